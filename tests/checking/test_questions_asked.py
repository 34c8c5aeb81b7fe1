"""A verdict is about the question that was asked: its letters, its whole domain, and the quantity that was meant."""

import re
import shlex

import pytest
import sympy as sp
from support import CLRT, finding, run, run_json

import rmtsym as rs

slow = pytest.mark.slow


def trace_of(*arguments, **keywords):
    return rs.derive("x", rs.Wishart(*arguments, **keywords))


@pytest.mark.parametrize(
    ("result", "true", "false"),
    [
        (lambda: 2 * trace_of(field="complex"), "4 kappa c", "2 kappa c"),
        (lambda: 2 * trace_of("1/2", field="quaternion"), "4 kappa p/n", "4 p/n"),
        (lambda: trace_of("c1") - trace_of("c2"), "kappa (p/n1 + y2)", "kappa (p/n1 + y1)"),
        (lambda: rs.derive("x", 3 * rs.Wishart("1/4", field="complex") + 1), "9 kappa y", "9 kappa"),
        (
            lambda: rs.derive("x", rs.Wishart("1/2", population=[1, 3]), nonzero=True),
            r"2y\int t^2\,dH_n(t)",
            r"2y\int t\,dH_n(t)",
        ),
        # With n a parameter, p is c times that.
        (lambda: trace_of(population=["n"]), "2 p n", "2 p"),
    ],
)
def test_letters_mean_the_matrices_own(result, true, false):
    theorem = result()
    assert [rs.check(theorem, variance=claim).verdict for claim in (true, false)] == ["proved", "wrong"]


@pytest.mark.parametrize("letter", ["kappa", "y", "n"])
def test_a_letter_with_two_meanings_is_refused(letter):
    with pytest.raises(rs.InputError, match=f"{letter} has no one meaning"):
        rs.check(trace_of("1/2", field="complex") + trace_of("1/3"), variance=letter)


def test_no_claim_is_dropped():
    with pytest.raises(rs.InputError, match="twice"):
        rs.check("x", variance="3c", covariance="2c")


ENTROPY = "Piecewise((c/2, c < 1), (log(c) + 1/(2c), True))"


def test_the_regime_above_one_is_checked_if_it_was_assumed():
    found = finding("x*log(x)", center="c/2", assume="c > 1/2")
    assert found.verdict == "wrong" and found.counterexample["c"] > 1 and "only for c < 1" in found.slip


@slow
def test_a_claim_for_both_regimes_is_proved_in_both():
    report = rs.check("x*log(x)", center=ENTROPY, assume="c > 1/2")
    assert report.verdict == "proved" and report.domain.subs("c", 2)
    assert finding("x*log(x)", center=ENTROPY).note is None


@slow
@pytest.mark.parametrize(
    ("f", "model", "assume", "claim"),
    [
        ("x*log(x)", rs.Wishart(), "c > 1/2", {"center": ENTROPY.replace("((c/2", "((7, Eq(c, 1)), (c/2")}),
        ("x*log(x)", rs.Wishart(), "c < 1 + 10^-9", {"center": "c/2"}),
        ("a*x*log(x)", rs.Wishart(), "a > 0", {"center": "a c/2"}),
        ("mean(x*log(x))/mean(x)", rs.Wishart(), "c > 1/2", {"center": "c/2"}),
        ("log(1 + a x) - log(1 + a x)/2", rs.Wishart(), "a >= 0", {"spike_shift": "1 - sign(a)^2"}),
    ],
)
def test_a_claim_that_fails_in_a_part_of_the_assumption(f, model, assume, claim):
    assert finding(f, model, assume=assume, **claim).verdict == "wrong"


def test_with_nothing_assumed_the_verdict_says_where_it_ends():
    found = finding("x*log(x)", center="c/2")
    assert found.verdict == "proved" and "for c < 1 only" in repr(found)


@slow
def test_a_result_takes_a_further_assumption():
    theorem = 2 * rs.derive("x*log(x)")
    assert rs.check(theorem, center="2 log(c) + 1/c", assume="p > n").verdict == "proved"
    assert rs.check(theorem, center="c", assume="p > n").verdict == "wrong"


def test_where_no_theorem_holds_nothing_passes():
    assert finding("log(x)", variance="-2 log(1 - c)", assume="c > 1/2").verdict == "undecided"


@slow
def test_what_the_assumption_leaves_alone_is_left_to_the_theorem():
    assert finding("a log(x)", variance="-2 a^2 log(1 - c)", assume="a > 0").verdict == "proved"
    c = sp.Symbol("c", positive=True)
    assert finding("log(x)", rs.Wishart(c), variance=-2 * sp.log(1 - c)).verdict == "proved"


