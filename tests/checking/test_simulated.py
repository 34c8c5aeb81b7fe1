"""What `verify` says that it assumed, and the mistakes in that which only drawn matrices show."""

import inspect
import textwrap

import numpy as np
import pytest
from crossing.faults import altered
from support import run, run_json

import rmtsym as rs
from rmtsym.drawing.ensembles import Ensemble
from rmtsym.models import correlation
from rmtsym.numeric import lowering
from rmtsym.numeric.contours import placement
from rmtsym.numeric.next_order import rules
from rmtsym.symbolic import chains
from rmtsym.theorems import contour_integrals
from rmtsym.theorems.symbolic_result import quantity_of

HALF = rs.Wishart("1/2")


def mistaken(function, right, wrong):
    """The function with one piece of its source changed."""
    function = inspect.unwrap(function)
    source, found = textwrap.dedent(inspect.getsource(function)), {}
    assert source.count(right) == 1
    exec("from __future__ import annotations\n" + source.replace(right, wrong), function.__globals__, found)
    return found[function.__name__]


def assert_only_simulation_fails(theorem, quantity):
    report = theorem.verify(6, simulate=True)
    assert report.digits >= 6 and not report.ok and report.disagrees and repr(report).startswith("FAILED: drawn")
    assert quantity in [item.quantity for item in report.simulation if item.verdict == "differs"]


@pytest.mark.parametrize(
    ("side", "function", "right", "wrong", "model"),
    [
        (chains, "_summands", "k**2", "abs(k)", HALF + 2 * rs.Wigner()),
        (chains, "_summands", "t.scale * k", "t.scale", rs.Wigner() - 3 * HALF),
        (chains, "_times", "_mapped(base, INVERSE)", "base", rs.Fixed([1, 3]) @ HALF.inverse()),
        (chains, "_mapped", "step.b == 0 and step.a == step.d", "step.a == step.d", HALF + 1),
        (chains, "_image", "step(spike)", "spike", 2 * rs.Fixed([1, 3], spikes=[2]) + rs.Wigner()),
        (lowering, "_plus", "factor * factor", "abs(factor)", HALF + 2 * rs.Wigner()),
        (lowering, "_times", "% 2:", "% 1:", rs.Fixed([1, 3]) @ HALF.inverse()),
        (lowering, "_composed", "(outer.a, outer.b)", "(outer.a, 0)", 2 * (HALF + 1) + 1),
    ],
)
def test_a_mistake_in_reducing_the_model_fails_without_simulation(monkeypatch, side, function, right, wrong, model):
    assert rs.derive("x^2", model).verify(5).ok
    monkeypatch.setattr(side, function, mistaken(vars(side)[function], right, wrong))
    assert rs.derive("x^2", model).verify(5).disagrees


@pytest.mark.slow
def test_a_mistake_about_standardising_fails(monkeypatch):
    wrong = mistaken(correlation.Correlation._sampled, "self.kurtosis", "sp.S.Zero")
    monkeypatch.setattr(correlation.Correlation, "_sampled", wrong)
    assert_only_simulation_fails(rs.derive("x", rs.Correlation("1/2")), "variance")


@pytest.mark.slow
def test_a_contour_that_misses_a_spike_fails(monkeypatch):
    wrong = mistaken(placement.enclose_everything, "if not left_out]", "if False]")
    for module in (rules, contour_integrals):
        monkeypatch.setattr(module, "enclose_everything", wrong)
    assert_only_simulation_fails(rs.trace(["Sigma", "sqrt(S)"], rs.Wishart("1/2", spikes=[30])), "mean")


@pytest.mark.parametrize("field", ["center", "mean", "variance"])
def test_each_field_is_tested(field):
    clt = rs.derive("log(x)", HALF)
    wrong = altered(clt, **{field: getattr(clt, field) * 3})
    assert "differs" in [item.verdict for item in quantity_of(wrong).simulated(draws=600)[0]]


