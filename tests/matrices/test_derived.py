"""The symbolic side of matrices by name."""

import json
import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from random_expressions import questions
from support import DATA, assert_digits

import rmtsym as rs
from rmtsym import matrix_expressions as tree
from rmtsym.symbolic.pencils import fluctuations

ROWS = json.loads((DATA / "matrices.json").read_text())
c, lam = sp.symbols("c lam")
SAMPLE = ("X = Gaussian(p, n)", "p/n = c", "W = X X^*/n", "S = A^(1/2) X X^* A^(1/2)/n", "R = (S + lam)^-1")
LISTED = rs.Matrices(*SAMPLE, "A = Fixed(p, [1, 4])", "B = Fixed(p, [9/4, 1/4])", "u = Vector(p)")
GENERIC = rs.Matrices(*SAMPLE, "A = Fixed(p)", "B = Fixed(p)", "u = Vector(p)")
GROUPS = rs.Matrices(
    *("X = Gaussian(p, n)", "Y = Gaussian(p, m)", "A = Fixed(p)", "B = Fixed(p)", "p/n = c1", "p/m = c2"),
    "K = A^(1/2) X X^* A^(1/2)/n + B^(1/2) Y Y^* B^(1/2)/m + lam",
)
FEATURES = rs.Matrices(
    *("W = Gaussian(p, d)", "X = Gaussian(d, n)", "Z = Gaussian(p, n)", "p/n = c", "p/d = psi"),
    *("F = (a W X/sqrt(d) + b Z)/sqrt(p)", "K = F^T F + lam"),
)
ARRAYS = {"A": np.array([[2, 1, 0], [1, 2, 0.5], [0, 0.5, 1]]), "B": np.array([[1, 2, 0], [0, -1, 1], [0.5, 0, 3]])}


@pytest.mark.mostly_slow
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["f"])
def test_the_formulas_give_the_reference_values(row):
    values = rs.derive(row["f"], rs.Matrices(*row["statements"], field=row["field"])).evaluate(30)
    for name in ("center", "mean", "variance"):
        assert_digits(getattr(values, name), row[name], 25)


@settings(max_examples=8)
@given(questions())
def test_the_two_sides_agree_on_random_expressions(question):
    report = rs.derive(*question).verify(12)
    assert report.ok, report


@pytest.mark.slow
@settings(max_examples=40)
@given(questions(budget=5))
def test_the_two_sides_agree_on_longer_ones(question):
    report = rs.derive(*question).verify(12)
    assert report.ok, report


def test_a_wrong_sign_in_the_mean_fails_the_cross_check(monkeypatch):
    right = fluctuations.Fluctuations._twisted_mean
    wrong = lambda *arguments: (total := right(*arguments))._replace(rational=-total.rational)  # noqa: E731
    monkeypatch.setattr(fluctuations.Fluctuations, "_twisted_mean", wrong)
    report = rs.derive("tr(B R)", LISTED).verify(10)
    assert not report.ok and report.worst.quantity == "mean"


@pytest.mark.parametrize(
    ("f", "setting", "count"),
    [
        ("tr(R B R A)", GENERIC, 1),
        ("tr(A K^-1)", GROUPS, 2),
        ("tr(X^T X K^-1)/d", FEATURES, 2),
        ("tr(S B S)", GENERIC, 0),
    ],
)
def test_there_are_as_few_equations_as_papers_print(f, setting, count):
    clt = rs.derive(f, setting)
    assert len(clt.equations) == len(clt.unknowns) == count


@pytest.mark.parametrize("f", ["tr(B R)", "tr((W + lam)^-1)", "logdet(W + B + lam)"])
def test_the_unknowns_solve_the_equations(f):
    clt, point = rs.derive(f, LISTED), {c: sp.Rational(3, 2), lam: sp.Rational(1, 3)}
    for equation in clt.equations:
        left, right = (side.xreplace(clt.unknowns).subs(point).evalf(25) for side in equation.args)
        assert abs(left - right) < 1e-20 < left


def test_equations_that_allow_it_are_solved():
    assert rs.derive("tr(A S^-1)", GENERIC).center == 1 / (1 - c)
    assert rs.derive("tr(A S^-1)", LISTED).domain == (c > 0) & (c < 1)
    clt = rs.derive("tr((W + lam)^-1)", LISTED)
    assert set(clt.kinds.values()) == {"closed form"}
    assert sp.cancel(clt.variance - 2 * c / ((1 + c + lam) ** 2 - 4 * c) ** 2) == 0
    assert rs.derive("tr(R)", LISTED).kinds["center"] == "fixed point"


