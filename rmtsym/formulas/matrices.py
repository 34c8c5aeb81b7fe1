"""The grammar of traces and determinants, and the letters that can only be matrices or single eigenvalues."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import sympy as sp

from rmtsym.errors import InputError
from rmtsym.exact.functions import SpectralIntegral
from rmtsym.formulas.cursor import CLOSING
from rmtsym.formulas.names import GREEK_WORDS, P, Scope, X, identity, is_extreme, parts_of
from rmtsym.formulas.questions import EXTREMES, NORM
from rmtsym.formulas.tokens import Token
from rmtsym.formulas.vocabulary import Average

if TYPE_CHECKING:
    from rmtsym.formulas.grammar import Parser

_NUMBERED = re.compile(
    r"(?:lam|ell|l|x)(?:hat|tilde)?(?:[0-9][0-9,pn]*|[pnijk](?:(?:minus|plus)?[0-9]+)?)|(?:l|x|s|sigma)(?:max|min)"
)
_BARRED = re.compile(r"(?:lam|ell|l|x)bar")
# In a claim, the name of the spectrum of Σ, spikes and all.
POPULATION = "H_Sigma"
_IDENTITY = re.compile(r"I[A-Za-z]?")


def trace(parser: Parser, token: Token) -> sp.Expr:
    """A trace or a determinant of a function of the model's matrix, whose eigenvalue is x."""
    outer = parser.function_exponent(token)
    # TeX's own braces do not show, so tr{S}^2 is printed as tr S².
    unseen = parser.typeset and parser.at("{") and parser.ahead(1).text not in ("(", "[")
    with parser.inside_matrix():
        if unseen or not parser.at(*CLOSING):
            matrix = parser.power() if unseen else parser.bare_argument(is_linear=token.text != "det" and outer == 1)
        else:
            matrix = parser.primary()
            if parser.take("^"):
                exponent = parser.signed()
                if _power_is_inside(parser, token, matrix, exponent):
                    matrix = parser.raised(matrix, exponent)
                else:
                    outer *= exponent
    if not matrix.has(X):
        raise parser.error(f"{token.text} takes a function of the matrix S", token)
    if "Sigma" in parser.matrix_letters:
        t = sp.Symbol("t_")
        total = P * SpectralIntegral(
            sp.Lambda(t, (sp.log(matrix) if token.text == "det" else matrix).xreplace({X: t})), sp.Symbol(POPULATION)
        )
        return parser.raised(sp.exp(total) if token.text == "det" else total, outer)
    return parser.raised(determinant(matrix) if token.text == "det" else P * Average(matrix), outer)


def determinant(matrix: sp.Expr) -> sp.Expr:
    """The determinant of a function of the matrix, given in x, as exp(p·mean(log))."""
    return sp.exp(P * Average(sp.log(matrix)), evaluate=False)


def has_own_x(f: sp.Basic) -> bool:
    """Whether x stands outside every average."""
    return bool(f.xreplace({node: sp.Dummy() for node in f.atoms(Average)}).has(X))


def _power_is_inside(parser: Parser, token: Token, matrix: sp.Expr, exponent: sp.Expr) -> bool:
    """Whether the power in tr(…)² is of the matrix.

    A sum needs its brackets, so tr(S − I)² is the trace of a square. One matrix needs none, so tr(S)² is not.
    """
    if token.text == "det":
        # Either reading has the same value, and a whole power inside keeps the logarithm real.
        return bool(exponent.is_Integer)
    factors = [factor for factor in sp.Mul.make_args(matrix) if factor.has(X)]
    if not matrix.is_Add and (len(factors) > 1 or any(factor.is_Add for factor in factors)):
        parser.ask("is it the trace of a power, tr((...)^2), or a power of the trace, (tr(...))^2?", token)
        return True
    return bool(matrix.is_Add)


def bars_hold_a_matrix(parser: Parser) -> bool:
    """Whether the bars that have just opened are a determinant's, as in log|S|. In a formula with x, S is a number."""
    if not parser.scope.has_x or any(token.text == "x" for token in parser.tokens):
        return False
    inside = parser.inside_bracket(parser.index)[-1] if parser.tokens[parser.index - 1].text == "abs" else None
    for token in parser.tokens[parser.index : inside]:
        if token.text in ("|", "tr", "Tr", "det"):
            return False
        if token.kind != "name" or parser.scope.knows(token.text):
            continue
        if parser.scope.matrix == "F" and _sample(token):
            return True
        if token.text in ("S", "Sn", "S_n", "R", "F"):
            return token.text[0] in ("S", "R", parser.scope.matrix)
    return False


def meaning_in_matrix(parser: Parser, name: str, token: Token) -> sp.Expr | None:
    """What a name means inside a trace or a determinant: x for the matrix, 1 for I, and None for a number."""
    key = identity(name)
    if _IDENTITY.fullmatch(key):
        return sp.S.One
    if parser.scope.matrix == "F" and key in ("S1", "S2") and not parser.scope.knows(name):
        _quotient_of_samples(parser, token)
        key = "F"
    is_population = key in ("Sigma", "Sigman", "Sigmap") and parser.scope.closed and not parser.scope.has_x
    is_ours = is_population or key.removesuffix("n") == parser.scope.matrix
    if key in ("S", "Sn") or (is_ours and not parser.scope.knows(name)):
        parser.matrix_letters.add("Sigma" if is_population else key[0])
        if len(parser.matrix_letters) > 1:
            raise parser.error("a statistic is of one matrix, and this is a second; write the same letter", token)
        return X
    is_bessel = re.fullmatch("[IJ][0-9]+", key) and parser.at("(")
    if is_matrix_name(name) and not is_bessel and not parser.scope.knows(name):
        raise parser.error(other_matrix(name), token)
    return None


