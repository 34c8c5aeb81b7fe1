"""`rmtsym emit` and `rmtsym table`."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from rmtsym.cli.options import Assume, Functions, ModelOptions, Nonzero, Trace, Where, defined, one_or_list
from rmtsym.cli.running import Output
from rmtsym.cli.supervisor import tell
from rmtsym.errors import InputError, RmtsymError
from rmtsym.formulas.lists import split_list
from rmtsym.hints import Formula

_EXTENSIONS = {".py": "python", ".c": "c", ".r": "r", ".m": "matlab", ".tex": "latex"}
File = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")
]


def emit(
    f: Functions,
    options: ModelOptions,
    language: Annotated[
        str | None, typer.Option("--language", "--lang", help="python, c, r, matlab, octave or latex; else by FILE.")
    ] = None,
    output: File = None,
    name: Annotated[str | None, typer.Option(help="The function's name; else FILE's, or clt.")] = None,
    fields: Annotated[
        str | None, typer.Option(metavar="LIST", help="Only these outputs, such as mean,variance.")
    ] = None,
    tests: Annotated[bool, typer.Option("--tests", help="Also write test_FILE with reference values.")] = False,
    assume: Assume = None,
    where: Where = None,
    nonzero: Nonzero = False,
    trace: Trace = False,
    correction: Annotated[bool, typer.Option("--correction", help="The terms in 1/p instead.")] = False,
) -> Output:
    """Write the formulas as standalone source, once the cross-check has confirmed them."""
    import rmtsym
    from rmtsym.cli.confirming import status_of
    from rmtsym.files.text import write_atomically

    language = language or _EXTENSIONS.get(output.suffix.lower() if output else ".py")
    name = name or (output.stem if output else "clt")
    if language is None:
        raise InputError(f"give --language, or a file name that ends in one of {', '.join(_EXTENSIONS)}")
    if tests and (output is None or output.stem != name):
        raise InputError("--tests writes a second file, so it needs --output, with a file named after the function")
    if trace and where:
        raise InputError("--trace takes no --where; write the factors out")
    build = rmtsym.trace if trace else partial(rmtsym.derive, where=where)
    theorem = build(one_or_list(f), options.build(() if trace else f, where), assume=assume, nonzero=nonzero)
    clt = theorem.correction if correction else theorem
    chosen = split_list(fields) if fields else None
    texts = [
        clt.emit(language, name=name, fields=chosen, tests=flag) for flag in ((False, True) if tests else (False,))
    ]
    if not (report := clt.verify(15)):
        return Output(f"{report}\nnothing was written", {"files": []}, status_of(report))
    if output is None:
        return Output(texts[0].rstrip("\n"), {"language": language, "source": texts[0]})
    paths = [output, output.with_name("test_" + output.name)][: len(texts)]
    for path, text in zip(paths, texts, strict=True):
        write_atomically(path, text)
    return Output("\n".join(f"wrote {path}" for path in paths), {"language": language, "files": list(map(str, paths))})


def table(
    f: Functions,
    options: ModelOptions,
    grid: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUES", help="c=0.1,1/2,2, or c=START:END:COUNT.")
    ] = None,
    digits: Annotated[int, typer.Option(help="Significant digits, correctly rounded.")] = 30,
    output: File = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="CSV, not JSON; also chosen by a FILE ending in .csv.")] = False,
    where: Where = None,
    n_jobs: Annotated[int | None, typer.Option("--n-jobs", "--jobs", help="Processes; -1 for all cores.")] = None,
    only_center: Annotated[
        bool, typer.Option("--only-center", help="Leave out the other fields, which can take far longer.")
    ] = False,
) -> Output:
    """Write a grid of reference values."""
    from rmtsym.files.text import write_atomically
    from rmtsym.references.tables import Table, make_table, table_text

    axes = dict(map(_axis, grid or []))
    if len(axes) < len(grid or []):
        raise InputError("a parameter has two --grid options; give all its values in one")
    if output and not output.resolve().parent.is_dir():
        raise InputError(f"cannot write {output}: its folder does not exist")
    as_csv = as_csv or (output is not None and output.suffix.lower() == ".csv")
    # Not FILE itself, which may hold a whole table. A name that is taken is left alone too.
    stem = output or Path("table.csv" if as_csv else "table.json")
    names = (stem.with_name(f"{stem.stem}.partial{k or ''}{stem.suffix}") for k in count())
    partial_file, kept = next(name for name in names if not name.exists()), list[int]()

    def keep(table: Table) -> None:
        with suppress(RmtsymError):
            write_atomically(partial_file, table_text(table, as_csv))
            kept.append(len(table["rows"]))

    try:
        found = make_table(*defined(f, options, where), axes, digits, n_jobs, keep, only_center)
        text = table_text(found, as_csv)
        if output:
            write_atomically(output, text)
    except BaseException:
        if kept:
            tell(f"the first {kept[-1]} rows are kept in {partial_file}")
        raise
    if kept:
        partial_file.unlink(missing_ok=True)
    return Output(f"wrote {len(found['rows'])} rows to {output}" if output else text.rstrip("\n"), found)


def _axis(text: str) -> tuple[str, "Sequence[Formula]"]:
    from rmtsym import limits
    from rmtsym.formulas.values import to_real
    from rmtsym.models.spectra.structures import whole_number

    name, equals, values = text.partition("=")
    if not equals or values.count(":") not in (0, 2):
        raise InputError(f"--grid takes NAME=V1,V2,... or NAME=START:END:COUNT, not {text!r}")
    if ":" not in values:
        return name.strip(), split_list(values)
    start, end, number = (to_real(part, name) for part in values.split(":"))
    if whole_number(number, "COUNT") > limits.GRID_POINTS:
        raise InputError(f"a grid must have from 1 to {limits.GRID_POINTS} points")
    return name.strip(), [start + (end - start) * k / max(number - 1, 1) for k in range(number)]
