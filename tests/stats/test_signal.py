"""The count of signal eigenvalues, on models whose answer is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from support import run, run_json

import rmtsym as rs
from rmtsym.stats.counting.parallel import parallel_cutoff, upper_edge

fit = rs.stats.fit_spiked


def normal(n, p, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def spiked(n, p, spikes, seed=0):
    return normal(n, p, seed) * np.sqrt(np.r_[spikes, np.ones(p - len(spikes))])


def rotated(x):
    return x @ np.linalg.qr(normal(x.shape[1], x.shape[1], 99))[0]


def factors(n, p, strengths, seed=0, noise=(0.3, 2)):
    rng = np.random.default_rng(seed)
    loadings = rng.standard_normal((p, len(strengths))) * strengths
    errors = rng.standard_normal((n, p)) * np.sqrt(rng.uniform(*noise, p))
    return rng.standard_normal((n, len(strengths))) @ loadings.T + errors


def questionnaire(n, seed=0, extra=0.0):
    """Five items on each of five factors. `extra` adds the many weak correlations of real answers."""
    rng = np.random.default_rng(seed)
    loadings = np.repeat(np.eye(5), 5, axis=0) * rng.uniform(0.4, 0.8, (25, 1))
    errors = rng.standard_normal((n, 25)) @ (np.eye(25) + extra * rng.standard_normal((25, 25)))
    return rng.standard_normal((n, 5)) @ loadings.T + errors * np.sqrt(1 - (loadings**2).sum(axis=1))


def summing_to_zero(x):
    return x - x.mean(axis=1, keepdims=True)


def kinds(found):
    return {text.partition(":")[0] for text in found.cautions}


@pytest.mark.parametrize(
    ("n", "extra"), [(1200, 0), (2500, 0.04), (400, 0.04)], ids=["ideal", "real", "real and short"]
)
def test_a_questionnaire_has_its_five_factors(n, extra):
    fits = [fit(questionnaire(n, seed, extra)) for seed in range(20)]
    assert [(found.count, found.method) for found in fits] == [(5, "parallel")] * 20
    assert not any(found.cautions for found in fits)


@pytest.mark.parametrize(
    ("n", "p", "count", "noise", "standardise"),
    [
        (50, 200, 2, (0.3, 2), True),
        (50, 200, 0, (0.3, 2), False),
        (100, 100, 4, (0.3, 2), False),
        (1000, 100, 10, (0.3, 2), True),
        (600, 30, 0, (0.8, 1.2), False),
        (2000, 20, 2, (0.8, 1.2), False),
        (200, 10, 0, (0.5, 1.5), False),
        (200, 10, 0, (0.5, 1.5), True),
        (1000, 10, 1, (0.3, 2), False),
        (1000, 10, 1, (0.3, 2), True),
    ],
)
def test_factors_above_unequal_noise_are_counted(n, p, count, noise, standardise):
    samples = [factors(n, p, [0.7] * count, seed, noise) for seed in range(20)]
    assert sum(fit(x / x.std(axis=0) if standardise else x).count == count for x in samples) >= 18


WHITE = {
    "no spike": (lambda seed: normal(100, 40, seed), 0),
    "on the axes": (lambda seed: spiked(400, 100, [9, 4], seed), 2),
    "some too weak to count": (lambda seed: spiked(100, 200, [20, 12, 2, 2, 2, 2], seed), 2),
    "many": (lambda seed: spiked(400, 100, np.linspace(3, 20, 20), seed), 20),
    "most, rotated": (lambda seed: rotated(spiked(1000, 10, [40, 30, 20, 10, 8, 6], seed)), 6),
    "behind a strong one": (lambda seed: rotated(spiked(60, 12, [100, 4.5], seed)), 2),
    "small": (lambda seed: spiked(300, 5, [9, 4], seed), 2),
    "wide": (lambda seed: spiked(50, 200, [20, 12], seed), 2),
    "complex": (lambda seed: spiked(100, 30, [9, 4], seed) + 1j * spiked(100, 30, [9, 4], seed + 50), 2),
    "complex and wide": (lambda seed: rotated(spiked(30, 90, [25], seed) + 1j * spiked(30, 90, [25], seed + 50)), 1),
    "rare alleles": (lambda seed: (normal(300, 60, seed) > 1.3) * np.r_[3, 2, np.ones(58)], 2),
}


@pytest.mark.mostly_slow
@pytest.mark.parametrize(("make", "count"), WHITE.values(), ids=WHITE)
def test_white_data_keep_the_white_fit(make, count):
    fits = [fit(make(seed)) for seed in range(20)]
    assert sum(found.method == "white" for found in fits) >= 19
    assert sum(found.count == count for found in fits) >= 16


def test_a_shared_spike_in_few_rows_is_not_put_down_to_unequal_noise():
    fits = [fit(rotated(spiked(12, 10, [20, 8], seed))) for seed in range(60)]
    assert sum(found.method == "white" for found in fits) >= 57


def test_unequal_noise_is_seen_in_the_columns_before_the_eigenvalues():
    assert fit(factors(1000, 100, [0.3] * 3, noise=(0.9, 1.1))).reason == "the columns' noise variances are unequal"


def test_a_small_inequality_does_not_cost_the_sharper_count():
    x = spiked(1000, 600, [4]) * np.linspace(0.97, 1.03, 600)
    assert (fit(x).method, fit(x).count) == ("white", 1)


@pytest.mark.parametrize("x", [spiked(300, 20, [9, 4]), factors(300, 60, [1, 1])], ids=["white", "parallel"])
def test_means_groups_and_a_covariance_matrix_give_the_same_count(x, tmp_path):
    np.savetxt(tmp_path / "s.csv", np.cov(x.T), delimiter=",")
    found, groups = fit(x), np.arange(300) % 3
    from_matrix = fit(rs.read_table(tmp_path / "s.csv", n=300))
    assert "'0' (100), '1' (100), '2' (100)" in repr(fit(x, groups=groups))
    assert from_matrix.spikes == pytest.approx(found.spikes)
    for other in (from_matrix, fit(x + 5, mean=5), fit(x + 9 * groups[:, None], groups=groups)):
        assert (other.count, other.method) == (2, found.method)


def test_the_edge_is_that_of_the_law_for_the_columns_variances():
    x = factors(101, 40, [1])
    law = rs.law(rs.Wishart("40/100", population=x.var(axis=0, ddof=1)))
    assert fit(x, method="parallel").edge == pytest.approx(law.support()[1], rel=1e-10)


def test_the_scale_at_the_edge_is_the_derived_one():
    derived = rs.extremes(rs.Wishart("1/4", population=[1, 3])).evaluate()
    edge = upper_edge(np.repeat([1.0, 3.0], 25), 200, 50)
    assert (edge.location, edge.scale * 50 ** (2 / 3)) == pytest.approx((float(derived.edge), float(derived.scale)))


@pytest.mark.slow
@pytest.mark.parametrize("field", ["real", "complex"])
def test_the_cutoff_has_its_level(field):
    n, p, alpha, passed = 200, 60, 0.1, 0
    for seed in range(400):
        x = normal(n, p, seed) + (1j * normal(n, p, seed + 400) if field == "complex" else 0)
        s = np.cov(x.T * np.linspace(0.9, 1.1, p)[:, None])
        cutoff = parallel_cutoff(s.diagonal().real, n - 1, 2 if field == "real" else 1, alpha)
        passed += np.linalg.eigvalsh(s)[-1] > cutoff
    # The cutoff is never inside the edge, which is passed less often than this level allows.
    assert 0 < passed < 400 * alpha


@pytest.mark.slow
def test_the_cutoff_is_sharp_where_it_lies_beyond_the_edge():
    rng, passed = np.random.default_rng(0), 0
    for _ in range(1000):
        s = np.cov(rng.standard_normal((50, 400)))
        passed += np.linalg.eigvalsh(s)[-1] > parallel_cutoff(s.diagonal(), 399, 2, 0.03)
    assert 15 <= passed <= 45


@pytest.mark.slow
def test_parallel_analysis_takes_the_bias_from_its_spikes():
    rng = np.random.default_rng(0)
    loadings, noise = 0.3 * rng.standard_normal((120, 1)), rng.uniform(0.5, 1.5, 120)
    spike, *others = np.linalg.eigvalsh(loadings @ loadings.T + np.diag(noise))[::-1]
    samples = (normal(60, 1, seed + 200) @ loadings.T + normal(60, 120, seed) * noise**0.5 for seed in range(150))
    fits = [found for found in (fit(x, method="parallel") for x in samples) if found.count == 1]
    assert len(fits) > 140
    assert np.mean([found.eigenvalues[0] for found in fits]) > 1.15 * spike
    assert np.mean([found.spikes for found in fits]) == pytest.approx(spike, rel=0.04)
    assert np.mean([found.stderr for found in fits]) == pytest.approx(np.std([f.spikes for f in fits]), rel=0.2)
    assert np.mean([found.noise for found in fits]) == pytest.approx(np.mean(others), rel=0.01)


@pytest.mark.parametrize("method", ["auto", "white", "parallel"])
def test_constant_columns_change_nothing(method):
    x = factors(200, 20, [1, 1])
    whole, padded = fit(x, method=method), fit(np.insert(x, 2, 0.1, axis=1), method=method)
    assert (padded.p, padded.dimension, padded.constraints) == (21, 20, ("column 3 is constant",))
    assert (padded.noise, padded.cutoff, *padded.spikes) == pytest.approx((whole.noise, whole.cutoff, *whole.spikes))


def test_rows_that_sum_to_zero_are_fitted_where_they_vary():
    found = fit(summing_to_zero(factors(200, 16, [3, 3], noise=(1, 1))).round(3))
    assert (found.count, found.method, found.dimension) == (2, "white", 15)
    assert found.noise == pytest.approx(1, rel=0.05)
    assert "15 directions vary, as every row has the same sum" in repr(found)
    # Each column keeps 9/10 of its variance, and each direction that is left keeps all.
    assert fit(summing_to_zero(normal(5000, 10)), method="parallel").count == 0
    unequal = fit(summing_to_zero(factors(3000, 30, [], seed=1)))
    assert (unequal.count, unequal.cautions) == (0, ())


def test_the_largest_root_is_tested_where_the_data_vary():
    pvalues = [rs.stats.largest_root(summing_to_zero(normal(2000, 10, seed))).pvalue for seed in range(40)]
    assert np.mean(pvalues) == pytest.approx(0.5, abs=0.15)
    x = normal(50, 10)
    assert rs.stats.largest_root(np.c_[x, np.ones(50)]).pvalue == pytest.approx(rs.stats.largest_root(x).pvalue)
    with pytest.raises(rs.DomainError, match="same sum; leave out the permutations"):
        rs.stats.largest_root(summing_to_zero(x), permutations=19)


def test_data_without_noise_are_named():
    assert "all 4 are signal" in fit(normal(100, 4) @ normal(4, 30, 1)).cautions[0]


@pytest.mark.parametrize("x", [questionnaire(2500), normal(60, 200) * np.linspace(1, 4, 200)], ids=["tall", "wide"])
def test_a_white_fit_that_fails_is_cautioned_against(x):
    (caution,) = fit(x, method="white").cautions
    assert caution.startswith("coloured noise")
    assert "--method parallel" in caution


def test_a_strong_factor_is_said_to_hide_others():
    x = factors(500, 100, [0.25, 0.25]) + 3 * normal(500, 1, 1)
    found = fit(x)
    assert found.count == 1
    assert kinds(found) == {"hidden factors"}
    # The way out that it gives leads to them.
    x = x - x.mean(axis=0)
    leading = np.linalg.svd(x, full_matrices=False)[0][:, :1]
    assert fit(x - leading @ (leading.T @ x)).count == 2
    assert "--method white" in fit(rotated(spiked(400, 100, [900, 5])), method="parallel").cautions[-1]


@pytest.mark.parametrize("spread", [1e2, 1e9])
def test_a_count_of_units_is_named(spread):
    x = questionnaire(600) * np.geomspace(1 / spread, spread, 25)
    assert "on one scale the count is 5" in fit(x).cautions[0]
    assert not fit(x / x.std(axis=0)).cautions


def test_cautions_about_the_rows_come_only_if_the_count_could_move():
    def heavy(x):
        return x / np.sqrt(np.random.default_rng(1).chisquare(6, (len(x), 1)) / 6)

    def lagging(x):
        return lfilter([1], [1, -0.4], x, axis=0)

    assert "varying scale" in kinds(fit(heavy(normal(200, 100))))
    assert "serial dependence" in kinds(fit(lagging(normal(400, 100))))
    for spoil in (heavy, lagging):
        x = spoil(factors(2000, 30, [1, 1]))
        assert rs.stats.john(x).cautions
        assert (fit(x).count, fit(x).cautions) == (2, ())
    x = factors(300, 30, [1, 1])
    x[7, 3] = 1e4
    assert "outlier" in kinds(fit(x))


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (normal(30, 5), {"method": "horn"}, "auto, white, parallel"),
        (np.c_[normal(30, 1), np.ones(30)], {}, "column 2 is constant"),
        (normal(99, 9) * np.geomspace(1e-9, 1e9, 9), {"method": "white"}, "comparable units"),
    ],
)
def test_what_cannot_be_fitted_is_refused(x, options, message):
    with pytest.raises(rs.RmtsymError, match=message):
        fit(x, **options)


@given(st.integers(4, 60), st.integers(2, 60), st.integers(0, 3), st.sampled_from(["auto", "white", "parallel"]))
def test_the_count_is_of_what_passes_the_cutoff_on_any_scale(n, p, count, method):
    x = factors(n, p, [1] * count)
    found, tiny = fit(x, method=method), fit(x[:, ::-1] * 1e-120, method=method)
    assert found.count == sum(value > found.cutoff for value in found.eigenvalues) == len(found.spikes)
    assert (tiny.count, tiny.method) == (found.count, found.method)
    assert tiny.noise * 1e240 == pytest.approx(found.noise)


def test_the_command_says_which_method_counted(tmp_path):
    np.savetxt(path := tmp_path / "x.csv", questionnaire(1200), delimiter=",")
    assert "method  : parallel: the white fit takes" in run("fit", path).stdout
    record = run_json("fit", path)
    assert (record["count"], record["method"], len(record["variances"])) == (5, "parallel", 25)
    assert record["reason"].startswith("the white fit takes")
    forced = run("fit", path, "--method", "white", "--standardise").stdout
    assert "coloured noise" in forced
    assert "--standardise" not in forced
    assert run("fit", path, "--method", "horn").exit_code == 2
