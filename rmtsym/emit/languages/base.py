"""What the printers share: names, the header and the cases of the test."""

import keyword
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from typing import ClassVar

import numpy as np

from rmtsym.emit.languages.transpiler import Transpiler
from rmtsym.emit.library import linked
from rmtsym.emit.portable.arithmetic import AIM, TOLERANCE
from rmtsym.emit.program import WAY_OUT, Case, Program
from rmtsym.errors import InputError, NoAnswerError

_TEST_CASES, _SLOW_TEST_CASES = 40, 12
_ELEMENTARY = ("sqrt", "log", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")
# Reserved, or kept for our own code, in one of the languages. A parameter of such a name gets a suffix in all, so a
# change here would change how exported functions are called.
_WORDS = """
    auto case char const default do double enum extern float goto inline int long register restrict short signed
    sizeof static struct switch typedef union unsigned void volatile complex I NAN INFINITY function repeat next
    TRUE FALSE NULL Inf NaN NA end elseif otherwise catch global persistent until np pow abs fabs floor size zeros
    value result inside arrays shape special list real imag conj sign log1p expm1 main choose log_rest pick index
    finite first later all numel isfinite erf ifelse Re Im series sum_size sum_quiet sum_term isinf isnan follow
"""
_SOLVER = (
    "The code solves the fixed-point equations, and tests that its solution is the stable one, which is physical.",
    "Where it finds none, as where a matrix is not invertible in the limit, the values are NaN.",
)
_RESERVED = {*keyword.kwlist, *_ELEMENTARY, *_WORDS.split()}


class Printer(ABC):
    """Writes a program, and a test of it, as source files in one language."""

    title: ClassVar[str]
    extension: ClassVar[str]
    comment: ClassVar[str]
    # Further names that a parameter cannot have in this language, and that the function cannot have.
    keywords: ClassVar[str]
    library: ClassVar[str]
    transpiler: ClassVar[type[Transpiler] | None] = None

    def __init__(self, program: Program, name: str, about: list[str]) -> None:
        """`about` is plain text for the top of the file."""
        self.program, self.name, self.about = program, name, about
        if self.name in _RESERVED or re.fullmatch(self.library, self.name, re.VERBOSE):
            raise self._name_is_taken()
        self.names: dict[str, str] = {}
        taken = {symbol.name for symbol in program.parameters}
        for symbol in program.parameters:
            name = symbol.name
            clashes = name in _RESERVED or re.fullmatch(rf"w[0-9]+|{self.name}(_.*)?|{self.keywords}", name, re.VERBOSE)
            while clashes and name in taken:
                name += "_in"
            self.names[symbol.name] = name
        self.arguments = list(self.names.values())

    @classmethod
    def require_functions(cls, program: Program) -> None:
        """Raise `MissingError` if the language lacks one. Python has them all."""
        if cls.transpiler:
            cls.transpiler("").written(linked(program.functions, ()))

    def text(self, tests: bool) -> str:
        """The source, or with `tests` its test. The function's name must not hide one that the code itself uses."""
        neutral = copy(self)
        neutral.name = "_"
        code = re.sub(rf"{self.comment}.*|\".*?\"", "", neutral.tests() if tests else neutral.source())
        if re.search(rf"(?<![\w.]){self.name}" + (r"\b" if tests else r"\("), code):
            raise self._name_is_taken()
        return self.tests() if tests else self.source()

    def _name_is_taken(self) -> InputError:
        return InputError(
            f"{self.name!r} is a reserved word in exported {self.title}; call the function and its file "
            f"something else, such as {self.name}_clt"
        )

    @abstractmethod
    def source(self) -> str: ...

    @abstractmethod
    def tests(self) -> str:
        """A program that holds the source to reference values, and exits with 1 if it misses one."""

    def header(self, *usage: str) -> list[str]:
        letters = listed([f"x{k} is {name}" for k, name in enumerate(self.arguments, 1)])
        solver = _SOLVER if self.program.has_solver else ()
        lines = [*self.about, "", *usage, *solver, "", *self.program.accuracy()]
        if letters:
            lines.append(f"In the code, {letters}.")
        # Only printable ASCII, and no backslash to join lines in C, so that a comment stays a comment.
        return [
            f"{self.comment} {re.sub(r'[^ -~]|[?]{2}', '?', line).replace(chr(92), '/')}".rstrip() for line in lines
        ]

    def test_cases(self) -> list[tuple[Case, list[float]]]:
        """Cases with a relative tolerance for each output: 10⁻¹², or more where the code's own bound is wider.

        Another language rounds a little differently, so they keep clear of where the code gives NaN.
        """
        cases = [case for case in self.program.cases if all(bound < TOLERANCE / 10 for bound in case.bounds)]
        # A language may flush what is nearly too small for a float.
        cases = [case for case in cases if all(value == 0 or abs(value) > 1e-280 for value in case.expected)]
        if not cases:
            raise NoAnswerError(
                f"no point tried has all the fields to enough digits, so no test can hold them. {WAY_OUT}"
            )
        count = min(len(cases), _SLOW_TEST_CASES if self.program.is_slow else _TEST_CASES)
        chosen = [cases[round(place)] for place in np.linspace(0, len(cases) - 1, count)]
        return [(case, [1e-12 if b < AIM else float(f"{6 * b:.0e}") for b in case.bounds]) for case in chosen]


def listed(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))
