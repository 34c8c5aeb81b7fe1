"""What one would do without rmtsym. Each function sets a job up and returns it."""

from typing import Any

import mpmath
import numpy as np
from peers import Job


def ar1_eigenvalues(p: int) -> np.ndarray:
    return np.linalg.eigvalsh(0.5 ** np.abs(np.subtract.outer(range(p), range(p))))


def gaussian_data() -> np.ndarray:
    return np.random.default_rng(0).standard_normal((2000, 1000))


def sympy_integrate() -> Job:
    """The cLRT's center alone, stopped after 20 s."""
    import multiprocessing

    import sympy as sp

    x, c = sp.symbols("x c", positive=True)
    low, high = (1 - sp.sqrt(c)) ** 2, (1 + sp.sqrt(c)) ** 2
    integrand = (x - sp.log(x) - 1) * sp.sqrt((high - x) * (x - low)) / (2 * sp.pi * c * x)

    def job() -> Any:
        worker = multiprocessing.get_context("fork").Process(target=sp.integrate, args=(integrand, (x, low, high)))
        worker.start()
        worker.join(20)
        worker.kill()
        return []

    return job


def nested_quad() -> Job:
    """The cLRT's variance at c = ½ and 15 digits, as a double integral over the angles of the bulk."""
    mp = mpmath.mp
    root = mp.sqrt(0.5)

    def quotient(s: Any, t: Any) -> Any:
        x, y = 1.5 + 2 * root * mp.cos(s), 1.5 + 2 * root * mp.cos(t)
        slope = 1 - (mp.log(x / y) / (x - y) if abs(x - y) > 1e-8 else 2 / (x + y))
        return slope**2 * (1 - mp.cos(s) * mp.cos(t))

    return lambda: [mp.quad(lambda s: mp.quad(lambda t: quotient(s, t), [0, mp.pi]), [0, mp.pi]) / mp.pi**2]


def riemann_sums() -> Job:
    """The cLRT's center, mean and variance for AR(1) by Algorithm 2 of Lin et al.

    It solves the equation at 10⁴ points on each of two lines, about 10⁻³ above the real axis.
    """
    t, c, count = ar1_eigenvalues(300), 0.5, 10_000
    x, step = np.linspace(t[0] * (1 - c**0.5) ** 2, t[-1] * (1 + c**0.5) ** 2, count, retstep=True)

    def solved(height: float) -> np.ndarray:
        m, current = np.empty(count, complex), -1 / x[-1] + 0j
        for index in reversed(range(count)):
            for _ in range(100):
                share = t / (1 + t * current)
                residual = c * share.mean() - 1 / current - x[index] - 1j * height
                current -= residual / (1 / current**2 - c * (share**2).mean())
                current = complex(current.real, abs(current.imag))
                if abs(residual) < 1e-10:
                    break
            m[index] = current
        return m

    def job() -> Any:
        m, other, slope = solved(1e-3), solved(0.5e-3), 1 - 1 / x
        center = step / (c * np.pi) * (x - np.log(x) - 1) @ m.imag
        shares = np.outer(m, t) / (1 + np.outer(m, t))
        mean = step / (2 * np.pi) * slope @ np.angle(1 - c * (shares**2).mean(axis=1))
        rows = (slope @ np.log1p(4 * point.imag * other.imag / np.abs(point - other) ** 2) for point in m)
        return [center, mean, slope @ np.fromiter(rows, float) * step**2 / (2 * np.pi**2)]

    return job


def covariance_and_cholesky() -> Job:
    data = gaussian_data()
    return lambda: np.linalg.cholesky(np.cov(data, rowvar=False))[:0, 0]
