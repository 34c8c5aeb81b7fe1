"""Ledoit and Wolf's estimators, written from their papers' formulas, as baselines for `shrink`."""

import numpy as np


def linear(x: np.ndarray) -> np.ndarray:
    """Shrinkage towards a multiple of I (2004)."""
    (n, p), rows = x.shape, x - x.mean(axis=0)
    s = rows.T @ rows / n
    target = s.trace() / p * np.eye(p)
    noise = (((rows**2).sum(axis=1) ** 2).mean() - (s**2).sum()) / n
    weight = min(1, noise / ((s - target) ** 2).sum())
    return weight * target + (1 - weight) * s


def quadratic_inverse(x: np.ndarray) -> np.ndarray:
    """Quadratic-inverse shrinkage (2022), which smooths Stein's shrinker of the inverse eigenvalues."""
    p, dof = x.shape[1], len(x) - 1
    c, (eigenvalues, vectors) = p / dof, np.linalg.eigh(np.cov(x.T))
    inverses, width = 1 / eigenvalues[-min(p, dof) :], (min(c, 1 / c) ** 2 / p) ** 0.35
    # Stein's shrinker is the real part, and its harmonic conjugate the imaginary part.
    shrinker = (inverses / (inverses * (1 - 1j * width) - inverses[:, None])).mean(axis=1)
    if p <= dof:
        values = 1 / (inverses * abs(1 - c + c * shrinker) ** 2)
    else:
        values = np.r_[np.full(p - dof, 1 / ((c - 1) * inverses.mean())), 1 / (inverses * abs(shrinker) ** 2)]
    return vectors * (values * eigenvalues.sum() / values.sum()) @ vectors.T
