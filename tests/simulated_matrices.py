"""Statistics of matrices by name, drawn and set beside `integrate`.

`python tests/simulated_matrices.py` prints the last two sections of docs/simulations.md, and takes names of cases.
"""

import sys
from typing import NamedTuple

import numpy as np

import rmtsym as rs
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.theorems.requests.request import read_request


class Case(NamedTuple):
    statements: tuple[str, ...]
    statistics: tuple[str, ...]
    keywords: dict | None = None
    # The gap to the limit falls like p to minus this.
    rate: float = 1

    def matrices(self):
        return rs.Matrices(*self.statements, **self.keywords or {})


def _arrays():
    rng = np.random.default_rng(0)
    a, b, c = rng.integers(-2, 3, (3, 8, 8)) / 4
    return {"A": a @ a.T / 2 + np.eye(8) / 2, "B": b + b.T, "C": c, "u": np.array([1, 1, 0, 0, -1, 0, 1, 0]) / 2}


def _sample(kurtosis=0):
    x = f"X = Gaussian(p, n, kurtosis={kurtosis})"
    return x, "A = Fixed(p, [1, 4])", "S = A^(1/2) X X^* A^(1/2)/n", "R = (S + 1)^-1", "p/n = 2/3"


def _random_vectors(kurtosis):
    return *_sample(), f"x = Gaussian(p, 1, kurtosis={kurtosis})", "y = Gaussian(p, 1)"


def _wigner(kurtosis):
    return f"W = Wigner(p, kurtosis={kurtosis})", "A = Fixed(p, [1, 2])", "H = A W A/(2 sqrt(p)) + A"


def _rician(kurtosis):
    x = f"X = Gaussian(p, n, kurtosis={kurtosis})"
    return x, "B = Fixed(p, n, [1, 2])", "A = Fixed(p, [1, 1/2])", "H = B + A X/sqrt(n)", "p/n = 2/3"


def _square(kurtosis):
    x = f"X = Gaussian(p, p, kurtosis={kurtosis})"
    return x, "Y = Gaussian(p, p)", "A = Fixed(p, [1, 2])", "G = X/sqrt(p)", "H = Y/sqrt(p)"


COMPLEX = {"field": "complex"}
VECTORS = "u = Vector(p, [1/4, 3/4])", "v = Vector(p)"
SIGNAL = "u = Vector(p)", "v = Vector(n)", "Y = A^(1/2) X/sqrt(n) + 2 u v^*", "Q = (Y Y^* + 1)^-1"
OF_RANDOM = "x^* R x/p", "x^* R A y/p", "x^* (S + x x^*/n + 1)^-1 x/p", "(x^* R x)^2/(p x^* R A R x)", "tr(R)"
OF_FIXED = "u^* R u", "u^* R v", "v^* R S R v", "log(1 + u^* R u)", "u^* R u - tr(R)^2/p^2", "tr(A R)"
OF_SIGNAL = "logdet(Y Y^* + 1)", "tr(Q)", "u^* Q u", "u^* Q Y v", "tr(Y Y^* Y Y^*)"
OF_WIGNER = "tr((H + 5)^-1)", "logdet(H^2 + 1)", "tr(H^3)", "tr(W A W A)/p"
OF_RICIAN = "logdet(I + H H^*)", "tr(B^* (H H^* + 1)^-1 H)", "tr((H^* H + 1)^-1 B^* B)"
OF_SQUARE = "tr((G A + 4)^-1)", "tr(G A G)", "logdet(I + G H/3)", "tr(G H G^* H^*)", "tr((G G^* + G + 3)^-1 G^*)"

