import pytest
import sympy as sp
from support import CLRT, DATA, run, run_json

import rmtsym as rs
from rmtsym.formulas.reading import parse_formula

x, y1, lam = sp.symbols("x y1 lam")
VARIANCE = "-2 log(1-c) - 2c"
BAI_MEAN = ["log((y1+y2-y1 y2)/(y1+y2))", "y1/(y1+y2) log(1-y2)", "y2/(y1+y2) log(1-y1)"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\frac12 x(1-x)", x * (1 - x) / 2),
        (r"$m(g) = e^{\pi x}\cdot\sqrt[3]{x}.$", sp.exp(sp.pi * x) * sp.cbrt(x)),
        (r"\left\{ y_{1}^2x \right\} \, \lambda", y1**2 * x * lam),
        (r"\log\frac{x}{y_1} + \log^2 x + \mathrm{log}(x^{2}3)", sp.log(x / y1) + sp.log(x) ** 2 + sp.log(3 * x**2)),
        (r"\frac x{\lambda}(1+x)^{-1}", x / lam / (1 + x)),
        (r"2^x(1+x)", 2**x * (1 + x)),
    ],
)
def test_latex(text, expected):
    assert parse_formula(text) == expected


@pytest.mark.parametrize("text", [r"\frac{1}{x", r"\int x", r"\frac{1}", "\\frac{1}{" * 200, r"\sqrt{x} @"])
def test_bad_latex(text):
    with pytest.raises(rs.ParseError, match="position"):
        parse_formula(text)


@pytest.mark.parametrize(
    ("f", "model", "claim", "verdict"),
    [
        (CLRT, rs.Wishart(), {"variance": r"\log\frac{1}{(1-y)^2} - 2y"}, "proved"),
        (CLRT, rs.Wishart("1/2"), {"variance": "log(4) - 1"}, "proved"),
        ("1/(x+1)", rs.Wishart(), {"center": "(sqrt(4c^2 + 16) + 2c - 4)/(4c)"}, "proved"),
        (["x", "x^2"], rs.Wishart(), {"covariance": "4c(1+c)", "mean": [0, "c"]}, "proved"),
        (CLRT, rs.Wishart(), {"mean": "atanh(c/(2-c))"}, "proved"),
        (CLRT, rs.Wishart(), {"mean": "1/(log(c^2) - 2 log(c))"}, "undecided"),
    ],
)
def test_verdicts(f, model, claim, verdict):
    report = rs.check(f, model, **claim)
    assert (report.verdict, report.ok) == (verdict, verdict != "undecided")


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "model", "claim", "slip"),
    [
        (CLRT, rs.Wishart(), {"variance": VARIANCE + " + 1e-18"}, "1/1000000000000000000 should not be there"),
        (CLRT, rs.Wishart(), {"variance": "c^2 + 2c^3/3 + c^4/2"}, "cut off after order 4"),
        (CLRT, rs.Wishart(), {"mean": "log(1-c)/2"}, "sign"),
        (CLRT, rs.Wishart(), {"variance": f"3({VARIANCE})"}, "3 times"),
        (CLRT, rs.Wishart(field="complex"), {"variance": VARIANCE}, "real data"),
        ("x^3", rs.Wishart(), {"center": "1 + 3/c + 1/c^2"}, "1/c for c"),
        ("1/(x+1)", rs.Wishart(), {"center": "(c - 2 - sqrt(c^2+4))/(2c)"}, "other root"),
        (CLRT, rs.Wishart(kurtosis="beta"), {"mean": "-log(1-c)/2"}, "kurtosis"),
        ("x^2", rs.Wishart(), {"center": "2c + sqrt((1-c)^2)"}, "only for c < 1"),
        (CLRT, rs.Wishart(), {"variance": "-2 log(1-c) - c"}, "the term -c should be multiplied by 2"),
        # As RMT4DS 0.0.1 has it: the half on the first term only.
        ("two_sample_lrt", rs.Fisher(), {"mean": "{}/2 - {} - {}".format(*BAI_MEAN)}, "multiplied by 1/2"),
    ],
)
def test_wrong_claims_get_a_counterexample_and_a_slip(f, model, claim, slip):
    (finding,) = rs.check(f, model, **claim).findings.values()
    assert finding.verdict == "wrong" and slip in finding.slip
    assert finding.counterexample and finding.claimed_value != finding.right_value


def test_letters_must_have_a_meaning():
    with pytest.raises(rs.InputError, match="uses q"):
        rs.check(CLRT, mean="log(1-q)")
    with pytest.raises(rs.InputError, match="itself"):
        rs.check(CLRT, mean="q", where={"q": "r", "r": "q"})


def test_exit_status():
    assert run("check", CLRT, "--variance", r"-2\log(1-q)-2q", "--where", "q=c").exit_code == 0
    assert rs.check("x^2", variance=r"8c + 20F^2(c, 1) + 8c^3", where={"F(a, b)": "a*b"}).ok
    assert run("check", CLRT, "--variance", "-2c").exit_code == 1
    assert run("check", CLRT).exit_code == 2


def test_a_file_of_format_1(tmp_path):
    assert run_json("check", DATA / "claims_v1.toml")["ok"]
    text = (DATA / "claims_v1.toml").read_text()
    (tmp_path / "a.toml").write_bytes(text.replace("- 2y", "- y").replace("\n", "\r\n").encode("utf-16"))
    assert run("check", tmp_path / "a.toml").exit_code == 1
    (tmp_path / "b.toml").write_text(text.replace("variance", "varience"))
    assert "unknown key 'varience'" in run("check", tmp_path / "b.toml").stderr


@pytest.mark.slow
def test_the_audit_finds_the_misprints_and_the_docs_show_it():
    table = run("audit", "--markdown", "--timeout", 0).stdout
    wrong = {line.split(" | ")[1] for line in table.splitlines() if "| wrong |" in line}
    known = (
        "after (18)",
        "2.3,",
        "(17)",
        "(22), the whole",
        "3.3,",
        "mu_A",
        "p/(n - 1)",
        "0.175",
        "centred",
        "Table 1, power",
    )
    assert all(any(place in name for name in wrong) for place in known)
    assert "undecided" not in table
    verdicts = [line.split(" | ")[:4] for line in table.splitlines()]
    documented = [line.split(" | ")[:4] for line in (DATA.parents[1] / "docs/audit.md").read_text().splitlines()]
    assert all(row in documented for row in verdicts)


@pytest.mark.parametrize("stray", ["sqrt((c - 0.001)^2) - (c - 0.001)", "abs(c - 1000) + c - 1000"])
def test_a_claim_that_fails_only_in_a_corner_is_wrong(stray):
    assert rs.check("x^2", center=f"1 + c + {stray}").verdict == "wrong"
