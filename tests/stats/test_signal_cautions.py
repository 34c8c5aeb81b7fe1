"""A count or a standard error that the data do not bear out is corrected, or has a caution."""

import numpy as np
import pytest
from support import run_json

import rmtsym as rs

fit = rs.stats.fit_spiked


def normal(n, p, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def blocks(n, p, count, seed=0):
    """Each column loads on one factor, and the noise variances go from 1 to 10."""
    rng = np.random.default_rng(seed)
    signal = 2 * rng.normal(size=(n, count))[:, np.arange(p) % count]
    return signal + rng.normal(size=(n, p)) * np.geomspace(1, 10, p) ** 0.5


def market(n, freedom, seed, betas, deviations):
    """Multivariate t, with the covariance of one factor above unequal noise."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 1)) * betas + rng.normal(size=(n, len(betas))) * deviations
    return x / np.sqrt(rng.chisquare(freedom, (n, 1)) / (freedom - 2))


def standardised(x):
    return (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)


def kinds(found):
    return {text.partition(":")[0] for text in found.cautions}


def test_few_columns_are_seldom_counted_too_high_in_silence():
    fits = [fit(blocks(32, 8, 2, seed)) for seed in range(60)]
    assert sum(found.count > 2 and not found.cautions for found in fits) <= 1
    assert any(found.count == 3 and kinds(found) == {"unequal noise"} for found in fits)
    assert (fits[16].method, fits[16].reason) == ("parallel", "the white fit takes 4 of 8 eigenvalues for signal")


@pytest.mark.parametrize(("n", "p"), [(500, 6), (100, 10), (400, 100)])
def test_two_large_columns_above_white_noise_are_two_spikes(n, p):
    fits = [fit(normal(n, p, seed) * np.r_[3, 2, np.ones(p - 2)]) for seed in range(10)]
    assert {(found.count, found.method, found.cautions) for found in fits} == {(2, "white", ())}


def test_a_column_in_other_units_is_named_beside_a_factor():
    x = 2 * normal(500, 1) + normal(500, 20, 1)
    x[:, 0] *= 100
    found = fit(x)
    assert found.reason.endswith("single columns' variances as 1 of the spikes")
    assert "on one scale the count is 1" in found.cautions[0]


def test_standardised_columns_are_never_spikes_by_their_variance():
    for seed in range(15):
        x = normal(16, 2, seed) @ normal(2, 7, seed + 50) + normal(16, 7, seed + 99) * np.r_[1, np.full(6, 0.1)]
        assert "single columns" not in fit(standardised(x)).reason


def test_factors_of_few_columns_are_not_missed_in_silence():
    missed = [found for found in (fit(blocks(50, 12, 3, seed)) for seed in range(30)) if 0 < found.count < 3]
    assert len(missed) > 15
    assert sum("hidden factors" not in kinds(found) for found in missed) <= 1


def test_heavy_tails_are_not_put_down_to_units():
    # Standardised, these samples have a second eigenvalue beyond the cutoff.
    for seed in (24, 38):
        rng = np.random.default_rng(seed + 100)
        x = market(2500, 4, seed, rng.uniform(0.6, 1.4, 49), rng.uniform(0.5, 1.5, 49))
        assert fit(standardised(x)).count > 1
        assert (fit(x).count, fit(x).cautions) == (1, ())


@pytest.mark.parametrize(("seed", "decimals"), [(0, 15), (0, 2), (28, 15)])
def test_a_factor_made_by_standardising_rows_with_one_sum_is_named(seed, decimals):
    x = normal(1000, 10, seed) * np.geomspace(1, 10, 10) ** 0.5
    found = fit(standardised((x - x.mean(axis=1, keepdims=True)).round(decimals)))
    assert found.count > 0
    assert "constraint" in kinds(found)
    x += 2 * normal(1000, 1, 1) * (-1) ** np.arange(10)
    found = fit(standardised((x - x.mean(axis=1, keepdims=True)).round(decimals)))
    assert (found.count, found.cautions) == (1, ())


def test_a_spike_made_by_a_total_is_named():
    x = normal(500, 20)
    (caution,) = fit(np.c_[np.ones(500), x, x.sum(axis=1)]).cautions
    assert caution == "constraint: column 22 is made from others, which makes signal. Without it the count is 0"
    # Beside a factor that all columns share, a total or a copy neither adds a spike nor hides one.
    x = x * np.linspace(0.5, 1.5, 20) + normal(500, 1, 1)
    for made in (x.sum(axis=1), x[:, 0]):
        found = fit(standardised(np.c_[x, made]))
        assert (found.count, found.cautions) == (1, ())


def test_errors_allow_for_heavy_tailed_scores():
    betas, deviations = np.ones(20), np.linspace(0.5, 1.5, 20)
    spike = np.linalg.eigvalsh(1 + np.diag(deviations**2))[-1]
    fits = [fit(market(1000, 5, seed, betas, deviations), method="parallel") for seed in range(80)]
    assert np.mean([abs(found.spikes[0] - spike) < 1.96 * found.stderr[0] for found in fits]) > 0.87


@pytest.mark.parametrize(("n", "p"), [(500, 25), (60, 80)])
def test_errors_allow_for_standardising(n, p):
    samples = (normal(n, 1, seed + 100) + normal(n, p, seed) for seed in range(80))
    fits = [fit(standardised(x), method="white") for x in samples]
    assert np.mean([f.stderr[0] for f in fits]) == pytest.approx(np.std([f.spikes[0] for f in fits]), rel=0.2)


def test_spikes_that_push_each_other_apart_are_named():
    found = fit(normal(100, 200) * np.sqrt(np.r_[np.full(10, 30), np.ones(190)]))
    (caution,) = found.cautions
    assert caution.startswith("close spikes: spikes 1 to 10")
    assert float(caution.split()[-1]) == pytest.approx(30, rel=0.1)
    # The cutoff is for this size, and the edge is the limit's.
    assert found.cutoff < found.edge
    assert "edge" not in repr(found)
    assert not fit(normal(100, 200) * np.sqrt(np.r_[300, 100, 30, 10, np.ones(196)])).cautions
    assert not fit(normal(4000, 40) * np.sqrt(np.r_[np.full(5, 30), np.ones(35)])).cautions


def test_a_correlation_matrix_has_the_fit_of_the_standardised_data(tmp_path):
    x = blocks(300, 24, 3)
    matrix = np.corrcoef(x.T)
    np.fill_diagonal(matrix, 1)
    np.savetxt(path := tmp_path / "r.csv", matrix, delimiter=",")
    record, found = run_json("fit", path, "--n", "300"), fit(standardised(x))
    assert (record["count"], record["method"]) == (3, found.method)
    assert [*record["spikes"], *record["stderr"]] == pytest.approx([*found.spikes, *found.stderr])
