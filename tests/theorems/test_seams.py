"""Pairs of features that once gave a wrong value, a traceback or a needless refusal."""

import pytest
import sympy as sp
from support import assert_digits, run, run_json

import rmtsym as rs
from rmtsym.theorems.symbolic_result import quantity_of

HALF = rs.Wishart("1/2")


def test_a_joint_law_with_an_atom_where_one_f_is_only_continuous():
    assert rs.derive(["x", "x*log(x)"], rs.Wishart(2)).verify(8)


def test_pages_entropy():
    page = rs.derive("log(mean(x)) - mean(x*log(x))/mean(x)", rs.Wishart(1, field="complex"))
    assert (page.center, page.variance) == (sp.Rational(-1, 2), sp.Rational(1, 4))


def test_a_hard_edge_without_formulas_points_to_the_numbers():
    with pytest.raises(rs.UnsupportedError, match="integrate"):
        rs.derive("log(1 + sqrt(x))", rs.Wishart(1))
    assert rs.integrate("log(1 + sqrt(x))", rs.Wishart(1), 4).variance > 0


def test_a_hard_edge_says_which_limit_it_is():
    clt = rs.derive("log(x)", rs.Wishart(1, field="complex"))
    assert all("not the bias at p = n" in " ".join(repr(found).split()) for found in (clt, clt.evaluate(5)))
    assert "limit as c rises to 1" in run_json("derive", "log(x)", "--c", 1, "--no-verify")["note"]


@pytest.mark.parametrize(("f", "model", "at"), [("log(x)", rs.Wishart(1), {}), ("x*log(x)", rs.Wishart(), {"c": 1})])
def test_an_appendix_at_a_hard_edge(f, model, at):
    assert "ratio rises to 1" in rs.derive(f, model).appendix("html", None, **at)


def test_an_assumption_may_reach_to_the_hard_edge():
    assert rs.derive("x*log(x)", assume="c >= 1").domain == (sp.Symbol("c") > 1)


def test_sums_without_the_zeros():
    inverse = rs.derive("1/x", nonzero=True)
    assert_digits((2 * inverse + rs.derive("x")).evaluate(c=2).center, 2, 25)


@pytest.mark.parametrize(("c", "spikes", "mean"), [("1/2", [0], -2), ("1/2", [0, 3, 0], -2), (2, [0], -1)])
def test_a_spike_of_zero_is_not_summed(c, spikes, mean):
    clt = rs.derive("1 + x", rs.Fixed([1], spikes=spikes) @ rs.Wishart(c), nonzero=True)
    assert clt.mean == mean and clt.verify(8)


@pytest.mark.parametrize("spectrum", [[1], [1, 3]])
def test_a_pseudo_determinant_with_spikes_of_zero(spectrum):
    model = rs.Fixed(spectrum, spikes=[0, 0, 5]) @ HALF
    assert rs.derive(["log(x)", "1/x"], model, nonzero=True).verify(8)


def test_a_statistic_is_negated_and_divided():
    assert (-rs.derive("x^2", HALF) / 2).variance == sp.Rational(10, 4)


def test_a_step_without_bound_is_refused():
    with pytest.raises(rs.UnsupportedError, match="integrate"):
        rs.derive("log(x)", (rs.Beta("3/4", 1) + 3).inverse(), nonzero=True)


def test_a_symbolic_spike_may_be_zero():
    clt = rs.derive("1 + x", rs.Fixed([1], spikes=["a"]) @ HALF, nonzero=True)
    assert [clt.evaluate(a=a).mean for a in (0, 2)] == [-2, 1]


@pytest.mark.parametrize("c", ["1/2", "3/2", 4])
def test_a_singular_population_without_the_zeros(c):
    symbolic, model = rs.derive("log(x)", rs.Wishart(population=[0, 1]), nonzero=True), rs.Wishart(c, population=[0, 1])
    assert_digits(symbolic.evaluate(c=c).mean, rs.integrate("log(x)", model, 12, nonzero=True).mean, 11)
    assert rs.derive("log(x)", model, nonzero=True).correction.verify(8)


