"""Formulas as the papers print them come out of the engine, as identities."""

import pytest
import sympy as sp
from support import CLRT, RLRT, TWO_SAMPLE, assert_identical
from sympy import log

import rmtsym as rs

c, lam, a, N, M, y1, y2 = sp.symbols("c lam a N M c1 c2")


def test_bai_one_sample():
    clt = rs.derive(CLRT, rs.Wishart())
    assert clt.mean == -log(1 - c) / 2  # (3.3)
    assert clt.variance == -2 * log(1 - c) - 2 * c  # (3.4)
    assert_identical(clt.center, 1 - (c - 1) / c * log(1 - c))  # (3.6)
    assert clt.domain == sp.And(c > 0, c < 1)


@pytest.mark.parametrize("beta", [0, 6])
def test_bai_two_sample(beta):
    clt = rs.derive(TWO_SAMPLE, rs.Fisher(kurtosis=beta))
    s, h2 = y1 + y2, y1 + y2 - y1 * y2
    mean = (log(h2 / s) - y1 / s * log(1 - y2) - y2 / s * log(1 - y1) + beta * y1 * y2 * s / s**2) / 2  # (4.5), (4.8)
    variance = -2 * y2**2 / s**2 * log(1 - y1) - 2 * y1**2 / s**2 * log(1 - y2) - 2 * log(s / h2)  # (4.6), (4.9)
    center = h2 / (y1 * y2) * (log(s) - log(h2)) + y1 * (1 - y2) / (y2 * s) * log(1 - y2)  # under (4.7)
    center += y2 * (1 - y1) / (y1 * s) * log(1 - y1)
    for ours, printed in ((clt.center, center), (clt.mean, mean), (clt.variance, variance)):
        assert_identical(ours, printed)
        assert sp.count_ops(ours) <= sp.count_ops(printed) + 2


def test_bai_lemma_2_1():
    """With (c, d) = (k·h, k/r) the lemma's equations are solved rationally, and u = −h²r is the physical root."""
    r, q = sp.symbols("r q")
    h2 = y1 + y2 - y1 * y2
    named = rs.derive(["log(a + b x)", "log(alpha + beta x)"], rs.Fisher(), assume="a>0, b>0, alpha>0, beta>0").named
    roots = {sp.Symbol("U1"): -h2 * r, sp.Symbol("U2"): -h2 * q, sp.Symbol("h"): sp.sqrt(h2)}
    # b·h = c·d and a(1 − y₂)² + b(1 + h²) = c² + d², with k = 1.
    lemma = {sp.Symbol("b"): 1 / r, a: (h2 + 1 / r**2 - (1 + h2) / r) / (1 - y2) ** 2}
    assert sp.cancel(named.roots[0].equation.subs(sp.Symbol("u"), -h2 * r).subs(lemma)) == 0
    assert_identical(named.mean[0].subs(roots), log((h2 - 1 / r**2) * h2 / (h2 - y2 / r) ** 2) / 2)
    assert_identical(named.covariance[0, 1].subs(roots), 2 * log(h2 / (h2 - 1 / (r * q))))


def test_rlrt_in_its_named_poles():
    named = rs.derive(RLRT, rs.Wishart(spikes=["a"]), assume="0 < lam < 1").named
    assert [root.symbol for root in named.roots] == [N, M]
    m = named.roots[0].variable
    assert sp.expand(named.roots[0].equation - ((1 - lam) * m**2 + (1 - 2 * lam + lam * c) * m - lam)) == 0
    # By Vieta, λ and c are rational in M and N, which makes these identities of rational functions.
    weight = M * N / (M * N - 1)
    vieta = {c: (-(M + N) * (1 - weight) - 1 + 2 * weight) / weight, lam: weight}
    shift = lam * (a - 1) - log((1 + a * N) / (1 + N))
    printed = {
        "center": -log(lam * (1 + N) / N) - (1 - 1 / c) * log(1 - c * N / (1 + N)) + N / (1 + N),
        "mean": -log(1 - c * N**2 / (1 + N) ** 2) / 2 + shift,
        "variance": 2 * (-lam / M - lam * (1 + c - lam * c) + lam * c / (1 + N) - log((M - N) / (M * (1 + N)))),
        "spike_shift": shift,
    }
    for name, formula in printed.items():
        assert_identical(getattr(named, name).subs(vieta), formula.subs(vieta))
        assert sp.count_ops(getattr(named, name)) <= sp.count_ops(formula) + 2


def test_rlrt_is_the_clrt_at_one():
    regularised = rs.derive(RLRT, rs.Wishart()).evaluate(c="1/2", lam=1)
    assert abs(regularised.variance - rs.derive(CLRT, rs.Wishart("1/2")).evaluate().variance) < 1e-30
