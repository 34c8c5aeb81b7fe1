"""Models from the text of command-line options and claim files."""

import inspect
import os
import re
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from rmtsym.errors import InputError
from rmtsym.files.reading import read_numbers
from rmtsym.formulas.lists import split_list
from rmtsym.formulas.matrices import names_correlation
from rmtsym.hints import SpectrumLike
from rmtsym.models.base import Model
from rmtsym.models.correlation import Correlation, Elliptical
from rmtsym.models.fisher import Beta, Fisher
from rmtsym.models.fixed import Fixed
from rmtsym.models.mixture import Mixture, Separable
from rmtsym.models.signal import SignalPlusNoise
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.wigner import Wigner
from rmtsym.models.wishart import Wishart
from rmtsym.theorems.requests import named_statistics as statistics
from rmtsym.theorems.requests.model_expressions import GENERIC_LETTERS, NAMED_SPECTRA, ModelReader

MODEL_KEYS = ["model", "c", "c1", "c2", "field", "kurtosis", "spikes", "diagonal", "population", "mixing"]
MODEL_KEYS += ["root", "signal", "noise", "weights", "tau"]
_COUNTS = re.compile(r"(?i)count|multiplicit|freq")
_WEIGHTS = re.compile(rf"{_COUNTS.pattern}|weight|prob|mass|share|proportion|fraction|w$")
_VALUES = re.compile(r"(?i)value|eig|lam|atom|t$")
_KINDS = {
    kind.__name__.lower(): kind
    for kind in (Wishart, Fisher, Wigner, Mixture, Correlation, Beta, SignalPlusNoise, Separable, Elliptical, Fixed)
}
# Without a model, the first of these options that is given chooses it.
_IMPLIED = {"c1": "fisher", "c2": "fisher", "mixing": "mixture", "weights": "separable", "tau": "elliptical"}
_IMPLIED |= dict.fromkeys(("signal", "noise"), "signalplusnoise")


def model_from_text(options: Mapping[str, object], functions: Sequence[object] = ()) -> Model:
    """The model that the options describe. Without a `model`, the others or the functions choose its kind."""
    given: dict[str, Any] = dict(options)
    two_sample = any((entry := statistics.find(f)) and entry.model == "Fisher" for f in functions)
    usual = "correlation" if any(map(names_correlation, functions)) else "wishart"
    implied = "fisher" if two_sample else next((name for key, name in _IMPLIED.items() if key in given), usual)
    written, read = str(given.pop("model", implied)), ModelReader(_KINDS, given.get("field"))
    kind = _KINDS.get(re.sub("[-_ ]", "", written.lower()))
    if kind is None:
        model = read(written)
        if stray := [option for option in given if option != "field"]:
            raise InputError(f"a model that is written out takes no --{stray[0]}; put {stray[0]}=... into it")
        return model
    accepted = ["population", "spikes"] if kind is Fixed else list(inspect.signature(kind).parameters)
    if stray := [option for option in given if option not in accepted]:
        raise InputError(f"{kind.__name__} has no --{stray[0]}; it takes {', '.join('--' + name for name in accepted)}")
    if kind is Mixture and "mixing" not in given:
        raise InputError("a mixture needs --mixing, such as --mixing 1:1/2,9:1/2")
    if kind is Fixed and "population" not in given:
        raise InputError("a fixed matrix needs its spectrum, such as --population 1,3")
    if "spikes" in given:
        spikes = given["spikes"] if isinstance(given["spikes"], list) else [given["spikes"]]
        given["spikes"] = split_list(*map(str, spikes))
    kurtosis = given.get("kurtosis")
    if kind in (Fisher, Beta) and isinstance(kurtosis, str) and len(pair := split_list(kurtosis)) > 1:
        given["kurtosis"] = pair
    if kind is Fixed:
        spectrum = given.pop("population")
        return Fixed(_spectrum_data(spectrum, "h") if isinstance(spectrum, str) else spectrum, **given)
    for option, letter in GENERIC_LETTERS.items():
        if not isinstance(text := given.get(option), str):
            continue
        if re.search(rf"(?i)\b({'|'.join(_KINDS)})\(", text) and not os.path.isfile(text):
            given[option] = read(text)
        elif option == "signal" and text == "0":
            given[option] = None
        else:
            given[option] = spectrum_from_text(text, letter)
    return kind(**given)


def spectrum_from_text(text: str, letter: str) -> Spectrum:
    """A spectrum from value:weight pairs, eigenvalues, a structure or a file. `letter` names generic moments."""
    data = _spectrum_data(text, letter)
    return data if isinstance(data, Spectrum) else Spectrum(data)


def _spectrum_data(text: str, letter: str) -> SpectrumLike:
    """The text as the argument of a model. It is no `Spectrum` yet, as a fixed matrix may have negative values."""
    if os.path.isfile(text) or re.search(r"(?i)\.(csv|tsv|txt|gz|np[yz]|xlsx|mat|rds|rda|rdata|parquet)$", text):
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
