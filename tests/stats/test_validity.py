"""Cautions, and p-values by permutation."""

import numpy as np
import pytest
from scipy.signal import lfilter
from support import run, run_json

import rmtsym as rs


def normal(seed, n=120, p=12):
    return np.random.default_rng(seed).standard_normal((n, p))


def elliptical(seed, n=120, p=12):
    return normal(seed, n, p) / np.sqrt(np.random.default_rng(seed + 10**6).chisquare(6, (n, 1)))


def kinds(result):
    return {caution.partition(":")[0] for caution in result.cautions}


@pytest.mark.parametrize(
    ("kind", "way_out", "x"),
    [
        ("heavy tails", "permutations", np.random.default_rng(0).standard_t(5, (200, 20))),
        ("varying scale", "permutations", elliptical(0)),
        ("serial dependence", "--returns", 100 + normal(0).cumsum(axis=0)),
        ("standardised columns", "independence", (normal(0) - normal(0).mean(axis=0)) / normal(0).std(axis=0)),
        ("outlier", "row 8 of column 4", normal(0) + 30 * np.outer(np.arange(120) == 7, np.arange(12) == 3)),
        ("small sample", "finite_pvalue", normal(0, 8, 3)),
    ],
)
def test_a_caution_names_what_was_seen_and_the_way_out(kind, way_out, x):
    for result in (rs.stats.john(x), rs.stats.john(1e-140 * x), rs.stats.clrt(x)):
        assert any(caution.startswith(kind) and way_out in caution for caution in result.cautions)
        assert kind in " ".join(repr(result).split())


@pytest.mark.mostly_slow
@pytest.mark.parametrize(("n", "p", "factor"), [(15, 5, 0), (30, 90, 0), (200, 20, 0), (200, 20, 3)])
def test_gaussian_data_seldom_have_one(n, p, factor):
    samples = (normal(seed, n, p) + factor * normal(seed + 999, n, 1) for seed in range(400))
    assert np.mean([bool(rs.stats.john(x).cautions) for x in samples]) < 0.02


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    "test",
    [
        lambda x, **options: rs.stats.clrt_two_sample(x[:70], x[70:], **options),
        lambda x, **options: rs.stats.equal_covariances(x[:40], x[40:80], x[80:], **options),
        rs.stats.john,
        rs.stats.largest_root,
    ],
)
def test_permutations_hold_where_the_limit_does_not(test):
    samples = [elliptical(seed) for seed in range(80)]
    results = [test(x, permutations=19) for x in samples]
    plain, shuffled = np.mean([(r.details["asymptotic_pvalue"] <= 0.05, r.pvalue <= 0.05) for r in results], axis=0)
    assert shuffled < 0.12 < 0.25 < plain
    assert results[0].details["asymptotic_pvalue"] == test(samples[0]).pvalue
    assert not kinds(results[0])


@pytest.mark.parametrize("name", ["clrt_two_sample", "pseudo_lrt_two_sample", "lrt_two_sample", "t2", "t3"])
def test_each_test_of_two_samples_has_power_by_permutation(name):
    found = getattr(rs.stats, name)(normal(0), 1.5 * normal(1), permutations=39)
    assert (found.pvalue, found.details["permutations"]) == (1 / 40, 39)


def test_any_f_by_permutation_unless_it_sees_the_scale():
    x = normal(0) * np.linspace(1, 2, 12)
    assert rs.stats.spectral_test(x, "pillai", 2 * normal(1), permutations=39).pvalue == 0.05
    assert rs.stats.spectral_test(x, "wang_yao", alternative="greater", permutations=39).pvalue == 0.025
    with pytest.raises(rs.InputError, match="john"):
        rs.stats.spectral_test(x, "nagao", permutations=39)


def test_prices_on_the_command_line(tmp_path):
    np.savetxt(file := tmp_path / "prices.csv", 50 * np.exp(0.01 * normal(0).cumsum(axis=0)), delimiter=",")
    assert any("--returns" in caution for caution in run_json("test", "john", file)["cautions"])
    found = run_json("test", "john", file, "--returns", "--plot", tmp_path / "john.png")
    assert (found["cautions"], found["n"]) == ([], 119)
    assert found["statistic"] == pytest.approx(rs.stats.john(normal(0)[1:]).statistic)
    assert "standardised columns" in run("test", "clrt", file, "--returns", "--standardise").stdout
    assert run("test", "clrt", file, "--permutations", 9).exit_code == 2


def autoregressive(rho, n, p, seed=0, lag=1):
    return lfilter([(1 - rho**2) ** 0.5], [1, *[0] * (lag - 1), -rho], normal(seed, n, p), axis=0)


