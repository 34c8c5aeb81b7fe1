"""Models from the text of command-line options and claim files."""

import inspect
import os
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from rmtsym import statistics
from rmtsym.errors import InputError
from rmtsym.models.base import Model
from rmtsym.models.fisher import Fisher
from rmtsym.models.mixture import Mixture
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.wigner import Wigner
from rmtsym.models.wishart import Wishart
from rmtsym.parsing.lists import split_list
from rmtsym.parsing.table_files import read_table

MODEL_KEYS = ("model", "c", "c1", "c2", "field", "kurtosis", "spikes", "diagonal", "population", "mixing")
_KINDS = {kind.__name__.lower(): kind for kind in (Wishart, Fisher, Wigner, Mixture)}


def model_from_text(options: Mapping[str, Any], functions: Sequence[Any] = ()) -> Model:
    """Without a `model`, the other options or a named statistic among the functions choose the kind."""
    given = dict(options)
    two_sample = any((entry := statistics.find(f)) and entry.model == "Fisher" for f in functions)
    implied = "fisher" if two_sample or {"c1", "c2"} & set(given) else "mixture" if "mixing" in given else "wishart"
    kind = _KINDS.get(str(given.pop("model", implied)).lower())
    if kind is None:
        raise InputError(f"the model must be one of {', '.join(_KINDS)}, not {options['model']!r}")
    accepted = inspect.signature(kind).parameters
    if stray := [option for option in given if option not in accepted]:
        raise InputError(f"{kind.__name__} has no --{stray[0]}; it takes {', '.join('--' + name for name in accepted)}")
    if kind is Mixture and "mixing" not in given:
        raise InputError("a mixture needs --mixing, such as --mixing 1:1/2,9:1/2")
    if "spikes" in given:
        given["spikes"] = split_list(
            *map(str, given["spikes"] if isinstance(given["spikes"], list) else [given["spikes"]])
        )
    if kind is Fisher and isinstance(given.get("kurtosis"), str) and len(pair := split_list(given["kurtosis"])) > 1:
        given["kurtosis"] = pair
    for option, letter in (("population", "h"), ("mixing", "gamma")):
        if isinstance(given.get(option), str):
            given[option] = spectrum_from_text(given[option], letter)
    return kind(**given)


def spectrum_from_text(text: str, letter: str) -> Any:
    """value:weight pairs, eigenvalues or a named structure. `letter` names the moments of a generic spectrum."""
    if os.path.isfile(text) or re.search(r"\.(csv|tsv|txt|gz|npy|xlsx)$", text):
        return _spectrum_from_file(text)
    name, _, rest = text.strip().partition("(")
    if name in ("generic", "ar1", "banded", "equicorrelation", "density"):
        build, arguments = getattr(Spectrum, name), split_list(rest.removesuffix(")")) or [letter] * (name == "generic")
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
        return Spectrum({value.strip("\"' "): weight.strip("\"' ") for value, weight in pairs})
    return Spectrum([split_list(item) if item.startswith("[") else item for item in items])


def _spectrum_from_file(path: str) -> Spectrum:
    """A row or column of eigenvalues, two columns of values and weights, or a square matrix."""
    table = read_table(path)
    values, (rows, columns) = table.values, table.values.shape
    weighted = columns == 2 and (
        rows != 2 or values[0, 1] != values[1, 0] or (table.columns or ["", ""])[1].lower().startswith("weight")
    )
    kind = (
        "eigenvalues"
        if 1 in (rows, columns) and not (weighted and rows > 1)
        else "values and weights"
        if weighted
        else "a matrix"
    )
    print(f"read {path} as {kind}: {table}", file=sys.stderr)
    if kind == "values and weights":
        return Atoms.of(map(tuple, values.tolist()))
    spectrum = Spectrum(values.ravel() if kind == "eigenvalues" else values)
    spectrum._dimension = values.size if kind == "eigenvalues" else rows
    return spectrum
