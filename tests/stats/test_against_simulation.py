"""Seeded draws of each model: a check that owes nothing to contours."""

import numpy as np
import pytest

import rmtsym as rs

P, DRAWS = 32, 3000


def uniform(rng, *shape):
    return rng.uniform(-(3**0.5), 3**0.5, shape)


def gram(data):
    return data @ data.conj().T / data.shape[1]


def wishart(rng):
    scales = np.sqrt(np.r_[0.3, 1.4, np.ones(P - 2)])
    return np.linalg.eigvalsh(gram(scales[:, None] * uniform(rng, P, P // 2)))


def fisher(rng):
    root = np.linalg.inv(np.linalg.cholesky(gram(rng.standard_normal((P, 4 * P)))))
    return np.linalg.eigvalsh(gram(root @ uniform(rng, P, 2 * P)))


def wigner(rng):
    upper = np.triu(np.exp(2j * np.pi * rng.random((P, P))), 1)
    return np.linalg.eigvalsh((upper + upper.conj().T + np.diag(3**0.5 * rng.standard_normal(P))) / P**0.5)


CASES = [
    (wishart, rs.Wishart(2, spikes=[0.3, 1.4], kurtosis=-1.2), "log(x + 1)", np.log1p),
    (fisher, rs.Fisher("1/2", "1/4", kurtosis=(-1.2, 0)), "x/(x + 1)", lambda x: x / (x + 1)),
    (wigner, rs.Wigner(field="complex", kurtosis=-1, diagonal=3), "log(4 - x)", lambda x: np.log(4 - x)),
]


@pytest.mark.parametrize(("draw", "model", "text", "f"), CASES, ids=lambda case: getattr(case, "__name__", ""))
def test_mean_and_variance(draw, model, text, f):
    rng = np.random.default_rng(1)
    sample = np.array([f(draw(rng)).sum() for _ in range(DRAWS)])
    mean, variance = map(float, rs.derive(text, model).evaluate().normal(P))
    assert abs(sample.mean() - mean) < 4 * (variance / DRAWS) ** 0.5
    assert sample.var() == pytest.approx(variance, rel=4 * (2 / DRAWS) ** 0.5)
