"""The terms in 1/p, against exact cumulants at finite n, stored values and the loop equations."""

import pickle

import pytest
import sympy as sp
from support import assert_digits, run, run_json, wider_rows

import rmtsym as rs
from rmtsym.theorems.results import entries_of

c, p, n, epsilon = sp.symbols("c p n epsilon")


def coefficient(exact, order=1):
    """That of p^−order, with n = p/c."""
    return sp.cancel(exact.subs(n, p / c).subs(p, 1 / epsilon) * epsilon).expand().coeff(epsilon, order + 1)


@pytest.mark.parametrize(("row", "model"), wider_rows("correction"))
def test_stored_values(row, model):
    found = rs.derive(row["f"], model).correction.evaluate(25)
    for name in ("mean", "variance", "third_cumulant"):
        assert_digits(getattr(found, name), row[name], 24)


@pytest.mark.parametrize("field", ["real", "complex"])
def test_wicks_theorem(field):
    found = rs.derive(["x^2", "x^3", "x^4"], rs.Wishart(field=field)).correction
    for i in range(3):
        assert sp.expand(found.mean[i] - coefficient(rs.gaussian.trace_mean(i + 2, field=field))) == 0
        exact = rs.gaussian.trace_covariance(2, i + 2, field=field)
        assert sp.expand(found.covariance[0, i] - coefficient(exact)) == 0


def test_the_trace_is_a_sum_of_gamma_variables():
    found = rs.derive("x", rs.Wishart(population=rs.Spectrum.generic(), spikes=["a"])).correction
    assert found.mean == 0
    assert sp.expand(found.variance - sp.sympify("2*c*(a**2 - h2)")) == 0
    assert found.third_cumulant == sp.sympify("8*c**2*h3")


@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize("two", [False, True])
def test_polygamma_cumulants(field, two):
    model = rs.Fisher("1/2", "1/3", field=field) if two else rs.Wishart("1/2", field=field)
    clt, size = rs.derive("two_sample_lrt" if two else "clrt", model), 300
    cumulant = rs.gaussian.two_sample_cumulant if two else rs.gaussian.lrt_cumulant
    exact = [cumulant(k, size, *(600, 900)[: 1 + two], field=field).evalf(20) for k in (1, 2, 3)]
    terms = clt.correction.evaluate()
    for true, first, second in zip(exact, (*clt.evaluate().normal(size), 0), entries_of(terms).values(), strict=True):
        assert float((true - first) * size) == pytest.approx(float(second), abs=0.01)


@pytest.mark.parametrize(
    ("f", "model"),
    [
        (["log(1 + x)", "x"], rs.Wishart(2, population=[1, 3], spikes=[9])),
        ("1/(x^2 + 9)", rs.Wigner(spikes=[2], field="quaternion")),
        ("sqrt(x)", rs.Fisher("1/3", "1/4")),
        ("john", rs.Wishart("1/2", spikes=[4])),
        ("x*log(x)", rs.Wishart(3)),
    ],
)
def test_the_loop_equations_agree(f, model):
    report = rs.derive(f, model).correction.verify(10)
    assert report.ok, report
    assert "loop equations" in repr(report)


def test_joint_laws_sums_and_copies():
    joint = rs.derive(["x", "x^2"]).correction
    assert joint.third_cumulant[0] == joint.third_cumulant[0, 0, 0] == 8 * c**2
    assert joint.third_cumulant[1, 0, 0] == joint.third_cumulant[0, 0, 1] != joint.third_cumulant[0]
    assert pickle.loads(pickle.dumps(joint)).third_cumulant[0, 1, 1] == joint.third_cumulant[0, 1, 1]
    assert (2 * rs.derive("x") - rs.derive("x")).correction.third_cumulant == 56 * c**2
    assert joint.lambdify()(c=[1, 2]).third_cumulant[0, 0, 0].tolist() == [8, 32]


@pytest.mark.parametrize("model", [rs.Wishart(kurtosis=1), rs.Wigner(diagonal=1), rs.Beta(), rs.Correlation()])
def test_other_entries_and_models_are_refused(model):
    with pytest.raises(rs.UnsupportedError, match="terms in 1/p"):
        _ = rs.derive("x^2", model).correction


def test_the_law_of_the_trace_is_a_gamma_law():
    from scipy import stats

    assert rs.derive("x").distribution(5, c="1/2").sf(9) == pytest.approx(stats.chi2(50).sf(90))


def test_the_command():
    found = run_json("derive", "clrt", "--correction", "--at", "c=1/5", "--digits", 10)["correction"]
    assert found["values"]["third_cumulant"] == "0.04"
    assert found["verification"]["ok"]
    assert "third_cumulant" in run("emit", "x^2", "--correction").stdout
