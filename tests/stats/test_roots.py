"""With kurtosis a result depends on the root of Σ: it takes one, and says which."""

import numpy as np
import pytest
from support import run, run_json

import rmtsym as rs
from rmtsym import Spectrum, stats

SIGMA = 0.6 ** abs(np.subtract.outer(range(30), range(30)))
VALUES, VECTORS = np.linalg.eigh(SIGMA)
ROOTS = {"diagonal": VECTORS * VALUES**0.5, "symmetric": VECTORS * VALUES**0.5 @ VECTORS.T}
DESIGN = {"n": 90, "kurtosis": -2, "mean_known": True}


@pytest.mark.parametrize("root", ROOTS)
@pytest.mark.slow
def test_the_law_under_the_alternative_against_simulation(root):
    data = np.random.default_rng(0).choice([-1.0, 1.0], (2000, 90, 30)) @ ROOTS[root].T
    sums = np.linalg.slogdet(np.eye(30) + data.transpose(0, 2, 1) @ data / 90)[1]
    found = stats.power("log(1 + x)", SIGMA, **DESIGN, root=root)
    assert found.alternative[0] == pytest.approx(sums.mean(), abs=0.015)
    assert found.alternative[1] == pytest.approx(sums.var(), rel=0.15)
    assert found.root == root and f"{root}: x = Gz" in repr(found)


def test_no_root_is_named_where_none_matters():
    assert stats.power("x^2", SIGMA, n=90, root="symmetric").root is None
    assert stats.power("x^2", [2, 2], n=90, kurtosis=1).root is None
    with pytest.raises(rs.InputError, match="root must be"):
        stats.power("x^2", [1, 2], n=(9, 9), root="cholesky")


@pytest.mark.slow
def test_whatever_is_built_on_the_power_takes_the_root():
    def results(root):
        options = {"kurtosis": 6, "root": root}
        found = (
            stats.sample_size("x^2", Spectrum.equicorrelation("1/10", 20), target=0.99, **options),
            stats.local_power("x^2", 5 * (SIGMA - np.eye(30)), n=90, **options),
            stats.confidence_set(60, "x^2", lambda r: Spectrum.ar1(r, 30), (0, 0.8), scan=3, n=90, **options),
            stats.confidence_region(60, "x^2", lambda r: Spectrum.ar1(r, 30), [[0.5]], n=90, **options),
        )
        assert all(item.root == root and root in repr(item) for item in found)
        law = stats.stieltjes_alternative([1 + 1j], SIGMA, n=90, **options)
        return found[0].n, found[1].alternative[1], found[2].intervals[0][0], found[3].z[0], law[1]

    assert not np.isclose(results("diagonal"), results("rotated"), rtol=1e-4, atol=0).any()


def test_the_command():
    options = ["x^2", "--population", "equicorrelation(1/50,100)", "--n", 200, "--kurtosis", -2, "--mean-known"]
    assert "diagonal" in run("power", *options).stdout
    # Simulation with Σ^½ gives 0.878.
    assert run_json("power", *options, "--root", "symmetric")["power"] == pytest.approx(0.878, abs=0.01)


def test_a_confidence_set_has_the_ratio_of_its_design():
    mean = stats.power("ledoit_wolf", [1, 2], n=200, p=40).alternative[0]
    region = stats.confidence_region(mean, "ledoit_wolf", lambda a: [1, a], [[2]], n=200, p=40)
    assert region.z[0] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("root", ["diagonal", "rotated"])
def test_the_error_of_an_estimate(root):
    data = np.random.default_rng(0).standard_normal((900, 300)) * np.repeat([1, 6], 150) ** 0.5
    found = stats.estimate("t^3", data, mean=0, kurtosis=9, root=root)
    estimator = "b3 - 3*p/n*b1*b2 + 2*(p/n)^2*b1^3"
    limit = rs.integrate(estimator, rs.Wishart("1/3", population=[1, 6], kurtosis=9, root=root), None)
    assert 300 * found.bias == pytest.approx(limit.mean, rel=0.05)
    assert 300**2 * (found.stderr**2 - found.bias**2) == pytest.approx(limit.variance, rel=0.1)
    assert root in repr(found)
    with pytest.raises(rs.UnsupportedError, match="eigenvectors"):
        stats.estimate("t^3", data, kurtosis=9, root="symmetric")


@pytest.mark.parametrize("field", ["real", "complex"])
def test_an_estimated_kurtosis_is_the_same_for_every_root(field):
    rng = np.random.default_rng(0)
    entries = rng.uniform(-(3**0.5), 3**0.5, (2, 4000, 30))
    entries, expected = (entries[0], -1.2) if field == "real" else ((entries[0] + 1j * entries[1]) / 2**0.5, -0.6)
    roots = (*ROOTS.values(), np.linalg.cholesky(SIGMA))
    found = [stats.clrt(entries @ root.T, SIGMA, kurtosis="estimate").details["kurtosis"] for root in roots]
    assert found == pytest.approx([found[0]] * 3) and found[0] == pytest.approx(expected, abs=0.05)
