"""`rmtsym fit`: how many eigenvalues are signal."""

from dataclasses import replace
from typing import Annotated

import typer

from rmtsym.cli.options import Plot, save_plot
from rmtsym.cli.reading import DataFile, Mean, ReadOptions
from rmtsym.cli.running import Output, result_record


def fit(
    file: DataFile,
    reading: ReadOptions,
    mean: Mean = None,
    alpha: Annotated[float, typer.Option(help="The chance of counting one eigenvalue too many.")] = 0.01,
    plot: Plot = None,
    method: Annotated[
        str, typer.Option(help="white, parallel (parallel analysis), or auto: white unless the data reject that fit.")
    ] = "auto",
) -> Output:
    """Count the eigenvalues that are signal, and estimate them and the noise."""
    import rmtsym

    (table,) = reading.tables([file])
    found = rmtsym.stats.fit_spiked(table, alpha, mean=reading.known_mean(mean), method=method)
    if plot:
        save_plot(plot, lambda: rmtsym.plots.fit(found))
    # The line on what was read has the groups already.
    return reading.output([file], [table], repr(replace(found, group_sizes={})), result_record(found))
