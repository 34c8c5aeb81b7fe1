"""`rmtsym fit`: how many eigenvalues are signal."""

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
) -> Output:
    """Fit white noise and spikes: the noise variance, its edge, and the eigenvalues that are signal."""
    import rmtsym

    (table,) = reading.tables([file])
    found = rmtsym.stats.fit_spiked(table, alpha, mean=reading.known_mean(mean))
    if plot:
        save_plot(plot, lambda: rmtsym.plots.fit(found))
    return reading.output([file], [table], repr(found), result_record(found))
