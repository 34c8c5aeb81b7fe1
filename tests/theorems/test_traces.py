"""Traces with Σ in them, and the most powerful f."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from support import assert_digits, run, run_json, wider_rows

import rmtsym as rs
from rmtsym.models.quantities import Key
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.kinds.traces import Trace
from rmtsym.theorems.symbolic_result import quantity_of

ANY = rs.Wishart(population=rs.Spectrum.generic())


@pytest.mark.parametrize(("row", "model"), wider_rows("trace"))
def test_stored_values_on_both_sides(row, model):
    found = rs.trace(row["f"], model)
    assert_digits(found.evaluate().center, row["center"], 25)
    assert_digits(quantity_of(found).numerically({}, model, 25)[Key("center", 0, 0)].value, row["center"], 25)


@pytest.mark.parametrize(
    ("factors", "model", "nonzero"),
    [
        (["sqrt(Sigma)", "1/(S + 1)"], rs.Wishart("1/2", population=[1, 4], spikes=[9], kurtosis=1), False),
        (["1/log(1 + Sigma)", "log(I + S)"], rs.Wishart(2, population=[1, 4], field="complex"), False),
        (["Sigma", "1/S", "Sigma", "1/(S + 1)"], rs.Wishart(2, population=[1, 4]), True),
        (["Sigma", "1/(S^2 + 1)"], rs.Wishart("1/3", spikes=[3]), False),
        (["S", "Sigma", "S^2", "1/Sigma"], ANY, False),
    ],
)
def test_the_numeric_side_agrees(factors, model, nonzero):
    report = rs.trace(factors, model, nonzero=nonzero).verify(10)
    assert report.ok, report


def test_the_order_counts_and_the_product_is_a_circle():
    assert rs.trace(["S", "Sigma", "S"], ANY).center == rs.trace(["Sigma", "S^2"], ANY).center
    apart = rs.trace(["Sigma", "S", "Sigma", "S"], ANY)
    assert apart.center == sp.sympify("h4 + c*h2**2")
    for bad in (["Sigma*S"], ["log(S)", "Sigma"] * 3, []):
        with pytest.raises(rs.InputError):
            rs.trace(bad, ANY)


@pytest.mark.parametrize(
    ("factors", "at"),
    [(["Sigma", "1/(S + lam)"] * 2, {"lam": -30}), (["sqrt(Sigma)", "S", "log(Sigma)", "1/(S + lam)"], {"lam": 1})],
)
def test_the_pencil_has_the_center_that_residues_give(factors, at):
    model = rs.Wishart("1/2", population=[1, 3], kurtosis=1)
    found = rs.trace(factors, model)
    theorem = quantity_of(found)
    by_residues = CLT(Trace.of(theorem.question, theorem.weights, theorem.factors))
    assert found.model == model and found.variance is not None and by_residues.variance is None
    assert float(found.evaluate(12, **at).center) == pytest.approx(float(by_residues.evaluate(12, **at).center))


@pytest.mark.parametrize("factors", [["1/Sigma", "S"], ["1/Sigma", "S"] * 2, ["log(Sigma - 1/2)", "S"]])
def test_a_function_of_sigma_needs_a_value_at_each_eigenvalue(factors):
    with pytest.raises(rs.DomainError, match="no finite real value"):
        rs.trace(factors, rs.Wishart("1/2", population=[0, 3]))


def test_three_functions_of_s():
    found, white = rs.trace(["1/Sigma", "S"] * 3, ANY), rs.derive("x^3")
    assert [sp.expand(getattr(found, name) - getattr(white, name)) for name in ("center", "mean", "variance")] == [
        0
    ] * 3


@pytest.mark.slow
def test_three_resolvents():
    assert rs.trace(["Sigma", "1/(S + 1)"] * 3, rs.Wishart("1/2", population=[1, 3])).verify(8).ok


@pytest.mark.parametrize(
    ("factors", "model"),
    [
        (["Sigma", "log(S)"] * 2, rs.Wishart("1/2", population=[1, 3])),
        (["Sigma", "S"] * 2, rs.Wishart("1/2", population=[1, 3], spikes=[5])),
        (["Sigma", "S"] * 2, rs.Wishart("1/2", population=[1, 3], field="quaternion")),
    ],
)
def test_what_no_pencil_takes_keeps_its_center(factors, model):
    found = rs.trace(factors, model)
    assert found.center is not None and found.variance is None


@pytest.mark.parametrize(("kurtosis", "n"), [(0, 120), (-2, 30)])
def test_the_mean_and_variance_by_simulation(kurtosis, n):
    rng, t, draws = np.random.default_rng(0), np.repeat([1.0, 4.0], 30), []
    for z in rng.standard_normal((1500, n, 60)):
        x = (np.sign(z) if kurtosis else z) * t**0.5
        draws.append(t**2 @ np.linalg.inv(x.T @ x / n + np.eye(60)).diagonal())
    model = rs.Wishart(sp.Rational(60, n), population=[1, 4], kurtosis=kurtosis)
    mean, variance = map(float, rs.trace(["Sigma^2", "1/(S + 1)"], model).evaluate().normal(60))
    assert np.mean(draws) == pytest.approx(mean, abs=4 * (variance / 1500) ** 0.5)
    assert np.var(draws) == pytest.approx(variance, rel=0.12)


@pytest.mark.slow
def test_it_is_checked_explained_and_emitted():
    found = rs.trace(["1/S", "Sigma", "1/S"], ANY)
    assert rs.check(found, center="h_inv1/(1 - c)^3").verdict == "proved"
    assert rs.check(found, center="h_inv1/(1 - c)^2").verdict == "wrong"
    assert "kernel" in found.explain()
    assert "h_inv1" in run("emit", "--trace", "Sigma", "1/S^2", "--population", "generic").stdout
    assert run_json("trace", "Sigma", "S", "--population", "1,3", "--c", 1)["center"] == "5"
    assert run("check", "--trace", "Sigma", "S", "--population", "1,3", "--center", "5").exit_code == 0


def test_the_best_f_for_a_white_null():
    null, spiked = rs.Wishart("1/2"), rs.Wishart("1/2", spikes=[1.536])
    found = rs.optimal_f(null, spiked)
    values = rs.integrate(found.f, spiked, None)
    assert float(found.effect_size) == pytest.approx(values.spike_shift / values.variance**0.5, rel=1e-9)
    nearly = rs.optimal_f(*(rs.Wishart("1/2", spikes=s, kurtosis=1e-12) for s in ([], [1.536])))
    assert (nearly.kind, nearly.effect_size) == ("numerical", pytest.approx(float(found.effect_size), rel=1e-9))
    assert run_json("optimal", "--c", "1/2", "--spikes", 2)["power"] == 1


@pytest.mark.parametrize("c", ["1/10", 2])
def test_no_other_f_does_better(c):
    powers = [f"x^{k}" for k in range(1, 13)]
    null, spiked = (rs.Wishart(c, population=[1, 3], spikes=spikes) for spikes in ([3], [3.3]))
    best, found = rs.optimal_f(null, spiked).effect_size, rs.integrate(powers, spiked, 40)
    assert (rs.optimal_f(rs.Wishart(c, population=[1, 3]), spiked).kind == "certain") == (c != 2)
    with mpmath.workdps(40):
        shift = mpmath.matrix(found.spike_shift) - mpmath.matrix(rs.integrate(powers, null, 40).spike_shift)
        polynomial = float((shift.T * found.covariance**-1 * shift)[0]) ** 0.5
    assert 0.97 * best < polynomial <= best * (1 + 1e-8)
