"""What the user has said about how to read a file, and the error that asks for more."""

from collections.abc import Sequence
from dataclasses import dataclass

from rmtsym.errors import InputError

# A column by its name, or by its number from 1.
ColumnKey = str | int


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_table`. Without `is_data` the file holds a spectrum, a mean or a matrix.

    With `is_covariance`, a table with several rows and columns is known to be symmetric.
    """

    group: ColumnKey | None = None
    exclude: Sequence[ColumnKey] = ()
    include: Sequence[ColumnKey] = ()
    variables_in_rows: bool = False
    drop_missing: bool = False
    missing: Sequence[str] | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    table: str | None = None
    sheet: str | None = None
    similar_labels: str | None = None
    is_data: bool = True
    is_covariance: bool = False


class UnsettledError(InputError):
    """A fault that the user must settle: by an `option`, or where none applies by a `change` to the file."""

    def __init__(self, fault: str, option: str = "", change: str = "") -> None:
        super().__init__(f"{fault}; {option}" if option else fault)
        self.without_option = f"{fault}; {change}"


def chosen_table(names: Sequence[str], wanted: str | None, kind: str = "tables", flag: str = "--table") -> int:
    """The index of the table that is `wanted`, by its name, its number or part of its name; or of the only one."""
    if not names:
        raise InputError(f"it has no {kind} with numbers in them")
    if wanted is None and len(names) == 1:
        return 0
    for matches in (
        [k for k, name in enumerate(names) if name == wanted],
        [k for k in range(len(names)) if str(k + 1) == wanted],
        [k for k, name in enumerate(names) if wanted and wanted.lower() in name.lower()],
    ):
        if len(matches) == 1:
            return matches[0]
    listed = ", ".join(f"{k} ({name[:50]!r})" if name else str(k) for k, name in enumerate(names[:12], 1))
    raise UnsettledError(f"its {kind} are {listed}", f"choose one with {flag}", "save the one that is meant on its own")