@slow
def test_an_empty_domain():
    assert "seems to be empty" in finding("a x + b", variance="2 a^2 c", assume="a > b + c, b > a").reason


CENTER, BIAS = "(1 - (1 - n/p) log(1 - p/n))", "(-log(1 - p/n)/2)"


def test_a_mean_that_grows_with_p_is_the_whole_mean():
    found = finding(CLRT, mean=f"p {CENTER} + {BIAS}")
    assert (found.verdict, found.read_as) == ("proved", "the whole mean, p*center + mean")


@slow
def test_the_whole_mean_and_variance():
    assert run_json("check", "x^2", "--c", "p/n", "--whole-mean", "p (n + p + 1)/n")["verdict"] == "proved"
    mixture = rs.derive("x", rs.Mixture(mixing=[1, 3]))
    assert [rs.check(mixture, variance=f"{k} c + p c").verdict for k in (10, 11)] == ["proved", "wrong"]
    assert "lacks its factor p" in finding(mixture, whole_variance="11 c").slip


@pytest.mark.parametrize(
    ("claim", "slip"),
    [
        ({"mean": f"n {CENTER} + {BIAS}"}, "n*center + mean"),
        pytest.param({"center": f"p {CENTER} + {BIAS}"}, "the whole mean", marks=slow),
        pytest.param({"mean": f"p {CENTER}"}, "without the mean", marks=slow),
        pytest.param({"mean": f"p {CENTER} - {BIAS}"}, "wrong sign", marks=slow),
        pytest.param({"mean": CENTER}, "it is the center", marks=slow),
        pytest.param({"whole_mean": f"{CENTER} + {BIAS}"}, "lacks its factor p", marks=slow),
        pytest.param({"mean": f"p {CENTER} + {BIAS}".replace("n", "(n - 1)")}, "n - 1 for n", marks=slow),
        pytest.param({"variance": "(-2 log(1 - c) - 2c)/p^2"}, "of the average", marks=slow),
    ],
)
def test_a_mix_up_of_the_parts_is_named(claim, slip):
    found = finding(CLRT, **claim)
    assert found.verdict == "wrong" and slip in found.slip


def test_terms_that_vanish_are_not_judged():
    assert "terms that vanish" in finding("x", variance="2c + 3/p").reason
    assert finding("x", variance="3c + 3/p").verdict == "wrong"


SPIKE = {
    "edge": "(1 + sqrt(y))^2",
    "scale": "sqrt(c) (1 + sqrt(c))^(4/3) p^(-2/3)",
    "location": "a + c a/(a - 1)",
    "threshold": "1 + sqrt(c)",
    "variance": "2 c a^2 (1 - c/(a - 1)^2)",
    "overlap": "(1 - c/(a - 1)^2)/(1 + c/(a - 1))",
}


@slow
def test_edges_and_spikes():
    found = rs.extremes(rs.Wishart(spikes=["a"]), assume="a > 1 + sqrt(c)")
    assert rs.check(found, **SPIKE).verdict == "proved"
    assert "sqrt(n)" in finding(found, variance=f"{SPIKE['variance']}/c").slip
    assert finding(found, edge=f"{SPIKE['edge']} + 10^-20").verdict == "wrong"


@slow
def test_a_spike_short_of_its_threshold():
    found = rs.extremes(rs.Wishart(spikes=["a"]))
    assert finding(found, location=SPIKE["location"], assume="a > 1").verdict == "wrong"
    both = f"Piecewise(({SPIKE['location']}, a > 1 + sqrt(c)), ({SPIKE['edge']}, True))"
    assert finding(found, location=both, assume="a > 1").ok
    assert "lower edge" in finding(found, edge="(1 - sqrt(c))^2").slip


def test_the_terms_in_one_over_p():
    # The trace of a real Wishart matrix is a chi-squared variable with pn degrees of freedom, over n.
    terms = rs.derive("x").correction
    assert rs.check(terms, third_cumulant="8 c^2", mean=0, variance=0).verdict == "proved"
    assert finding(terms, third_cumulant="8 p/n^2").verdict == "proved"
    assert "coefficient of 1/n" in finding(terms, third_cumulant="8c").slip


