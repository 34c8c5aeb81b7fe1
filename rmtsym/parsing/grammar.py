"""A recursive-descent parser from tokens to SymPy. Text never reaches eval or sympify."""

import difflib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

import sympy as sp

from rmtsym import limits
from rmtsym.errors import ParseError
from rmtsym.parsing import guards
from rmtsym.parsing.names import CONSTANTS, FUNCTIONS, is_short
from rmtsym.parsing.tokens import Token, tokenize

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "!=": sp.Ne, "=": sp.Eq}
_FAST_GROWING = {"exp", "expm1", "sinh", "cosh", "sech", "Gamma", "besseli"}


def parse_expression(text: str) -> sp.Expr:
    """Read `text` as one expression."""
    return Parser(text, tokenize(text)).whole_expression()


def parse_condition(text: str) -> sp.Basic:
    """Read comparisons such as `0 < lam < 1, t > 0`, joined by commas, `and` or `&`."""
    return Parser(text, tokenize(text)).whole_condition()


def exact_decimal(text: str) -> sp.Rational:
    """The decimal as written: 0.1 is 1/10."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > limits.NUMBER_DIGITS + 2 or len(exponent) > 6 or abs(int(exponent or 0)) > limits.NUMBER_DIGITS:
        raise guards.number_too_large()
    return sp.Rational(*Decimal(text).as_integer_ratio())


class Parser:
    """One pass over the tokens. Writing factors side by side multiplies them, with the precedence of `*`."""

    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text = text
        self.tokens = tokens
        self.index = 0
        self.depth = 0
        self.inside_bars = False

    @property
    def token(self) -> Token:
        return self.tokens[self.index]

    def whole_expression(self) -> sp.Expr:
        expression = self.sum()
        self.expect_end()
        guards.check_expression(expression)
        return expression

    def whole_condition(self) -> sp.Basic:
        chains = [self.comparisons(self.sum())]
        while self.take(",", "&"):
            chains.append(self.comparisons(self.sum()))
        self.expect_end()
        return sp.And(*chains)

    def comparisons(self, left: sp.Expr) -> sp.Basic:
        relations = []
        while operator := self.take(*_RELATIONS):
            right = self.sum()
            guards.check_expression(left - right)
            if (left - right).has(sp.I):
                raise self.error("only real quantities can be compared")
            try:
                relations.append(_RELATIONS[operator](left, right))
            except TypeError:
                raise self.error("only real quantities can be compared") from None
            left = right
        if not relations:
            raise self.error("syntax error: expected a comparison such as 0 < lam < 1")
        return sp.And(*relations)

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while operator := self.take("+", "-"):
            terms.append(self.product() if operator == "+" else -self.product())
        return sp.Add(*terms)

    def product(self) -> sp.Expr:
        value = self.signed()
        while True:
            if operator := self.take("*", "/"):
                value = value * self.signed() if operator == "*" else value / self.signed()
            elif self.starts_factor():
                value *= self.power()
            else:
                return value
            coefficient = value.as_coeff_Mul()[0]
            if coefficient.is_Rational and guards.digits_of(coefficient) > limits.NUMBER_DIGITS:
                raise guards.number_too_large()

    def signed(self) -> sp.Expr:
        sign = 1
        while operator := self.take("+", "-"):
            sign = -sign if operator == "-" else sign
        return sign * self.power()

    def power(self) -> sp.Expr:
        return self.raised(self.atom(), self.exponent())

    def exponent(self) -> sp.Expr:
        if not self.take("^"):
            return sp.S.One
        with self.nested():
            return self.signed()

    @staticmethod
    def raised(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if exponent == 1:
            return base
        guards.check_power(base, exponent)
        return base**exponent

    def atom(self) -> sp.Expr:
        token = self.token
        if token.kind == "operator" and token.text in _CLOSING:
            return self.bracketed(most=1)[0]
        if token.kind == "operator" and token.text == "|":
            return self.between_bars()
        if token.kind in ("operator", "end"):
            raise self.unexpected("a number, a name or a bracket")
        self.index += 1
        if token.kind == "number":
            if self.token.kind == "number":
                raise self.error("syntax error: two numbers with no operator between them")
            return exact_decimal(token.text)
        return self.call(token) if token.kind == "function" else self.name(token)

    def name(self, token: Token) -> sp.Expr:
        if self.token.text == "(" and token.text not in CONSTANTS:
            self.refuse_unknown_function(token)
        if self.token.kind == "name" and token.text.lower() in FUNCTIONS and token.text != "gamma":
            raise self.error(f"unknown function {token.text!r}; did you mean {token.text.lower()}?", token)
        return CONSTANTS.get(token.text) or sp.Symbol(token.text)

    def refuse_unknown_function(self, token: Token) -> None:
        """c(1 - c) is a product, but foo(1 - c), f(x) and gamma(x + 1) were meant as calls."""
        name = token.text
        of_x_alone = name != "x" and [item.text for item in self.tokens[self.index + 1 : self.index + 3]] == ["x", ")"]
        touching = self.token.position <= token.position + len(name)
        if name == "gamma" and touching and self.text[token.position - 1] != "γ":
            raise self.error("gamma is a parameter: write gamma*(...), or Gamma(...) for the function", token)
        if of_x_alone or not is_short(name):
            close = difflib.get_close_matches(name.lower(), FUNCTIONS, n=1)
            hint = f"did you mean {close[0]}? " if close else ""
            raise self.error(f"unknown function {name!r}; {hint}for a product write {name}*(...)", token)

    def call(self, token: Token) -> sp.Expr:
        with self.nested():
            if token.text == "√":
                return sp.sqrt(self.atom())
            exponent = self.function_exponent(token)
            function, counts = FUNCTIONS[token.text]
            opens = self.token.kind == "operator" and self.token.text in _CLOSING
            arguments = self.bracketed(most=max(counts), counted=False) if opens else [self.bare_argument()]
        if len(arguments) not in counts:
            raise self.error(f"{token.text} takes {counts[0]} arguments", token)
        if token.text in _FAST_GROWING:
            guards.check_argument(arguments[-1])
        if token.text in ("besseli", "besselj", "polylog"):
            guards.check_power(sp.Dummy(), arguments[0])
        try:
            return self.raised(function(*arguments), exponent)
        except (TypeError, ValueError):
            raise self.error(f"{token.text} is not defined for this argument", token) from None

    def function_exponent(self, token: Token) -> sp.Expr:
        """The 2 of log^2 x."""
        if not self.take("^"):
            return sp.S.One
        exponent = None if self.token.text == "-" else self.atom()
        if exponent is None or exponent.is_negative:
            raise self.error(f"a negative power of {token.text} is ambiguous: name the inverse, or divide", token)
        return exponent

    def bare_argument(self) -> sp.Expr:
        """The 2x of ln 2x: factors side by side, up to the next function or bracket."""
        value = self.signed()
        while self.token.kind == "name":
            value *= self.power()
        return value

    def bracketed(self, most: int, counted: bool = True) -> list[sp.Expr]:
        opening = self.token
        self.index += 1
        outer, self.inside_bars = self.inside_bars, False
        with self.nested(counted):
            items = [self.sum()]
            if self.token.text in _RELATIONS:
                items = [sp.Piecewise((1, self.comparisons(items[0])), (0, True))]
            while len(items) < most and self.take(","):
                items.append(self.sum())
        self.inside_bars = outer
        if not self.take(_CLOSING[opening.text]):
            raise self.unexpected(f"{_CLOSING[opening.text]!r} to close the bracket at position {opening.position}")
        return items

    def between_bars(self) -> sp.Expr:
        self.index += 1
        outer, self.inside_bars = self.inside_bars, True
        with self.nested():
            value = self.sum()
        self.inside_bars = outer
        if not self.take("|"):
            raise self.unexpected("a closing '|'")
        return sp.Abs(value)

    def starts_factor(self) -> bool:
        token = self.token
        if token.kind == "operator":
            return token.text in _CLOSING or (token.text == "|" and not self.inside_bars)
        return token.kind != "end"

    def take(self, *operators: str) -> str | None:
        if self.token.kind == "operator" and self.token.text in operators:
            self.index += 1
            return self.tokens[self.index - 1].text
        return None

    @contextmanager
    def nested(self, counted: bool = True) -> Iterator[None]:
        self.depth += counted
        if self.depth > limits.NESTING:
            raise self.error(f"past the limit on nesting of {limits.NESTING} levels")
        yield
        self.depth -= counted

    def expect_end(self) -> None:
        if self.token.text in _RELATIONS:
            raise self.error(
                "expected an expression, not a comparison (an indicator is not analytic, so the theorem excludes it)"
            )
        if self.token.kind != "end":
            raise self.unexpected("an operator or the end")

    def unexpected(self, wanted: str) -> ParseError:
        found = "the end" if self.token.kind == "end" else repr(self.token.text)
        return self.error(f"syntax error: expected {wanted}, found {found}")

    def error(self, message: str, token: Token | None = None) -> ParseError:
        return ParseError(message, self.text, (token or self.token).position)
