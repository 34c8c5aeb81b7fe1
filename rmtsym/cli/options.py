"""The model options, named after the constructors' arguments."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

from rmtsym.errors import InputError

Functions = Annotated[
    list[str], typer.Argument(metavar="F...", help="f(x), or a name such as clrt; several give their joint law.")
]
Assume = Annotated[list[str] | None, typer.Option(metavar="CONDITION", help="A condition, such as '0 < lam < 1'.")]
At = Annotated[list[str] | None, typer.Option("--at", "--set", metavar="NAME=VALUE", help="Values of parameters.")]


_SPECTRUM = (
    "The spectrum: value:weight pairs (1:1/2,9:1/2), eigenvalues (1,2,5), ar1(rho,p), ar1(rho), banded(rho,p), "
    "equicorrelation(rho,p), density(pdf,lower,upper) or generic."
)


def _option(name: str, text: str) -> Any:
    return typer.Option("--" + name, metavar="TEXT", help=text)


@dataclass
class ModelOptions:
    model: Annotated[str | None, _option("model", "wishart (the default), fisher, wigner or mixture.")] = None
    c: Annotated[str | None, _option("c", "The ratio p/n; the symbol c by default.")] = None
    c1: Annotated[str | None, _option("c1", "Fisher: p/n1.")] = None
    c2: Annotated[str | None, _option("c2", "Fisher: p/n2.")] = None
    field: Annotated[str | None, _option("field", "real (the default) or complex.")] = None
    kurtosis: Annotated[str | None, _option("kurtosis", "The excess kurtosis; for Fisher, one or two.")] = None
    spikes: Annotated[list[str] | None, _option("spikes", "Wishart: spiked eigenvalues, such as 4,1.3,a.")] = None
    diagonal: Annotated[str | None, _option("diagonal", "Wigner: the variance on the diagonal.")] = None

    population: Annotated[str | None, _option("population", _SPECTRUM)] = None
    mixing: Annotated[str | None, _option("mixing", "Mixture: the law of the squared scales, as for --population.")] = (
        None
    )

    def leaves_kind_open(self) -> bool:
        return not any(
            (self.model, self.c1, self.c2, self.field, self.spikes, self.diagonal, self.population, self.mixing)
        )

    def build(self, functions: Sequence[str] = ()) -> Any:
        """The model. A named statistic among the functions chooses its kind, if the options do not."""
        import inspect

        import rmtsym

        given = {item.name: getattr(self, item.name) for item in fields(self) if getattr(self, item.name)}
        two_sample = any((entry := rmtsym.statistics.find(f)) and entry.model == "Fisher" for f in functions)
        implied = "fisher" if two_sample or {"c1", "c2"} & set(given) else "mixture" if self.mixing else "wishart"
        name = given.pop("model", implied).capitalize()
        if name not in ("Wishart", "Fisher", "Wigner", "Mixture"):
            raise InputError(f"--model must be wishart, fisher, wigner or mixture, not {self.model!r}")
        kind = getattr(rmtsym, name)
        accepted = inspect.signature(kind).parameters
        if stray := [option for option in given if option not in accepted]:
            raise InputError(f"{name} has no --{stray[0]}; it takes {', '.join('--' + option for option in accepted)}")
        if "spikes" in given:
            given["spikes"] = split_list(*given["spikes"])
        if len(split_list(given.get("kurtosis", ""))) > 1 and name == "Fisher":
            given["kurtosis"] = split_list(given["kurtosis"])
        if name == "Mixture" and not self.mixing:
            raise InputError("a mixture needs --mixing, such as --mixing 1:1/2,9:1/2")
        for option, letter in (("population", "h"), ("mixing", "gamma")):
            if option in given:
                given[option] = read_spectrum(given[option], letter)
        return kind(**given)


def read_spectrum(text: str, letter: str) -> Any:
    """A spectrum in the forms that `_SPECTRUM` lists. `letter` names the moments of a generic one."""
    import inspect

    from rmtsym import Spectrum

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