def test_a_serial_correlation_is_weighed_by_how_far_it_moves_the_test():
    """John's z moves by pρ², and that of MANOVA by the first power of ρ if the groups come in runs."""
    assert not kinds(rs.stats.john(autoregressive(0.03, 5000, 20)))
    assert kinds(rs.stats.john(autoregressive(0.03, 200, 600))) == {"serial dependence"}
    x, rows = autoregressive(0.06, 2000, 20), np.arange(2000)
    assert kinds(rs.stats.manova(x, rows // 1000)) == {"serial dependence"}
    assert not kinds(rs.stats.manova(x, np.random.default_rng(0).permutation(rows) % 2))


def test_a_volatility_of_each_column_is_named_even_with_permutations():
    volatility = np.exp(0.4 * np.repeat(normal(1, 20, 20), 10, axis=0))
    assert kinds(rs.stats.john(normal(0, 200, 20) * volatility, permutations=19)) == {"serial dependence"}
    assert not kinds(rs.stats.john(normal(0, 200, 20) * volatility[:, :1], permutations=19))


def test_other_effects_too_small_to_move_a_test():
    assert not kinds(rs.stats.john(np.random.default_rng(0).standard_t(30, (20_000, 10))))
    assert not kinds(rs.stats.john(normal(0, 20_000, 10) + 9 * np.outer(np.arange(20_000) == 7, np.arange(10) == 3)))
    assert "varying scale" not in kinds(rs.stats.manova(elliptical(0), np.arange(120) % 2))
    few = np.arange(120) < 20
    assert "varying scale" in kinds(rs.stats.manova(normal(0) * (1 + 2 * few[:, None]), few))


@pytest.mark.parametrize("test", [rs.stats.john, rs.stats.independence, rs.stats.repeated_measures])
def test_a_rare_level_is_no_outlier_but_a_typing_error_is(test):
    x = np.random.default_rng(0).integers(1, 6, (80, 12)).astype(float)
    x[:, 2] = np.arange(80) == 0
    assert "outlier" not in kinds(test(x))
    assert "outlier" not in kinds(test(x / x.std(axis=0)))
    for column in (2, 5):
        wrong = x.copy()
        wrong[9, column] = 999
        assert any(f"outlier: row 10 of column {column + 1} is far" in text for text in test(wrong).cautions)


def test_an_outlier_is_never_an_absurd_distance_out():
    x = normal(0)
    x[7, 3] = 1e9
    assert "more than 100 standard deviations" in rs.stats.john(x).cautions[0]


def test_advice_that_was_taken_or_cannot_be_is_not_given(tmp_path):
    heavy = np.random.default_rng(0).standard_t(8, (300, 60))
    assert 'kurtosis="estimate"' in str(rs.stats.john(heavy).cautions)
    assert "allowed for 0.5" in str(cautions := rs.stats.john(heavy, kurtosis=0.5).cautions)
    assert "kurtosis=" not in str(cautions)
    assert "small sample" in str(cautions := rs.stats.john(normal(0, 8, 3), kurtosis=1).cautions)
    assert "finite_pvalue" not in str(cautions)
    np.savetxt(file := tmp_path / "prices.csv", np.exp(0.01 * normal(0).cumsum(axis=0).cumsum(axis=0)), delimiter=",")
    assert "serial dependence" in (text := str(run_json("test", "john", file, "--returns")["cautions"]))
    assert "--returns" not in text


def test_the_kurtosis_of_complex_data_is_that_of_their_moduli():
    real, imaginary = np.random.default_rng(0).laplace(size=(2, 2000, 20))
    assert "about 1.5" in str(rs.stats.john(real + 1j * imaginary).cautions)
    assert not kinds(rs.stats.john(real + 1j * imaginary, kurtosis=1.5))


def share(kind, results):
    return np.mean([any(caution.startswith(kind) for caution in result.cautions) for result in results])


@pytest.mark.parametrize("options", [{}, {"permutations": 9}])
def test_groups_drawn_by_lot_need_no_independent_rows(options):
    runs, generator = np.arange(200) // 100, np.random.default_rng(0)
    series = [autoregressive(0.3, 200, 20, seed) for seed in range(12)]
    assert not any(rs.stats.manova(x, generator.permutation(runs), **options).cautions for x in series)
    for groups in (runs, np.arange(200) % 2):
        assert kinds(rs.stats.manova(series[0], groups, **options)) == {"serial dependence"}


def test_the_end_of_a_long_tail_is_no_outlier_but_an_entry_far_beyond_it_is():
    tables = [np.c_[np.exp(2 * normal(seed + 99, 200, 1)), normal(seed, 200, 9)] for seed in range(40)]
    assert share("outlier", map(rs.stats.independence, tables)) < 0.1
    tables[0][5, 0] = 1e7
    tables[1][5:7, 1] = 40
    assert share("outlier", map(rs.stats.independence, tables[:2])) == 1


def test_few_variables_are_named_only_where_the_limit_is_off():
    x = normal(0, 2000, 4)
    assert not any(test(x).cautions for test in (rs.stats.john, rs.stats.largest_root, rs.stats.t1, rs.stats.lrt))
    assert not rs.stats.john(x, kurtosis="estimate").cautions
    assert kinds(rs.stats.clrt(x)) == {"few variables"}
    far_out = rs.stats.john(x * [1.06, 1, 1, 1])
    assert 2 * far_out.pvalue < far_out.finite_pvalue
    assert kinds(far_out) == {"few variables"}
    assert not rs.stats.john(x * [2, 1, 1, 1]).cautions


def test_large_entries_that_meet_by_chance_are_no_shared_scale():
    lognormal = (rs.stats.john(np.exp(normal(seed, 200, 20)), kurtosis="estimate") for seed in range(100))
    rare = (rs.stats.john(1.0 * (normal(seed, 200, 20) > 1.645), kurtosis=15) for seed in range(100))
    assert share("varying scale", [*lognormal, *rare]) < 0.015


def test_a_correlation_at_a_later_lag_or_in_one_column_is_named_as_that():
    (caution,) = rs.stats.john(autoregressive(0.4, 200, 20, lag=2)).cautions
    assert "rows 2 apart have a correlation of 0.39" in caution
    x = np.c_[normal(1, 400, 4), autoregressive(0.9, 400, 1)]
    for result in (rs.stats.john(x), rs.stats.manova(x, np.arange(400) // 200)):
        assert "neighbouring rows of column 5" in str(result.cautions)
    # Its correlations with independent noise are as they would be without.
    assert not rs.stats.independence(x).cautions


@pytest.mark.parametrize(
    "test",
    [
        lambda x: rs.stats.manova(x, np.arange(400) // 200),
        lambda x: rs.stats.clrt_two_sample(x[:200], x[200:]),
        lambda x: rs.stats.equal_covariances(x[:200], x[200:]),
    ],
)
def test_a_strong_factor_hides_no_serial_correlation(test):
    assert "whitened" in str(test(autoregressive(0.3, 400, 20) + 4 * normal(99, 400, 1)).cautions)
    assert share("serial", [test(normal(1, 400, 20) + 4 * autoregressive(0.9, 400, 1))]) == 1
    assert share("", [test(normal(seed, 400, 20) + 4 * normal(seed + 99, 400, 1)) for seed in range(30)]) < 0.05


def test_a_kurtosis_that_was_allowed_for_still_widens_the_law_of_few_variables():
    x, y = np.random.default_rng(0).exponential(size=(2, 1000, 10))
    for result in (rs.stats.clrt(x, kurtosis=6), rs.stats.pseudo_lrt_two_sample(x, y)):
        assert "widens the law" in str(result.cautions)
        assert "kurtosis=" not in str(result.cautions)
    assert "kurtosis=" not in str(rs.stats.john(x).cautions)
    assert "widens the law" in str(rs.stats.spectral_test(x, "(x - 1)^2", kurtosis=6).cautions)
    # The variances of these two have the kurtosis in them.
    assert not rs.stats.spectral_test(x, "x^2", kurtosis=6).cautions
    assert not rs.stats.t1(x, kurtosis=6).cautions
    assert not rs.stats.john(np.random.default_rng(0).exponential(size=(400, 200)), kurtosis=6).cautions


def test_a_slight_shared_scale_is_seen_in_many_columns():
    scales = np.sqrt(198 / np.random.default_rng(0).chisquare(200, (20, 100, 1)))
    assert share("varying", [rs.stats.john(normal(seed, 100, 200) * scales[seed]) for seed in range(20)]) > 0.6
    neighbours_correlated = (autoregressive(0.8, 200, 100, seed).T for seed in range(40))
    assert not share("varying", map(rs.stats.john, neighbours_correlated))


def test_the_residuals_of_small_groups_show_no_scale_or_runs():
    for groups in (np.arange(40) // 2, np.minimum(np.arange(40) // 2, 10)):
        results = [rs.stats.john(normal(seed, 40, 200), groups=groups) for seed in range(50)]
        assert share(("varying", "serial"), results) < 0.03


def test_light_tails_matter_to_a_test_with_a_lower_tail():
    x, uniform = normal(0, 200, 20), np.random.default_rng(0).random((200, 20))
    assert kinds(rs.stats.john(x, kurtosis=3, alternative="two-sided")) == {"light tails"}
    assert "give kurtosis=-1.2" in str(rs.stats.john(uniform, alternative="less").cautions)
    for options in ({}, {"alternative": "less", "kurtosis": -1.2}, {"alternative": "less", "permutations": 9}):
        assert not rs.stats.john(uniform, **options).cautions
