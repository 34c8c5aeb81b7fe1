"""Independence, k samples, contrasts, signal and noise, and the named statistics."""

import numpy as np
import pytest
from sklearn.datasets import load_iris
from support import DATA, run, run_json

import rmtsym as rs
from rmtsym.stats import unbiased
from rmtsym.stats.samples import Sample

X, Y = (np.loadtxt(DATA / name, delimiter=",") for name in ("x60x12.csv", "y80x12.csv"))


@pytest.mark.parametrize(("name", "z"), [("fisher", -1.024128), ("fisher_2", 0.167908), ("srivastava", -0.062047)])
def test_named_statistics_have_other_packages_values(name, z):
    assert rs.stats.spectral_test(X, name).statistic == pytest.approx(z, abs=1e-6)
    assert run_json("test", name, DATA / "x60x12.csv")["alternative"] == "greater"


def test_several_samples():
    iris = load_iris()
    assert rs.stats.equal_covariances(iris.data, groups=iris.target).details["box_chi2"] == pytest.approx(
        140.94, abs=0.005
    )
    assert np.exp(-rs.stats.manova(iris.data, iris.target).raw) == pytest.approx(0.023439, abs=1e-6)
    assert rs.stats.manova(iris.data, iris.target, "pillai").raw == pytest.approx(1.191899, abs=1e-6)
    assert 12 * rs.stats.spectral_test(X, "schott", Y).raw == pytest.approx(72.482596)
    ours = rs.stats.equal_covariances(X, Y, kurtosis=(1, 2))
    known = rs.stats.spectral_test(X, "two_sample_lrt", Y, kurtosis=(1, 2))
    assert ours.statistic == pytest.approx(known.statistic)


GROUPS = np.arange(45) % 3
# A test, the shape of its data, what leaves its null true, and what makes it false.
CASES = {
    "independence": (rs.stats.independence, (20, 40), lambda x: np.tanh(x) * np.arange(1, 41), lambda x: x + x[:, :1]),
    "covariances": (
        lambda x: rs.stats.equal_covariances(x, groups=GROUPS),
        (45, 6),
        lambda x: x.cumsum(axis=1) + GROUPS[:, None],
        lambda x: x * (1 + GROUPS[:, None]),
    ),
    "means": (
        lambda x: rs.stats.manova(x, GROUPS),
        (45, 12),
        lambda x: x.cumsum(axis=1),
        lambda x: x + GROUPS[:, None],
    ),
    "contrasts": (
        rs.stats.repeated_measures,
        (10, 25),
        lambda x: x + 3 * x.sum(axis=1)[:, None],
        lambda x: x.cumsum(axis=1),
    ),
    "root": (rs.stats.largest_root, (40, 20), lambda x: x / 100, lambda x: x + x[:, :1]),
    **{
        name: (
            lambda x, name=name: rs.stats.spectral_test(x, name, alternative="greater"),
            (60, 30),
            np.copy,
            lambda x: x + x[:, :1],
        )
        for name in ("ledoit_wolf", "wang_yao", "srivastava_sphericity", "fisher_sphericity")
    },
}


