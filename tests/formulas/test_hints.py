"""A hint works when it is followed. Each case has what was refused, the hint's own words, and the input that obeys."""

import inspect
import shlex
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from support import run

import rmtsym as rs
from rmtsym import stats
from rmtsym.formulas.vocabulary import Average
from rmtsym.theorems.derivation import read_defined

FILES = Path(__file__).parent.parent / "data"
RNG = np.random.default_rng(0)
X, Y, WIDE = RNG.standard_normal((40, 8)), RNG.standard_normal((30, 8)), RNG.standard_normal((6, 8))


def read(text, where=None):
    return read_defined(text, rs.Wishart(spikes=["bx"]), None, where).functions[0]


@pytest.mark.parametrize(
    ("refused", "hint", "followed", "meant"),
    [
        ("1/2x", "(1/2)*x", "(1/2)*x", "x/2"),
        ("1/2x", "1/(2*x)", "1/(2*x)", "x^-1/2"),
        ("log x/2", "in brackets", "log(x/2)", "ln(x/2)"),
        ("x2", "x^2", "x^2", "x*x"),
        (r"\log x^12", "^{12}", r"\log x^{12}", "log(x^12)"),
        (r"a_12 \log x", "_{12}", r"a_{12} \log x", "a12*log(x)"),
        (r"\log(1+x)^2", r"\log^2(u)", r"\log^2(1+x)", "log(1+x)^2"),
        (r"m^{(2)} \log x", "m''", r"m'' \log x", "mprimeprime*log(x)"),
        (r"\log(1+SNR x)", r"\mathrm{SNR}", r"\log(1+\mathrm{SNR} x)", "log(1+SNR*x)"),
        (r"\log(1+SNR x)", "S N R", r"\log(1+S N R x)", "log(1+S*N*R*x)"),
        ("log(1 + bx)", "b*x", "log(1 + b*x)", "log(b*x + 1)"),
        ("log(x + bx)", "b_x", "log(x + b_x)", "log(b_x + x)"),
        ("log[2, x]", "Log[base, x]", "Log[2, x]", "log2(x)"),
        ("Log(2, x)", "log(x, base)", "log(x, 2)", "log2(x)"),
        ("lgo(x)", "did you mean log", "log(x)", "ln(x)"),
        ("Sin x", "did you mean sin", "sin x", "sin(x)"),
        ("gamma(x + 1)", "Gamma(...)", "Gamma(x + 1)", r"\Gamma(x + 1)"),
        ("gamma(x + 1)", "gamma*(...)", "gamma*(x + 1)", "γ x + γ"),
        (r"\psi(x + 1) \cdot 2", "digamma(u)", r"digamma(x + 1) \cdot 2", "2*polygamma(0, x + 1)"),
        (r"\zeta(x + 2)", "Zeta(u)", "$Zeta(x + 2)$", "riemann_zeta(x + 2)"),
        ("Q(x)", "pnorm(-u)", "pnorm(-x)", "erfc(x/sqrt(2))/2"),
        (r"\Phi(x)", "pnorm(u)", "$pnorm(x)$", "erfc(-x/sqrt(2))/2"),
        ("$W(x)$", "LambertW(u)", "$LambertW(x)$", "ProductLog[x]"),
        ("$K(x)$", "EllipticK(u)", "$EllipticK(x)$", "elliptic_k(x)"),
        ("log(I + x)", "write 1", "log(1 + x)", "log1p(x)"),
        ("log(I + x)", "sqrt(-1)", "log(sqrt(-1) + x)", r"\log(\mathrm{i} + x)"),
        ("Sum(x^k, (k, 1, 2)", "Sum(term, (i, first, last))", "Sum(x^k, (k, 1, 2))", "x + x^2"),
        ("Subscript[y] x", "Subscript[y, 1]", "Subscript[y, 1] x", "y1*x"),
        ("x - mean(x)", "inside mean(...)", "mean((x - mean(x))^2)", "mean(x^2) - mean(x)^2"),
        ("tr(S(S + I))^2", "tr((...)^2)", "tr((S(S + I))^2)", "x^2*(x + 1)^2"),
        ("tr(S(S + I))^2", "(tr(...))^2", "(tr(S(S + I)))^2", "mean(x*(x + 1))^2"),
        (r"\|S - I\|^2", "||M||_F", "||S - I||_F^2", "(x - 1)^2"),
        ("log(det(I + P S))", "small letter", "log(det(I + q S))", "log(1 + q*x)"),
        ("mean(S)^2", "write x", "mean(x)^2", "b1^2"),
        (r"\sum_i (x_i - \bar x)^2", "mean(x)", r"\sum_i (x_i - mean(x))^2", "mean(x^2) - mean(x)^2"),
        ("det(S)", "log(det(S))", "log(det(S))", "log(x)"),
        ("log(tr(S))", "log(tr(S)/p)", "log(tr(S)/p)", "log(mean(x))"),
        ("tr(S^p)", "as p/n", "tr(S^(p/n))", "x^c"),
        ("tr(S)/n1", "write n.", "tr(S)/n", "c*x"),
    ],
)
def test_a_spelling_that_is_suggested_is_read(refused, hint, followed, meant):
    with pytest.raises(rs.InputError) as refusal:
        read(refused)
    assert hint in str(refusal.value)
    found, expected = (read(text).replace(Average, lambda f, *_: Average(f)) for text in (followed, meant))
    assert sp.expand(found - expected) == 0


