"""Models that compose: both sides against reference values, against each other, and against known laws."""

import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from support import assert_digits, assert_identical, assert_verified, run, run_json, wider_rows

import rmtsym as rs
from rmtsym.drawing.ensembles import Ensemble
from rmtsym.theorems.results import entries_of

RATIOS = st.sampled_from(["1/7", "1/2", "4/5", "3/2", "3"])
STARTS = st.sampled_from([[1, 9], [-3, 0, 5], [2], {0: "1/3", 2: "2/3"}]).map(rs.Fixed)
STEPS = st.one_of(
    st.just(lambda y: y + rs.Wigner() / 2),
    RATIOS.map(lambda c: lambda y: y - rs.Wishart(c)),
    RATIOS.map(lambda c: lambda y: y @ rs.Wishart(c)),
    st.just(lambda y: y @ rs.Wishart("1/3").inverse()),
    st.just(lambda y: 3 - 2 * y + rs.Wishart(2)),
)


@pytest.mark.parametrize(("row", "model"), wider_rows("composed"))
def test_reference_values_on_both_sides(row, model):
    for found in (rs.derive(row["f"], model).evaluate(27), rs.integrate(row["f"], model, 27)):
        for name in ("center", "mean", "variance"):
            assert_digits(getattr(found, name), row[name], 25)


@settings(max_examples=4)
@given(STARTS, STEPS, STEPS, st.sampled_from(["x^2", "log(x^2 + 4)"]))
def test_random_chains(start, first, second, f):
    model = second(first(start))
    law, drawn = rs.law(model), Ensemble(model, 180).eigenvalues(np.random.default_rng(0))
    grid = np.linspace(*law.support(), 31)[1:-1] + 1e-4
    assert abs(law.cdf(grid) - np.searchsorted(drawn, grid) / 180).max() < 0.03
    try:
        assert_verified(f, model, digits=10)
    except rs.UnsupportedError:
        reject()


@pytest.mark.parametrize("factors", [2, 3, 4])
def test_fuss_catalan_moments(factors):
    model = rs.Wishart(1)
    for _ in range(factors - 1):
        model = rs.Wishart(1, population=model)
    expected = [math.comb((factors + 1) * k, k) // (factors * k + 1) for k in range(1, 5)]
    assert list(rs.moments(4, model).beta.values()) == expected
    assert list(rs.derive([f"x^{k}" for k in range(1, 5)], model).center) == expected
    assert rs.law(model).exact_support == ((0, sp.Rational((factors + 1) ** (factors + 1), factors**factors)),)


def test_fisher_as_a_chain_is_fisher():
    fisher, named = rs.Fisher(kurtosis=("b1", 0)), ["x", "x^2"]
    assert (
        rs.derive(named, rs.Wishart("c2").inverse() @ rs.Wishart("c1", kurtosis="b1")).mean
        == rs.derive(named, fisher).mean
    )
    # A spike of 1 changes nothing, but sends the derivation through the general steps.
    chain, printed = rs.derive(named, rs.Fisher(kurtosis=("b1", "b2"), spikes=[1])), rs.Fisher(kurtosis=("b1", "b2"))
    for key, formula in entries_of(rs.derive(named, printed)).items():
        assert_identical(entries_of(chain)[key], formula)


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "model"),
    [
        (["x^2 + log(x + 9)", "x"], rs.Wigner(kurtosis=1) + rs.Wishart("c")),
        ("x^2 + log(x + 9)", rs.Beta("54/19", "3/2", kurtosis=(1, -1))),
        (["log(1 + x)", "x^2"], rs.SignalPlusNoise(2, signal=[0, 3])),
        ("1/(x + 1)^2", rs.Fisher("3/2", "1/5", population=[1, 3], spikes=[20], field="complex")),
        pytest.param("log(1 + x)", (rs.Wishart("1/2") + 1).inverse() @ rs.Wishart("1/3"), marks=pytest.mark.slow),
        ("1/(x - 1/2)", rs.Fixed([-4, 5]) + rs.Wigner() / 2),
        pytest.param("exp(-x)", rs.Wishart(2, population=rs.Wishart("1/2")), marks=pytest.mark.slow),
        pytest.param(
            "x^2 + 1/(x + 1)", rs.Mixture("1/2", mixing=[1, 2], population=[1, 3], kurtosis=1), marks=pytest.mark.slow
        ),
        ("log(1 + x)", rs.Wishart("1/2", population=rs.Spectrum.ar1("3/5", 6), kurtosis=-2, root="symmetric")),
        ("log(1 + x)", rs.Elliptical("1/2", tau=5, population=[1, 3])),
    ],
)
def test_the_sides_agree_and_the_derivation_is_written(f, model):
    assert "7. The sum" in assert_verified(f, model, digits=10).explain()


