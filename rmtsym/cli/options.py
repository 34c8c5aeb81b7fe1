"""The options that commands share. Those of the model are named after the constructors' arguments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer
from typer.models import OptionInfo

from rmtsym.errors import InputError
from rmtsym.formulas.lists import split_list

if TYPE_CHECKING:
    import sympy as sp
    from matplotlib.figure import Figure

    from rmtsym.models.base import Model
    from rmtsym.models.spectrum import Spectrum

Item = TypeVar("Item")

Functions = Annotated[
    list[str],
    typer.Argument(metavar="F...", help="f(x), a name such as clrt, or tr(...); several give their joint law."),
]
Assume = Annotated[list[str] | None, typer.Option(metavar="CONDITION", help="A condition, such as '0 < lam < 1'.")]
Where = Annotated[
    list[str] | None,
    typer.Option("--where", "--define", metavar="NAME=FORMULA", help="A letter, a function F(x,z), or an equation."),
]
Nonzero = Annotated[bool, typer.Option("--nonzero", help="Sum over the eigenvalues that are not 0.")]
Simulate = Annotated[bool, typer.Option("--simulate", help="Cross-check against drawn matrices too.")]
Trace = Annotated[bool, typer.Option("--trace", help="F... are the factors of a trace, in S and Sigma.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print LaTeX.")]
Explain = Annotated[bool, typer.Option("--explain", help="Show the derivation.")]
Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Also draw a picture: png, pdf or svg.")]
At = Annotated[list[str] | None, typer.Option("--at", "--set", metavar="NAME=VALUE", help="Values of parameters.")]


_SPECTRUM = (
    "The spectrum: value:weight pairs (1:1/2,9:1/2), eigenvalues (1,2,5), ar1(rho,p), ar1(rho), banded(rho,p), "
    "equicorrelation(rho,p), density(pdf,lower,upper), generic, or a file. For Wishart, a model too."
)


def text_option(help: str, *names: str, metavar: str = "TEXT") -> OptionInfo:
    return typer.Option(*names, metavar=metavar, help=help)


_MODEL = (
    "wishart (the default), fisher, beta, wigner, mixture, separable, signal-plus-noise, correlation, elliptical or "
    "fixed; or a formula in them, such as 'Wishart(c1) - Wishart(c2)'. With --let, the matrix whose eigenvalues are "
    "meant, such as 'S + B'."
)
_LET = (
    "One statement about matrices by name, such as 'X = Gaussian(p, n)', 'S = X X^*/n', 'p/n = c' or 'A = FILE'. "
    "F is then a trace, log det or form in them."
)


@dataclass
class ModelOptions:
    model: Annotated[str | None, text_option(_MODEL, "--model")] = None
    c: Annotated[str | None, text_option("The ratio p/n; the symbol c by default.", "--c")] = None
    c1: Annotated[str | None, text_option("Fisher and Beta: p/n1.", "--c1")] = None
    c2: Annotated[str | None, text_option("Fisher and Beta: p/n2.", "--c2")] = None
    field: Annotated[str | None, text_option("real (the default), complex or quaternion.", "--field")] = None
    kurtosis: Annotated[str | None, text_option("The excess kurtosis; for two samples, one or two.", "--kurtosis")] = (
        None
    )
    root: Annotated[str | None, text_option("Of Sigma, with kurtosis: diagonal, symmetric or rotated.", "--root")] = (
        None
    )
    spikes: Annotated[list[str] | None, text_option("Spiked eigenvalues, such as 4,1.3,a.", "--spikes")] = None
    diagonal: Annotated[str | None, text_option("Wigner: the variance on the diagonal.", "--diagonal")] = None
    population: Annotated[str | None, text_option(_SPECTRUM, "--population")] = None
    mixing: Annotated[str | None, text_option("Mixture: the spectrum of the squared scales.", "--mixing")] = None
    weights: Annotated[str | None, text_option("Separable: the spectrum of the weights.", "--weights")] = None
    signal: Annotated[str | None, text_option("Signal plus noise: the spectrum of RR*.", "--signal")] = None
    noise: Annotated[str | None, text_option("Signal plus noise: the variance of the noise.", "--noise")] = None
    tau: Annotated[str | None, text_option("Elliptical: the variance of the squared radius, over p.", "--tau")] = None
    let: Annotated[list[str] | None, text_option(_LET, "--let", metavar="STATEMENT")] = None

    def leaves_kind_open(self) -> bool:
        return not any(value for name, value in vars(self).items() if name not in ("c", "kurtosis"))

    def build(self, functions: Sequence[str] = (), where: list[str] | None = None) -> "Model":
        from rmtsym.theorems.requests.model_text import model_from_text

        return model_from_text({name: value for name, value in vars(self).items() if value}, functions, where)


def assignments(texts: list[str] | None) -> dict[str, str]:
    """NAME=VALUE items, repeated or joined by commas."""
    pairs: list[list[str]] = []
    for text in texts or []:
        for index, item in enumerate(split_list(text)):
            if "=" in item:
                pairs.append([part.strip() for part in item.split("=", 1)])
            elif index and pairs[-1][0][:1].isupper():
                # The commas in a spectrum, H=1:1/2,3:1/2, do not end it.
                pairs[-1][1] += f",{item}"
            else:
                raise InputError(f"expected NAME=VALUE, such as lam=1/2, not {item!r}")
    # A parameter named digits goes by another spelling, as these become keywords.
    return {"digits_" if name == "digits" else name: value for name, value in pairs}


def values_for(model: "Model", texts: list[str] | None) -> dict[str, Any]:
    """The values of --at. That of a fixed matrix is a list, a spectrum or a file."""
    from rmtsym.theorems.requests.setting_text import with_arrays

    return with_arrays(assignments(texts), model)


def one_or_list(functions: Sequence[Item]) -> Item | list[Item]:
    return functions[0] if len(functions) == 1 else list(functions)


def defined(
    functions: list[str], options: ModelOptions, where: list[str] | None
) -> "tuple[str | list[str] | sp.Expr, Model]":
    """The statistics and their model, which between them have the letters of `where`."""
    from rmtsym.formulas.sizes import DIMENSION
    from rmtsym.models.matrices.named import Matrices
    from rmtsym.models.matrices.statistics import places_of_forms
    from rmtsym.theorems.derivation import read_defined
    from rmtsym.theorems.requests.matrix_statistics import matrices_in

    model = options.build(functions, where)
    if not where:
        return one_or_list(functions), model
    request = read_defined(one_or_list(functions), model, None, where)
    if options.let and (isinstance(model, Matrices) or isinstance(request.model, Matrices)):
        return one_or_list(functions), replace(options, let=[*options.let, *where]).build()
    if isinstance(request.model, Matrices):
        forms, scales = places_of_forms(request.functions), request.scales
        orders = [scales[k].order if k in scales else int(k not in forms) for k in range(len(functions))]
        return one_or_list([DIMENSION**k * g for k, g in zip(orders, request.functions, strict=True)]), request.model
    if matrices_in(request.model):
        return request.f, request.model
    return one_or_list([request.written.get(index, f) for index, f in enumerate(request.functions)]), model


def save_plot(path: str, draw: Callable[[], "Figure"]) -> None:
    import os

    if os.path.splitext(path)[1].lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot takes a file that ends in .png, .pdf or .svg, not {path!r}")
    os.environ["MPLBACKEND"] = "agg"
    figure = draw()
    try:
        figure.savefig(path, dpi=200)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None


def numbers_from(text: str, keep_names: bool = False) -> Any:
    """A number, a list or a file's numbers; None for the word estimate.

    With `keep_names` a file comes as its Table, so that it can be put in the order of the data's columns.
    """
    import os

    from rmtsym.files.reading import read_numbers
    from rmtsym.stats.arguments import as_number

    if text == "estimate":
        return None
    if os.path.isfile(text):
        table = read_numbers(text, is_covariance=keep_names)
        return table if keep_names else table.values.squeeze()
    numbers = [as_number(item, f"{text!r}, which is not a file,") for item in split_list(text)]
    return numbers[0] if len(numbers) == 1 else numbers


def spectrum_from(text: str) -> "Spectrum":
    from rmtsym.theorems.requests.spectrum_text import spectrum_from_text

    return spectrum_from_text(text, "h")