@pytest.mark.parametrize("point", [("1/4", "-2"), ("1/4", "1/5"), ("1/4", "3"), ("4", "1/2"), ("4", "-1"), ("4", "10")])
def test_a_closed_form_takes_its_branch_on_each_side_of_the_spectrum(point):
    values = dict(zip(("c", "z"), point, strict=True))
    found = rs.derive("tr((W - z)^-1)", LISTED).center.subs({sp.Symbol(k): sp.Rational(v) for k, v in values.items()})
    assert float(found) == pytest.approx(rs.integrate("1/(x - z)", rs.Wishart(), None, **values).center, rel=1e-9)


def test_outside_its_domain_a_result_is_derived_anew_or_names_the_matrix():
    clt = rs.derive("tr(B R)", LISTED)
    assert clt.domain == (c > 0) & (lam > 0)
    wanted = rs.integrate("tr(B R)", LISTED, 20, c="1/4", lam="-1/10")
    assert_digits(clt.evaluate(20, c="1/4", lam="-1/10").variance, wanted.variance, 18)
    with pytest.raises(rs.DomainError, match=r"S \+ lam has no inverse"):
        clt.evaluate(c="1/4", lam=-1)


@pytest.mark.parametrize(
    ("f", "statements", "named"),
    [
        ("tr(S^-1)", ["X = Gaussian(p, n)", "S = X X^*/n", "p/n = 2"], "S"),
        ("tr(A S^-1)", ["X = Gaussian(p, n)", "A = Fixed(p, [0, 1])", "S = A X X^* A/n", "p/n = 1/4"], "S"),
        ("tr((S^-1 + 1)^-1)", ["X = Gaussian(p, n)", "S = X X^*/n", "p/n = 2"], "S"),
        ("tr((G - 1/2)^-1)", ["X = Gaussian(p, p)", "G = X/sqrt(p)"], "G - 1/2"),
        ("tr(V^-1 a)", ["W = Wigner(p)", "V = W/sqrt(p)"], "V"),
        ("tr(A A^-1 V^2)", ["W = Wigner(p)", "V = W/sqrt(p)", "A = Fixed(p, [0, 1])"], "A"),
    ],
)
def test_an_inverse_that_does_not_exist_is_named(f, statements, named):
    with pytest.raises(rs.DomainError, match=rf"^{named} (has no inverse|is singular)|\b{named}\^-1"):
        rs.derive(f, rs.Matrices(*statements))


def test_a_singular_value_for_a_matrix_whose_inverse_has_cancelled_is_refused():
    with pytest.raises(rs.DomainError):
        rs.derive("tr(A S^-1)", GENERIC).evaluate(c="1/2", A=[0, 1])


def test_nothing_is_assumed_to_commute():
    clt, point = rs.derive("tr(R B R A)", GENERIC), {"c": "1/2", "lam": "1/3"}
    assert "nothing is assumed to commute" in " ".join(str(clt).split())
    found, wanted = clt.evaluate(20, **point, **ARRAYS), rs.integrate("tr(R B R A)", GENERIC, 20, **point, **ARRAYS)
    assert_digits(found.variance, wanted.variance, 18)
    # The part of B that commutes with A has the same center, and another variance.
    values, axes = np.linalg.eigh(ARRAYS["A"])
    commuting = clt.evaluate(12, **point, A=np.diag(values), B=np.diag(np.diag(axes.T @ ARRAYS["B"] @ axes)))
    assert float(commuting.center) == pytest.approx(float(found.center), rel=1e-10)
    assert abs(commuting.variance / found.variance - 1) > 0.01


def test_with_a_kurtosis_it_says_that_they_must():
    setting = rs.Matrices("X = Gaussian(p, n, kurtosis=1)", *SAMPLE[1:], "A = Fixed(p)")
    clt = rs.derive("tr(R)", setting)
    assert "assume that A is diagonal" in " ".join(str(clt).split())
    values = clt.evaluate(c=1, lam=1, A=ARRAYS["A"])
    assert values.center > 0
    with pytest.raises(rs.UnsupportedError, match="not diagonal"):
        _ = values.variance