def test_a_negative_point_may_lie_on_a_signed_spectrum():
    with pytest.raises(rs.DomainError):
        rs.derive("1/(x + 1)", rs.Wigner() + rs.Wishart("1/2"))


def test_stacked_atoms_and_the_equation():
    law = rs.law(rs.Beta("3/2", "3/2"))
    assert np.allclose(law.atoms, [(0, 1 / 3), (1, 1 / 3)]) and law.cdf([0, 0.99, 1]) == pytest.approx(
        [1 / 3, 2 / 3, 1]
    )
    free = rs.law(rs.Fixed([0, 0, 0, 1]) + rs.Fixed([0, 2, 2]))
    assert np.allclose(free.atoms, [(0, 1 / 12), (2, 5 / 12)])
    arcsine = rs.law(rs.Fixed([-1, 1]) + rs.Fixed([-1, 1]))
    z, m = sp.symbols("z m")
    assert sp.cancel(arcsine.equation / (m**2 * (z**2 - 4) - 1)).is_number and arcsine.exact_support == ((-2, 2),)
    assert arcsine.pdf(1) == pytest.approx(1 / (math.pi * math.sqrt(3)), 1e-12) and arcsine.moment(4) == 6


def test_a_false_root_with_infinite_transforms_is_not_taken():
    law = rs.law((rs.Fixed([-3, 0, 5]) + 2 * rs.Wishart("1/7")) @ rs.Wishart("1/2").inverse())
    x = np.linspace(*law.support[1], 4001)
    assert np.trapezoid(law.pdf(x), x) == pytest.approx(2 / 3, 1e-3)


def test_what_has_no_theorem_is_refused_with_the_way_out():
    with pytest.raises(rs.UnsupportedError, match="no limit theorem for this sum"):
        rs.derive("x", rs.Fisher("1/2", "1/2") + rs.Fixed([0, 1]))
    with pytest.raises(rs.UnsupportedError, match="eigenvectors"):
        rs.derive("x", rs.Fisher(population=[1, 2], kurtosis=1))
    with pytest.raises(rs.DomainError, match="eigenvalues at 0"):
        rs.Wishart(2).inverse()


def test_the_root_is_named_where_it_matters():
    ar1 = rs.Spectrum.ar1("3/5", 200)
    diagonal, symmetric = (
        rs.integrate("log(1 + x)", rs.Wishart("1/2", population=ar1, kurtosis=-2, root=root), None).variance
        for root in ("diagonal", "symmetric")
    )
    assert (diagonal, symmetric) == pytest.approx((0.0076, 0.046), abs=3e-4)
    assert run_json("derive", "x", "--population", "1,3", "--kurtosis", "1")["root"][0].startswith("diagonal")
    assert "root" not in run("derive", "x", "--kurtosis", "1").stdout


def test_independent_statistics_add():
    one, other = rs.derive("log(1 + x)", rs.Wishart("c1")), rs.derive("john", rs.Wishart("c2", population=[1, 2]))
    total = one - "w" * other
    assert total.variance == one.variance + sp.Symbol("w") ** 2 * other.variance and total.verify(10)
    assert sum([one, one]).lambdify()(c1=0.5).mean == pytest.approx(2 * float(one.evaluate(c1=0.5).mean))
    assert run_json("derive", "x", "--plus", "2*x: Wishart(c2)")["variance"] == "2*c + 8*c2"


def test_the_command_reads_expressions():
    record = run_json("law", "--model", "Wishart(1/2) - Wishart(1/2)", "--exact", "--moment", "2")
    assert float(record["moment"]["2"]) == 1 and "m**3" in record["equation"]
    assert run("derive", "x", "--model", "__import__('os').getcwd()").exit_code == 2