def test_a_transform_is_named_with_its_matrix():
    assert "-8 of Wishart(c=c, field=real, kurtosis=0), before the map x + 3" in " ".join(
        repr(rs.derive("1/(x + 5)", rs.Wishart() + 3).named).split()
    )
    assert "less the term of the atom" in repr(rs.derive("1/(x + 1)", rs.Wishart(2), nonzero=True).named)


def test_one_object_twice_is_said_to_be_two_matrices():
    clt = rs.derive("x^2", HALF - HALF)
    assert clt.center == 1 and "independent" in repr(clt) and "independent" in repr(clt - clt)
    assert "independent" in run_json("derive", "x", "--model", "Wishart(1) - Wishart(1)", "--no-verify")["matrices"]
    assert "independent" not in repr(rs.derive("x", HALF))


def test_a_factor_is_in_general_position():
    rotated = rs.Wishart("1/2", population=[1, 3], kurtosis=-2, root="rotated")
    for factor in (rs.Wishart("1/2", kurtosis=-2), rs.Correlation("1/2")):
        assert rs.derive("x", rs.Fixed([1, 3]) @ factor).variance == rs.derive("x", rotated).variance != 0
    weighted = rs.Separable(population=[1, 3], weights=[1, 2], kurtosis=1, root="rotated")
    product = rs.Fixed([1, 3]) @ rs.Separable(weights=[1, 2], kurtosis=1)
    assert rs.derive("x", product).variance == rs.derive("x", weighted).variance


@pytest.mark.parametrize(
    "build",
    [
        lambda: rs.Wishart("1/2", population=rs.Wigner([-5]) + 3),
        lambda: rs.Wishart(population=rs.Spectrum([-1, 1])),
        lambda: rs.Separable(weights={"(a + b)/b": "b/(a + b)", "-(a + b)/a": "a/(a + b)"}),
        lambda: rs.Mixture(mixing=["a", "-a"]),
    ],
)
def test_a_covariance_has_no_negative_eigenvalue(build):
    with pytest.raises(rs.DomainError, match="negative"):
        build()


def test_a_fixed_matrix_takes_a_signed_spectrum():
    assert rs.Fixed(rs.Spectrum({-1: "1/2", 1: "1/2"})) == rs.Fixed([-1, 1])


def test_a_second_sample_without_end():
    one_sample = rs.derive("log(x)", rs.Wishart("1/2", kurtosis=1)).evaluate()
    assert rs.derive("log(x)", rs.Fisher("1/2", 0, kurtosis=1)).evaluate().mean == one_sample.mean
    assert_digits(rs.derive("log(x)", rs.Fisher(kurtosis=1)).evaluate(c1="1/2", c2=0).mean, one_sample.mean, 28)


def test_a_simulation_takes_n():
    assert rs.simulate("x", rs.Fisher(), p=4, n=(8, 16), replications=2).model == rs.Fisher("1/2", "1/4")
    assert run_json("simulate", "x", "--p", 5, "--n", 20, "--replications", 2)["theory_variance"] == pytest.approx(0.5)
    assert "leave out the ratio" in run("simulate", "x", "--c", 2, "--p", 5, "--n", 20).stderr


@pytest.mark.parametrize(
    ("f", "model"),
    [
        ("sqrt(x)", rs.Correlation("1/5") @ HALF.inverse()),
        ("exp(x)", rs.Beta("1/2", "5/4", kurtosis=(1, -1))),
        ("sqrt(x + 1)", rs.Beta("1/2", "c2", kurtosis=1)),
    ],
)
def test_kurtosis_with_an_f_outside_the_residue_class(f, model):
    assert rs.derive(f, model).verify(8)
    at = {"c2": "1/3"} if model.free_symbols else {}
    assert_digits(rs.reference(f, model, 10, **at).mean, rs.integrate(f, model, 10, **at).mean, 9)