def test_the_mean_has_the_kurtosis_term_where_a_matrix_stands_twice():
    setting = rs.Matrices("X = Gaussian(p, n, kurtosis=b)", "S = X X^*/n", "p/n = c", field="complex")
    # E tr S² = p(n + p − 2 + E|x|⁴)/n, and E|x|⁴ = 2 + b.
    assert rs.derive("tr(S^2)", setting).mean == sp.Symbol("b") * c


def _value(node, known):
    """A printed formula or matrix in floats, with no help from the package. The matrices are 3 x 3."""
    parts = node.args
    if isinstance(node, tree.Letter | sp.Symbol):
        return known[node.name]
    if isinstance(node, tree.Identity):
        return np.eye(3)
    if isinstance(node, tree.Applied):
        return np.linalg.matrix_power(_value(parts[1], known), int(parts[0].expr.exp))
    rules = {
        tree.Trace: lambda m: np.trace(m) / 3,
        tree.Adjoint: np.transpose,
        tree.Inverse: np.linalg.inv,
        tree.Scaled: np.multiply,
        tree.Product: lambda *factors: np.linalg.multi_dot(factors),
        tree.Sum: lambda *terms: sum(terms),
        sp.Add: lambda *terms: sum(terms),
        sp.Mul: lambda *factors: np.prod(factors),
        sp.Pow: pow,
    }
    return rules[type(node)](*(_value(part, known) for part in parts)) if parts else float(node)


def test_the_printed_definitions_alone_give_the_fields():
    clt = rs.derive("tr(R B R A)", GENERIC)
    known = {"c": 0.5, "lam": 0.25, "delta": 1.0, "omega": 1.0, **ARRAYS}
    unknown, *definitions = clt.named.roots
    # Each sweep is a step of the fixed-point iteration.
    for _ in range(150):
        for root in definitions:
            known[root.symbol.name] = _value(root.definition, known)
        known["delta"] = _value(unknown.definition.rhs, known)
    wanted = rs.integrate("tr(R B R A)", GENERIC, None, c=0.5, lam=0.25, **ARRAYS)
    for name in ("center", "mean", "variance"):
        assert _value(getattr(clt.named, name), known) == pytest.approx(getattr(wanted, name), rel=1e-9)


def test_a_field_is_derived_only_when_it_is_read(monkeypatch):
    def refuse(*_):
        raise AssertionError

    monkeypatch.setattr(fluctuations.Fluctuations, "covariance", refuse)
    clt = rs.derive("tr(R)^2/tr(B R^2)", LISTED)
    values = clt.evaluate(c=1, lam=1)
    assert values.center > 0 and values.mean and clt.mean != 0
    with pytest.raises(AssertionError):
        _ = clt.variance


def test_a_form_has_a_variance_of_order_one_over_p():
    clt = rs.derive(["u^* W u", "tr(W)"], LISTED)
    means, covariance = clt.normal("p")
    p = sp.Symbol("p")
    # u*Wu is a χ² with n degrees of freedom over n.
    assert means == (1, p) and covariance == sp.Matrix([[2 * c / p, 0], [0, 2 * c]])


def test_a_function_of_entries_has_only_its_center():
    setting = rs.Matrices("W = Gaussian(p, d)", "X = Gaussian(d, n)", "F = sign(W X/sqrt(d))", "p/n = 1/2", "p/d = 2")
    clt = rs.derive("tr((F F^T/n + 1)^-1)", setting)
    assert 0.5 < clt.evaluate().center < 1
    for result in (clt, clt.evaluate(), clt.named):
        with pytest.raises(rs.UnsupportedError, match="only the center"):
            _ = result.variance


def test_the_explanation_has_the_pencil_the_equations_and_the_operator():
    clt = rs.derive("tr(B R)", LISTED)
    text = clt.explain()
    assert all(part in text for part in ("L[1, 2]", "tau(X, X*)", "Q[(X, X*), (X*, X)]", "tr(A G)/p"))
    assert "Dyson equation" in clt.appendix("html", digits=10) and r"\delta" in text.latex()


def test_a_result_keeps_the_callers_symbols_and_is_pickled():
    own = sp.Symbol("lam", positive=True)
    clt = rs.derive("tr(B R)", LISTED, assume=own < 2)
    assert clt.center.free_symbols == {c, own}
    again, values = pickle.loads(pickle.dumps((clt, clt.evaluate(c=1, lam=1))))
    assert again.evaluate(c=1, lam=1).variance == values.variance
    with mpmath.workdps(30):
        assert_digits(again.center.subs({c: 1, own: 1}).evalf(30), values.center, 25)