@pytest.mark.parametrize(
    ("f", "where", "hint", "followed"),
    [
        ("g(x)", None, "with where", ("g(x)", "g(x) = x^2")),
        ("A/B", ["A = x^2", "B = x"], "A(x) = ...", ("A(x)/B(x)", ["A(x) = x^2", "B(x) = x"])),
        ("A/B", ["A = x^2", "B = x"], "A = mean(...)", ("A/B", ["A = mean(x^2)", "B = mean(x)"])),
        ("b2 - p/N*b1^2", None, "--where N=n", ("b2 - p/N*b1^2", "N=n")),
    ],
)
def test_a_definition_that_is_suggested_is_read(f, where, hint, followed):
    with pytest.raises(rs.InputError) as refusal:
        read(f, where)
    assert hint in str(refusal.value)
    assert read(*followed).free_symbols <= set(sp.symbols("x c"))


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("refused", "hint", "followed"),
    [
        ("derive lambda_max", "rmtsym extremes", "extremes --no-verify"),
        ("derive 'tr(R^2)' --model wishart", "--model correlation", "derive 'tr(R^2)' --model correlation --no-verify"),
        ("derive 'tr(F)/n' --model fisher", "n1 and n2", "derive 'tr(F)/(n1 + n2)' --model fisher --no-verify"),
        ("derive 'tr(S)/n' --model wigner", "p/c", "derive 'tr(S^2)/(p/c)' --model wigner --no-verify"),
        ("derive 'tr(S) - 1' --spikes p", "something else", "derive 'tr(S) - 1' --spikes a --no-verify"),
        (
            "derive x --model mixture",
            "--mixing 1:1/2,9:1/2",
            "derive x --model mixture --mixing 1:1/2,9:1/2 --no-verify",
        ),
        ("law --model fixed", "--population 1,3", "law --model fixed --population 1,3"),
        ("derive x --model 'Wishart()' --c 2", "put c=...", "derive x --model 'Wishart(c=2)' --no-verify"),
        ("derive x --population 'ar1()'", "ar1(rho, p)", "derive x --population 'ar1(1/2, 4)' --no-verify"),
        ("value 'a*x' --c 2", "--at a=1/2", "value 'a*x' --c 2 --at a=1/2 --float64"),
        ("power clrt --n 5 --p 9 --spikes 2", "--at lam=1/2", "power rlrt --n 5 --p 9 --spikes 2 --at lam=1/2"),
        ("power clrt --n 5 --n2 30 --p 9 --spikes 2", "schott", "power schott --n 5 --n2 30 --p 9 --spikes 2"),
        ("power srivastava --n 20 --n2 30 --p 9", "two_sample_lrt", "power two_sample_lrt --n 20 --n2 30 --p 9"),
        (
            "power x --n 9 --p 2 --population 1,2 --kurtosis 1 --root symmetric",
            "as a matrix",
            "power x --n 9 --p 2 --population [[2,1],[1,2]] --kurtosis 1 --root symmetric",
        ),
        ("power x --n 9 --population 1,2", "--p 100", "power x --n 9 --population 1,2 --p 100"),
        ("optimal --c 1/2", "--spikes", "optimal --c 1/2 --spikes 1.2"),
        ("test spectral x60x12.csv", "--f '(x - 1)^2'", "test spectral x60x12.csv --f '(x - 1)^2'"),
        ("test spectral x60x12.csv --f 'tr(R^2)'", "independence", "test independence x60x12.csv --f 'tr(R^2)'"),
        (
            "test independence x60x12.csv --f 'a*x^2'",
            "--at a=1/2",
            "test independence x60x12.csv --f 'a*x^2' --at a=1/2",
        ),
        ("test clrt x60x12.csv --permutations 9", "john", "test john x60x12.csv --permutations 9"),
        ("test t2 x60x12.csv y80x12.csv", "use t3", "test t3 x60x12.csv y80x12.csv --permutations 9"),
        ("test t1 x60x12.csv --net a", "1+i,2+2i", "test t1 x60x12.csv --net 1+i,2+2i"),
        (
            "estimate t x60x12.csv --kurtosis 1 --root symmetric",
            "'rotated'",
            "estimate t x60x12.csv --kurtosis 1 --root rotated",
        ),
    ],
)
def test_a_command_that_is_suggested_runs(refused, hint, followed, monkeypatch):
    monkeypatch.chdir(FILES)
    refusal = run(*shlex.split(refused))
    assert refusal.exit_code == 2 and hint in " ".join(refusal.stderr.split())
    assert run(*shlex.split(followed)).exit_code == 0


