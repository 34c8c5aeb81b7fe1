"""Errors are honest, calls come back, and results can be printed, copied and shared between threads."""

import copy
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import joblib
import mpmath
import numpy as np
import pytest
import surface
import sympy as sp
import threadpoolctl
from support import assert_digits, run

import rmtsym as rs
from rmtsym.cli.supervisor import supervise, time_limit
from rmtsym.testing import load_table


def test_a_badly_scaled_matrix_keeps_its_small_eigenvalue():
    model = rs.Wishart(c="1/2", population=np.array([[1e10, 1], [1, 1e-6]]))
    assert_digits(rs.integrate("log(x+10^-6)", model, 16).center, "4.80170924857466", 14)


@pytest.mark.slow
def test_a_large_badly_scaled_matrix():
    scales = np.geomspace(1e-7, 1e3, 130)
    correlation = 0.5 ** abs(np.subtract.outer(np.arange(130), np.arange(130)))
    found = rs.integrate("log(x)", rs.Wishart("1/2", population=correlation * np.outer(scales, scales)), None)
    expected = 2 * np.log(scales).mean() + 129 / 130 * np.log(0.75) + np.log(2) - 1
    assert abs(found.center - expected) <= max(found.error, 1e-14) < 1e-9


@pytest.mark.mostly_slow
@pytest.mark.parametrize("least", [1e-2, 1e-5, 1e-12])
def test_the_error_includes_that_of_the_eigenvalues(least):
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((130, 130)))[0]
    matrix = rotation * np.geomspace(least, 1, 130) @ rotation.T
    matrix = (matrix + matrix.T) / 2
    model = rs.Wishart("1/2", population=matrix)
    if least < 1e-6:
        with pytest.raises(rs.NoAnswerError, match="eigenvalues"):
            rs.integrate("log(x)", model, 12)
        return
    with flint.ctx.workprec(300):
        true = flint.arb_mat(matrix.tolist()).det().log() / 130 + flint.arb(2).log() - 1
        found = rs.integrate("log(x)", model, 10)
        assert abs(flint.arb(found.center) - true) < flint.arb(found.errors.center)


def test_a_singular_sample_covariance():
    population = np.cov(np.random.default_rng(0).standard_normal((5, 12)), rowvar=False)
    assert rs.derive("log(1+x)", rs.Wishart("1/2", population=population)).verify(24)


def test_the_density_at_a_hard_edge():
    assert rs.law(rs.Wishart(1)).pdf(0) == rs.law(rs.Fisher(1, "1/2"), 20).pdf(0) == np.inf
    assert rs.law(rs.Wishart(2)).pdf(0) == 0


@pytest.mark.parametrize("name", ["t.csv", "t.json"])
def test_tables_keep_any_parameter_and_show_a_radius(name, tmp_path):
    grids = ["--grid", "center0=2", "--grid", "digits=100", "--grid", "center=1"]
    done = run("table", "center*center0*x+erfc(digits+x)", "--c", "1/2", *grids, "--digits", 5, "-o", tmp_path / name)
    assert done.exit_code == 0, done.output
    (row,) = load_table(tmp_path / name)["rows"]
    assert row["inputs"] == {"center0": "2", "digits": "100", "center": "1"}
    assert (row["values"]["center"], row["values"]["mean"], list(row["radii"])) == ("2.0000e+0", "0", ["mean"])
    assert 0 < mpmath.mpf(row["radii"]["mean"]) < 1e-100


@pytest.mark.slow
def test_results_are_printed_pickled_and_copied():
    half = rs.Wishart("1/2")
    results = surface.results() | {
        "joint": rs.integrate(["x", "log(x)"], half, 40),
        "complex": rs.reference(["x", "1/(x - I)"], half, 40),
        "huge": rs.derive("log(x) + 1/x", rs.Wishart("1/2", population=rs.Spectrum.ar1(0.1234567, 500))),
        "function": rs.derive("x^2").lambdify(),
    }
    for result in results.values():
        for again in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
            # SymPy may multiply a formula out as it rebuilds it.
            is_formula = isinstance(getattr(result, "mean", getattr(result, "value", result)), sp.Expr | str)
            assert repr(again) == repr(result) or (is_formula and repr(again)[:6] == repr(result)[:6])
    assert copy.deepcopy(results["derive()"]).evaluate().mean == results["derive()"].evaluate().mean
    assert copy.deepcopy(results["function"])(c=1).center == 2
    assert copy.deepcopy(results["complex"]).balls.center[1].contains(results["complex"].balls.center[1])


def test_threads_change_nothing():
    def state():
        return mpmath.mp.prec, flint.ctx.prec, [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]

    def work(digits):
        clt, law = rs.derive("log(1+x)", rs.Wishart("1/2")), rs.law(rs.Wishart("1/2"), digits)
        return rs.integrate(clt.f, clt.model, digits).mean, clt.evaluate(digits).mean, law.cdf(1)

    def draws(jobs):
        with joblib.parallel_config(backend="threading"):
            return rs.simulate("x^2", rs.Wishart("1/2"), p=30, replications=200, rng=1, n_jobs=jobs).samples.tolist()

    expected, alone = list(map(work, [40, 8])), draws(1)
    with threadpoolctl.threadpool_limits(2), ThreadPoolExecutor(4) as pool:
        before = state()
        assert list(pool.map(work, [40, 8] * 3)) == expected * 3
        assert draws(4) == alone
        assert state() == before


def test_tests_that_shuffle_repeat():
    x, y = np.random.default_rng(0).standard_normal((2, 20, 5))
    assert rs.stats.t3(x, y, permutations=99) == rs.stats.t3(x, y, permutations=99)
    assert rs.stats.classify(x) == rs.stats.classify(x)


def test_the_time_limit_holds_inside_flint():
    command = ["table", "log(1+x)", "--c", "1/2", "--population", "ar1(1/3,1000)", "--timeout", "4"]
    done = subprocess.run([sys.executable, "-m", "rmtsym", *command], capture_output=True, text=True, timeout=50)
    assert done.returncode == 3 and "time limit of 4 s" in done.stderr
    assert time_limit(["--time-limit=7"]) == 7


def test_an_abort_is_reported(capfd):
    assert supervise([sys.executable, "-c", "import os; os.abort()"], 0) == 3
    assert "too large" in capfd.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_many_logarithms_fit_into_memory():
    program = """import resource, rmtsym as rs
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
f, model = "+".join(f"log(x+{k})" for k in range(1, 13)), rs.Wishart()
assert abs(rs.derive(f).evaluate(c=2).variance - rs.integrate(f, model, None, c=2).variance) < 1e-8"""
    subprocess.run([sys.executable, "-c", program], check=True)
