"""A recursive-descent parser from tokens to SymPy. Text never reaches eval or sympify."""

import difflib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import sympy as sp

from rmtsym import limits
from rmtsym.formulas import conditions, constructs, guards, matrices
from rmtsym.formulas.cursor import CLOSING, Cursor
from rmtsym.formulas.names import Scope, X, identity, is_short
from rmtsym.formulas.questions import EXTREMES, NORM
from rmtsym.formulas.tokens import Token
from rmtsym.formulas.unread import ENTRYWISE, is_dotted, is_of_numpy
from rmtsym.formulas.vocabulary import CONSTANTS, FUNCTIONS, RESERVED

# At a large number, these have a value with too many digits.
_FAST_GROWING = (
    "exp",
    "expm1",
    "sinh",
    "cosh",
    "sech",
    "csch",
    "erfi",
    "factorial",
    "binomial",
    "choose",
    "harmonic",
    "harmonicnumber",
)
_HAVE_ORDERS = ("besseli", "besselj", "polylog", "polygamma")
# Letters that also name special functions, and what to write for those.
_SPECIAL_LETTERS = {"psi": "digamma(u)", "Psi": "digamma(u)", "zeta": "Zeta(u)", "Phi": "pnorm(u)", "Q": "pnorm(-u)"}
_SPECIAL_LETTERS |= {"W": "LambertW(u)", "K": "EllipticK(u)", "E": "EllipticE(u)"}


