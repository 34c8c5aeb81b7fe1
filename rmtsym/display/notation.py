"""Expressions, conditions and numbers as plain text and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping

import gmpy2
import mpmath
import numpy as np
import sympy as sp
from sympy.core.relational import Relational
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from rmtsym.formulas.names import GREEK_WORDS, Parts, parts_of
from rmtsym.hints import Number
from rmtsym.symbolic.tidying.lengths import product

_EVERYWHERE = "for all parameters"
_LATEX_SIGNS = {"<=": r"\leq"}
_CALLS = (sp.Function, sp.Sum, sp.Integral)
_CALL_NAMES = {"elliptic_k": "EllipticK", "elliptic_e": "EllipticE", "appellf1": "AppellF1", "zeta": "Zeta"}
_CALL_NAMES |= {"gamma": "Gamma"}
# LaTeX has no command for these.
_LIKE_LATIN = re.compile("[Oo]micron|Alpha|Beta|Epsilon|Zeta|Eta|Iota|Kappa|Mu|Nu|Rho|Tau|Chi")
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    **{character: f"${character}$" for character in "<>|"},
    **{"±": r"$\pm$", "Σ": r"$\Sigma$", "−": "$-$", "≥": r"$\geq$", "ρ": r"$\rho$"},
}


class Math(str):
    """Fixed mathematics inside a sentence, in both spellings."""

    latex: str

    def __new__(cls, text: str, latex: str | None = None) -> Math:
        self = super().__new__(cls, text)
        self.latex = latex or text
        return self


def _digits(number: int) -> str:
    """The integer in decimal. Python's own conversion refuses one of more than 4,300 digits."""
    return str(gmpy2.mpz(number).digits())


class _Text(StrPrinter):
    def _print_Rational(self, number: sp.Rational) -> str:
        return _digits(number.p) if number.q == 1 else f"{_digits(number.p)}/{_digits(number.q)}"

    _print_Integer = _print_Rational

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        stem = re.sub("(prime)+$", "", symbol.name)
        return stem + "'" * symbol.name[len(stem) :].count("prime") if parts_of(symbol.name) and stem else symbol.name

    _print_Dummy = _print_Symbol

    def _print_gamma(self, node: sp.Expr) -> str:
        return f"{_CALL_NAMES[type(node).__name__]}({self._print(node.args[0])})"

    _print_zeta = _print_gamma

    def _print_And(self, condition: sp.And) -> str:
        return " and ".join(conjuncts(condition, self._print, {}))

    def _print_Or(self, condition: sp.Or) -> str:
        return " or ".join(self._print(part) for part in condition.args)

    def _print_Relational(self, relation: Relational) -> str:
        if relation.has(sp.floor) and sp.floor(relation.lhs) == relation.rhs:
            return f"{self._print(relation.lhs)} is {'' if relation.rel_op == '==' else 'not '}a whole number"
        operator = "=" if relation.rel_op == "==" else relation.rel_op
        return f"{self._print(relation.lhs)} {operator} {self._print(relation.rhs)}"

    def _print_BooleanTrue(self, _: sp.Basic) -> str:
        return _EVERYWHERE

    def _print_ExprCondPair(self, case: sp.Basic) -> str:
        value, condition = case.args
        return f"({self._print(value)}, {'True' if condition is sp.true else self._print(condition)})"

    def _as_ordered_terms(self, total: sp.Add, order: str | None = None) -> list[sp.Expr]:
        return in_order(total)

    def _print_Mul(self, node: sp.Mul) -> str:
        if parts := _with_coefficient(node):
            return "*".join(map(self._print, parts))
        return str(super()._print_Mul(node))

    def _print_SpectralIntegral(self, node: sp.Expr) -> str:
        integrand, measure = node.args
        return f"Integral({self._print(integrand.expr)}, d{measure.name}({integrand.variables[0].name}))"


