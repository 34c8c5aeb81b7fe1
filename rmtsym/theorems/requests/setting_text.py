"""Matrices by name from the statements of a command or a file of claims, and a record of them for JSON."""

from __future__ import annotations

import hashlib
import math
import re
import sys
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.reading import read_numbers
from rmtsym.formulas.lists import split_list
from rmtsym.formulas.matrix_text.statements import Declaration, listed_statements, name_in, read_statement
from rmtsym.formulas.names import identity
from rmtsym.formulas.values import to_real
from rmtsym.hints import SpectrumLike
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.setting import Array, Listed, Values
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.model_expressions import NAMED_SPECTRA
from rmtsym.theorems.requests.spectrum_text import is_file_name, spectrum_data
from rmtsym.theorems.results import Json, Record

_GIVES_VALUES = re.compile(rf"(?:{'|'.join(NAMED_SPECTRA)})\s*\(.*\)|\[\s*\[.*\]\s*\]|\[[^][()]*[,:][^][]*\]", re.S)
# A record has a larger array's checksum in place of its entries. Written out, these fit into one cell of a CSV file.
_MOST_ENTRIES = 2500


def matrices_from_text(options: Mapping[str, object]) -> Model:
    """The `Matrices` of the statements in `let`; or with a `model`, that expression in them.

    A statement such as A = cov.csv, A = [[2, 1], [1, 2]] or A = ar1(1/2, 50) gives a fixed matrix its values.
    """
    if stray := [option for option in options if option not in ("let", "field", "model")]:
        way_out = {
            **dict.fromkeys(("c", "c1", "c2"), "give the ratio in a statement, such as 'p/n = 1/2'"),
            "kurtosis": "declare it, as in 'X = Gaussian(p, n, kurtosis=1)'",
            "population": "declare it, as in 'Sigma = Fixed(p, [1, 3])' or 'Sigma = FILE'",
        }.get(stray[0], "write that in the statements")
        raise InputError(f"--{stray[0]} is for a named model, and does not go with --let; {way_out}")
    statements, texts = list[str](), dict[str, str]()
    for statement in listed_statements([options["let"]]):
        left, _, right = (part.strip() for part in statement.partition("="))
        if (name := name_in(left)) is None or not (is_file_name(right, bare=False) or _GIVES_VALUES.fullmatch(right)):
            statements.append(statement)
        elif texts.setdefault(name, right) != right:
            raise InputError(f"{name} is given values twice; keep one statement for it")
    oblong = {identity(item.name) for item in _declarations(statements) if _is_oblong(item)}
    arrays = {name: values_from_text(text, identity(name) not in oblong) for name, text in texts.items()}
    if "field" in arrays:
        raise InputError("field cannot be the name of a matrix; choose another")
    matrices = Matrices(*statements, field=str(options.get("field", "real")), **arrays)
    return matrices.model(str(options["model"])) if "model" in options else matrices


def _declarations(statements: Sequence[str]) -> Iterator[Declaration]:
    return (part for statement in statements for part in read_statement(statement) if isinstance(part, Declaration))


def _is_oblong(item: Declaration) -> bool:
    return item.kind == "Vector" or len(set(item.dimensions)) > 1


def values_from_text(text: str, is_square: bool) -> SpectrumLike:
    """The values of a fixed matrix or a vector. Only a square one can be given by its eigenvalues and their weights."""
    if is_file_name(text):
        table = read_numbers(text)
        entries, (rows, columns) = table.values, table.values.shape
        if is_square and columns == 2 and (rows > 2 or table.columns):
            return spectrum_data(text, "h")
        is_list = 1 in (rows, columns)
        print(f"read {text} as {'a list of values' if is_list else 'a matrix'}: {table}", file=sys.stderr)
        return entries.ravel() if is_list else entries
    if not re.match(r"\s*\[\s*\[", text):
        return spectrum_data(text, "h")
    listed = [[_entry(item) for item in split_list(row)] for row in split_list(text)]
    if len(set(map(len, listed))) > 1:
        raise InputError(f"the rows of {text} differ in length")
    return np.array(listed)


def _entry(text: str) -> float:
    if not (number := to_real(text, "an entry of an array")).is_number:
        raise InputError(f"an array holds numbers, unlike {text}; symbols can be listed, as in Fixed(p, [a, b])")
    return float(number)


def with_arrays(values: Mapping[str, str], model: Model) -> dict[str, SpectrumLike]:
    """Values as text, with those of the model's fixed matrices read."""
    generic = matrices.setting.generic if (matrices := matrices_in(model)) else []
    is_square = {identity(letter.name): letter.rows == letter.columns for letter in generic}
    return {
        name: values_from_text(text.strip(), is_square[identity(name)]) if identity(name) in is_square else text
        for name, text in values.items()
    }


def setting_record(model: Model) -> Record | None:
    """The options that make the model again: `let`, `field`, and a `model` for an expression.

    It is None for a named model. `at` has the values that were given later, and `arrays` describes those too large to
    be written out.
    """
    if (matrices := matrices_in(model)) is None or not matrices.statements:
        return None
    listed = {item.name for item in _declarations(matrices.statements) if item.values}
    given = {name: values for name, values in matrices.setting.values.items() if name not in listed}
    texts = {name: text for name, values in given.items() if (text := _as_text(values))}
    record: Record = {"let": [*matrices.statements, *(f"{name} = {text}" for name, text in texts.items())]}
    record["field"] = matrices.field
    if expression := expression_in(model):
        record["model"] = str(expression.matrix)
    if others := {name: _described(values) for name, values in given.items() if name not in texts}:
        record["arrays"] = others
    if matrices.names.given:
        record["at"] = {str(symbol): str(value) for symbol, value in matrices.names.given.items()}
    return record


def _as_text(values: Values) -> str | None:
    """What `values_from_text` reads back as them, if that is short."""
    if isinstance(values, Listed):
        # Equal weights keep the order in which the values pair with those of other matrices.
        length = math.lcm(*(weight.q if weight.is_Rational else _MOST_ENTRIES + 1 for weight in values.weights))
        pairs = zip(*values, strict=True) if 1 < length <= _MOST_ENTRIES else ()
        return str([value for value, weight in pairs for _ in range(weight * length)]) if pairs else None
    if isinstance(values, Array) and values.entries.size <= _MOST_ENTRIES and values.entries.dtype.kind == "f":
        return str(values.entries.tolist())
    return None


def _described(values: Values) -> Json:
    if not isinstance(values, Array):
        return repr(values)
    return {"shape": list(values.entries.shape), "sha256": hashlib.sha256(values.entries.tobytes()).hexdigest()}
