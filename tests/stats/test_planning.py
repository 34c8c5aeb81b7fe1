import joblib
import numpy as np
import pytest
from support import CLRT, run_json

import rmtsym as rs
from rmtsym import Spectrum, stats


def test_the_interval_of_lin_et_al():
    command = "power clrt --n 500 --population equicorrelation(rho,95) --observed 72.45 --alpha 0.1 --bounds 0.1,0.9"
    data = run_json(*command.split())
    assert np.round(data["intervals"], 3).tolist() == [[0.482, 0.534]]


@pytest.mark.slow
def test_sets_can_be_in_pieces_or_empty():
    def found(statistic):
        return stats.confidence_set(statistic, CLRT, lambda rho: Spectrum.ar1(rho, 50), (-0.6, 0.6), n=500, scan=9)

    (a, b), (c, d) = found(7.2).intervals
    assert (a, b) == pytest.approx((-d, -c)) and 0.3 in found(7.2)
    assert found(1.0).intervals == ()


def test_a_region_on_a_grid():
    mean = stats.power(CLRT, {1: 0.5, 2: 0.5}, n=200, p=40).alternative[0]
    region = stats.confidence_region(mean, CLRT, lambda a, b: [a, b], [[0.9, 1], [1.2, 2, 3]], n=200, p=40)
    assert region.accepted.tolist() == [[False, True, False]] * 2


@pytest.mark.slow
def test_power_with_spikes_against_simulation(no_cautions):
    rng, spikes = np.random.default_rng(0), [2, 0.6]
    scales = np.sqrt(np.r_[spikes, np.ones(58)])
    rate = np.mean([stats.rlrt(rng.standard_normal((120, 60)) * scales).pvalue < 0.05 for _ in range(1500)])
    assert stats.power("rlrt", n=120, p=60, spikes=spikes, at={"lam": 0.5}).power == pytest.approx(rate, abs=0.04)
    assert stats.power(CLRT, n=120, p=60, alternative="two-sided").power == pytest.approx(0.05)


def test_local_power_has_lins_variance():
    c, n = 50 / 499, 500
    assert stats.local_power(CLRT, 1, n=n, p=50).alternative[1] == pytest.approx(-2 * np.log1p(-c) - 2 * c + 2 * c / n)


def test_sample_size_is_the_least():
    population = Spectrum.ar1(0.15, 20)
    found = stats.sample_size(CLRT, population, target=0.9)
    assert stats.power(CLRT, population, n=found.n - 1).power < 0.9 <= found.power


def test_johns_size_under_a_mixture(no_cautions):
    rng = np.random.default_rng(1)
    draws = (rng.standard_normal((200, 100)) * np.sqrt(rng.choice([1, 1.3], (200, 1))) for _ in range(1000))
    assert stats.john_size([1, 1.3], n=200, p=100).power == pytest.approx(
        np.mean([stats.john(x).pvalue < 0.05 for x in draws]), abs=0.05
    )


@pytest.mark.slow
def test_t1_under_the_alternative(no_cautions):
    rng, variances, net = np.random.default_rng(2), np.repeat([1.0, 2.0], 50), [1 + 1j, 3 + 2j]
    sample = [stats.t1(rng.standard_normal((60, 100)) * np.sqrt(variances), net=net).raw for _ in range(1000)]
    mean, variance = stats.stieltjes_alternative(net, variances, n=60)
    assert abs(np.mean(sample) - mean) < 4 * (variance / 1000) ** 0.5
    assert np.var(sample) == pytest.approx(variance, rel=4 * (2 / 1000) ** 0.5)


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("model", "entries"),
    [
        (rs.Wishart(2, population=[1, 3], spikes=[4]), "uniform"),
        (rs.Wishart(0.3, field="complex", kurtosis=1), None),
        (rs.Fisher(0.5, 0.25), ("chi2", "gaussian")),
        (rs.Wigner(diagonal=1), "rademacher"),
        (rs.Mixture(0.5, mixing=[1, 2]), None),
    ],
)
def test_simulations_meet_the_theory(model, entries):
    found = rs.simulate("log(x + 3)", model, p=40, replications=1000, entries=entries, rng=1)
    assert abs(found.mean - found.theory_mean) < 4 * found.mean_error
    assert abs(found.variance - found.theory_variance) < 4 * found.variance_error


@pytest.mark.slow
def test_one_seed_gives_one_result_on_any_workers():
    from distributed import Client, LocalCluster

    def draws(n_jobs):
        return rs.simulate(CLRT, rs.Wishart(0.5), p=20, replications=110, rng=5, n_jobs=n_jobs, progress=True).samples

    alone = draws(1)
    assert np.array_equal(alone, draws(2))
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
        joblib.parallel_config("dask"),
    ):
        assert np.array_equal(alone, draws(2))


def test_a_parameter_of_both_f_and_the_model_is_given_once():
    drawn = rs.simulate("c*x^2", rs.Wishart(), p=10, replications=2, rng=0, at={"c": "1/2"})
    assert drawn.theory_variance == pytest.approx(2.5)
    assert drawn.f == "x**2/2"


def test_johns_statistic_is_simulated_like_any_other():
    drawn = rs.simulate("john", rs.Wishart(0.5), p=40, replications=400, rng=0)
    assert abs(drawn.mean - drawn.theory_mean) < 4 * drawn.mean_error
