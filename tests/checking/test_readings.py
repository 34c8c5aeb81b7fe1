"""Claims that are true as their authors mean them, and false ones that a few spectra would let pass."""

from functools import cache

import pytest
from support import finding

import rmtsym as rs

slow = pytest.mark.slow
ANY = rs.Wishart(population=rs.Spectrum.generic())
# A result is cross-checked once, however many claims are held against it.
derived = cache(rs.derive)
SILVERSTEIN = "z = -1/v + c/(1+v)"
FROM_V = "(v + (1 - c)/z)/c"


@pytest.mark.parametrize(
    ("f", "where", "assume"),
    [
        ("1/(x - z)", [SILVERSTEIN, "v > 0"], "z < 0"),
        ("1/(x - z)", r"z = -\frac{1}{v} + c\int\frac{t\,dH(t)}{1+tv}", "z < 0"),
        pytest.param("1/psi", ["psi = x - z", "z = -1/v + c*g", "g = 1/(1 + v)"], "z < 0", marks=slow),
        pytest.param("1/(x + a)", ["z = -a", SILVERSTEIN], "a > 0", marks=slow),
    ],
)
def test_a_letter_of_f_alone_on_one_side_of_an_equation(f, where, assume):
    assert finding(f, where=where, assume=assume, center=FROM_V).verdict == "proved"


def test_beside_the_support_its_solution_rises_with_that_letter():
    assert finding("1/(x - z)", rs.Wishart("1/4"), where=SILVERSTEIN, assume="z > 3", center=FROM_V).ok


def test_such_an_equation_for_a_result_a_model_and_a_file(tmp_path):
    theorem = rs.derive("1/(x - z)", rs.Wigner(), assume="z > 2")
    assert finding(theorem, where="z = -m - 1/m", center="m").ok
    assert finding(theorem, where="z = -m - 1/m", center="2*m").verdict == "wrong"
    assert finding("x", where="c = h^2", variance="2*h^2").ok
    path = tmp_path / "claims.toml"
    path.write_text(f"[[claim]]\nf = '1/(x - z)'\nassume = 'z < 0'\nwhere = ['{SILVERSTEIN}']\ncenter = '{FROM_V}'")
    assert rs.check_file(path).ok


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("body", "assume"), [("1/s", None), ("s^2", None), ("s/(1 + s)", None), ("s + 1/s", "s > 1"), ("s*x + 1 - s", None)]
)
def test_new_letters_may_still_be_parameters_of_f(body, assume):
    report = rs.check("a*x", where={"a": body}, assume=assume, center="0")
    assert [str(symbol) for symbol in report.theorem.parameters] == ["c", "s"]


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "claims", "verdict"),
    [
        ("n*tr(S)", {"mean": "n*p", "variance": "2*n*p"}, "proved"),
        ("mean(x)", {"mean": "1", "variance": "2/(n*p)"}, "proved"),
        ("tr(S)/n", {"whole_mean": "p/n", "variance": "2*p/n^3"}, "proved"),
        (["mean(x)", "n^2*tr(S)"], {"covariance": "2*n", "variance": ["2/(n*p)", "2*n^3*p"]}, "proved"),
        ("n*tr(S)", {"variance": "3*n*p"}, "wrong"),
        ("n*tr(S)", {"mean": "n*p + p"}, "wrong"),
        ("n*tr(S)", {"variance": "2*n*p + p"}, "undecided"),
        ("mean(x^2)", {"mean": "1 + c"}, "undecided"),
    ],
)
def test_a_claim_about_the_statistic_as_written(f, claims, verdict):
    for found in rs.check(f, **claims).findings.values():
        assert found.verdict == verdict
        assert "as written" in found.read_as


def test_a_result_keeps_its_scale_and_a_claim_about_t_its_reading():
    assert finding(rs.derive("n*tr(S)"), variance="2*n*p").ok
    assert finding("mean(x)", variance="2*c").read_as is None
    assert finding("x", variance="2/(n*p)").verdict == "wrong"


def test_a_counterexample_has_whole_sizes():
    point = finding("x", whole_mean="p + n").counterexample
    assert point["p"].is_Integer
    assert (point["p"] / point["c"]).is_Integer


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (r"\int \min(t,100) dH(t)", "wrong"),
        (r"\int \max(t,1/10) dH(t)", "wrong"),
        (r"\int (100 - \sqrt{(t - 100)^2}) dH(t)", "wrong"),
        (r"\int \min(t,10^{20}) dH(t)", "undecided"),
        (r"\min(h_1,1000)", "wrong"),
    ],
)
def test_a_kink_that_depends_on_the_spectrum(claim, verdict):
    found = finding(derived("x", ANY), center=claim)
    assert (found.verdict, found.slip) == (verdict, None)


@pytest.mark.slow
@pytest.mark.parametrize("population", [[1, 3], rs.Spectrum.generic()])
def test_the_finite_spectrum_may_hold_the_spikes(population):
    model = rs.Wishart(population=population, spikes=[9])
    found = finding(derived("x", model), whole_mean=r"p\int t dH_n(t)")
    assert found.ok
    assert "spikes" in found.note
    assert finding(derived("x", model), center=r"\int t dH_n(t)").verdict == "proved"
    assert finding(derived("x", model), whole_mean=r"p\int t dH_n(t) + 1").verdict == "wrong"


def test_the_square_of_such_an_integral_is_right_but_for_small_terms():
    claim = r"p\int t^2 dH_n(t) + p c (\int t dH_n(t))^2 + c\int t^2 dH_n(t)"
    assert finding("x^2", rs.Wishart(spikes=[9]), whole_mean=claim).verdict == "undecided"


@pytest.mark.slow
def test_the_first_moment_may_be_set():
    assert finding("x^2", ANY, center="h2 + c", assume="h1=1").verdict == "proved"
    assert finding(rs.derive("x^2", ANY), center=r"\int t^2 dH + c\int t dH", where={"h1": "1"}).verdict == "proved"
    assert finding("x^2", ANY, center="h2 + c", assume="c < 1, h_1 = 2").verdict == "wrong"
    assert finding("x", ANY, center=r"\int \frac{t + t^2}{1 + t} dH(t)", assume="h1 = 1").ok
    for assume in ("h1 > 1", "h2 = 1"):
        for asked in (("x^2", ANY), (rs.derive("x^2", ANY),)):
            with pytest.raises(rs.InputError, match="first moment"):
                rs.check(*asked, center="h2 + c", assume=assume)


def test_a_condition_on_parameters_in_where_is_not_dropped_in_silence():
    found = finding("x", where=["c < 1"], variance="2*min(c, 1)")
    assert found.verdict == "undecided"
    assert "assume" in found.reason


def test_a_trace_of_sigma_in_a_claim():
    claim = r"2\operatorname{tr}(\Sigma^2)/n"
    assert finding("x", rs.Wishart(population=[1, 3]), variance=claim).verdict == "proved"
    assert finding(derived("x", ANY), variance=claim).verdict == "proved"
    assert finding(derived("x", ANY), variance="2*tr(Sigma)^2/(n*p)").verdict == "wrong"
    spiked = rs.Wishart(population=[1, 3], spikes=[9])
    assert finding(derived("x", spiked), whole_mean="tr(Sigma)").verdict == "proved"
    assert finding(derived("x", spiked), whole_mean="tr(Sigma) + 7").verdict == "wrong"
    with pytest.raises(rs.InputError, match="Sigma is no one"):
        rs.check("x", rs.Fisher(), variance="tr(Sigma)")