def test_a_pencil_past_the_limit_is_refused():
    with pytest.raises(rs.InputError, match="limit"):
        rs.derive("tr(S^30)", LISTED)
    with pytest.raises(rs.UnsupportedError, match="limit for formulas is 150"):
        _ = rs.derive("tr(S^9)", LISTED).variance
    assert "Only the center is printed" in str(rs.derive("tr(S^9)", LISTED))


def test_a_center_is_written_out_where_its_names_hid_that_terms_cancel():
    assert str(rs.derive("tr(R S R A)", GENERIC).named.center) == "omega**2*t1/Delta"


SPIKED = rs.Matrices("X = Gaussian(p, n)", "S = X X^*/n", "p/n = 1/2", "u = Vector(p)", "A = Fixed(p, [1, 4])")
SIDES = [lambda f, setting: rs.derive(f, setting).evaluate(12), lambda f, setting: rs.integrate(f, setting, None)]


@pytest.mark.parametrize("side", SIDES, ids=["derive", "integrate"])
@pytest.mark.parametrize("f", ["tr(((I + u u^*) S - 3)^-1)", "logdet((I + u u^*) S - 3)"])
def test_an_outlier_at_zero_leaves_no_inverse(side, f):
    with pytest.raises(rs.DomainError, match=r"S - 3 has no inverse.*vectors"):
        side(f, SPIKED)


@pytest.mark.parametrize("side", SIDES, ids=["derive", "integrate"])
def test_a_form_that_is_not_random_is_a_constant(side):
    # u*Au is 5/2, and tr S has the variance 1.
    assert float(side("u^* A u tr(S)", SPIKED).variance) == pytest.approx(25 / 4)


def test_a_variance_of_zero_is_not_called_a_normal_law():
    for result in (rs.derive("(tr(S) - p)^2", SPIKED), rs.integrate("(tr(S) - p)^2", SPIKED, None)):
        assert "need not be normal" in " ".join(str(result).split())
    assert "normal" not in str(rs.derive("tr(A)", SPIKED))


def test_with_a_kurtosis_third_moments_could_enter_through_an_array_vector():
    statements, f = ("X = Gaussian(p, n, kurtosis=2)", "p/n = 1"), "u^* (X X^*/n + 1)^-1 u"
    with pytest.raises(rs.UnsupportedError, match="third moments"):
        _ = rs.integrate(f, rs.Matrices(*statements, u=np.full(4, 0.5)), None).mean
    assert rs.integrate(f, rs.Matrices(*statements, u=np.eye(4)[0]), None).variance > 0


def test_an_array_too_large_for_formulas_points_to_integrate():
    setting = rs.Matrices(*SAMPLE, A=np.eye(40) + 0.01)
    with pytest.raises(rs.UnsupportedError, match="integrate"):
        rs.derive("tr(R)", setting).evaluate(c=1, lam=1)
    with pytest.raises(rs.UnsupportedError, match="integrate"):
        rs.derive("tr((S - 1)^-1)", setting)


def test_complex_arrays_give_complex_unknowns_and_no_log_det():
    setting = rs.Matrices(*SAMPLE[:2], "T = Fixed(p)", "Y = X X^*/n + T + 6", field="complex")
    values = {"c": 1, "T": np.array([[1j, 1], [0.5, -1 + 0.5j]])}
    found, wanted = (
        rs.derive("tr(Y^-1)", setting).evaluate(15, **values),
        rs.integrate("tr(Y^-1)", setting, 15, **values),
    )
    assert found.center.imag and complex(found.variance) == pytest.approx(complex(wanted.variance), rel=1e-12)
    with pytest.raises(rs.UnsupportedError, match="no one branch"):
        rs.derive("logdet(Y)", setting).evaluate(**values)


def test_a_function_of_the_averages_of_an_expression_is_cross_checked():
    assert rs.derive("mean(1/(x + 1))^2", SPIKED.model("S + A")).verify(8).ok


def test_a_function_of_averages_takes_a_generic_matrix_and_refuses_a_function_of_entries():
    setting, g = rs.Matrices(*SAMPLE[:3], "B = Fixed(p)", "F = sign(X)"), "mean(x)^2"
    assert rs.derive(g, setting.model("B W B^*")).evaluate(c=1, B=[1, 3]).center == 25
    for side in (rs.derive, rs.integrate):
        with pytest.raises(rs.UnsupportedError, match="only the center"):
            side(g, setting.at(c=1).model("F F^*/n"))
