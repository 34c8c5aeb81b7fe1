"""The statements of a set-up, sorted into declarations of matrices and equations."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import NamedTuple

import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError, RmtsymError, shown
from rmtsym.formulas import constructs
from rmtsym.formulas.definitions import Definition
from rmtsym.formulas.grammar import Parser
from rmtsym.formulas.lists import split_equation, split_list
from rmtsym.formulas.matrix_text.spellings import matrix_tokens
from rmtsym.formulas.names import Scope
from rmtsym.formulas.tokens import check_length
from rmtsym.formulas.vocabulary import MATRIX_WORDS

# For each kind: the keywords that it takes, and an example.
KINDS = {
    "Gaussian": (("variance", "kurtosis"), "Gaussian(p, n)"),
    "Wigner": (("variance", "kurtosis"), "Wigner(p)"),
    "Fixed": (("weights", "hermitian"), "Fixed(p), Fixed(p, [1, 4]) or Fixed(p, n)"),
    "Vector": (("weights",), "Vector(p)"),
}
_OTHER_KINDS = ("Wishart", "Normal", "Haar", "Ginibre", "Goe", "Gue")
_SIZED = r"\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])"
_DECLARATION = re.compile(r"(?:\\[a-z]+\s*\{\s*)?\\?(?P<kind>[A-Za-z]{3,})\s*\}?\s*\((?P<arguments>.*)\)", re.S)
_EQUALS = re.compile(r"->|→|∼|\\(?:to|rightarrow|sim)(?![a-zA-Z])|~(?=\s*(?:\\[a-z]+\{)?(?:Gaussian|Wigner))")
_CALL = re.compile(r"(?P<name>[^()]+?)\s*\((?P<arguments>[^()]+)\)")


class Declaration(NamedTuple):
    """name = kind(dimensions, [values], keyword=…), with each part still as text."""

    name: str
    kind: str
    dimensions: tuple[str, ...]
    values: tuple[str, ...] | None
    keywords: Mapping[str, str]


class Equation(NamedTuple):
    """left = right. If the left is a name or the head of a function, this is also a `definition`."""

    left: str
    right: str
    definition: Definition | None

    def __str__(self) -> str:
        return f"{self.left} = {self.right}"


def listed_statements(given: Iterable[object]) -> list[str]:
    """One text for each statement. Several may come as a list, or in one text with commas, semicolons or lines."""
    statements: list[str] = []
    for item in (part for one in given for part in (one if isinstance(one, list | tuple) else [one])):
        if not isinstance(item, str):
            raise InputError(f'a statement is text such as "X = Gaussian(p, n)", not {shown(item)[:60]}')
        check_length(item)
        lines = [line for line in item.splitlines() if line.strip()]
        pieces = lines if all("=" in line for line in lines) else [item]
        statements += split_list(*(part for piece in pieces for part in re.split(r"(?<!\\);", piece)))
        if len(statements) > limits.STATEMENTS:
            raise InputError(f"there are more statements than the limit of {limits.STATEMENTS}")
    return [" ".join(statement.split()).strip("$ ") for statement in statements]


def read_statement(statement: str) -> Iterator[Declaration | Equation]:
    """What one statement says. A chain such as c = p/n = 1/2 is several equations."""
    sides = [side.strip("$& ") for side in split_equation(_EQUALS.sub("=", statement))]
    if len(sides) < 2 or not all(sides):
        raise InputError(f'a statement has two sides, as "X = Gaussian(p, n)" and "p/n = c" do, unlike {statement!r}')
    call = _DECLARATION.fullmatch(re.sub(_SIZED, "", sides[-1]).rstrip(". "))
    if call and call["kind"] in KINDS:
        if len(sides) > 2 or (name := name_in(sides[0])) is None:
            raise InputError(f"{statement!r} must give one matrix a name, with no star or prime, as in X = {sides[-1]}")
        yield _declaration(name, call["kind"], call["arguments"])
        return
    if (
        call
        and call["kind"] not in MATRIX_WORDS
        and call["kind"][0].isupper()
        and get_close_matches(call["kind"].capitalize(), [*KINDS, *_OTHER_KINDS], 1, 0.75)
    ):
        kinds = ", ".join(example for _, example in KINDS.values())
        raise InputError(f"{call['kind']} is no kind of matrix here; those are {kinds}")
    if len(sides) > 2:
        sides.sort(key=lambda side: name_in(side) is None)
    for side in sides[1:]:
        yield Equation(sides[0], side, _definition(sides[0], side))


def name_in(text: str) -> str | None:
    """The name that the text is, in any spelling; None if it is anything else."""
    with suppress(RmtsymError):
        scope = Scope(of_matrices=True)
        tokens, typeset = matrix_tokens(text, scope, ())
        if len(tokens) == 2 and tokens[0].kind == "name":
            return constructs.spelt(Parser(text, tokens, scope, typeset), tokens[0])
    return None


def _definition(left: str, right: str) -> Definition | None:
    if name := name_in(left):
        return Definition(sp.Symbol(name), (), right)
    if (call := _CALL.fullmatch(re.sub(_SIZED, "", left))) and (name := name_in(call["name"])):
        arguments = [name_in(item) for item in split_list(call["arguments"])]
        if arguments and all(arguments):
            return Definition(sp.Symbol(name), tuple(map(sp.Symbol, arguments)), right)
    return None


def _declaration(name: str, kind: str, arguments: str) -> Declaration:
    allowed, example = KINDS[kind]
    dimensions, lists, keywords = list[str](), list[str](), dict[str, str]()
    for item in split_list(f"[{arguments}]"):
        *left, right = (side.strip() for side in split_equation(item))
        keyword = re.sub(r"\\[a-z]+|[{}\s]", "", "".join(left) or right).lower().replace("symmetric", "hermitian")
        if not left and keyword != "hermitian":
            (lists if right.startswith("[") else dimensions).append(right)
        elif keyword not in allowed or keyword in keywords:
            raise InputError(f"{kind} takes the keywords {' and '.join(allowed)}, each once, and {name} has {item}")
        else:
            keywords[keyword] = right if left else "True"
    counts = {"Gaussian": (2,), "Fixed": (1, 2)}.get(kind, (1,))
    if len(dimensions) not in counts or len(lists) > ("weights" in allowed) or ("weights" in keywords and not lists):
        raise InputError(f"{name} is declared as in {example}, not as {kind}({arguments})")
    return Declaration(name, kind, tuple(dimensions), listed(lists[0], name) if lists else None, keywords)


def listed(text: str, name: str) -> tuple[str, ...]:
    """The items of a list in square brackets."""
    items = split_list(text) if text.startswith("[") and text.endswith("]") else []
    if not items or any("[" in item for item in items):
        raise InputError(f"{name} needs a list of numbers such as [1, 4], not {text}; give a whole matrix as an array")
    return tuple(items)
