"""`estimate`: its values, the coverage of its intervals, and its refusals."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import signal, stats
from support import DATA, run, run_json

import rmtsym as rs
from rmtsym.numeric.functions import Formula
from rmtsym.stats.population.contour import around_population
from rmtsym.stats.population.errors import Design, Errors
from rmtsym.stats.population.intervals import LongArm

THREE = np.repeat([1.0, 3.0, 10.0], [40, 80, 80])
SPIKES = np.r_[np.ones(8), 8, 20]
estimate = rs.stats.estimate


def data(values, n, seed=0, field="real"):
    one, other = np.random.default_rng(seed).standard_normal((2, n, len(values))) * np.sqrt(values)
    return one if field == "real" else (one + 1j * other) / 2**0.5


def test_a_power_has_the_known_estimator():
    x = data(THREE, 400)
    values = np.linalg.eigvalsh(x.T @ x / 400)
    gamma = rs.moments(3, rs.Wishart(0.5)).gamma[3].subs({f"beta{k}": (values**k).mean() for k in (1, 2, 3)})
    assert estimate("t^3", x, mean=0).value == pytest.approx(float(gamma), rel=1e-9)


@pytest.mark.parametrize(("n", "p"), [(20, 3), (300, 1), (24, 20), (400, 200)])
@pytest.mark.parametrize("scale", [1, 1e50])
def test_the_inverse_has_the_known_estimator_and_bias(n, p, scale):
    x = data(np.linspace(1, 3, p), n) * scale
    found = estimate("1/t", x, mean=0)
    assert found.value == pytest.approx((1 - p / n) * np.linalg.inv(x.T @ x / n).trace() / p, rel=1e-8, abs=0)
    assert found.bias == pytest.approx(found.value / (n - p), rel=1e-6, abs=0)


@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize(
    ("n", "options", "dof"), [(20, {}, 19), (5, {}, 4), (3, {"mean": 0}, 3), (6, {"groups": [0, 1] * 3}, 4)]
)
def test_the_log_determinant_is_exact(field, n, options, dof):
    x = rows = data(np.ones(3), n, field=field)
    if "mean" not in options:
        labels = np.array(options.get("groups", [0] * n))
        rows = x - np.array([x[labels == label].mean(axis=0) for label in labels])
    mean, variance = (float(rs.gaussian.logdet_cumulant(k, 3, dof, field=field).doit()) for k in (1, 2))
    exact = (np.linalg.slogdet(rows.conj().T @ rows / dof)[1] - mean) / 3
    # These units give S a condition number of 10³², and leave its determinant alone.
    found = estimate("log(t)", x * [1e-8, 1, 1e8], **options)
    assert (found.value, found.stderr, found.bias) == pytest.approx((exact, variance**0.5 / 3, 0))


@pytest.mark.parametrize(
    ("g", "factor", "shift"),
    [("log(t^2)/2", 1, 0), ("log(1/t)", -1, 0), ("log(4*t, 2)", 1 / np.log(2), 2), (np.log, 1, 0), (mpmath.log, 1, 0)],
)
def test_the_logarithm_in_any_spelling(g, factor, shift):
    plain, found = (estimate(f, data(np.ones(3), 5)) for f in ("log(t)", g))
    assert found.value == pytest.approx(factor * plain.value + shift)
    assert found.interval() == pytest.approx(sorted(factor * np.array(plain.interval()) + shift))


def test_a_polynomial_beside_the_logarithm_has_no_bias_either():
    x, n = data(np.arange(1.0, 4), 40), 39
    s = np.cov(x.T)
    square = n * (n * (s @ s).trace() - s.trace() ** 2) / ((n - 1) * (n + 2))
    found = estimate("t^2 - t + 2*log(t)", x)
    assert (found.value, found.bias) == pytest.approx(((square - s.trace()) / 3 + 2 * estimate("log(t)", x).value, 0))


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
@pytest.mark.parametrize("n", [2, 30])
def test_the_interval_of_one_variance_is_that_of_chi_squared(level, n):
    x = data([1.0], n)
    limits = np.array(estimate("log(t)", x, mean=0).interval(level))
    tails = stats.chi2.cdf((x**2).sum() / np.exp(limits), n)
    assert [1 - tails[0], tails[1]] == pytest.approx([(1 - level) / 2] * 2, rel=0.04)


@pytest.mark.parametrize(("kurtosis", "root"), [(0, "diagonal"), (3, "diagonal"), (3, "rotated")])
def test_the_standard_error_of_one_variance_is_proportional_to_it(kurtosis, root):
    nodes = around_population(Formula(sp.S.One), np.array([5.0]), 10_000)
    found = Errors(nodes, nodes.u, 0, Design(1, 10_000, 2, kurtosis, root)).steadiness()
    assert (found.noise, found.slope) == pytest.approx([(2 + kurtosis) ** 0.5 / 100] * 2, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("g", "values", "n", "field", "runs"),
    [
        ("t**4", SPIKES, 100, "real", 300),
        *(
            pytest.param(*case, 600, marks=pytest.mark.slow)
            for case in [
                ("log(t)", THREE[::70], 5, "real"),
                ("1/t", THREE[::10], 40, "real"),
                ("t**2", THREE[::4], 25, "real"),
                ("sqrt(t)", SPIKES, 20, "complex"),
                ("t - log(t) - 1", np.ones(4), 100, "real"),
            ]
        ),
    ],
)
def test_the_intervals_cover(g, values, n, field, runs):
    """For the fourth power, the estimate ± 1.96 standard errors covers 83%."""
    formula = sp.sympify(g)
    truth = sp.lambdify("t", formula)(values).mean()
    found = [estimate(formula, data(values, n, seed, field)).interval() for seed in range(runs)]
    covered = np.mean([low <= truth <= high for low, high in found])
    assert covered == pytest.approx(0.95, abs=0.02 if runs >= 600 else 0.04)


@pytest.mark.parametrize(
    ("g", "n", "reason"),
    [
        ("log(t)", 200, "199 for p = 200"),
        ("1/t", 100, "singular at 0"),
        ("1/(t - 3)", 400, "singular at 3"),
        ("sqrt(t + 1/10)", 50, "singular at -0.1"),
        ("log(-t)", 400, "not analytic and real"),
        ("exp(t)", 100, "too fast"),
    ],
)
def test_what_cannot_be_estimated_is_refused(g, n, reason):
    with pytest.raises(rs.DomainError, match=f"{reason}.*estimate_population"):
        estimate(g, data(THREE, n))


@pytest.mark.parametrize(("n", "p"), [(100, 200), (40, 80)])
def test_the_exponential_has_no_interval_from_few_rows(n, p):
    for seed in range(15):
        with pytest.raises(rs.DomainError, match="fast"):
            estimate("exp(t)", data(np.repeat([1, 3], p // 2), n, seed)).interval()


def test_a_value_without_an_interval_is_flagged(tmp_path):
    np.savetxt(file := tmp_path / "x.csv", x := data(SPIKES, 20), delimiter=",")
    found = estimate("t^3", x)
    with pytest.raises(rs.DomainError, match="more rows"):
        found.interval()
    text = " ".join(run("estimate", "t^3", file).stdout.split())
    assert "may be far off" in text
    assert "95% interval : none" in text
    record = run_json("estimate", "t^3", file)
    assert (record["value"], record["refusal"]) == (pytest.approx(found.value), found.refusal)


@pytest.mark.parametrize(("g", "n", "kurtosis"), [("sqrt(t)", 6, 0), ("log(t)", 10, 3), ("t", 20, -1)])
def test_very_few_rows_give_no_interval(g, n, kurtosis):
    assert "too few" in estimate(g, data(np.ones(3), n), kurtosis=kurtosis).refusal


def test_a_slight_kurtosis_of_either_sign_needs_few_rows():
    assert all(estimate("log(t)", data(np.ones(10), 12), kurtosis=beta).refusal is None for beta in (-0.1, 0.1))


def test_the_kurtosis_is_not_estimated():
    with pytest.raises(rs.UnsupportedError, match="cannot be estimated"):
        estimate("t", data(SPIKES, 30), kurtosis="estimate")
    with pytest.raises(rs.InputError, match=r"^kurtosis must be a number"):
        estimate("t", data(SPIKES, 30), kurtosis="high")


@pytest.mark.parametrize(
    ("g", "n", "reason"), [("t^2", 15, "degree 2"), ("t^4", 40, "degree 4"), ("1/t", 22, "at 0|too fast")]
)
def test_refusals_that_do_not_depend_on_the_sample(g, n, reason):
    for seed in range(5):
        with pytest.raises(rs.DomainError, match=reason):
            estimate(g, data(np.ones(20), n, seed)).interval()


def test_the_long_arm_has_its_tail_among_the_samples_that_pass():
    room, draws = 1.5, np.random.default_rng(0).standard_normal(1_000_000)
    score = LongArm(0.5, 1, room).selected(1.96)
    assert np.mean(draws[draws < room - score] < -score) == pytest.approx(0.025, abs=0.002)
    assert LongArm(0.5, 1, np.inf).selected(1.96) == pytest.approx(1.96)


@pytest.mark.parametrize(
    ("g", "values", "n", "sign"), [("exp(t)", [1, 1, 1, 1, 3], 40, -1), ("log(t)^2", [1] * 4, 100, 1)]
)
def test_low_estimates_are_covered(g, values, n, sign):
    """The fifth of the samples that have the least plug-in values. Without the long arm, a third or more miss."""
    formula = sign * sp.sympify(g)
    function, samples = sp.lambdify("t", formula), [data(values, n, seed) for seed in range(200)]
    samples.sort(key=lambda x: sign * function(np.linalg.eigvalsh(np.cov(x.T))).mean())
    found = [one.interval() for x in samples[:40] if not (one := estimate(formula, x)).refusal]
    assert np.mean([low <= function(np.array(values)).mean() <= high for low, high in found]) >= 0.85


@pytest.mark.parametrize("p", [2, 20])
def test_standardised_data_have_no_interval(p, tmp_path):
    x = data(np.ones(p), 100) + data([2.0], 100, seed=1)
    for equal in (stats.zscore(x), np.c_[3 * stats.zscore(x, ddof=1), np.ones(100)]):
        assert "standardised" in estimate("log(t)", equal).refusal
    # Columns that are nearly one have nearly equal variances by nature.
    assert estimate("log(t)", x + data([1e8], 100, seed=2)).refusal is None
    np.savetxt(file := tmp_path / "x.csv", x, delimiter=",")
    assert run_json("estimate", "log(t)", file)["interval"]
    assert run_json("estimate", "log(t)", file, "--standardise")["interval"] is None


def test_departures_in_the_directions_that_carry_the_average():
    def kinds(g, x, **options):
        return [caution.partition(":")[0] for caution in estimate(g, x, **options).cautions]

    def serial(x, rho):
        return signal.lfilter([(1 - rho**2) ** 0.5], [1, -rho], x, axis=0)

    rng = np.random.default_rng(0)
    rest, one, laplace = rng.standard_normal((400, 19)), rng.standard_normal((400, 1)), rng.laplace(size=400)
    assert kinds("t", np.c_[4 * one, rest]) == kinds("log(t)", rest + 3 * one) == []
    assert kinds("log(t)", rest[:, :3] * [1e-100, 1, 1e100]) == []
    assert kinds("t", np.c_[4 * serial(one, 0.7), rest]) == ["serial dependence"]
    assert kinds("log(t)", serial(rest, 0.4) + 3 * one) == ["serial dependence"]
    assert "serial dependence" in kinds("t", np.c_[one[:, 0] * np.repeat([2, 6] * 4, 50), rest])
    assert kinds("t^2", np.c_[3 * laplace, rest]) == ["heavy tails"]
    assert kinds("t^2", np.c_[3 * laplace, rest], kurtosis=3) == []
    # The same column does no harm to an average that it has little part in.
    assert kinds("t^2", np.c_[laplace / 10, rest]) == []


def test_eigenvalues_that_are_zero():
    x = data(np.ones(6), 50)
    padded = np.c_[x, np.full(50, 7.0), np.zeros(50)]
    for g, at_zero in (("exp(-t)", 1), ("t*log(t)", 0)):
        plain, found = estimate(g, x), estimate(g, padded)
        assert found.interval() == pytest.approx((6 * np.array(plain.interval()) + 2 * at_zero) / 8)
        assert "all 8 eigenvalues" in repr(found)
    assert estimate("1/t", padded).value == pytest.approx(estimate("1/t", x).value)
    centred = estimate("log(t)", x - x.mean(axis=1, keepdims=True))
    assert (centred.directions, centred.constraints) == (5, ("every row has the same sum",))
    assert "the 5 eigenvalues of Sigma that are not 0" in repr(centred)


def test_tails_that_are_not_as_assumed():
    def kinds(x, **options):
        return [caution.partition(":")[0] for caution in estimate("t^2", x, **options).cautions]

    rng = np.random.default_rng(0)
    normal, laplace = rng.standard_normal((400, 30)), rng.laplace(size=(400, 30))
    assert kinds(normal) == kinds(laplace, kurtosis=3) == []
    assert kinds(laplace) == ["heavy tails"]
    assert kinds(normal, kurtosis=3) == kinds(rng.uniform(size=(400, 30))) == ["light tails"]
    mixed = laplace @ np.linalg.qr(normal[:30])[0]
    assert "varying scale" in kinds(mixed)
    assert kinds(mixed, kurtosis=3, root="rotated") == []
    assert kinds(normal[1:] + normal[:-1]) == ["serial dependence"]


def test_the_command():
    assert run_json("estimate", "log(t)", DATA / "x60x12.csv")["value"] == pytest.approx(0, abs=0.15)