class Parser(Cursor):
    """One pass over the tokens. Writing factors side by side multiplies them, with the precedence of `*`."""

    def __init__(self, text: str, tokens: list[Token], scope: Scope, typeset: bool = False) -> None:
        super().__init__(text, tokens)
        self.scope, self.typeset = scope, typeset
        self.symbols = dict(scope.names)
        # What a name stands for inside a sum or a trace.
        self.bound: dict[str, sp.Expr] = {}
        # The differentials that are factors of their integrands, by their places.
        self.differentials: dict[int, sp.Dummy] = {}
        self.in_matrix = self.inside_bars = False
        self.matrix_letters: set[str] = set()
        # The place after the latest matrix that was read, I among them.
        self.after_matrix = 0
        self.written_out_terms = 0
        # The place of the last slash that may be inside a trace or after it.
        self.open_division: int | None = None

    @contextmanager
    def binding(self, meanings: dict[str, sp.Expr]) -> Iterator[None]:
        """A context in which these names have these meanings, as the index of a sum does."""
        outer, self.bound = self.bound, self.bound | meanings
        yield
        self.bound = outer

    @contextmanager
    def inside_matrix(self) -> Iterator[None]:
        """A context for the argument of a trace or a determinant, where capitals are matrices."""
        outer, self.in_matrix = self.in_matrix, True
        yield
        self.in_matrix = outer

    def whole_expression(self) -> sp.Expr:
        expression = self.sum()
        self.expect_end()
        guards.check_expression(expression)
        return expression

    def whole_condition(self) -> sp.Basic:
        condition = conditions.listed(self)
        self.expect_end()
        return condition

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while operator := self.take("+", "-"):
            terms.append(self.product() if operator == "+" else -self.product())
        total = sp.Add(*terms)
        if total.is_Rational:
            # Fractions can add up to one so long that SymPy would never finish taking its root.
            guards.check_digits(total)
        return total

    def product(self) -> sp.Expr:
        start, sign, factors = self.index, self.sign(), [self.power()]
        while self.at("*", "/") or self.starts_factor():
            place, follows_matrix = self.index, self.has_matrix_since(start)
            divides = self.take("*", "/") == "/"
            factor = self.signed()
            if self.has_matrix_since(place) and (divides or follows_matrix):
                self.refuse_dotted(self.tokens[place])
            factors.append(1 / factor if divides else factor)
            if divides and (self.at("(") or self.token.kind == "name") and (self.token.touching or self.typeset):
                self.ask("does this factor multiply the fraction, as in (1/2)*x, or its divisor, as in 1/(2*x)?")
            guards.check_product(factors)
        return sp.Mul(sign, *factors)

    def has_matrix_since(self, place: int) -> bool:
        return self.in_matrix and self.after_matrix > place

    def refuse_dotted(self, operator: Token) -> None:
        """Refuse .*, ./ and .^, for an operator that stands where they differ from those of matrices."""
        if is_dotted(self.text, operator):
            raise self.error(ENTRYWISE, operator)

    def sign(self) -> int:
        sign = 1
        while operator := self.take("+", "-"):
            sign = -sign if operator == "-" else sign
        return sign

    def signed(self) -> sp.Expr:
        return self.sign() * self.power()

    def power(self) -> sp.Expr:
        start, base = self.index, self.primary()
        if self.take("!"):
            guards.check_argument(base)
            base = sp.factorial(base)
        if self.take("positive part"):
            return self.applied("max", [base, sp.S.Zero], self.token)
        if not self.take("^"):
            return base
        with self.nested():
            place, exponent = self.index - 1, self.signed()
        if self.has_matrix_since(start):
            # S^2.^3 is (S^2).^3.
            for caret in (token for token in self.tokens[place : self.index] if token.text == "^"):
                self.refuse_dotted(caret)
        return self.raised(base, exponent)

    @staticmethod
    def raised(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if exponent == 1:
            return base
        guards.check_power(base, exponent)
        return base**exponent

    def primary(self) -> sp.Expr:
        """A number, a name, a call, or an expression in brackets or bars."""
        token = self.token
        if self.at(*CLOSING):
            if conditions.starts_here(self):
                return sp.Piecewise((1, conditions.bracketed(self)), (0, True))
            return self.arguments(most=1)[0]
        if self.take("|"):
            return self.between_bars()
        if self.index in self.differentials:
            self.index += 1
            return self.differentials[self.index - 1]
        if token.kind in ("operator", "differential", "end"):
            raise self.unexpected("a number, a name or a bracket")
        self.index += 1
        if token.kind == "number":
            if self.token.kind == "number":
                raise self.error("syntax error: two numbers with no operator between them")
            return guards.exact_decimal(token.text)
        return self.call(token) if token.kind == "function" else self.name(token)

    def name(self, token: Token) -> sp.Expr:
        """What a name stands for here: a bound index, a matrix, a call, a constant or a parameter."""
        token = constructs.with_index(self, token)
        name = constructs.spelt(self, token)
        if name in self.bound:
            return self.bound[name]
        if self.in_matrix and (meaning := matrices.meaning_in_matrix(self, name, token)) is not None:
            self.after_matrix = self.index
            return meaning
        if self.scope.has_x and not self.scope.knows(name):
            matrices.refuse_extreme(name)
        if self.scope.defines_function(name) and self.at(*CLOSING, "^"):
            exponent = self.function_exponent(token)
            if not self.at(*CLOSING):
                raise self.unexpected(f"the arguments of {name}")
            return self.raised(sp.Function(name)(*self.arguments(most=16)), exponent)
        if self.at(*CLOSING) and token.text == "I" and conditions.starts_here(self):
            return self.primary()
        if self.at("(", "[") and not self.scope.knows(name) and (special := self.special_function(name, token)):
            return special
        if self.at("(", "[") and name not in CONSTANTS:
            matrices.refuse_call_on_matrix(self, name)
            self.refuse_call(name, token)
        if self.token.kind == "name" and name.lower() in RESERVED and name != "Gamma" and not self.scope.knows(name):
            raise self.error(f"unknown function {name!r}; did you mean {name.lower()}?", token)
        if name == "oo":
            return sp.oo
        return CONSTANTS.get(name) or self.symbol(name)

    def symbol(self, name: str) -> sp.Symbol:
        """The one symbol for all spellings of this name."""
        return self.symbols.setdefault(identity(name), sp.Symbol(name))

    def special_function(self, name: str, token: Token) -> sp.Expr | None:
        """The call of Bessel's I₀(x), J₁(x) and so on; else None. For ψ(x) and its like, it asks."""
        stem, order = identity(name)[0], identity(name)[1:]
        if stem in "IJ" and order.isdigit() and self.token.touching:
            return self.applied("bessel" + stem.lower(), [sp.Integer(order), *self.arguments(most=1)], token)
        if name in _SPECIAL_LETTERS and self.token.touching:
            self.ask(f"is {name} a factor, or a function? Write {name}*(u), or {_SPECIAL_LETTERS[name]}", token)
        return None

    def refuse_call(self, name: str, token: Token) -> None:
        """Refuse a name before a bracket if it was meant as a call: c(1 - c) is a product, but f(x) is not."""
        inside = [self.tokens[place] for place in self.inside_bracket(self.index)[:-1]]
        lone = [item.kind for item in inside if item.text != "-"] in (["name"], ["number"]) and len(inside) < 3
        way_out = f"for a product write {name}*(...), and define a function with where"
        if name == "gamma" and self.token.touching and self.text.startswith("gamma", token.position - 1):
            raise self.error("gamma is a parameter: write gamma*(...), or Gamma(...) for the function", token)
        of_x = lone and inside[0].text == "x" and name != "x" and not self.typeset and self.at("(")
        is_factor = is_short(name) or self.typeset or self.scope.knows(name)
        if of_x or not is_factor or any(item.text == "," for item in inside):
            close = difflib.get_close_matches(name, FUNCTIONS, n=1) if len(name) > 2 else []
            raise self.error(
                f"unknown function {name!r}; {''.join(f'did you mean {c}? ' for c in close)}{way_out}", token
            )
        if lone and self.token.touching and self.symbol(name) != X:
            self.ask(f"is {name} a factor, or a function? F{way_out[1:]}", token)

    def call(self, token: Token) -> sp.Expr:
        """A known function or construct, with its subscript, its power and its arguments."""
        with self.nested():
            if token.text == "√":
                return sp.sqrt(self.primary())
            if token.text == "abs" and self.typeset and self.at("(") and matrices.bars_hold_a_matrix(self):
                with self.inside_matrix():
                    return matrices.determinant(self.primary())
            if token.text not in FUNCTIONS:
                return constructs.READERS[token.text](self, token)
            if self.scope.has_x and token.text.lower() in ("max", "min") and self.is_over_eigenvalues():
                raise self.error(f"this is one eigenvalue, and the theorem is for sums: {EXTREMES}", token)
            subscripts = self.arguments(most=1) if self.take("_") else []
            start, exponent, opening = self.index, self.function_exponent(token), self.token.text
            most = max(FUNCTIONS[token.text].counts)
            arguments = self.arguments(most, counted=False) if self.at(*CLOSING) else [self.bare_argument()]
        if self.has_matrix_since(start) and is_of_numpy(self.text, token):
            raise self.error(ENTRYWISE, token)
        is_log = token.text.lower() in ("log", "ln")
        if is_log and self.typeset and opening in "([" and self.at("^"):
            self.ask(r"is it a power of the logarithm, \log^2(u), or the logarithm of a power, \log(u^2)?")
        if is_log and len(arguments) == 2 and (opening == "[") != (token.text == "Log"):
            self.ask("which is the base? Write log(x, base), or Mathematica's Log[base, x]", token)
        arguments = [*arguments, *subscripts] if is_log else [*subscripts, *arguments]
        return self.raised(self.applied(token.text, arguments, token), exponent)

    def is_over_eigenvalues(self) -> bool:
        """Whether the max or min that was just read has an index, or x alone as its argument."""
        return self.at("_") or (self.ahead(1).text == "x" and self.ahead(2).text in CLOSING.values())

    def applied(self, name: str, arguments: list[sp.Expr], token: Token) -> sp.Expr:
        """The function of that name at these arguments, once they are known not to be too large for it."""
        function, counts = FUNCTIONS[name]
        if len(arguments) not in counts:
            raise self.error(f"{name} takes {counts[0]} argument{'s' if counts[0] > 1 else ''}", token)
        if function is sp.Pow:
            return self.raised(*arguments)
        if name.lower() in (*_FAST_GROWING, *_HAVE_ORDERS) or "gamma" in name.lower():
            for argument in arguments:
                guards.check_argument(argument)
        if name.lower() in _HAVE_ORDERS or name == "Li":
            # An order is limited as a degree is. R gives it last.
            guards.check_power(sp.Dummy(), arguments[1 if name in ("besselI", "besselJ") else 0])
        try:
            return function(*arguments)
        except (TypeError, ValueError):
            raise self.error(f"{name} is not defined for this argument", token) from None

    def function_exponent(self, token: Token) -> sp.Expr:
        """The power between a function and its argument, as the 2 of log^2 x; 1 if there is none."""
        if not self.take("^"):
            return sp.S.One
        exponent = None if self.at("-") else self.primary()
        if exponent is None or exponent.is_negative:
            raise self.error(f"a negative power of {token.text} is ambiguous: name the inverse, or divide", token)
        return exponent

    def bare_argument(self, is_linear: bool = False) -> sp.Expr:
        """An argument without brackets, as in ln 2x: factors side by side, up to a function or bracket.

        If the function `is_linear`, a divisor may stand on either side, as in tr S/p; but then not in log tr S/p.
        """
        called, value = self.token.kind == "function", self.signed()
        while self.token.kind == "name":
            value *= self.power()
        divided = self.at("/") and self.ahead(1).kind != "function"
        if divided and is_linear and not called:
            self.open_division = self.index
        elif self.index == self.open_division or (not called and (divided or (self.at("(") and self.token.touching))):
            self.ask("does the function's argument end here? Put it in brackets")
        return value

    def arguments(self, most: int, counted: bool = True) -> list[sp.Expr]:
        """Up to `most` expressions in one pair of brackets."""
        outer, self.inside_bars = self.inside_bars, False
        with self.brackets(counted):
            # SymPy typesets a call as \max{\left(a, b\right)}.
            if most > 1 and self.tokens[self.index - 1].text == "{" and len(self.inside_bracket(self.index - 1)) == 2:
                items = self.arguments(most, counted=False) if self.at("(") else [self.sum()]
            else:
                items = [self.sum()]
            while len(items) < most and self.take(","):
                # R's log(x, base = 2).
                if self.token.text == "base" and self.ahead(1).text == "=":
                    self.index += 2
                items.append(self.sum())
        self.inside_bars = outer
        return items

    def between_bars(self) -> sp.Expr:
        """An absolute value or a determinant, whose opening bar was just read."""
        if self.at("|") and self.scope.has_x and self.ahead(1).text in ("S", "R"):
            raise self.error(NORM)
        is_determinant = matrices.bars_hold_a_matrix(self)
        outer, self.inside_bars = self.inside_bars, True
        with self.nested(), self.inside_matrix() if is_determinant else nullcontext():
            value = self.sum()
        self.inside_bars = outer
        if not self.take("|"):
            raise self.unexpected("a closing '|'")
        return matrices.determinant(value) if is_determinant else sp.Abs(value)

    def starts_factor(self) -> bool:
        if self.token.kind == "operator":
            return self.at(*CLOSING) or (self.at("|") and not self.inside_bars)
        if self.token.kind == "differential":
            return self.index in self.differentials
        return self.token.kind != "end"

    def count_terms(self, count: int) -> None:
        """Count the terms of a sum that is written out, against the limit for the whole text."""
        self.written_out_terms += count
        if self.written_out_terms > limits.SUM_TERMS:
            raise self.error(f"the sums are past the limit of {limits.SUM_TERMS} terms")

    def expect_end(self) -> None:
        if self.at(*conditions.RELATIONS):
            raise self.error(
                "expected an expression, not a comparison (an indicator is not analytic, so the theorem excludes it)"
            )
        if self.token.kind != "end":
            raise self.unexpected("an operator or the end")
