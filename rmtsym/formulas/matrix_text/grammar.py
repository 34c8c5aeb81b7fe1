"""The parser of a text of matrices. It leaves numbers, and functions of them, to the parser of formulas."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from rmtsym.errors import ParseError
from rmtsym.formulas import conditions, constructs
from rmtsym.formulas.cursor import CLOSING
from rmtsym.formulas.grammar import Parser
from rmtsym.formulas.matrices import refuse_extreme
from rmtsym.formulas.matrix_text import calls
from rmtsym.formulas.matrix_text.algebra import Algebra, Sized, Value, is_matrix
from rmtsym.formulas.matrix_text.spellings import matrix_tokens
from rmtsym.formulas.names import identity, is_short
from rmtsym.formulas.tokens import ADJOINT, BARS, LEFT_ANGLE, TIMES, TRANSPOSE, Token
from rmtsym.formulas.unread import ENTRYWISE, PSEUDO_INVERSE, is_dotted, is_of_numpy

if TYPE_CHECKING:
    from rmtsym.formulas.matrix_text.namespace import Namespace

_LAYOUT = r"(?:\s|\$|\\[,;:! ()\[\]]|\\(?:left|right|[bB]igg?[lrm]?)(?![a-zA-Z]))"
# What papers call an activation, or any function.
_FUNCTION_LETTERS = ("sigma", "phi", "psi", "f", "g", "h")
_ONES = (
    "a vector of n ones may be written sqrt(n) u, for u = Vector(n), only if the entries are Gaussian, no function is "
    "taken of them, and every fixed matrix has listed values: the signs of a Vector are scattered. Otherwise that "
    "gives wrong numbers"
)


class MatrixParser(Parser):
    """`expression`, `term`, `factor` and `operand` give a matrix or a number.

    The methods that they stand for, such as `sum`, give the parser of formulas a symbol in place of a matrix. `held`
    has the matrix for each. `arguments_by_name` are those of the function whose definition this is.
    """

    def __init__(self, text: str, namespace: Namespace, arguments_by_name: Mapping[str, Value], depth: int) -> None:
        scope = namespace.scope_with(arguments_by_name)
        matrices = {*namespace.matrix_names, *(name for name in arguments_by_name if name[0].isupper())}
        tokens, typeset = matrix_tokens(text, scope, matrices)
        super().__init__(text, tokens, scope, typeset)
        self.namespace, self.depth = namespace, depth
        self.algebra: Algebra = namespace.algebra
        self.symbols, self.arguments_by_name = namespace.symbols, arguments_by_name
        self.held: dict[sp.Dummy, Sized] = {}
        self.inside_norm = self.without_diagonal = False
        # A trace without brackets looks at the factor after it. This keeps that from being read twice.
        self._factors: dict[int, tuple[object, Value, int]] = {}

    def whole(self) -> Value:
        value = self.expression()
        self.expect_end()
        return value

    def expression(self) -> Value:
        start, values, texts = self.index, list[Value](), list[str]()
        while not values or self.at("+", "-"):
            first = self.index + self.at("+")
            values.append(self.term())
            texts.append(self.text_from(first) or self.algebra.shown(values[-1]))
        return values[0] if len(values) == 1 else self.typed(self.algebra.plus(values, texts), start)

    def term(self) -> Value:
        start = self.index + self.at("+")
        sign, value = self.sign(), self.factor()
        # The matrix before a vector waits for the form that the vector begins, as in S u^* v.
        waiting: list[Value] = []
        divided = False
        while self.at("*", "/", TIMES) or self.starts_factor():
            between, operator, token = self.token, self.take("*", "/", TIMES), self.token
            factor = self.algebra.times(self.sign(), self.factor()) if self.at("+", "-") else self.factor()
            if is_matrix(factor) and (operator == "/" or is_matrix(value)):
                self.refuse_dotted(between)
            follows = token.kind == "name" or token.text == "("
            if divided and not operator and follows and (token.touching or self.typeset) and is_plain(self, factor):
                self.ask("does this factor multiply the fraction, as in (1/2)*x, or its divisor, as in 1/(2*x)?", token)
            divided = operator == "/"
            if not divided and calls.begins_form(factor, after=value):
                waiting.append(value)
                value = factor
            else:
                value = self.algebra.times(value, self.algebra.inverse(factor) if divided else factor)
            if waiting and not isinstance(value, Sized):
                value = self.algebra.times(waiting.pop(), value)
            value = value if waiting else self.typed(value, start + (sign == -1))
        for matrix in reversed(waiting):
            value = self.algebra.times(matrix, value)
        return value if sign == 1 else self.typed(self.algebra.times(sp.S.NegativeOne, value), start)

    def sign(self) -> sp.Integer:
        return sp.Integer(super().sign())

    def factor(self) -> Value:
        start, known = self.index, self._factors.get(self.index)
        if known is None or known[0] is not self.bound:
            known = self._factors[start] = self.bound, self.with_marks(self.operand(), start), self.index
        self.index = known[2]
        return known[1]

    def with_marks(self, value: Value, start: int) -> Value:
        """The value with the transposes and powers that follow it."""
        while sign := self.take(ADJOINT, TRANSPOSE, "^", "!", "positive part") or self._bare_star(value):
            token = self.tokens[self.index - 1]
            if sign == "^":
                if isinstance(value, Sized) and self._at_lone_plus():
                    raise self.error(PSEUDO_INVERSE, token)
                exponent = self.exponent()
                if is_matrix(value) or not exponent.free_symbols.isdisjoint(self.held):
                    self.refuse_dotted(token)
                value = self.raised_to(value, exponent)
            elif sign not in (ADJOINT, TRANSPOSE):
                if isinstance(value, Sized):
                    raise self.error("a factorial takes a number" if sign == "!" else PSEUDO_INVERSE, token)
                value = self.applied(*(("factorial", [value]) if sign == "!" else ("max", [value, sp.S.Zero])), token)
            elif isinstance(value, Sized):
                value = self.algebra.adjoint(value) if sign == ADJOINT else self.algebra.transpose(value)
            elif is_plain(self, value) and not (sign == ADJOINT and value.has(sp.I)):
                way_out = _ONES if value == 1 else "declare a vector"
                raise self.error(f"{self.algebra.shown(value)} is a number, and has no transpose; {way_out}", token)
            elif sign == ADJOINT:
                value = self.algebra.conjugate(value)
            value = self.typed(value, start)
        return value

    def _at_lone_plus(self) -> bool:
        """Whether the exponent is the + of X^+ or X^{+}, and no sign of a number."""
        if self.at(*CLOSING):
            return self.ahead(1).text == "+" and self.ahead(2).text in CLOSING.values()
        return self.at("+") and not (self.ahead(1).kind == "number" and self.ahead(1).touching)

    def _bare_star(self, value: Value) -> str | None:
        """Read the star of HH* as an adjoint, where no factor follows it. In H* H it could be either."""
        if not (isinstance(value, Sized) and self.at("*") and self.token.touching):
            return None
        if self.text[self.token.position - 1] not in "*∗":
            return None
        following = self.ahead(1)
        is_last = following.kind == "end" or following.text in (*CLOSING.values(), "/", "+", ",", "*", TIMES)
        if is_last or (following.text == "-" and not following.touching):
            self.index += 1
            return ADJOINT
        if following.text == "-" or (not following.touching and not self.algebra.is_plainly_hermitian(value)):
            self.ask("is this star an adjoint, or a product? Write H^*, or H * A")
        return None

    def exponent(self) -> sp.Expr:
        with self.nested():
            token, sign, value = self.token, self.sign(), self.operand()
            # In A^2^3 the powers nest, and in A^-1^T and A^2.^3 they do not.
            if not isinstance(value, Sized) and not is_dotted(self.text, self.token) and self.take("^"):
                value = self.raised(value, self.exponent())
        if isinstance(value, Sized):
            return self.holding(self.algebra.times(sign, value))
        if value.has(calls.UNIT):
            raise self.error("I is the identity, and cannot be an exponent; the imaginary unit is i", token)
        return sign * value

    def raised_to(self, base: Value, exponent: sp.Expr) -> Value:
        if not exponent.free_symbols.isdisjoint(self.held):
            return calls.resolved(self, self.holding(base) ** exponent)
        return self.algebra.power(base, exponent) if isinstance(base, Sized) else self.raised(base, exponent)

    def operand(self) -> Value:
        token, start = self.token, self.index
        if self.at(*CLOSING) and not conditions.starts_here(self):
            return self.bracketed()[0]
        if self.take(BARS):
            return calls.norm(self, token)
        if self.take(LEFT_ANGLE):
            return calls.inner_product(self, token)
        if self.take("|"):
            return calls.between_bars(self)
        if token.kind == "function" and token.text in calls.READERS:
            self.index += 1
            with self.nested():
                value = calls.READERS[token.text](self, token)
        elif token.kind == "name":
            self.index += 1
            return self.named(token)
        else:
            value = calls.resolved(self, super().primary())
        return replace(self.typed(value, start), form="single") if isinstance(value, Sized) else value

    def bracketed(self, most: int = 1) -> list[Value]:
        """Up to `most` expressions in one pair of brackets."""
        with self.outside_bars(), self.brackets():
            values = [self.expression()]
            while len(values) < most and self.take(","):
                values.append(self.expression())
        return values

    @contextmanager
    def outside_bars(self) -> Iterator[None]:
        outer, self.inside_bars, self.inside_norm = (self.inside_bars, self.inside_norm), False, False
        yield
        self.inside_bars, self.inside_norm = outer

    def named(self, token: Token) -> Value:
        """What the name that was just read stands for."""
        after = self.index
        name = constructs.spelt(self, constructs.with_index(self, token))
        if name in self.bound:
            return self.bound[name]
        if identity(name) in self.arguments_by_name:
            return self.arguments_by_name[identity(name)]
        if self.scope.defines_function(name):
            return calls.defined_function(self, name, token)
        try:
            if (meaning := self.namespace.meaning(name, self.depth)) is not None:
                return meaning
        except LookupError as error:
            raise self.error(error.args[0], token) from None
        refuse_extreme(name)
        self.index = after
        number = self.name(token)
        if self.at("(") and number.is_Symbol and not self.scope.knows(name):
            self._ask_about_call(name, token)
        return calls.resolved(self, number)

    def _ask_about_call(self, name: str, token: Token) -> None:
        """Ask if σ(WX) was meant as a function. In λ(S + I) the brackets are needed by a product."""
        start, touching, argument = self.index, self.token.touching, self.factor()
        is_bare = self.tokens[self.index - 1].text == ")" and self.index == self.inside_bracket(start)[-1] + 1
        self.index = start
        if not isinstance(argument, Sized):
            return
        # R writes a transpose as t(X).
        may_transpose = name == "t" and not self.algebra.is_plainly_hermitian(argument)
        signs = (touching, is_bare and argument.form != "sum", name in _FUNCTION_LETTERS or may_transpose)
        if sum(signs) > 1 or not (is_short(name) or name.isupper()):
            self.ask(f"is {name} a factor, or a function? Write {name}*(...), or define it, as {name}(x) = ...", token)

    def holding(self, value: Value) -> sp.Expr:
        """The number, or a symbol that stands for the matrix."""
        if not isinstance(value, Sized):
            return value
        symbol = sp.Dummy("M")
        self.held[symbol] = value
        return symbol

    def sum(self) -> sp.Expr:
        return self.holding(self.expression())

    def product(self) -> sp.Expr:
        return self.holding(self.term())

    def power(self) -> sp.Expr:
        return self.holding(self.factor())

    def primary(self) -> sp.Expr:
        return self.holding(self.operand())

    def arguments(self, most: int, counted: bool = True) -> list[sp.Expr]:
        with self.outside_bars():
            return super().arguments(most, counted)

    def bare_argument(self, is_linear: bool = False) -> sp.Expr:
        return self.holding(calls.bare_argument(self, is_linear))

    def applied(self, name: str, arguments: list[sp.Expr], token: Token) -> sp.Expr:
        matrices = (self.held[argument] for argument in arguments if argument in self.held)
        if is_of_numpy(self.text, token) and any(matrix.is_square for matrix in matrices):
            raise self.error(ENTRYWISE, token)
        found = calls.of_statistic(self, name, arguments, token)
        return super().applied(name, arguments, token) if found is None else found

    def starts_factor(self) -> bool:
        return not self.inside_norm if self.at(BARS) else self.at(LEFT_ANGLE) or super().starts_factor()

    def text_from(self, start: int) -> str:
        """What was typed from a token up to the cursor; nothing if LaTeX's braces do not let that be told.

        Nor is there any text where an index or an argument stands for a value.
        """
        if self.bound or self.arguments_by_name:
            return ""
        text = self.text[self.tokens[start].position - 1 : self.token.position - 1]
        text = " ".join(re.sub(rf"^{_LAYOUT}+|(?:{_LAYOUT}|[.,;])+$", "", text).split())
        is_whole = all(text.count(opening) == text.count(closing) for opening, closing in CLOSING.items())
        is_cut = self.typeset and (text.count(r"\left") != text.count(r"\right") or text.endswith("\\"))
        return text if is_whole and not is_cut and self.tokens[start].position < self.token.position else ""

    def typed(self, value: Value, start: int) -> Value:
        """The value, with what was typed for it from a token on."""
        return replace(value, text=self.text_from(start) or value.text) if isinstance(value, Sized) else value

    def unexpected(self, wanted: str) -> ParseError:
        if self.at(ADJOINT, TRANSPOSE):
            return self.error(f"syntax error: expected {wanted}, found a transpose")
        return super().unexpected(wanted)


def is_plain(parser: MatrixParser, value: Value) -> bool:
    """Whether it is a number with no matrix in it."""
    return not isinstance(value, Sized) and not value.has(calls.UNIT) and not parser.algebra.statistics_in(value)