@pytest.mark.parametrize(
    "theorem",
    [
        lambda: rs.derive("x^2", HALF + 2 * rs.Wigner()),
        lambda: rs.derive("x", rs.Correlation("1/2")),
        lambda: rs.derive(["x", "1/x"], rs.Wishart("2.37", population=[1, 2, 5], spikes=[4]), nonzero=True),
        lambda: rs.derive("john", rs.Mixture("1/2", mixing=[1, 2])) - 2 * rs.derive("x", rs.Fisher("1/2", "1/4")),
        lambda: rs.trace(["Sigma", "1/(S + 1)"], rs.Wishart("1/2", population=[1, 3])),
        lambda: rs.stieltjes_clt("1 + 2*I", rs.Wigner(field="complex")),
        lambda: rs.derive("log(x)", rs.Wishart("1/2")).correction,
    ],
)
def test_right_formulas_agree(theorem):
    measurements, failures = quantity_of(theorem()).simulated(draws=500)
    assert {item.verdict for item in measurements} == {"agrees"} and not failures


def test_the_outliers_of_equal_spikes_are_drawn():
    measurements, _ = quantity_of(rs.extremes(rs.Wigner([3, 3], field="complex"))).simulated(draws=300)
    assert {item.quantity: item.verdict for item in measurements}["location[1]"] == "agrees"


def test_a_wide_error_is_no_agreement():
    measurements, _ = quantity_of(rs.derive("exp(x)", rs.Wigner([6]))).simulated(draws=300)
    assert measurements[1].error > measurements[1].formula and measurements[1].verdict == "undecided"


@pytest.mark.slow
@pytest.mark.parametrize(
    "theorem",
    [
        lambda: rs.extremes(rs.Wishart("1/2", spikes=["19/10"])),
        lambda: rs.extremes(rs.Wishart("1/2", spikes=[5, "11/2"])),
        lambda: rs.derive("john", rs.Wishart("1/2", spikes=[10])),
    ],
)
def test_slow_convergence_is_no_failure(theorem):
    assert "differs" not in [item.verdict for item in quantity_of(theorem()).simulated(draws=2000)[0]]


def test_rounding_averages_out():
    model, offsets = rs.Wishart("0.37", population=[1, 2, 6], spikes=[9]), (np.arange(300) + 0.5) / 300
    drawn = [Ensemble(model, 12, offset=offset) for offset in offsets]
    assert np.mean([np.trace(ensemble.population) for ensemble in drawn]) == pytest.approx(11 * 3 + 9)
    assert np.mean([float(12 / ensemble.model.c) for ensemble in drawn]) == pytest.approx(12 / 0.37, abs=0.01)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (HALF + rs.Wigner(), "no published theorem"),
        (rs.Correlation("1/2"), "standardising"),
        (rs.Elliptical("1/2", tau=1), "random radius"),
        (rs.Wishart("1/2", population=[1, 3], kurtosis=1), "root is diagonal"),
    ],
)
def test_the_report_says_what_was_assumed(model, words):
    report = rs.derive("x^2", model).verify(5)
    assert report.compared == ("center", "mean", "variance") and words in " ".join(report.assumed)
    assert words in " ".join(repr(report).split()) and "--simulate" in repr(report)
    assert rs.derive("x^2", HALF).verify(5).assumed == ()


def test_what_cannot_be_drawn_does_not_pass():
    report = rs.derive("x", rs.Wishart(10**4)).verify(5, simulate=True)
    assert not report.ok and not report.disagrees and "too large" in report.failures[0]


def test_the_command():
    record = run_json("derive", "x", "--c", 2, "--digits", 5, "--simulate")["verification"]
    assert [(item["quantity"], item["verdict"]) for item in record["simulation"]] == [
        ("mean", "agrees"),
        ("variance", "agrees"),
    ]
    assert 0 < float(record["simulation"][1]["error"]) < 0.2
    assert run("derive", "x", "--simulate", "--no-verify").exit_code == 2
