"""`verify` holds a chain against the Dyson equation of its pencil."""

import pytest

import rmtsym as rs
from rmtsym.numeric.composed import steps
from rmtsym.symbolic.curves import charts, stages

HALF = rs.Wishart("1/2")


@pytest.mark.parametrize(
    ("f", "model"),
    [
        pytest.param("exp(-x)", HALF + rs.Wishart("1/3"), marks=pytest.mark.slow),
        ("log(x + 5)", rs.Fixed([1, 3]) - 2 * rs.Wigner(field="complex") / 3),
        ("1/(x + 1)", rs.Beta(2, "3/2", kurtosis=(1, 0))),
        ("x^2", rs.Fisher("3/2", "1/3", population=[1, 3], spikes=[5])),
        ("x^2", rs.SignalPlusNoise("1/2", signal=[1, 2])),
        ("x^2", rs.Separable("1/2", population=[1, 3], weights=[1, 2], kurtosis=1)),
        ("x^2", rs.Wishart("1/3", population=rs.Wishart(2, population=[1, 2])) + rs.Wigner()),
        ("x", rs.Wishart(2, population=(HALF + 1).inverse()) + rs.Wigner()),
        ("x^2", rs.Fixed([1, 3]) @ HALF.inverse()),
        ("x^2", (rs.Wigner(kurtosis=1) + 1) @ HALF),
        ("john", HALF + HALF),
    ],
)
def test_the_pencil_agrees(f, model):
    report = rs.derive(f, model).verify(8)
    (check,) = report.pencils
    assert report.ok and check.worst.digits >= 8, report
    assert "pencil, which has no steps, agrees to 8 digits" in " ".join(repr(report).split())


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        ((rs.Wigner() + 1) @ HALF + rs.Wigner(), "square root of a random matrix"),
        (rs.Fixed([1, 3]) @ rs.Wishart("1/2", kurtosis=1), "not diagonal"),
        (rs.Mixture("1/2", mixing=[1, 2], population=[1, 3]), "weights are random"),
    ],
)
def test_the_report_says_why_there_is_none(model, reason):
    report = rs.derive("x", model).verify(5)
    assert report.ok and reason in report.pencils[0].reason and "not compared with the Dyson" in repr(report)


def test_a_published_theorem_needs_none():
    assert rs.derive("x^2", HALF).verify(5).pencils == ()


def test_a_rule_that_is_wrong_on_both_sides_is_caught_by_the_pencil_alone(monkeypatch):
    right_stage, right_terms = stages.stage_after, steps.PlusWigner.separable

    def stage_after(step, omega, g, kappa):
        stage = right_stage(step, omega, g, kappa)
        return stage._replace(kurtosis=[(2 * weight, term) for weight, term in stage.kurtosis])

    for module in (stages, charts):
        monkeypatch.setattr(module, "stage_after", stage_after)
    monkeypatch.setattr(steps.PlusWigner, "separable", lambda *given: [(2 * w, t) for w, t in right_terms(*given)])
    report = rs.derive("x^2", HALF + rs.Wigner(kurtosis=1)).verify(8)
    assert report.digits >= 8 and not report.ok and report.disagrees
    assert repr(report).startswith("FAILED: the Dyson equation of the pencil")
