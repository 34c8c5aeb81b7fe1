"""p-values and power from three cumulants."""

import numpy as np
import pytest
from scipy import stats

import rmtsym as rs
from rmtsym.stats import finite


def test_the_cumulants_are_the_exact_ones():
    one, two, both = (finite.of_likelihood_ratio(4, n, 2) for n in (6, 9, 15))
    assert one == pytest.approx([float(rs.gaussian.lrt_cumulant(k, 4, 6).doit()) for k in (1, 2, 3)])
    exact = [float(rs.gaussian.two_sample_cumulant(k, 4, 6, 9).doit()) for k in (1, 2, 3)]
    assert finite.of_pooling([one, two], both, [0.4, 0.6]) == pytest.approx(exact)


@pytest.mark.parametrize("third", [-3, 0, 3])
def test_the_law_is_pearsons(third):
    ours, theirs = finite.Cumulants(1, 4, third), stats.pearson3(third / 8, 1, 2)
    assert (ours.tail(4, 1), ours.tail(4, -1)) == pytest.approx((theirs.sf(4), theirs.cdf(4)))
    assert ours.beyond(0.01, 1) == pytest.approx(theirs.isf(0.01))


@pytest.mark.mostly_slow
@pytest.mark.parametrize("test", [rs.stats.clrt, rs.stats.john, rs.stats.rlrt])
def test_small_samples_are_rejected_at_the_level(test, no_cautions):
    results = [test(x) for x in np.random.default_rng(0).standard_normal((2500, 50, 5))]
    plain, better = (np.mean([getattr(r, name) < 0.01 for r in results]) for name in ("pvalue", "finite_pvalue"))
    assert 0.004 < better < min(0.017, plain)


def test_any_f_power_and_simulation_have_it():
    x = np.random.default_rng(0).standard_normal((200, 40))
    named = rs.stats.spectral_test(x, "clrt", alternative="greater")
    assert named.finite_pvalue == pytest.approx(rs.stats.clrt(x).finite_pvalue, abs=1e-3)
    mean, variance, third = rs.stats.read_function.ReadFunction("x^2", model := rs.Wishart("1/2")).laws(model, 5)[1]
    exact = rs.gaussian.trace_mean(2, 5, 10), rs.gaussian.trace_covariance(2, 2, 5, 10)
    assert (mean, variance) == pytest.approx(tuple(map(float, exact)))
    assert third > 0
    assert rs.stats.clrt(x, kurtosis=1).finite_pvalue is None
    assert rs.stats.power("clrt", n=50, p=10).finite_power == pytest.approx(0.05)
    drawn = rs.simulate("clrt", rs.Wishart("1/5"), p=6, replications=3000, rng=0)
    assert drawn.skewness == pytest.approx(drawn.finite.skewness, abs=0.15)
