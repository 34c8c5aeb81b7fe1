"""The model options, named after the constructors' arguments."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

from rmtsym.errors import InputError

Functions = Annotated[list[str], typer.Argument(metavar="F...", help="f(x); several give their joint law.")]
Assume = Annotated[list[str] | None, typer.Option(metavar="CONDITION", help="A condition, such as '0 < lam < 1'.")]
At = Annotated[list[str] | None, typer.Option("--at", "--set", metavar="NAME=VALUE", help="Values of parameters.")]


def _option(name: str, text: str) -> Any:
    return typer.Option("--" + name, metavar="TEXT", help=text)


@dataclass
class ModelOptions:
    model: Annotated[str | None, _option("model", "wishart (the default), fisher or wigner.")] = None
    c: Annotated[str | None, _option("c", "The ratio p/n; the symbol c by default.")] = None
    c1: Annotated[str | None, _option("c1", "Fisher: p/n1.")] = None
    c2: Annotated[str | None, _option("c2", "Fisher: p/n2.")] = None
    field: Annotated[str | None, _option("field", "real (the default) or complex.")] = None
    kurtosis: Annotated[str | None, _option("kurtosis", "The excess kurtosis; for Fisher, one or two.")] = None
    spikes: Annotated[list[str] | None, _option("spikes", "Wishart: spiked eigenvalues, such as 4,1.3,a.")] = None
    diagonal: Annotated[str | None, _option("diagonal", "Wigner: the variance on the diagonal.")] = None

    def build(self) -> Any:
        import inspect

        import rmtsym

        given = {item.name: getattr(self, item.name) for item in fields(self) if getattr(self, item.name)}
        implied = "fisher" if {"c1", "c2"} & set(given) else "wishart"
        name = given.pop("model", implied).capitalize()
        if name not in ("Wishart", "Fisher", "Wigner"):
            raise InputError(f"--model must be wishart, fisher or wigner, not {self.model!r}")
        kind = getattr(rmtsym, name)
        accepted = inspect.signature(kind).parameters
        if stray := [option for option in given if option not in accepted]:
            raise InputError(f"{name} has no --{stray[0]}; it takes {', '.join('--' + option for option in accepted)}")
        if "spikes" in given:
            given["spikes"] = split_list(*given["spikes"])
        if len(split_list(given.get("kurtosis", ""))) > 1 and name == "Fisher":
            given["kurtosis"] = split_list(given["kurtosis"])
        return kind(**given)


def split_list(*texts: str) -> list[str]:
    """The items between commas that are outside all brackets."""
    items = []
    for text in texts:
        text = text.strip()
        if text[:1] + text[-1:] in ("[]", "{}"):
            text = text[1:-1]
        depth, start = 0, 0
        for index, character in enumerate(text + ","):
            depth += (character in "([{") - (character in ")]}")
            if character == "," and (depth <= 0 or index == len(text)):
                items.append(text[start:index].strip())
                start = index + 1
    return [item for item in items if item]


def assignments(texts: list[str] | None) -> dict[str, str]:
    """NAME=VALUE items, repeated or joined by commas."""
    pairs = [item.partition("=") for item in split_list(*texts or [])]
    for name, equals, _ in pairs:
        if not equals or name.strip() == "digits":
            raise InputError(f"expected NAME=VALUE, such as lam=1/2, not {name!r}")
    return {name.strip(): value for name, _, value in pairs}


def one_or_list(functions: list[str]) -> Any:
    return functions[0] if len(functions) == 1 else functions