def _sample(token: Token) -> str | None:
    """The digit of the token S₁ or S₂; None for any other."""
    found = re.fullmatch("S([12])", identity(token.text + (token.subscript or "")))
    return found[1] if found and token.kind == "name" else None


def _quotient_of_samples(parser: Parser, first: Token) -> None:
    """Read on to the end of S₁S₂⁻¹, S₂⁻¹S₁ or S₁/S₂, which have the same eigenvalues."""
    powers = {_sample(first): parser.signed() if parser.take("^") else sp.S.One}
    sign = -1 if parser.take("*", "/") == "/" else 1
    if second := _sample(parser.token):
        parser.index += 1
        powers[second] = sign * (parser.signed() if parser.take("^") else sp.S.One)
    before = [token.text for token in parser.tokens[: parser.tokens.index(first)]][-1:]
    if powers != {"1": 1, "2": -1} or before in (["/"], ["^"], ["√"]):
        raise parser.error("S1 and S2 are read only as the product S1 S2^-1; write the statistic in F for that", first)


def is_matrix_name(name: str) -> bool:
    """Whether it is a capital letter, Latin or Greek, or two side by side. A word such as SNR is none."""
    parts = parts_of(name)
    is_capital = bool(parts and parts.stem[0].isupper() and name != "Pi")
    return is_capital or "Sigma" in name or bool(re.fullmatch("[A-Z]{2}", name))


def other_matrix(name: str) -> str:
    """What to do about a matrix that is not the model's."""
    key = identity(name)
    if key in ("R", "Rn"):
        return (
            f"{name} is the sample correlation matrix, which needs its own model: where a model is taken, give --model "
            "correlation (rmtsym.Correlation()). For data use the test of independence; power has no formula for it"
        )
    if key in ("F", "Fn", "S1", "S2"):
        return f"{name} belongs to two samples: write F for S1 S2^-1, and give --model fisher (rmtsym.Fisher())"
    if "Sigma" in name and "hat" not in name:
        return (
            f"{name} is a matrix, and this statistic is of the eigenvalues x of S alone. For a limit theorem write a "
            "trace with no x, in S and Sigma. A test on data takes sigma0, and then S stands for S Sigma^-1"
        )
    return (
        f"{name} stands for a matrix here, and the only ones known are the model's, S, and the identity, I. "
        "Declare others with rmtsym.Matrices (--let). If it is a number, give it a small letter"
    )


def refuse_extreme(name: str) -> None:
    if is_extreme(name):
        raise _single_eigenvalue(name)


def refuse_call_on_matrix(parser: Parser, name: str) -> None:
    """Refuse λ₁(S) and norm(S), which are single eigenvalues."""
    if parser.scope.has_x and not parser.scope.knows(name) and parser.ahead(1).text in ("S", "R"):
        if name.lower() in ("norm", "opnorm"):
            raise parser.error(NORM)
        if _is_numbered(name) and not parser.in_matrix:
            raise _single_eigenvalue(name)


def _is_numbered(name: str) -> bool:
    return name not in GREEK_WORDS and bool(_NUMBERED.fullmatch(identity(name).replace("_", "")))


def refuse_false_parameters(f: sp.Expr, scope: Scope) -> None:
    """Raise for a symbol that would pass for a number, though it is a matrix or an eigenvalue."""
    is_of_sums = not has_own_x(f)
    for symbol in sorted(f.free_symbols - {X}, key=str):
        name, key = symbol.name, identity(symbol.name)
        if scope.knows(name):
            continue
        refuse_extreme(name)
        if "Sigma" in name:
            raise InputError(other_matrix(name))
        if is_of_sums and _is_numbered(name) and not _is_ridge(symbol, f):
            raise _single_eigenvalue(name)
        if f.has(Average) and _BARRED.fullmatch(key):
            raise InputError(f"{name} would be taken for a number; for the average eigenvalue write mean(x)")
        if f.has(Average) and key in ("S", "Sn", "Shat", scope.matrix):
            raise InputError(f"{name} is the matrix, and stands only inside tr(...) or det(...). In mean(...) write x")


def _is_ridge(symbol: sp.Symbol, f: sp.Expr) -> bool:
    """Whether the symbol is added to x, as the penalty in x + λ₁ is. No statistic adds one eigenvalue to the others."""
    return any({X, symbol} <= set(node.args) for node in f.atoms(sp.Add))


def _single_eigenvalue(name: str) -> InputError:
    return InputError(
        f"{name} is one eigenvalue, and this theorem is for sums over all of them: {EXTREMES}. If it is a number, "
        "give it another letter"
    )


def names_correlation(f: object) -> bool:
    """Whether it is the text of a statistic whose only matrix is R."""
    if not isinstance(f, str) or not re.search(r"[Tt]r|det|\||vert", f):
        return False
    letters = set(re.findall(r"(?<![A-Za-z])[RSx](?=n?(?![A-Za-z]))", f))
    return letters == {"R"}