@pytest.mark.parametrize("root", ["symmetric", "rotated"])
def test_weighted_observations_take_a_root(root):
    sigma = [[2, 1, 0], [1, 2, 0], [0, 0, 5]]
    clt = rs.derive("1/(1 + x)", rs.Mixture("1/2", mixing=[1, 2], population=sigma, kurtosis=1, root=root))
    assert clt.verify(4) and f"{root}:" in repr(clt)
    # The trace is a sum over the observations, so the weights only scale its variance.
    weighted = rs.Separable("1/2", weights=[1, 2], population=sigma, kurtosis=1, root=root)
    plain = rs.Wishart("1/2", population=sigma, kurtosis=1, root=root)
    assert_digits(rs.derive("x", weighted).evaluate().variance / 2.5, rs.derive("x", plain).evaluate().variance, 14)
    assert f"{root}:" in repr(rs.integrate("x", plain, None))
    assert run_json("simulate", "x", "--c", 1, "--population", "1,3", "--kurtosis", 1, "--p", 4)["root"]


def test_a_limit_at_the_hard_edge_keeps_to_no_single_case():
    with pytest.raises(rs.UnsupportedError, match="integrate"):
        rs.derive("sqrt(x)", rs.Wishart(1, spikes=["s"]))


@pytest.mark.parametrize(
    ("statistic", "center"),
    [("tr(S) - p", 0), ("tr(S - I)", "1/2"), ("mean(x) + 1", 2), ("mean((x - mean(x))^2)", "3/2"), ("mean(x^2)", 3)],
)
def test_a_constant_is_not_summed_over_the_eigenvalues_that_are_left(statistic, center):
    model, center = rs.Wishart(2), sp.Rational(center)
    assert rs.derive(statistic, model, nonzero=True).center == center
    assert rs.integrate(statistic, model, 8, nonzero=True).center == pytest.approx(float(center))
    printed = run_json("value", f"k*({statistic})", "--where", "k=1", "--c", 2, "--nonzero", "--digits", 8)
    assert float(printed["center"]) == pytest.approx(float(center))


def test_a_positive_factor_does_not_change_the_power():
    plain, scaled = (rs.stats.power(f, [1.05] * 40, n=50) for f in ("tr(S)", "(n - p - 3)*tr(S)"))
    assert (scaled.power, scaled.finite_power) == pytest.approx((plain.power, plain.finite_power), rel=1e-6)


@pytest.mark.parametrize("statistic", ["tr(S^2)/m - m/n*(tr(S)/m)^2", "d*tr(S^2)/tr(S)^2 - 1"])
def test_another_letter_for_a_size_gets_a_question(statistic):
    with pytest.raises(rs.InputError, match="looks like a size"):
        rs.derive(statistic)
    assert rs.derive(statistic, where={"m" if "m" in statistic else "d": "p"}).variance != 0


def test_a_function_with_no_slope_says_so():
    clt = rs.derive("n/(2*p)*(tr(S) - p)^2")
    assert "has no slope" in repr(clt) and "has no slope" not in repr(rs.derive("john")) and clt.verify(8)


def test_a_trace_with_spikes_and_kurtosis_has_its_mean():
    found = rs.trace(["1/(S + 1)", "Sigma"], rs.Wishart(2, spikes=[5], kurtosis=-2))
    assert found.verify(6) and {item.verdict for item in quantity_of(found).simulated(draws=500)[0]} == {"agrees"}
    assert found.variance is not None


@pytest.mark.parametrize(("rows", "square"), [([["0", "0"], ["0", "0"]], 1), ([["0", "1/2"], ["1/2", "0"]], 1.25)])
def test_a_fixed_matrix_may_be_text(rows, square):
    assert rs.derive("x^2", rs.Fixed(rows) + rs.Wigner()).evaluate().center == square
