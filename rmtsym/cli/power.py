"""`rmtsym power`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmtsym.cli.options import At, Plot, assignments, numbers_from, save_plot, spectrum_from, text_option
from rmtsym.cli.running import Output, result_record
from rmtsym.errors import InputError
from rmtsym.formulas.lists import split_list

if TYPE_CHECKING:
    from rmtsym.models.spectrum import Spectrum


def power(
    f: Annotated[str, typer.Argument(metavar="F", help="f(x), or a name such as clrt.")],
    n: Annotated[int | None, typer.Option("--n", help="The number of rows.")] = None,
    n2: Annotated[int | None, typer.Option("--n2", help="That of a second sample; Sigma is then a quotient.")] = None,
    p: Annotated[int | None, typer.Option("--p", help="The dimension, unless the population has one.")] = None,
    population: Annotated[str | None, text_option("Sigma under the alternative, as for derive, or a file.")] = None,
    spikes: Annotated[list[str] | None, text_option("Spiked eigenvalues.")] = None,
    local: Annotated[str | None, text_option("Omega in Sigma = I + Omega/sqrt(n): a number or a file.")] = None,
    target: Annotated[float | None, typer.Option(help="Find the n that gives this power.")] = None,
    observed: Annotated[
        float | None, typer.Option(help="An observed sum: give a confidence set for the population's symbol.")
    ] = None,
    bounds: Annotated[str, text_option("Where to look for that set.")] = "0,0.99",
    alpha: Annotated[float, typer.Option(help="The level.")] = 0.05,
    alternative: Annotated[str, text_option("greater, less or two-sided.")] = "greater",
    field: Annotated[str, text_option("real or complex.")] = "real",
    kurtosis: Annotated[str, text_option("The excess kurtosis.")] = "0",
    mean_known: Annotated[bool, typer.Option("--mean-known", help="n degrees of freedom, not n - 1.")] = False,
    at: At = None,
    plot: Plot = None,
    root: Annotated[str, text_option("Of Sigma, with kurtosis: diagonal, symmetric or rotated.")] = "diagonal",
) -> Output:
    """The power of the test of Sigma = I or Sigma1 = Sigma2, the n that it needs, or a confidence set."""
    from rmtsym import stats

    if (
        (n is None) == (target is None)
        or (target and (local or observed is not None))
        or (local and (population or spikes))
    ):
        raise InputError(
            "give either --n or --target; --local and --observed need --n, and --local replaces --population"
        )
    if n2 is not None and (n is None or local or plot or observed is not None):
        raise InputError("--n2 needs --n, and goes with none of --local, --observed and --plot")
    spectrum, listed = spectrum_from(population) if population else None, split_list(*spikes or [])
    design: dict[str, Any] = {
        "p": p,
        "field": field,
        "kurtosis": kurtosis,
        "root": root,
        "mean_known": mean_known,
        "at": assignments(at),
    }
    test = {"alpha": alpha, "alternative": alternative, **design}
    result: Any
    if observed is not None:
        ends: Any = tuple(split_list(bounds))
        result = stats.confidence_set(observed, f, _family(spectrum, listed), ends, level=1 - alpha, n=n, **design)
    elif n is None:
        result = stats.sample_size(f, spectrum, target=target or 0, spikes=listed, **test)
    else:
        result = (
            stats.local_power(f, numbers_from(local), n=n, **test)
            if local
            else stats.power(f, spectrum, n=(n, n2) if n2 else n, spikes=listed, **test)
        )
    if plot:
        from rmtsym import plots

        if observed is not None or local:
            raise InputError("--plot draws the power against n, so it goes with neither --local nor --observed")
        sizes = sorted({max(2, round(result.n * share / 10)) for share in range(3, 31, 2)} | {result.n})
        save_plot(
            plot, lambda: plots.power(f, sizes, lambda n: {"n": n}, "n", population=spectrum, spikes=listed, **test)
        )
    return Output(repr(result), result_record(result))


def _family(spectrum: "Spectrum | None", spikes: list[str]) -> "Callable[[float], Spectrum]":
    """The population as a function of its one symbol."""
    from rmtsym.formulas.values import to_real

    if not spectrum or spikes or len(spectrum.free_symbols) != 1:
        raise InputError(
            "a confidence set needs a --population with one symbol, such as 'ar1(rho, 50)', and no --spikes"
        )
    (symbol,) = spectrum.free_symbols
    return lambda value: spectrum.substituted({symbol: to_real(value, "the parameter")})
