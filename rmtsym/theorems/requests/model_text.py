"""Models from the text of command-line options and claim files."""

import inspect
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from rmtsym.errors import InputError
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.lists import split_list
from rmtsym.hints import Where
from rmtsym.models.base import Model
from rmtsym.models.correlation import Correlation, Elliptical
from rmtsym.models.fisher import Beta, Fisher
from rmtsym.models.fixed import Fixed
from rmtsym.models.mixture import Mixture, Separable
from rmtsym.models.signal import SignalPlusNoise
from rmtsym.models.wigner import Wigner
from rmtsym.models.wishart import Wishart
from rmtsym.theorems.requests import named_statistics as statistics
from rmtsym.theorems.requests.model_expressions import GENERIC_LETTERS, ModelReader
from rmtsym.theorems.requests.routing import usual_model
from rmtsym.theorems.requests.setting_text import matrices_from_text
from rmtsym.theorems.requests.spectrum_text import spectrum_data
from rmtsym.theorems.requests.spectrum_text import spectrum_from_text as spectrum_from_text

MODEL_KEYS = ["model", "c", "c1", "c2", "field", "kurtosis", "spikes", "diagonal", "population", "mixing"]
MODEL_KEYS += ["root", "signal", "noise", "weights", "tau", "let"]
_KINDS = {
    kind.__name__.lower(): kind
    for kind in (Wishart, Fisher, Wigner, Mixture, Correlation, Beta, SignalPlusNoise, Separable, Elliptical, Fixed)
}
# Without a model, the first of these options that is given chooses it.
_IMPLIED = {"c1": "fisher", "c2": "fisher", "mixing": "mixture", "weights": "separable", "tau": "elliptical"}
_IMPLIED |= dict.fromkeys(("signal", "noise"), "signalplusnoise")


def model_from_text(options: Mapping[str, object], functions: Sequence[object] = (), where: Where = None) -> Model:
    """The model that the options describe. Without a `model`, the others or the functions choose its kind."""
    if "let" in options:
        return matrices_from_text(options)
    given: dict[str, Any] = dict(options)
    two_sample = any((entry := statistics.find(f)) and entry.model == "Fisher" for f in functions)
    usual = usual_model([f for f in functions if isinstance(f, str)], Definitions(where))
    implied = next((name for key, name in _IMPLIED.items() if key in given), type(usual).__name__)
    implied = "fisher" if two_sample else implied
    if implied == "Wishart" and usual != Wishart() and "model" not in given:
        given.setdefault("population", "generic")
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
        return Fixed(spectrum_data(spectrum, "h") if isinstance(spectrum, str) else spectrum, **given)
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
