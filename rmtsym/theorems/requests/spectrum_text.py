"""Spectra from the text of command-line options and claim files."""

import inspect
import os
import re
import sys
from fractions import Fraction

from rmtsym.errors import InputError
from rmtsym.files.reading import read_numbers
from rmtsym.formulas.lists import split_list
from rmtsym.hints import SpectrumLike
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectrum import Spectrum
from rmtsym.theorems.requests.model_expressions import NAMED_SPECTRA

_COUNTS = re.compile(r"(?i)count|multiplicit|freq")
_WEIGHTS = re.compile(rf"{_COUNTS.pattern}|weight|prob|mass|share|proportion|fraction|w$")
_VALUES = re.compile(r"(?i)value|eig|lam|atom|t$")
_EXTENSION = re.compile(r"(?i)\.(csv|tsv|txt|gz|np[yz]|xlsx|mat|rds|rda|rdata|parquet)$")


def is_file_name(text: str, bare: bool = True) -> bool:
    """Whether it names a file, or is meant to. Unless it may be `bare`, it needs an extension, which no formula has."""
    return bool(_EXTENSION.search(text) or (os.path.isfile(text) and (bare or re.search(r"\.[A-Za-z]\w+$", text))))


def spectrum_from_text(text: str, letter: str) -> Spectrum:
    """A spectrum from value:weight pairs, eigenvalues, a structure or a file. `letter` names generic moments."""
    data = spectrum_data(text, letter)
    return data if isinstance(data, Spectrum) else Spectrum(data)


def spectrum_data(text: str, letter: str) -> SpectrumLike:
    """The text as the argument of a model. It is no `Spectrum` yet, as a fixed matrix may have negative values."""
    if is_file_name(text):
        return _spectrum_from_file(text)
    name, _, rest = text.strip().partition("(")
    if name in NAMED_SPECTRA:
        build, arguments = getattr(Spectrum, name), split_list(rest.removesuffix(")"))
        if name == "generic" and not arguments:
            arguments = [letter]
        try:
            inspect.signature(build).bind(*arguments)
        except TypeError:
            raise InputError(f"write it as {name}({', '.join(inspect.signature(build).parameters)})") from None
        return build(*arguments)
    items = split_list(text)
    if all(":" in item for item in items):
        pairs = [item.split(":", 1) for item in items]
        if len({value.strip() for value, _ in pairs}) < len(pairs):
            raise InputError(f"a value stands twice in {text!r}; add its weights together")
        return {value.strip("\"' "): weight.strip("\"' ") for value, weight in pairs}
    return [split_list(item) if item.startswith("[") else item for item in items]


def _spectrum_from_file(path: str) -> Spectrum:
    """A row or column of eigenvalues, two columns of values and weights, or a square matrix."""
    table = read_numbers(path)
    values, (rows, columns) = table.values, table.values.shape
    names = table.columns or [""] * columns
    weights = [k for k, name in enumerate(names) if _WEIGHTS.match(name)]
    weighted = columns == 2 and (rows != 2 or values[0, 1] != values[1, 0] or bool(weights))
    if 1 in (rows, columns) and not (weighted and rows > 1):
        kind = "eigenvalues"
    else:
        kind = "values and weights" if weighted else "a matrix"
    print(f"read {path} as {kind}: {table}", file=sys.stderr)
    if kind == "values and weights":
        named_values = [k for k, name in enumerate(names) if _VALUES.match(name)]
        values = values[:, ::-1] if weights == [0] or (not weights and named_values == [1]) else values
        if len(weights) == 1 and _COUNTS.match(names[weights[0]]) and not (values[:, 1] % 1).any():
            return Atoms.of(
                (value, Fraction(int(count), int(values[:, 1].sum()) or 1)) for value, count in values.tolist()
            )
        return Atoms.of(map(tuple, values.tolist()))
    spectrum = Spectrum(values.ravel() if kind == "eigenvalues" else values)
    spectrum.dimension = values.size if kind == "eigenvalues" else rows
    return spectrum
