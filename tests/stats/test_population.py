"""`estimate_population` and `shrink`."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, run, run_json

import rmtsym as rs
from rmtsym.stats.population.misfit import Misfit

# A caution that no test expects is a fault.
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

THREE = np.repeat([1.0, 3.0, 10.0], [40, 80, 80])


def data(values, n, seed=0):
    return np.random.default_rng(seed).standard_normal((n, len(values))) * np.sqrt(values)


def test_the_eigenvalues_are_recovered():
    found = [rs.stats.estimate_population(data(THREE, 600, seed)) for seed in range(5)]
    assert np.mean([(spectrum.eigenvalues - THREE) ** 2 for spectrum in found]) ** 0.5 < 0.45
    assert rs.law(rs.Wishart("1/3", population=found[0])).mean() == pytest.approx(THREE.mean(), rel=0.02)
    assert rs.stats.power("john", found[0], n=30).power > 0.5


@pytest.mark.parametrize(
    ("values", "unit"), [(THREE, 1), (THREE, 1j), (np.linspace(1, 10, 200), 1j), (np.geomspace(1, 1e4, 200), 1)]
)
@pytest.mark.parametrize("n", [600, 100])
def test_shrinkage_gains_nearly_what_the_oracle_does(values, n, unit):
    x = data(values, n) + (0 if unit == 1 else unit) * data(values, n, 1)
    turn = np.linalg.qr(data(np.ones(200), 200, 2) + (unit - 1) * data(np.ones(200), 200, 3))[0]
    x, sigma = x @ turn, turn.T * values @ turn.conj() * (1 if unit == 1 else 2)
    s = np.cov(x.T)
    vectors = np.linalg.eigh(s)[1]
    oracle = vectors * (vectors.conj().T @ sigma @ vectors).diagonal() @ vectors.conj().T
    plain, ours, best = (np.linalg.norm(m - sigma) ** 2 for m in (s, rs.stats.shrink(x), oracle))
    # For the ill-conditioned Σ and n = 600, S is nearly as good as the oracle already.
    assert (plain - ours) / (plain - best) > 0.94 or ours < 1.1 * best < plain * 1.1


def test_a_uniform_spectrum_is_recovered_as_well_as_by_quest():
    values = np.linspace(1, 10, 200)
    errors = [rs.stats.estimate_population(data(values, 600, seed)).eigenvalues - values for seed in range(10)]
    assert np.mean(np.square(errors)) ** 0.5 / values.mean() < 0.042


@pytest.mark.parametrize("field", ["real", "complex"])
def test_the_misfit_has_the_mean_and_covariance_of_the_limit_theorem(field):
    values, kappa = np.repeat([1.0, 3.0], 5), 2 if field == "real" else 1
    misfit = Misfit(np.linspace(1, 4, 10), 10, 40, kappa)
    z, model = misfit.z[-1], rs.Wishart("1/4", population=[1, 3], field=field)
    law = rs.integrate(f"log((1 - x*({(1 / z).real}))^2 + (x*({(1 / z).imag}))^2)/2", model)
    assert misfit.mean(values)[-1].real == pytest.approx(float(10 * law.center + law.mean), rel=1e-8)
    misfit.weigh(values)
    misfits = []
    for seed in range(400):
        x = (data(values, 40, seed) + (2 - kappa) * 1j * data(values, 40, seed + 400)) * (kappa / 80) ** 0.5
        misfit.observed = np.log(1 - np.linalg.eigvalsh(x.conj().T @ x) / misfit.z[:, None]).sum(axis=1)
        misfits.append(misfit(values))
    assert np.mean(misfits) == pytest.approx(misfit.freedom, rel=0.12)


@pytest.mark.parametrize(
    ("p", "n", "runs"),
    [
        *((p, n, 12) for p, n in [(50, 49), (50, 51), (50, 52)]),
        *(pytest.param(p, n, 1000, marks=pytest.mark.slow) for p, n in [(6, 8), (20, 21)]),
    ],
)
def test_white_data_stay_well_conditioned(p, n, runs):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "small sample")
        assert max(np.linalg.cond(rs.stats.shrink(data(np.ones(p), n, seed))) for seed in range(runs)) < 10


def test_a_few_rows_that_look_far_from_white_are_held_back():
    x = data([1, 1, 1, 1, 20], 7)
    with pytest.warns(RuntimeWarning, match="small sample"):
        values = rs.stats.estimate_population(x).eigenvalues
    assert values[-1] / values[0] == pytest.approx(9)
    assert np.linalg.cond(rs.stats.shrink(data([1, 1, 1, 1, 1e4], 7, 1))) > 1e3


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 30), st.integers(3, 35), st.floats(0, 8), st.integers(-100, 100), st.booleans())
def test_the_trace_is_kept_and_no_estimate_is_wider_than_the_truth_by_much(p, n, decades, exponent, is_complex):
    values = np.geomspace(1, 10**decades, p)
    x = (data(values, n, p) + 1j * data(values, n, p + 1) if is_complex else data(values, n, p)) * 10.0**exponent
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "small sample")
        found, shrunk = rs.stats.estimate_population(x).eigenvalues, np.linalg.eigvalsh(rs.stats.shrink(x))
    assert found.sum() / x.var(axis=0, ddof=1).sum() == pytest.approx(1) == shrunk.sum() / found.sum()
    assert 0 < shrunk[-1] / shrunk[0] < 100 * values[-1]
    assert found[-1] / found[0] < 100 * values[-1]


@pytest.mark.parametrize("values", [np.r_[np.ones(28), 5, 30], np.repeat([1e-3, 1], [6, 24])])
def test_spikes_and_gaps_are_found_near_n_equal_to_p(values):
    for seed in (3, 4, 15, 17):
        assert abs(np.log(rs.stats.estimate_population(data(values, 31, seed)).eigenvalues / values)).mean() < 0.4


def market(n, seed, freedom=4, p=49):
    rng = np.random.default_rng(seed)
    loadings = np.c_[rng.normal(1, 0.3, p), rng.normal(0, 0.4, (p, 2)), np.diag(rng.uniform(0.4, 1.3, p))]
    shocks = rng.standard_normal((n, p + 3)) / np.sqrt(rng.chisquare(freedom, (n, 1)))
    return shocks @ loadings.T, loadings @ loadings.T


def test_heavy_tails_give_a_portfolio_no_worse_than_linear_shrinkage():
    linear = pytest.importorskip("sklearn.covariance").ledoit_wolf
    risks = []
    for seed in range(20):
        x, sigma = market(50, seed)
        weights = (np.linalg.solve(matrix, np.ones(49)) for matrix in (rs.stats.shrink(x), linear(x)[0]))
        risks.append([(w @ sigma @ w) ** 0.5 / w.sum() for w in weights])
    ours, theirs = np.mean(risks, axis=0)
    assert ours < theirs


def test_rows_that_vary_in_scale_are_not_taken_for_a_spread_population():
    x = data(np.ones(60), 120) / np.sqrt(np.random.default_rng(1).chisquare(4, (120, 1))) + 3
    found = rs.stats.estimate_population(x)
    assert "one scale" in found.notes[0]
    assert found.eigenvalues[-1] / found.eigenvalues[0] < 1.5
    assert rs.stats.shrink(x[::-1]) == pytest.approx(rs.stats.shrink(x), abs=1e-6)


def test_large_rows_with_a_factor_of_their_own_keep_it():
    x, rng = data(np.ones(49), 500), np.random.default_rng(1)
    x[::10] = 2 * x[::10] + 5 * rng.standard_normal((50, 1))
    largest = np.linalg.eigvalsh(np.cov(x.T))[-1]
    assert np.linalg.eigvalsh(rs.stats.shrink(x))[-1] == pytest.approx(largest, rel=0.1)
    with pytest.warns(RuntimeWarning, match="heavy tails"):
        assert rs.stats.estimate_population(x).eigenvalues[-1] == pytest.approx(largest, rel=0.1)


def test_sparse_white_data_stay_well_conditioned():
    x = 1.0 * (np.random.default_rng(0).random((200, 50)) < 0.03)
    assert np.linalg.cond(rs.stats.shrink(x)) < 4
    with pytest.warns(RuntimeWarning, match="heavy tails"):
        rs.stats.estimate_population(x)


@pytest.mark.parametrize("n", [12, 500])
def test_columns_in_very_different_units_keep_their_variances(n):
    x = data(np.r_[np.ones(9), 1e20], n)
    assert rs.stats.shrink(x).diagonal() == pytest.approx(np.r_[np.ones(9), x[:, -1].var(ddof=1)], rel=0.4)
    with pytest.warns(RuntimeWarning, match="units"):
        rs.stats.shrink(x * np.r_[np.ones(9), 1e6])


def test_rows_that_repeat_or_depend_on_others_are_said_and_do_no_harm():
    x = data(np.ones(50), 51)
    with pytest.warns(RuntimeWarning, match="repeated rows: 51 of the 102"):
        assert rs.stats.shrink(np.r_[x, x]) == pytest.approx(rs.stats.shrink(x), rel=0.02)
    with pytest.warns(RuntimeWarning, match="dependent rows"):
        assert np.linalg.cond(rs.stats.shrink(np.r_[x[:20] - x[:20].mean(0), x[20:40] - x[20:40].mean(0)])) < 3


def test_equal_eigenvalues_are_taken():
    x = np.eye(20)[np.r_[:20, :5, :5]]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "heavy tails|poor fit|serial")
        assert rs.stats.shrink(x).trace() == pytest.approx(np.cov(x.T).trace())


def test_a_rare_value_in_one_column_keeps_its_variance():
    x = np.c_[data(np.ones(10), 1000), 7.0 * (np.arange(1000) % 50 == 0)]
    assert rs.stats.shrink(x)[-1, -1] == pytest.approx(x[:, -1].var(), rel=0.1)


@pytest.mark.parametrize("n", [12, 200])
def test_only_the_directions_that_vary_are_estimated(n):
    x = data(np.ones(16), n)
    x = np.c_[x - x.mean(axis=1, keepdims=True), np.full(n, 0.1)]
    found, matrix = rs.stats.estimate_population(x), rs.stats.shrink(x)
    assert found.eigenvalues == pytest.approx(np.r_[0, 0, np.ones(15)], rel=0.25, abs=0)
    assert len(found.notes) == 2
    assert np.linalg.eigvalsh(matrix) == pytest.approx(found.eigenvalues, abs=0.25)
    assert abs(matrix.sum(axis=0)).max() < 1e-12
    assert not matrix[-1].any()


def test_what_no_population_explains_is_said():
    whitened = np.linalg.qr(data(np.ones(40), 100))[0]
    with pytest.warns(RuntimeWarning, match="poor fit") as caught:
        found = rs.stats.estimate_population(whitened, mean=0)
    assert found.cautions == (str(caught[0].message),)
    assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match="serial dependence.*--returns"):
        rs.stats.shrink(data(np.ones(20), 100).cumsum(axis=0))


def test_the_commands(tmp_path):
    assert len(run_json("estimate", "population", DATA / "x60x12.csv")["eigenvalues"]) == 12
    assert run("shrink", DATA / "x60x12.csv", "--output", tmp_path / "s.csv").exit_code == 0
    assert np.loadtxt(tmp_path / "s.csv", delimiter=",").shape == (12, 12)
    named, x = tmp_path / "named.csv", np.c_[data([1, 2, 9], 50), np.ones(50)]
    np.savetxt(named, x, delimiter=",", header='a,"b, c",d,e', comments="")
    assert "note: column 'e' is constant" in run("shrink", named, "--output", tmp_path / "s.csv").output
    written = rs.read_table(tmp_path / "s.csv", n=50)
    assert written.columns == ["a", "b, c", "d", "e"] == run_json("shrink", named)["columns"]
    assert written.values == pytest.approx(rs.stats.shrink(x))