@pytest.mark.parametrize(
    "call",
    [
        lambda **at: stats.spectral_test(X, "a*x^2", **at),
        lambda **at: stats.manova(X, np.arange(40) % 2, "a*x", **at),
        lambda **at: stats.power("a*x^2", [1, 2], n=9, **at),
        lambda **at: stats.estimate("a*t^2", X, **at),
        lambda **at: rs.simulate("a*x^2", rs.Wishart(1), p=3, replications=2, **at),
    ],
)
def test_a_missing_value_is_given_as_it_is_asked_for(call):
    with pytest.raises(rs.InputError, match="at={'a': '1/2'}"):
        call()
    assert call(at={"a": "1/2"})


@pytest.mark.parametrize(
    ("refused", "hint", "followed"),
    [
        (lambda: stats.john(X[:, :1]), "with clrt", lambda: stats.clrt(X[:, :1])),
        (lambda: stats.clrt(WIDE), "rlrt", lambda: stats.rlrt(WIDE)),
        (lambda: stats.clrt(np.c_[X, X[:, 0]]), "rlrt", lambda: stats.rlrt(np.c_[X, X[:, 0]])),
        (lambda: stats.clrt_two_sample(X, WIDE), "t3", lambda: stats.t3(X, WIDE, permutations=9)),
        (lambda: stats.spectral_test(X, "x", WIDE), "sample second", lambda: stats.spectral_test(WIDE, "x", X)),
    ],
)
def test_a_test_that_is_suggested_takes_the_same_data(refused, hint, followed):
    with pytest.raises(rs.InputError, match=hint):
        refused()
    assert 0 <= followed().pvalue <= 1


@pytest.mark.parametrize(
    "name", ["clrt", "rlrt", "john", "t1", "t2", "clrt_two_sample", "lrt_two_sample", "mixture_sphericity"]
)
def test_a_caution_advises_only_what_the_test_takes(name):
    test, heavy = getattr(stats, name), np.random.default_rng(1).standard_t(3, (2, 400, 4))
    accepted = inspect.signature(test).parameters
    cautions = " ".join(test(*heavy[: 1 + ("y" in accepted)]).cautions)
    assert any(kind in cautions for kind in ("small sample", "few variables", "heavy tails"))
    assert "permutations" in accepted or ("use permutations" not in cautions and "pass permutations" not in cautions)
    assert "kurtosis" in accepted or "kurtosis=" not in cautions
