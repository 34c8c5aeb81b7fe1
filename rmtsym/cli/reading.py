"""The options of the commands that read data files."""

from dataclasses import dataclass, replace
from itertools import cycle
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmtsym.cli.options import numbers_from, text_option
from rmtsym.cli.running import Output
from rmtsym.errors import InputError
from rmtsym.formulas.lists import split_list

if TYPE_CHECKING:
    from rmtsym.files.table import Table

DataFile = Annotated[str, typer.Argument(metavar="FILE", help="A data file; - is standard input.")]
Mean = Annotated[str | None, text_option("The known mean: a number, a list or a file. Estimated by default.")]


@dataclass
class ReadOptions:
    group: Annotated[
        str | None, text_option("A column or vector of groups, each with its own mean; or the samples.")
    ] = None
    similar_labels: Annotated[str | None, text_option("merge or keep labels such as Control and CONTROL.")] = None
    exclude: Annotated[list[str] | None, text_option("Columns to leave out.")] = None
    include: Annotated[list[str] | None, text_option("Columns to keep though they look like dates or ids.")] = None
    missing: Annotated[list[str] | None, text_option("Codes for a missing value, such as -99.99; or none.")] = None
    n: Annotated[
        str | None, text_option("The file is the covariance matrix of so many observations; one for each.", "--n")
    ] = None
    variables_in_rows: Annotated[
        bool, typer.Option("--variables-in-rows", "--transpose", help="Each line is a variable.")
    ] = False
    drop_missing: Annotated[bool, typer.Option("--drop-missing", help="Drop observations with a bad cell.")] = False
    header: Annotated[bool | None, typer.Option("--header/--no-header", help="Detected by default.")] = None
    delimiter: Annotated[str | None, text_option("The separator; detected by default.")] = None
    decimal: Annotated[str | None, text_option("The decimal mark; detected by default.")] = None
    sheet: Annotated[str | None, text_option("The sheet of a workbook.")] = None
    table: Annotated[str | None, text_option("Which table or variable of the file, by title or number.")] = None
    returns: Annotated[bool, typer.Option("--returns", help="The rows are prices: take their log returns.")] = False
    standardise: Annotated[
        bool, typer.Option("--standardise", "--standardize", help="Give each column mean 0 and variance 1.")
    ] = False

    def tables(self, files: list[str]) -> "list[Table]":
        from rmtsym.files.reading import read_table

        sizes = split_list(self.n or "")
        if not all(size.isdigit() for size in sizes) or len(sizes) not in (0, 1, len(files)):
            raise InputError(f"--n takes the number of observations, or one for each file, not {self.n!r}")
        options = {name: value for name, value in vars(self).items() if name not in ("n", "returns", "standardise")}
        options |= {name: split_list(*options[name] or []) for name in ("exclude", "include")}
        options["missing"] = self.missing and split_list(*self.missing)
        options["delimiter"] = self.delimiter and self.delimiter.replace("\\t", "\t")
        pairs = zip(files, cycle(sizes or [None]))
        return [self._prepared(read_table(file, n=int(size) if size else None, **options)) for file, size in pairs]

    def _prepared(self, table: "Table") -> "Table":
        import numpy as np

        from rmtsym.stats.samples import Sample

        if (self.returns or self.standardise) and table.n:
            raise InputError("--returns and --standardise need the observations, and not their covariance matrix")
        if self.returns:
            if table.values.dtype.kind == "c" or not (table.values > 0).all():
                raise InputError("--returns takes prices, which are positive; if these are returns, leave it out")
            if table.groups is not None:
                raise InputError("--returns takes one series of prices, with no --group; give a file for each")
            table = replace(table, values=np.diff(np.log(table.values), axis=0), is_returns=True, row_names=None)
        if self.standardise:
            # The mean of a constant column is rounded, and what that leaves must not be scaled up.
            is_constant = (table.values == table.values[0]).all(axis=0)
            whole = Sample.of(np.where(is_constant, 0, table.values), may_be_constant=True)
            values = np.where(is_constant, table.values, whole.standardised().residuals)
            table = replace(table, values=values, is_standardised=True)
        return table

    @staticmethod
    def known_mean(mean: str | None) -> Any:
        return numbers_from(mean, keep_names=True) if mean else None

    def output(self, files: list[str], tables: "list[Table]", text: str, data: dict[str, object]) -> Output:
        """The result's text and data, after what was read."""
        done = ("; log returns" if self.returns else "") + ("; standardised" if self.standardise else "")
        read = [
            {"file": file, "n": table.n or len(table.values), "p": table.values.shape[1], "left_out": table.left_out}
            | {"group_sizes": table.group_sizes}
            for file, table in zip(files, tables, strict=True)
        ]
        lines = [f"read {file}: {table}{done}" for file, table in zip(files, tables, strict=True)]
        return Output("\n".join([*lines, text]), data | {"read": read})
