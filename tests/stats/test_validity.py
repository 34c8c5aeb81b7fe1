"""Cautions, and p-values by permutation."""

import numpy as np
import pytest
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
        ("small sample", "finite_pvalue", normal(0, p=3)),
    ],
)
def test_a_caution_names_what_was_seen_and_the_way_out(kind, way_out, x):
    for result in (rs.stats.john(x), rs.stats.john(1e-140 * x), rs.stats.clrt(x)):
        assert any(caution.startswith(kind) and way_out in caution for caution in result.cautions)
        assert kind in " ".join(repr(result).split())


@pytest.mark.parametrize(("n", "p", "factor"), [(15, 5, 0), (30, 90, 0), (200, 20, 0), (200, 20, 3)])
def test_gaussian_data_seldom_have_one(n, p, factor):
    samples = (normal(seed, n, p) + factor * normal(seed + 999, n, 1) for seed in range(400))
    assert np.mean([bool(rs.stats.john(x).cautions) for x in samples]) < 0.02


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
    samples = [elliptical(seed) for seed in range(150)]
    plain, shuffled = (np.mean([test(x, **way).pvalue <= 0.05 for x in samples]) for way in ({}, {"permutations": 19}))
    assert shuffled < 0.12 < 0.25 < plain
    assert not kinds(test(samples[0], permutations=19))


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