class _Latex(LatexPrinter):
    """A function whose usual sign could be a parameter's, or has two conventions, is printed upright or by its name."""

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q == 1:
            return _digits(number.p)
        return ("- " if number.p < 0 else "") + rf"\frac{{{_digits(abs(number.p))}}}{{{_digits(number.q)}}}"

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return _typeset_name(symbol.name)

    _print_Dummy = _print_Symbol

    def _print_BooleanTrue(self, _: sp.Basic) -> str:
        return rf"\text{{{_EVERYWHERE}}}"

    def _as_ordered_terms(self, total: sp.Add, order: str | None = None) -> list[sp.Expr]:
        return in_order(total)

    def _print_Mul(self, node: sp.Mul) -> str:
        if parts := _with_coefficient(node):
            return " ".join(map(self._print, parts))
        return str(super()._print_Mul(node))

    def _print_And(self, condition: sp.And) -> str:
        return r",\ ".join(conjuncts(condition, self._print))

    def _print_Or(self, condition: sp.Or) -> str:
        parts = (
            r" \text{ and } ".join(conjuncts(p, self._print)) if p.func is sp.And else self._print(p)
            for p in condition.args
        )
        return r" \text{ or } ".join(parts)

    def _print_Relational(self, relation: Relational) -> str:
        if relation.rel_op == "==" and relation.has(sp.floor) and sp.floor(relation.lhs) == relation.rhs:
            return rf"{self._print(relation.lhs)} \text{{ is a whole number}}"
        return str(super()._print_Relational(relation))

    def _print(self, node: sp.Basic, **options: str) -> str:
        return r"\mathrm{EulerGamma}" if node is sp.EulerGamma else str(super()._print(node, **options))

    def _call(self, name: str, arguments: str, exp: str | None) -> str:
        call = rf"{name}\left({arguments}\right)"
        return call if exp is None else rf"\left[{call}\right]^{{{exp}}}"

    def _listed(self, items: Iterable[sp.Basic]) -> str:
        return ", ".join(map(self._print, items))

    def _by_name(self, node: sp.Expr, exp: str | None = None) -> str:
        name = type(node).__name__
        return self._call(rf"\operatorname{{{_CALL_NAMES.get(name, name)}}}", self._listed(node.args), exp)

    _print_elliptic_k = _print_elliptic_e = _print_appellf1 = _print_zeta = _print_LambertW = _by_name
    _print_conjugate = _print_Heaviside = _print_harmonic = _by_name

    def _print_besseli(self, node: sp.Expr, exp: str | None = None) -> str:
        letter, (order, argument) = type(node).__name__[-1].upper(), map(self._print, node.args)
        return self._call(rf"\operatorname{{{letter}}}_{{{order}}}", argument, exp)

    _print_besselj = _print_besseli

    def _print_hyper(self, node: sp.hyper, exp: str | None = None) -> str:
        rows = "; ".join(map(self._listed, (node.ap, node.bq, [node.argument])))
        return self._call(f"{{}}_{{{len(node.ap)}}}F_{{{len(node.bq)}}}", rows, exp)

    def _print_Lambda(self, node: sp.Lambda) -> str:
        return self._call(r"\operatorname{Lambda}", self._listed([*node.variables, node.expr]), None)

    def _print_Sum(self, node: sp.Sum) -> str:
        signs = (r"\sum_{{{}={}}}^{{{}}} ".format(*map(self._print, limit)) for limit in reversed(node.limits))
        term = self._print(node.function)
        return "".join(signs) + (rf"\left({term}\right)" if node.function.is_Add or term.startswith("-") else term)


def _typeset_name(name: str) -> str:
    """The LaTeX of a name: λ₁ for lam1 and γ̂ for gammahat. A word is upright, or it would read as a product."""
    word = re.fullmatch(r"([A-Za-z]+)_?(\w*)", name.strip())
    greek = name[:-1] in GREEK_WORDS and Parts(name[:-1], (), name[-1])
    stem, accents, subscript = parts_of(name) or greek or (Parts(word[1], (), word[2]) if word else Parts(name, (), ""))
    if stem in GREEK_WORDS or stem == "Pi":
        text = "\\" + stem.replace("lam", "lambda") if not _LIKE_LATIN.fullmatch(stem) else rf"\mathrm{{{stem}}}"
    else:
        text = stem if len(stem) == 1 else rf"\mathrm{{{escaped(stem)}}}"
    marks = "".join({"prime": r"\prime", "star": r"\ast"}.get(accent, "") for accent in accents)
    for accent in (accent for accent in accents if accent not in ("prime", "star")):
        text = rf"\{accent.replace('under', 'underline')}{{{text}}}"
    indices = (
        {"plus": "+", "minus": "-"}.get(index) or (rf"\mathrm{{{index}}}" if index[1:2].isalpha() else index)
        for index in subscript.split("_")
    )
    if subscript:
        text += f"_{{{','.join(indices)}}}"
    return f"{{{text}^{{{marks}}}}}" if marks else text


