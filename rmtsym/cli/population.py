"""`rmtsym trace`, `optimal`, `estimate` and `shrink`: between the sample and the population."""

import csv
import io
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from rmtsym.cli.exporting import File
from rmtsym.cli.options import Assume, At, Explain, Latex, ModelOptions, Nonzero, Simulate, assignments, text_option
from rmtsym.cli.reading import DataFile, Mean, ReadOptions
from rmtsym.cli.running import Output, result_record
from rmtsym.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from rmtsym.stats.population.examination import Estimated


def trace(
    factors: Annotated[list[str], typer.Argument(metavar="FACTOR...", help="Each a function of S, or of Sigma.")],
    options: ModelOptions,
    assume: Assume = None,
    at: At = None,
    nonzero: Nonzero = False,
    digits: Annotated[int, typer.Option(help="The digits of the cross-check, and of --at.")] = 20,
    verify: Annotated[bool, typer.Option(help="Cross-check by integration.")] = True,
    explain: Explain = False,
    latex: Latex = False,
    simulate: Simulate = False,
) -> Output:
    """The limit of (1/p) tr of a product of functions of S and Sigma, such as Sigma 'S/(S + lam)^2'."""
    import rmtsym
    from rmtsym.cli import records
    from rmtsym.cli.confirming import Confirmation, status_of

    found = rmtsym.trace(factors, options.build(), assume=assume, nonzero=nonzero)
    page, data = found.explain().page if explain else found.to_page(), records.theorem(found)
    status = status_of(Confirmation(at, digits, verify, simulate).add(found, page, data))
    return Output(page.latex() if latex else page.text(), data, status)


def optimal(
    options: ModelOptions,
    against: Annotated[str | None, text_option("The alternative as a model; by default --spikes are its own.")] = None,
    alpha: Annotated[float, typer.Option(help="The level.")] = 0.05,
) -> Output:
    """The most powerful f against spikes, and its effect size."""
    import rmtsym

    if not against and not options.spikes:
        raise InputError("give the alternative: --spikes, or a model with --against")
    null = options if against else replace(options, spikes=None)
    found = rmtsym.optimal_f(
        null.build(), (ModelOptions(against, field=options.field) if against else options).build(), alpha=alpha
    )
    data = {"f": found.f and str(found.f), "effect_size": str(found.effect_size), "power": found.power}
    return Output(repr(found), data | {"kind": found.kind, "reason": found.reason, "root": list(found.root)})


def estimate(
    g: Annotated[str, typer.Argument(metavar="G", help="g(t), or the word population for all the eigenvalues.")],
    file: DataFile,
    reading: ReadOptions,
    mean: Mean = None,
    kurtosis: Annotated[str, text_option("The excess kurtosis.")] = "0",
    at: At = None,
    output: File = None,
    root: Annotated[str, text_option("Of Sigma, with kurtosis: diagonal or rotated.")] = "diagonal",
) -> Output:
    """Estimate the average of g over the eigenvalues of Sigma, or those eigenvalues."""
    from rmtsym import stats
    from rmtsym.stats.population.examination import examined
    from rmtsym.stats.population.inversion import estimated_eigenvalues

    (table,), known = reading.tables([file]), reading.known_mean(mean)
    if g != "population":
        if output:
            raise InputError("--output is for the eigenvalues, which `estimate population` gives")
        found = stats.estimate(g, table, at=assignments(at), mean=known, kurtosis=kurtosis, root=root)
        interval = None if found.refusal else list(found.interval())
        return reading.output([file], [table], repr(found), result_record(found) | {"interval": interval})
    population = estimated_eigenvalues(examined(table, known, None))
    if kurtosis != "0":
        population = replace(population, notes=(*population.notes, "--kurtosis is not used: the rows show their tails"))
    values = population.values
    text, data = _with_remarks(population, _written(values[:, None], None, output), {"eigenvalues": values.tolist()})
    return reading.output([file], [table], text, data)


def shrink(file: DataFile, reading: ReadOptions, mean: Mean = None, output: File = None) -> Output:
    """Estimate Sigma by nonlinear shrinkage of the sample eigenvalues."""
    from rmtsym.stats.population.examination import examined
    from rmtsym.stats.population.shrinkage import shrunk_covariance

    (table,) = reading.tables([file])
    found = shrunk_covariance(examined(table, reading.known_mean(mean), None))
    matrix = found.values
    rows = matrix.tolist() if matrix.dtype.kind == "f" else matrix.astype(str).tolist()
    record = {"covariance": rows, "columns": table.columns}
    text, data = _with_remarks(found, _written(matrix, table.columns, output), record)
    return reading.output([file], [table], text, data)


def _with_remarks(found: "Estimated", text: str, data: dict[str, object]) -> tuple[str, dict[str, object]]:
    remarks = [f"note: {note}" for note in found.notes] + [f"caution: {text}" for text in found.cautions]
    return "\n".join([*remarks, text]), data | {"notes": found.notes, "cautions": found.cautions}


def _written(rows: "np.ndarray", names: list[str] | None, output: File) -> str:
    from rmtsym.files.text import write_atomically

    text = io.StringIO()
    if names:
        # Quotes keep a name such as 2020 from being read as a number.
        is_plain = all(name[:1].isalpha() for name in names)
        csv.writer(text, quoting=csv.QUOTE_MINIMAL if is_plain else csv.QUOTE_ALL, lineterminator="\n").writerow(names)
    text.writelines(",".join(repr(value).strip("()") for value in row) + "\n" for row in rows.tolist())
    if output is None:
        return text.getvalue().rstrip("\n")
    write_atomically(output, text.getvalue())
    return f"wrote {output}"
