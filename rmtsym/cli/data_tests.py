"""`rmtsym test`."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmtsym.cli.options import At, Plot, assignments, numbers_from, save_plot, spectrum_from, text_option
from rmtsym.cli.reading import Mean, ReadOptions
from rmtsym.cli.running import Output, result_record
from rmtsym.errors import InputError
from rmtsym.files.groups import listed_sizes
from rmtsym.formulas.lists import split_list

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rmtsym.files.table import Table

_TESTS = {
    **{name: name for name in ("clrt", "lrt", "rlrt", "john", "t1", "t2", "t3", "classify")},
    **{"clrt-two-sample": "clrt_two_sample", "lrt-two-sample": "lrt_two_sample", "pseudo-lrt": "pseudo_lrt_two_sample"},
    **{"mixture-sphericity": "mixture_sphericity", "estimate-mixing": "estimate_mixing", "spectral": "spectral_test"},
    **{
        name.replace("_", "-"): name
        for name in ("independence", "equal_covariances", "manova", "repeated_measures", "largest_root")
    },
}
_ALIASES = {"tn": "mixture-sphericity", "two-sample": "clrt-two-sample", "pseudo-lrt-two-sample": "pseudo-lrt"}
_ALIASES |= {"box-m": "equal-covariances", "contrasts": "repeated-measures"}
# Those whose null hypothesis leaves the scale open.
_SPHERICAL = ("john", "classify", "mixture-sphericity", "estimate-mixing", "repeated-measures", "largest-root")


def test(
    name: Annotated[str, typer.Argument(metavar="TEST", help=", ".join(_TESTS) + "; or a named statistic.")],
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Data files; - is standard input.")],
    reading: ReadOptions,
    mean: Mean = None,
    kurtosis: Annotated[str | None, text_option("A number (two for two samples), or estimate.")] = None,
    alternative: Annotated[str | None, text_option("greater, less or two-sided.")] = None,
    sigma0: Annotated[str | None, text_option("The null covariance: a number or a file.")] = None,
    lam: Annotated[str | None, text_option("rlrt: the weight of S; 0.5 by default.")] = None,
    f: Annotated[
        str | None, text_option("spectral, independence, manova: the function, or its name.", "--f", "--statistic")
    ] = None,
    at: At = None,
    mixing: Annotated[str | None, text_option("john: a known mixing distribution.")] = None,
    net: Annotated[str | None, text_option("t1, t2, t3: a number of points, or points such as 1+i,2+2i.")] = None,
    centred: Annotated[bool, typer.Option("--centred", "--centered", help="t1: the centred form.")] = False,
    permutations: Annotated[int | None, typer.Option(help="Take the p-value from so many shuffles.")] = None,
    components: Annotated[int | None, typer.Option(help="estimate-mixing: how many; 2 by default.")] = None,
    alpha: Annotated[float | None, typer.Option(help="classify: the level.")] = None,
    seed: Annotated[int, typer.Option(help="For the tests that shuffle.")] = 0,
    plot: Plot = None,
) -> Output:
    """Test a covariance matrix on data files."""
    from rmtsym import stats
    from rmtsym.theorems.requests import named_statistics as statistics

    name = name.lower().replace("_", "-")
    name = f"{name}-two-sample" if name in ("clrt", "lrt") and len(files) == 2 else _ALIASES.get(name, name)
    if name not in _TESTS and (entry := statistics.find(name)) and f is None:
        name, f = ("manova", name) if entry.name in ("wilks", "pillai", "hotelling_lawley") else ("spectral", name)
        alternative = alternative or ("greater" if name == "spectral" else None)
    if name not in _TESTS:
        raise InputError(f"there is no test {name!r}; the tests are {', '.join(_TESTS)}")
    function = getattr(stats, _TESTS[name])
    accepted = inspect.signature(function).parameters
    tables = reading.tables(files)
    arguments = _samples(tables, accepted, name)
    given = {
        "mean": mean and reading.known_mean(mean),
        "sigma0": sigma0 and numbers_from(sigma0, keep_names=True),
        "net": net and _net(net),
        "mixing": mixing and spectrum_from(mixing),
    }
    given |= {
        "kurtosis": kurtosis and (tuple(pair) if len(pair := split_list(kurtosis)) > 1 else kurtosis),
        "alternative": alternative,
        "lam": lam,
        "statistic" if name == "manova" else "f": f,
    }
    given |= {
        "at": assignments(at) or None,
        "centred": centred or None,
        "permutations": permutations,
        "components": components,
        "alpha": alpha,
    }
    given = {option: value for option, value in given.items() if value is not None}
    if stray := [option for option in given if option not in accepted]:
        way_out = "; no shuffle calibrates it, but one does john, which tests Sigma up to a factor"
        raise InputError(f"the test {name} takes no --{stray[0]}" + (way_out if stray[0] == "permutations" else ""))
    if name == "spectral" and f is None:
        raise InputError("the spectral test needs --f, such as --f '(x - 1)^2'")
    result = function(
        *arguments.pop("samples", ()), **arguments, **given, **({"rng": seed} if "rng" in accepted else {})
    )
    if plot:
        save_plot(plot, lambda: _picture(name, _samples(tables, accepted, name), given))
    return reading.output(files, tables, repr(result), result_record(result))


def _samples(tables: "list[Table]", accepted: Mapping[str, inspect.Parameter], name: str) -> dict[str, Any]:
    """The tables as the arguments of a test that has the `accepted` parameters."""
    import numpy as np

    if "samples" in accepted:
        return {"samples": tables}
    wanted = 1 if "y" not in accepted else len(tables) if accepted["y"].default is None else 2
    if wanted == 2 and len(tables) == 1 and len(kinds := tables[0].group_sizes) == 2:
        whole, labels = tables[0], np.array(tables[0].groups)
        parts = (
            replace(whole, values=whole.values[labels == kind], groups=[kind] * size, name=f"group {kind!r}")
            for kind, size in kinds.items()
        )
        return dict(zip("xy", parts, strict=True))
    if len(tables) != wanted or wanted > 2:
        found = f"; its groups are {listed_sizes(tables[0].group_sizes)}" if tables[0].groups else ""
        raise InputError(
            f"the test {name} takes " + ("one file" if wanted == 1 else f"two files, or one with two groups{found}")
        )
    groups = tuple(table.groups for table in tables)
    return dict(zip("xy", tables, strict=False)) | {"groups": groups if wanted == 2 else groups[0]}


def _picture(name: str, arguments: dict[str, Any], given: dict[str, Any]) -> "Figure":
    """The eigenvalues that were tested, against the null law."""
    from rmtsym.models.wishart import Wishart
    from rmtsym.plots.samples import against_null
    from rmtsym.stats.read_function import ReadFunction
    from rmtsym.stats.samples import Sample
    from rmtsym.stats.several import split
    from rmtsym.stats.sphericity import of_contrasts

    if name == "manova" or "mixing" in given:
        raise InputError("--plot has no picture of this null hypothesis; leave it out")
    tables = arguments.get("samples") or [arguments[letter] for letter in "xy" if letter in arguments]
    samples = [
        Sample.of(table, given.get("mean"), may_be_constant=True).whitened(given.get("sigma0")) for table in tables
    ]
    if name == "equal-covariances" and len(samples) == 1:
        samples = split(samples[0])
    changes = {"independence": Sample.standardised, "repeated-measures": of_contrasts}
    fitted = name in _SPHERICAL
    if name == "spectral" and len(samples) == 1:
        fitted = ReadFunction(given["f"], Wishart(samples[0].c_exactly), given.get("at")).is_scale_free()
    return against_null(list(map(changes[name], samples)) if name in changes else samples, fitted)


def _net(text: str) -> int | list[complex]:
    try:
        return (
            int(text)
            if text.isdigit()
            else [complex(item.replace(" ", "").replace("i", "j")) for item in split_list(text)]
        )
    except ValueError:
        raise InputError(f"--net takes a number of points, or points such as 1+i,2+2i, not {text!r}") from None