@pytest.mark.mostly_slow
@pytest.mark.parametrize("runs", [150, pytest.param(3000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CASES)
def test_size_and_power(name, runs, no_cautions):
    test, shape, harmless, harmful = CASES[name]
    samples = np.random.default_rng(0).standard_normal((runs, *shape))
    results = [test(harmless(x)) for x in samples]
    size = np.mean([(r.pvalue if r.finite_pvalue is None else r.finite_pvalue) < 0.05 for r in results])
    assert size == pytest.approx(0.05, abs=3 * (0.05 / runs) ** 0.5)
    assert test(harmful(samples[0])).pvalue < 0.001


def test_independence_warns_of_the_tails_that_spoil_its_size_and_of_no_others():
    """The limit rejects a tenth of such cubed samples at 5%."""
    rng = np.random.default_rng(0)
    cubed, mild = rng.standard_normal((200, 20, 40)) ** 3, rng.standard_t(8, (2000, 20))
    assert all("heavy tails" in str(rs.stats.independence(x).cautions) for x in cubed[:20])
    shuffled = [rs.stats.independence(x, permutations=19, rng=rng) for x in cubed]
    assert np.mean([result.pvalue <= 0.05 for result in shuffled]) == pytest.approx(0.05, abs=0.04)
    assert not any("heavy tails" in str(result.cautions) for result in shuffled)
    assert "heavy tails" in str(rs.stats.john(mild).cautions)
    assert "heavy tails" not in str(rs.stats.independence(mild).cautions)


def test_a_ratio_of_unbiased_estimators_has_its_own_terms_in_one_over_p():
    entry, x = rs.statistics.fisher_sphericity, np.random.default_rng(0).standard_normal((4000, 59, 30))
    eigenvalues = np.linalg.eigvalsh(x.transpose(0, 2, 1) @ x / 59)
    _, a2, _, a4 = unbiased._estimates([(eigenvalues**k).sum(axis=1) for k in (1, 2, 3, 4)], 2, 30, 59)
    values = 30 * (a4 / a2**2 - 1)
    assert unbiased.value(entry, eigenvalues[0], Sample.of(x[0], 0)) == pytest.approx(values[0])
    mean, variance, _ = unbiased.cumulants(entry, rs.Wishart("30/59"), 30, 59)
    assert mean == pytest.approx(np.mean(values), abs=3 * (variance / 4000) ** 0.5)
    assert variance == pytest.approx(np.var(values), rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("n", [400, 100])
def test_spikes_are_counted_and_lose_their_bias(n):
    spikes, rng = np.array([99, 12, 5]), np.random.default_rng(0)
    fits = [
        rs.stats.fit_spiked(0.01 * rng.standard_normal((n, 200)) * np.r_[spikes, np.ones(197)] ** 0.5)
        for _ in range(60)
    ]
    right = [fit for fit in fits if fit.count == 3]
    assert len(right) > 55
    assert np.mean([fit.noise for fit in right]) == pytest.approx(1e-4, rel=0.005)
    assert np.mean([fit.spikes for fit in right], axis=0) == pytest.approx(1e-4 * spikes, rel=0.07)
    assert np.std([fit.spikes[2] for fit in right]) == pytest.approx(right[0].stderr[2], rel=0.35)


def test_pictures_keep_the_bulk_readable(tmp_path):
    x = 0.01 * np.random.default_rng(0).standard_normal((400, 200)) * np.r_[99, np.ones(199)] ** 0.5
    for figure in (rs.plots.sample(x, fitted=True), rs.plots.fit(rs.stats.fit_spiked(x))):
        (ax,) = figure.axes
        assert 3e-4 < ax.get_xlim()[1] < 1e-3
        assert "→" in ax.texts[0].get_text()
    assert rs.plots.sample(x).axes[0].get_xscale() == "log"
    np.savetxt(file := tmp_path / "x.csv", x, delimiter=",")
    assert run_json("fit", file, "--plot", tmp_path / "fit.svg")["count"] == 1


@pytest.mark.parametrize("name", ["independence", "box-m", "repeated-measures", "largest-root", "wilks"])
def test_the_command(name, tmp_path):
    rows = (",".join([*map(str, row), "abc"[index % 3]]) for index, row in enumerate(X))
    (file := tmp_path / "x.csv").write_text("\n".join([",".join([*"ABCDEFGHIJKL", "kind"]), *rows]))
    picture = ["--plot", tmp_path / "x.png"] * (name != "wilks")
    assert run_json("test", name, file, "--group", "kind", "--permutations", 19, *picture)["pvalue"] > 0.04
    assert run("test", name, file, file, file, "--lam", 1).exit_code == 2
