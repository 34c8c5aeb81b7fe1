"""What is unpickled in a new process works there, whatever has or has not been imported."""

import pickle
import subprocess
import sys

import pytest
import surface
import sympy as sp

import rmtsym as rs

TWO = rs.Wishart("1/2", population=[1, 3])
FORMULAS = {
    "contour integral": lambda: rs.derive("sqrt(x)", TWO).center,
    "physical root": lambda: rs.derive("1/(1 + x)", rs.Wishart("1/2", population=[1, 2, 5])).center,
    "sheet": lambda: rs.derive("log(1 + x)", rs.Wishart("1/2") + rs.Wishart("1/3", population=[1, 2])).center,
    "polynomial root": lambda: rs.derive("1/(x^3 + x + 1)", rs.Wishart("1/2")).center,
    "real part": lambda: rs.derive("log(x^2 + 1)", rs.Wishart("1/2")).mean,
    "series": lambda: rs.derive("exp(x)", rs.Wishart("1/2")).center,
    "integral": lambda: rs.derive("tanh(x)", rs.Wishart("1/2")).mean,
    "diagonals": lambda: rs.derive("1/(1 + x)", rs.Wishart("1/2", population=[[2, 1], [1, 3]], kurtosis=1)).variance,
    "edge": lambda: rs.extremes(rs.Wishart("1/2", population=[1, 2, 5]) + rs.Wigner()).edge,
    "correction": lambda: rs.derive("sqrt(x)", TWO).correction.mean,
    "trace": lambda: rs.trace(["Sigma", "sqrt(S)"], TWO).center,
}


def in_a_new_process(value, expression):
    program = f"import pickle, sys; it = pickle.load(sys.stdin.buffer); pickle.dump({expression}, sys.stdout.buffer)"
    done = subprocess.run([sys.executable, "-c", program], input=pickle.dumps(value), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout)


@pytest.mark.parametrize(
    "kind", [kind if kind == "contour integral" else pytest.param(kind, marks=pytest.mark.slow) for kind in FORMULAS]
)
def test_a_formula(kind):
    formula = FORMULAS[kind]()
    assert in_a_new_process(formula, "float(it.evalf())") == pytest.approx(float(formula.evalf()), rel=1e-13)


@pytest.mark.slow
def test_each_kind_of_result():
    results = surface.results()
    for label, result in results.items():
        # It is also pickled again there.
        text, again = in_a_new_process(result, "(repr(it), it)")
        assert text[:6] == repr(result)[:6] and type(again) is type(result), label
    for label in ("derive()", "delta()", "clt + clt", "correction", "extremes()", "trace()"):
        values = {symbol.name: sp.S.Half for symbol in results[label].parameters}
        found = in_a_new_process((results[label], values), "repr(it[0].evaluate(10, **it[1]))")
        assert found == repr(results[label].evaluate(10, **values)), label
    assert in_a_new_process(results["law()"], "it.cdf(1)") == results["law()"].cdf(1)
    assert in_a_new_process(rs.derive("sqrt(x)").lambdify(), "it(c=0.5).center") == pytest.approx(0.9, abs=0.1)