def test_in_the_command_and_in_files(tmp_path):
    assert run_json("check", "--model", "wigner", "--side", "lower", "--edge", "-2")["verdict"] == "proved"
    assert run("check", "--model", "wigner", "--edge", "-2").exit_code == 1
    assert run_json("check", "x", "--third-cumulant", "8c^2")["verdict"] == "proved"
    tables = [
        "model = 'wigner'\nspikes = [2, 3]\nlocation = ['5/2', '3']\nconstants = {edge = '2.00'}",
        "f = 'x'\ncorrection = true\nthird_cumulant = '8c^2'",
        "f = 'x'\nwhole_mean = 'p + 1'",
    ]
    (tmp_path / "a.toml").write_text("".join(f"[[claim]]\n{table}\n" for table in tables))
    verdicts = [found.verdict for entry in rs.check_file(tmp_path / "a.toml").entries for found in entry.findings]
    assert verdicts == ["proved", "wrong", "rounds", "proved", "wrong"]


def test_the_report_says_what_was_assumed():
    report = rs.check("x", rs.Correlation("1/2"), variance=0)
    assert report.ok and f"assume that {report.assumed[0]}" in " ".join(repr(report).split())
    assert "assume that" not in repr(rs.check("x", rs.Wishart("1/2"), variance=1))


@pytest.mark.parametrize(
    "command",
    [
        "log(x) --variance '-2 log(1 - c)' --assume 'c > 1/2'",
        pytest.param("x --variance '2p/(n - 1)'", marks=slow),
        pytest.param("x/y --variance 2/y", marks=slow),
        "x --third-cumulant 8c^2 --mean 0",
        pytest.param("x^2 --c M/N --mean 'M (1 + M/N) + M/N'", marks=slow),
        pytest.param(
            "'1/(x + a)' --assume 'a > 0' --where 'G = -1/(a + c/(1 - G))' --center '-(G + (1 - c)/a)/c'", marks=slow
        ),
        pytest.param("'1/(x + a)' --assume 'a > -1' --spike-shift 0", marks=slow),
        pytest.param("x*log(x) --center c/2 --assume 'c > 1/2'", marks=slow),
        pytest.param("--trace S Sigma/y --variance 2/y", marks=slow),
        pytest.param("--side lower --edge '(1 - sqrt(c))^2' --assume 'c > 0'", marks=slow),
        pytest.param("x*kappa --variance 8c", marks=slow),
    ],
)
def test_a_hint_works_when_it_is_followed(command):
    first = run("check", *shlex.split(command))
    hint = re.findall(r"--(?:correction|(?:where|assume|c) (?:'[^']*'|[^ ]*[^ .]))", " ".join(first.output.split()))
    assert first.exit_code and hint, first.output
    assert run("check", *shlex.split(" ".join([command, *hint]))).exit_code == 0


@slow
@pytest.mark.parametrize(
    ("f", "claim", "hint", "followed"),
    [
        ("x", {"variance": "2c + floor(c) + floor(c + 1/2) - floor(2c)"}, "narrow the domain", {"assume": "c < 3"}),
        ("x^2", {"mean": "p (1 + p/(n - 1)) + p/(n - 1)"}, "ratio p/(n - 1)", {"model": rs.Wishart("p/(n - 1)")}),
        ("x/y", {"variance": "2/y"}, "--where y=c", {"where": "y = c"}),
    ],
)
def test_a_hint_in_words_works_too(f, claim, hint, followed):
    found = finding(f, **claim)
    assert not found.ok and hint in (found.reason or found.slip)
    assert finding(f, **claim, **followed).ok
    if "model" not in followed:
        assert finding(rs.derive(f), **claim, **followed).ok


@slow
def test_an_exponent_counts_unless_the_assumption_speaks_of_it():
    narayana = "Sum(binomial(k, j) binomial(k - 1, j) c^j/(j + 1), (j, 0, k - 1))"
    assert finding("x^k", center=narayana, assume="c < 1").ok
    assert not finding("x^k", center=narayana, assume="k > 0").ok


@slow
def test_a_point_where_the_formula_reads_zero_over_zero():
    theorem, shift = rs.derive("x*log(x)", rs.Wishart(spikes=["a"])), "a (1 + c/(a - 1)) log(a) - c"
    assert [finding(theorem, spike_shift=shift + end).ok for end in ("", " + 10^-9")] == [True, False]


@slow
def test_an_assumption_that_lets_a_pole_just_reach_the_support():
    model = rs.Wishart("1/2", population=[1, 3])
    edge = round(rs.law(model).support[0][0], 5)
    verdicts = [finding("1/(x - s)", model, assume=f"-1 < s < {edge} {d}", spike_shift=0) for d in ("- 1e-3", "+ 1e-3")]
    assert [found.verdict for found in verdicts] == ["proved", "undecided"]
