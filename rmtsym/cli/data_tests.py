"""`rmtsym test`."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from rmtsym.cli.options import At, Plot, assignments, numbers_from, save_plot, spectrum_from, text_option
from rmtsym.cli.reading import Mean, ReadOptions
from rmtsym.cli.running import Output, result_record
from rmtsym.errors import InputError
from rmtsym.formulas.lists import split_list

_TESTS = {
    **{name: name for name in ("clrt", "lrt", "rlrt", "john", "t1", "t2", "t3", "classify")},
    **{"clrt-two-sample": "clrt_two_sample", "lrt-two-sample": "lrt_two_sample", "pseudo-lrt": "pseudo_lrt_two_sample"},
    **{"mixture-sphericity": "mixture_sphericity", "estimate-mixing": "estimate_mixing", "spectral": "spectral_test"},
}
_ALIASES = {"tn": "mixture-sphericity", "two-sample": "clrt-two-sample", "pseudo-lrt-two-sample": "pseudo-lrt"}


def test(
    name: Annotated[str, typer.Argument(metavar="TEST", help=", ".join(_TESTS) + ".")],
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="One or two data files; - is standard input.")],
    reading: ReadOptions,
    mean: Mean = None,
    kurtosis: Annotated[str | None, text_option("A number (two for two samples), or estimate.")] = None,
    alternative: Annotated[str | None, text_option("greater, less or two-sided.")] = None,
    sigma0: Annotated[str | None, text_option("The null covariance: a number or a file.")] = None,
    lam: Annotated[str | None, text_option("rlrt: the weight of S; 0.5 by default.")] = None,
    f: Annotated[str | None, text_option("spectral: the function.", "--f")] = None,
    at: At = None,
    mixing: Annotated[str | None, text_option("john: a known mixing distribution.")] = None,
    net: Annotated[str | None, text_option("t1, t2, t3: a number of points, or points such as 1+i,2+2i.")] = None,
    centred: Annotated[bool, typer.Option("--centred", "--centered", help="t1: the centred form.")] = False,
    permutations: Annotated[int | None, typer.Option(help="t3: how many; 1000 by default.")] = None,
    components: Annotated[int | None, typer.Option(help="estimate-mixing: how many; 2 by default.")] = None,
    alpha: Annotated[float | None, typer.Option(help="classify: the level.")] = None,
    seed: Annotated[int, typer.Option(help="For the tests that shuffle.")] = 0,
    plot: Plot = None,
) -> Output:
    """Test a covariance matrix on data files."""
    import inspect

    from rmtsym import stats

    name = name.lower().replace("_", "-")
    name = _ALIASES.get(name, name) + "-two-sample" * (name in ("clrt", "lrt") and len(files) == 2)
    if name not in _TESTS:
        raise InputError(f"there is no test {name!r}; the tests are {', '.join(_TESTS)}")
    function = getattr(stats, _TESTS[name])
    accepted = inspect.signature(function).parameters
    tables = reading.tables(files)
    arguments = _samples(tables, accepted, name)
    given = {
        "mean": mean and numbers_from(mean),
        "sigma0": sigma0 and numbers_from(sigma0),
        "net": net and _net(net),
        "mixing": mixing and spectrum_from(mixing),
    }
    given |= {
        "kurtosis": kurtosis and (tuple(pair) if len(pair := split_list(kurtosis)) > 1 else kurtosis),
        "alternative": alternative,
        "lam": lam,
        "f": f,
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
        raise InputError(f"the test {name} takes no --{stray[0]}")
    if "f" in accepted and f is None:
        raise InputError("the spectral test needs --f, such as --f '(x - 1)^2'")
    result = function(**arguments, **given, **({"rng": seed} if "rng" in accepted else {}))
    if plot:
        _draw_sample(arguments, given, plot)
    return reading.output(files, tables, repr(result), result_record(result))


def _samples(tables: list[Any], accepted: Any, name: str) -> dict[str, Any]:
    import numpy as np

    wanted = 1 if "y" not in accepted else len(tables) if accepted["y"].default is None else 2
    if wanted == 2 and len(tables) == 1 and len(kinds := sorted(set(tables[0].groups or []))) == 2:
        whole, labels = tables[0], np.array(tables[0].groups)
        parts = (
            replace(whole, values=whole.values[labels == kind], groups=None, name=f"group {kind!r}") for kind in kinds
        )
        return dict(zip("xy", parts, strict=True))
    if len(tables) != wanted or wanted > 2:
        raise InputError(
            f"the test {name} takes " + ("one file" if wanted == 1 else "two files, or one with two groups")
        )
    groups = tuple(table.groups for table in tables)
    return dict(zip("xy", tables, strict=False)) | {"groups": groups if wanted == 2 else groups[0]}


def _draw_sample(arguments: dict[str, Any], given: dict[str, Any], path: str) -> None:
    from rmtsym import plots

    if "y" in arguments or "sigma0" in given or "mean" in given or arguments["groups"] is not None or arguments["x"].n:
        raise InputError("--plot compares one sample with Sigma = I; it goes with no --sigma0, --mean, --group or --n")
    save_plot(path, lambda: plots.sample(arguments["x"].values))


def _net(text: str) -> Any:
    try:
        return (
            int(text)
            if text.isdigit()
            else [complex(item.replace(" ", "").replace("i", "j")) for item in split_list(text)]
        )
    except ValueError:
        raise InputError(f"--net takes a number of points, or points such as 1+i,2+2i, not {text!r}") from None