def in_order(total: sp.Add) -> list[sp.Expr]:
    """The terms as printed: numbers, rising powers, then functions, but a positive one first, as in x − 1 − log x."""
    terms = sorted(total.args, key=lambda term: (*_rank(term), sp.default_sort_key(term.as_coeff_Mul()[1])))
    first = next((term for term in terms if term.as_coeff_Mul()[0] > 0), terms[0])
    return [first, *(term for term in terms if term is not first)]


def _rank(term: sp.Expr) -> tuple[int, bool, float]:
    """A term's place in a sum: whether it has a function, whether it has a sum or i in it, and its degree."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term) if not factor.is_Rational]
    degree = sum(abs(power) if power.is_Rational else 1 for _, power in powers)
    if term.is_Pow and term.base.is_Add and term.exp == 2 and term.is_polynomial():
        return -1, False, 0
    return int(bool(_split(term)[1])), any(base.is_Add or base is sp.I for base, _ in powers), degree


def _split(term: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The algebraic factors, and those that are functions."""
    factors = sp.Mul.make_args(term)
    calls = [f for f in factors if isinstance(f.base if f.is_Pow and f.exp.is_positive else f, _CALLS)]
    return [factor for factor in factors if factor not in calls], calls


def _with_coefficient(node: sp.Mul) -> tuple[sp.Expr, sp.Expr] | None:
    """A fraction and the functions that it multiplies, which are printed after it."""
    algebraic, calls = _split(node)
    if not calls or any(factor.has(*_CALLS) for factor in algebraic) or node.has(sp.conjugate):
        return None
    if not any(factor.as_numer_denom()[1] != 1 for factor in algebraic if not factor.is_Add):
        return None
    return product(algebraic), sp.Mul(*calls)


def conjuncts(
    condition: sp.And, write: Callable[[sp.Basic], str], signs: Mapping[str, str] = _LATEX_SIGNS
) -> list[str]:
    """The parts of the condition, with the two bounds of a symbol joined into 0 < c < 1."""
    bounds = [part for part in condition.args if part.is_Relational and part.lhs.is_Symbol]
    lower = {part.lhs: part for part in bounds if isinstance(part, sp.Gt | sp.Ge) and part.rhs.is_number}
    upper = {part.lhs: part for part in bounds if isinstance(part, sp.Lt | sp.Le) and part.lhs in lower}
    ways = {s: lower[s].reversed.rel_op for s in upper}
    texts = [f"{write(lower[s].rhs)} {signs.get(ways[s], ways[s])} {write(upper[s])}" for s in upper]
    joined = {*upper.values(), *(lower[symbol] for symbol in upper)}
    others = (part for part in condition.args if part not in joined)
    return texts + [f"({write(part)})" if isinstance(part, sp.Or) else write(part) for part in others]


def falling_powers(polynomial: sp.Expr, variable: sp.Symbol) -> Math:
    """The equation polynomial = 0, from the highest power down."""
    terms = sorted(sp.Add.make_args(polynomial), key=lambda term: -sp.degree(term, variable))
    split = [term.as_independent(variable, as_Add=False) for term in terms]

    def written(write: Callable[[object], str], times: str, brackets: str) -> str:
        texts = [
            brackets.format(write(factor)) + times + write(power) if factor.is_Add and power != 1 else write(term)
            for term, (factor, power) in zip(terms, split, strict=True)
        ]
        return texts[0] + "".join(f" - {t[1:].lstrip()}" if t[0] == "-" else f" + {t}" for t in texts[1:]) + " = 0"

    return Math(written(text_of, "*", "({})"), written(latex_of, " ", r"\left({}\right)"))


def text_of(item: object) -> str:
    return str(_Text().doprint(item)) if isinstance(item, sp.Basic) else str(item)


def latex_of(item: object) -> str:
    if isinstance(item, sp.Basic):
        return str(_Latex({"imaginary_unit": "ri"}).doprint(item))
    return item.latex if isinstance(item, Math) else rf"\text{{{escaped(str(item))}}}"


def number_text(value: Number, digits: int | None) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        return np.array2string(value, threshold=12)
    return str(
        mpmath.nstr(
            value if isinstance(value, mpmath.mpf | mpmath.mpc) else mpmath.mpmathify(value + 0.0),
            digits or 11,
            min_fixed=-5,
        )
    )


def escaped(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in text)


def point_text(point: Mapping[str, object] | Mapping[sp.Symbol, object]) -> str:
    return ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