# For p a multiple of 8, every side and every multiplicity in these is whole.
LAWS = {
    "random vectors": Case(_random_vectors(0), OF_RANDOM),
    "random vectors with kurtosis": Case(_random_vectors(-2), OF_RANDOM),
    "complex random vectors with kurtosis": Case(_random_vectors(2), OF_RANDOM, COMPLEX),
    "fixed vectors": Case((*_sample(), *VECTORS), OF_FIXED),
    "fixed vectors, complex entries": Case((*_sample(), *VECTORS), OF_FIXED, COMPLEX),
    "fixed vectors, entries with kurtosis": Case((*_sample(-2), *VECTORS), OF_FIXED),
    "a coordinate vector, entries with kurtosis": Case(
        (*_sample(-2), "u = Vector(p)"), ("u^* R u", "u^* S S u", "tr(R)"), {"u": np.eye(8)[0]}
    ),
    "a signal of rank one": Case((*_sample(), *SIGNAL), OF_SIGNAL),
    "a signal of rank one, complex entries": Case((*_sample(), *SIGNAL), OF_SIGNAL, COMPLEX),
    "a spiked population": Case(
        (
            "X = Gaussian(p, n)",
            "u = Vector(p)",
            "Sigma = I + 2 u u^*",
            "S = Sigma^(1/2) X X^* Sigma^(1/2)/n",
            "p/n = 2/3",
        ),
        ("logdet(S + 1)", "tr(Sigma (S + 1)^-1)", "u^* (S + 1)^-1 u"),
    ),
    "a Wigner matrix and a vector": Case((*_wigner(0), "u = Vector(p)"), (*OF_WIGNER, "u^* (H + 5)^-1 u")),
    "a Wigner matrix with kurtosis": Case(_wigner(-2), OF_WIGNER),
    "a complex Wigner matrix with kurtosis": Case(_wigner(1), OF_WIGNER, COMPLEX),
    "a fixed matrix that is not square": Case(_rician(0), OF_RICIAN),
    "not square, with kurtosis": Case(_rician(-2), OF_RICIAN),
    "not square, complex entries with kurtosis": Case(_rician(1), OF_RICIAN, COMPLEX),
    "arrays that do not commute": Case(
        ("X = Gaussian(p, n)", "u = Vector(p)", "S = A^(1/2) X X^* A^(1/2)/n", "R = (S + B^2 + 1)^-1", "p/n = 2/3"),
        ("logdet(S + B^2 + 1)", "tr(C R)", "tr(C S C R)", "u^* R C u"),
        _arrays(),
    ),
    "matrices that are not Hermitian": Case(_square(0), OF_SQUARE),
    "not Hermitian, with kurtosis": Case(_square(-2), OF_SQUARE),
    "not Hermitian, complex entries with kurtosis": Case(_square(1), OF_SQUARE, COMPLEX),
}

_FEATURES = "W = Gaussian(p, d)", "X = Gaussian(d, n)", "p/n = 1/2", "p/d = 4/5"
_RIDGE = "logdet(F F^* + 1/10)", "tr((F F^* + 1/10)^-1)", "tr(W W^* (F F^* + 1/10)^-1)/d"
_DATA = "X = Gaussian(p, n)", "A = Fixed(p, [1/2, 3/2])", "p/n = 4/5"

CENTERS = {
    "tanh": Case((*_FEATURES, "F = tanh(W X/sqrt(d))/sqrt(n)"), (*_RIDGE, "tr(F F^* F F^*)")),
    "relu": Case(
        (
            *_FEATURES,
            "Y = Gaussian(d, n)",
            "b = Vector(d)",
            "F = relu(W X/sqrt(d))/sqrt(n)",
            "R = (F F^* + 1/10)^-1",
            "G = relu(W Y/sqrt(d))/sqrt(n)",
        ),
        (*_RIDGE, "tr(F F^* R)", "tr(R F F^* R G G^*)", "b^* X F^* R F X^* b/n"),
    ),
    "two functions of one matrix": Case(
        (*_FEATURES, "F = sign(W X/sqrt(d))/sqrt(n)", "G = entrywise(x^3/3 + abs(x), W X/sqrt(d))/sqrt(n)"),
        ("logdet(F F^* + G G^* + 1/10)", "logdet((F + G) (F + G)^* + 1/10)", "tr(F G^*)"),
    ),
    "a population, and entries with kurtosis": Case(
        (
            "W = Gaussian(p, d, kurtosis=-2)",
            *_FEATURES[1:],
            "A = Fixed(d, [1/4, 4])",
            "F = entrywise(abs(x - 1), W A^(1/2) X/sqrt(d))/sqrt(n)",
        ),
        _RIDGE,
    ),
    "two layers": Case((*_FEATURES, "V = Gaussian(p, p)", "F = relu(V sign(W X/sqrt(d))/sqrt(p))/sqrt(n)"), _RIDGE),
    "one Gaussian matrix": Case(
        (*_DATA, "F = relu(X)/sqrt(n)"), ("logdet(F F^* + 1/10)", "tr(X X^* (F F^* + 1/10)^-1)/n")
    ),
    "a smooth kernel": Case(
        (*_DATA, "K = entrywise(exp, X^T A X/p)"), ("logdet(K)", "tr((K + 1)^-1)", "tr(X^T X (K + 1)^-1)/p")
    ),
    "a kernel with a jump": Case(
        (*_DATA, "K = offdiag(entrywise(sign, X^T A X/sqrt(p)))/sqrt(p)"),
        ("logdet(K + 3)", "tr(K^2)", "tr(K^3)", "tr(X^T X K)/p"),
    ),
    "a kernel with a mean": Case(
        (*_DATA, "K = offdiag(relu(X^T X/sqrt(p)))/sqrt(p)"), ("logdet(K + 2)", "tr((K + 2)^-1)"), rate=1 / 2
    ),
}


