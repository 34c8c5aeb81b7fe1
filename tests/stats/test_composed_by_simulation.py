"""Real matrices for each step, field and root. They are drawn as each model reads, and not by its chain."""

import pytest

import rmtsym as rs
from rmtsym.theorems.requests.model_text import model_from_text

# Each f is one whose bias is a good part of its standard deviation.
BIASED = [
    ("1/(x + 1/2)", "Wishart(1/2, population=Wishart(1/2, kurtosis=-2), kurtosis=-2)"),
    ("1/(x + 1/2)", "Wishart(1/2, population=Wishart(2, field=quaternion), field=quaternion)"),
    ("1/(x + 5)", "Fixed([-1, 2], spikes=[5]) + Wigner(field=complex)"),
    ("cos(2*x)", "Wishart(1/2, kurtosis=-2) + Wigner(kurtosis=-2, diagonal=4)"),
    ("x^2", "Wishart(1/2, kurtosis=-2) - Wishart(2/3, kurtosis=-6/5)"),
    ("log(1 + x)", "Fisher(1/2, 1/4, spikes=[6], kurtosis=(-2, -6/5))"),
    ("x^2", "Beta(2/3, 4/3, kurtosis=(1, 2))"),
    ("(x - 1/2)^2", "Beta(4/3, 4/3, field=quaternion)"),
    ("1/(x + 1/2)", "SignalPlusNoise(1/2, signal=[0, 3])"),
    ("log(1 + x)", "SignalPlusNoise(2, spikes=[4], field=complex)"),
    ("exp(x/2)", "Wigner(spikes=[3/2], kurtosis=-2)"),
    ("log(1 + x)", "Separable(1/2, population=[1, 4], weights=[1/2, 3], kurtosis=-2)"),
    ("1/(x + 1)", "Separable(1/2, population=ar1(3/5, 4), weights=[1/2, 3], kurtosis=-2, root=symmetric)"),
    ("log(x) - x/4", "Mixture(1/2, population=[1, 2], mixing=[2, 3])"),
    ("1/(x + 1/2)", "Wishart(1/2, population=ar1(3/5, 4), kurtosis=-2, root=symmetric)"),
    ("1/(x + 2)", "Wishart(1/2, population=[1, 9], kurtosis=-2, root=rotated)"),
    ("log(x) - x/2", "Elliptical(1/2, tau=4, population=[1, 3])"),
    ("log(x)", "(Wishart(1/2) + 1).inverse() @ Wishart(1/2)"),
    ("log(x)", "Fixed([1, 3]) @ Correlation(1/2)"),
]
# Complex Gaussian entries bring no bias.
UNBIASED = [
    ("log(1 + x)", "Fisher(1/2, 1/4, population=[1, 3], field=complex)"),
    ("log(1 + x)", "Separable(1/2, population=[1, 4], weights=[1/2, 3], field=complex)"),
]


def assert_agrees(f, text, p, replications):
    """Within 4 standard errors and the terms of order 1/p; and so closely that a bias of 0 would be outside that."""
    model = model_from_text({"model": text})
    theory = rs.integrate(f, model, None)
    variance, bias = theory.normal(p)[1], theory.mean + theory.mixing_bias
    # A large bias needs few draws.
    replications //= 4 if bias**2 > variance / 4 else 1
    drawn = rs.simulate(f, model, p=p, replications=replications, rng=0)
    mean, variance = drawn.theory_mean, drawn.theory_variance
    room = 4 * drawn.mean_error + (variance**0.5 / 2 + abs(bias)) / p
    assert abs(drawn.mean - mean) < room
    assert abs(drawn.variance - variance) < 4 * drawn.variance_error + 4 * variance / p
    assert (f, text) in UNBIASED or abs(drawn.mean - (mean - bias)) > room


# A model for each field and most kinds of step. `test_closely` has them all.
BRIEFLY = ("Fixed([-1, 2]", "Wishart(1/2, kurtosis=-2) +", "Fisher(1/2, 1/4, spikes", "Beta(4/3", "SignalPlusNoise(2")
BRIEFLY += ("Mixture", "Wishart(1/2, population=ar1", "Elliptical", "Fixed([1, 3]) @")


@pytest.mark.mostly_slow
@pytest.mark.parametrize(("f", "model"), [(f, model) for f, model in BIASED if model.startswith(BRIEFLY)])
def test_briefly(f, model):
    assert_agrees(f, model, 16, 1600)


@pytest.mark.slow
@pytest.mark.parametrize(("f", "model"), BIASED + UNBIASED)
def test_closely(f, model):
    assert_agrees(f, model, 48, 6000)


def test_two_sample_power():
    model = rs.Fisher("1/4", "1/8", population={1: "9/10", 3: "1/10"})
    planned = rs.stats.power("two_sample_lrt", {1: "9/10", 3: "1/10"}, n=(81, 161), p=20)
    drawn = rs.simulate("two_sample_lrt", model, p=20, replications=1000, rng=0).samples
    assert (drawn > planned.null[0] + 1.645 * planned.null[1] ** 0.5).mean() == pytest.approx(planned.power, abs=0.06)
