import pytest
import sympy as sp
from crossing.faults import altered
from support import CLRT, RLRT

import rmtsym as rs

c = sp.Symbol("c")


def test_a_wrong_sign_fails():
    clt = rs.derive(CLRT)
    report = altered(clt, mean=-clt.mean).verify(15)
    assert not report.ok and report.worst.quantity == "mean"


def test_a_tiny_error_fails():
    clt = rs.derive(CLRT, rs.Wishart("1/2"))
    report = altered(clt, variance=clt.variance + sp.Rational(1, 10**25)).verify(30)
    assert not report.ok and report.digits == 24


def test_the_wrong_root_fails():
    clt = rs.derive(RLRT, assume="0 < lam < 1")
    physical, other = clt.named.roots
    assert altered(clt, center=clt.named.center.subs(physical.symbol, physical.value)).verify(15).ok
    assert not altered(clt, center=clt.named.center.subs(physical.symbol, other.value)).verify(15).ok


def test_a_missing_atom_fails_and_only_above_one():
    clt = rs.derive("1/(x + 1)")
    report = altered(clt, center=clt.center - sp.Piecewise((1 - 1 / c, c > 1), (0, True))).verify(15)
    assert not report.ok and report.worst.point["c"] > 1


def test_points_cover_every_regime():
    points = rs.derive("1/(x + 1)", rs.Wishart(spikes=["a"])).verify(10).points
    assert {sp.sign(point["c"] - 1) for point in points} == {-1, 0, 1}
    assert {sp.sign(p["a"] - 1) for p in points if (p["a"] - 1) ** 2 > p["c"]} == {-1, 1}
    assert any((point["a"] - 1) ** 2 < point["c"] for point in points)


def test_no_comparison_is_not_a_pass():
    report = altered(rs.derive(CLRT), domain=c > 0).verify(10)
    assert not report.ok and report.failures


def test_the_signs_that_sympy_symbols_declare_stay_in_the_domain():
    a, c = sp.symbols("a c", positive=True)
    clt = rs.derive(1 / (sp.Symbol("x") + a), rs.Wishart(c))
    assert clt.verify(10).ok
    with pytest.raises(rs.DomainError):
        clt.evaluate(a=-5, c="1/50")
    with pytest.raises(rs.DomainError):
        clt.lambdify()(a=-5, c=0.02)
