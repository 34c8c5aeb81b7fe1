"""From the sample back to the population."""

import numpy as np
import pytest
from support import DATA, run, run_json

import rmtsym as rs

THREE = np.repeat([1.0, 3.0, 10.0], [40, 80, 80])


def data(values, n, seed=0):
    return np.random.default_rng(seed).standard_normal((n, len(values))) * np.sqrt(values)


def test_the_known_estimators():
    x, c = data(THREE, 400), 0.5
    values = np.linalg.eigvalsh(x.T @ x / 400)
    betas = {f"beta{k}": (values**k).mean() for k in (1, 2, 3)}
    gamma = rs.moments(3, rs.Wishart(c)).gamma[3].subs(betas)
    assert rs.stats.estimate("t^3", x, mean=0).value == pytest.approx(float(gamma), rel=1e-9)
    known = np.log(values).mean() + (1 / c - 1) * np.log(1 - c) + 1
    assert rs.stats.estimate("log(t)", x, mean=0).value == pytest.approx(known, rel=1e-9)


@pytest.mark.parametrize(
    ("g", "f", "n", "runs"),
    [
        ("1/t", np.reciprocal, 100, 200),
        *(
            pytest.param(*case, 2000, marks=pytest.mark.slow)
            for case in [
                ("log(t)", np.log, 60),
                ("1/t", np.reciprocal, 100),
                ("t^2", np.square, 25),
                ("sqrt(t)", np.sqrt, 150),
                ("exp(-t/5)", lambda t: np.exp(-t / 5), 100),
            ]
        ),
    ],
)
def test_the_intervals_cover(g, f, n, runs):
    values = THREE[::4]
    found = [rs.stats.estimate(g, data(values, n, seed)).interval() for seed in range(runs)]
    covered = np.mean([low <= f(values).mean() <= high for low, high in found])
    assert covered == pytest.approx(0.95, abs=0.02 if runs > 1000 else 0.04)


@pytest.mark.parametrize(("g", "n"), [("log(t)", 100), ("1/(t - 3)", 400), ("sqrt(t + 1/10)", 50), ("log(-t)", 400)])
def test_what_cannot_be_estimated_is_refused(g, n):
    with pytest.raises(rs.DomainError, match="estimate_population"):
        rs.stats.estimate(g, data(THREE, n))


def test_the_eigenvalues_are_recovered():
    found = [rs.stats.estimate_population(data(THREE, 600, seed)) for seed in range(5)]
    assert np.mean([(spectrum.eigenvalues - THREE) ** 2 for spectrum in found]) ** 0.5 < 0.51
    assert rs.law(rs.Wishart("1/3", population=found[0])).mean() == pytest.approx(THREE.mean(), rel=0.02)
    assert rs.stats.power("john", found[0], n=30).power > 0.5


@pytest.mark.parametrize("values", [THREE, np.linspace(1, 10, 200), np.geomspace(1, 1e4, 200)])
@pytest.mark.parametrize("n", [600, 100])
@pytest.mark.parametrize("unit", [1, 1j])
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


def test_the_commands(tmp_path):
    file = DATA / "x60x12.csv"
    assert run_json("estimate", "log(t)", file)["value"] == pytest.approx(0, abs=0.15)
    assert len(run_json("estimate", "population", file)["eigenvalues"]) == 12
    assert run("shrink", file, "--output", tmp_path / "s.csv").exit_code == 0
    assert np.loadtxt(tmp_path / "s.csv", delimiter=",").shape == (12, 12)
