"""Real matrices for each step, field and root. They are drawn as each model reads, and not by its chain."""

import pytest

import rmtsym as rs
from rmtsym.theorems.requests.model_text import model_from_text

CASES = [
    ("log(1 + x)", "Wishart(1/2, population=Wishart(1/2, kurtosis=-2), kurtosis=-2)"),
    ("log(1 + x)", "Wishart(1/2, population=Wishart(2, field=quaternion), field=quaternion)"),
    ("1/(x + 5)", "Fixed([-1, 2], spikes=[5]) + Wigner(field=complex)"),
    ("1/(x + 4)", "Wishart(1/2, kurtosis=-2) + Wigner(kurtosis=-2, diagonal=1)"),
    ("log(x + 6)", "Wishart(1/2, kurtosis=-2) - Wishart(2/3, kurtosis=-6/5)"),
    ("log(1 + x)", "Fisher(1/2, 1/4, population=[1, 3], field=complex)"),
    ("log(1 + x)", "Fisher(1/2, 1/4, spikes=[6], kurtosis=(-2, -6/5))"),
    ("log(2 - x)", "Beta(2/3, 3/2, kurtosis=(-2, -6/5))"),
    ("x^2", "Beta(3/2, 3/2, field=quaternion)"),
    ("log(1 + 2*x)", "SignalPlusNoise(1/2, signal=[0, 3])"),
    ("log(1 + x)", "SignalPlusNoise(2, spikes=[4], field=complex)"),
    ("exp(x/2)", "Wigner(spikes=[3/2], kurtosis=-2)"),
    ("log(1 + x)", "Separable(1/2, population=[1, 4], weights=[1/2, 3], kurtosis=-2)"),
    ("log(1 + x)", "Separable(1/2, population=[1, 4], weights=[1/2, 3], field=complex)"),
    ("log(1 + x)", "Mixture(1/2, population=[1, 4], mixing=[1/2, 3])"),
    ("log(1 + x)", "Wishart(1/2, population=ar1(3/5), kurtosis=-2, root=symmetric)"),
    ("log(1 + x)", "Wishart(1/2, population=[1, 9], kurtosis=-2, root=rotated)"),
    ("log(1 + x)", "Elliptical(1/2, tau=1/2, population=[1, 4])"),
    ("log(1 + x)", "(Wishart(1/2) + 1).inverse() @ Wishart(1/2)"),
]


def assert_agrees(f, model, p, replications):
    """Within 4 standard errors, and the terms of order 1/p that the theory leaves out."""
    drawn = rs.simulate(f, model_from_text({"model": model}), p=p, replications=replications, rng=0)
    assert abs(drawn.mean - drawn.theory_mean) < 4 * drawn.mean_error + 2 * drawn.theory_variance**0.5 / p
    assert abs(drawn.variance - drawn.theory_variance) < 4 * drawn.variance_error + 4 * drawn.theory_variance / p


@pytest.mark.parametrize(("f", "model"), CASES)
def test_briefly(f, model):
    assert_agrees(f, model, 24, 400)


@pytest.mark.slow
@pytest.mark.parametrize(("f", "model"), CASES)
def test_closely(f, model):
    assert_agrees(f, model, 60, 5000)


def test_two_sample_power():
    model = rs.Fisher("1/4", "1/8", population={1: "9/10", 3: "1/10"})
    planned = rs.stats.power("two_sample_lrt", {1: "9/10", 3: "1/10"}, n=(81, 161), p=20)
    drawn = rs.simulate("two_sample_lrt", model, p=20, replications=1000, rng=0).samples
    assert (drawn > planned.null[0] + 1.645 * planned.null[1] ** 0.5).mean() == pytest.approx(planned.power, abs=0.06)