class Measured(NamedTuple):
    theory: np.ndarray
    value: np.ndarray
    error: np.ndarray

    @property
    def gap(self):
        """In standard errors."""
        return abs(self.value - self.theory) / self.error


def _are_forms(case):
    forms = places_of_forms(read_request(case.statistics, case.matrices()).functions)
    return np.array([index in forms for index in range(len(case.statistics))])


def _extrapolated(theory, small, large, rate=1):
    """To p = ∞, from the values and errors at p and at 2p. No error is taken to be below that of rounding."""
    fall = 2**rate
    error = np.hypot(fall * large[1], small[1]) / (fall - 1)
    return Measured(theory, (fall * large[0] - small[0]) / (fall - 1), np.maximum(error, 1e-9))


def law(case, p, draws):
    """The mean and the variance of each statistic, from so many draws at p and at 2p."""
    theory, forms, means, variances = rs.integrate(case.statistics, case.matrices(), None), _are_forms(case), [], []
    for size in (p, 2 * p):
        drawn = rs.simulate(case.statistics, case.matrices(), p=size, replications=draws, rng=size)
        scale = np.where(forms, size, 1)
        means.append((scale * drawn.mean - size * np.array(theory.center), scale * drawn.mean_error))
        variances.append((scale * drawn.variance, scale * drawn.variance_error))
    return _extrapolated(np.array(theory.mean), *means), _extrapolated(np.array(theory.variance), *variances)


def center(case, p, draws):
    """The center of each statistic, from so many draws at p and at 2p."""
    forms, found = _are_forms(case), []
    for size in (p, 2 * p):
        drawn = rs.simulate(case.statistics, case.matrices(), p=size, replications=draws, rng=size)
        scale = np.where(forms, 1, size)
        found.append((drawn.mean / scale, drawn.mean_error / scale))
    return _extrapolated(drawn.theory_mean / scale, *found, case.rate)


def _cell(measured, index):
    text = f"{measured.value[index].real:.4g} ± {measured.error[index]:.2g} ({measured.theory[index].real + 0:.4g})"
    return f"**{text}**" if measured.gap[index] > 3 else text


def _rows(cases, measure, names):
    for name, case in cases.items():
        if not names or name in names:
            found = measure(case)
            for index, f in enumerate(case.statistics):
                cells = ["" if index else name, f"`{f}`", *(_cell(measured, index) for measured in found)]
                print(f"| {' | '.join(cells)} |", flush=True)


_ABOUT_LAWS = """
## Matrices by name: means and variances

Written by `python tests/simulated_matrices.py`, which has the statements of each case. Each statistic is drawn 5,000
times with p = 16 and with p = 32, multiplied out as it is written, and the two results are extrapolated along 1/p.
A cell is that ± its standard error, with `integrate`'s value in brackets; of complex numbers it shows the real parts.
It is **bold** where the two are more than three standard errors apart. A form varies like 1/√p, so its mean, which is
of order 1/p, is measured less sharply than a trace's.

| case | statistic | mean | variance |
| --- | --- | --- | --- |"""
_ABOUT_CENTERS = """
## Matrices by name: Gaussian equivalence

The functions of entries themselves are drawn 30 times with p = 100 and with p = 200, and extrapolated along 1/p. Where
a function has a mean, one eigenvalue grows with p. That gives a log det a term in (log p)/p, of which the extrapolation
leaves about 0.007. The last case goes along 1/√p, as its diagonal of 0 lacks the mean that the other entries have. That
leaves 0.007 times the coefficient of 1/p.

| case | statistic | center |
| --- | --- | --- |"""

if __name__ == "__main__":
    print(_ABOUT_LAWS)
    _rows(LAWS, lambda case: law(case, 16, 5000), sys.argv[1:])
    print(_ABOUT_CENTERS)
    _rows(CENTERS, lambda case: [center(case, 100, 30)], sys.argv[1:])
