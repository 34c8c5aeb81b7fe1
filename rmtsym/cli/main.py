"""The commands. They import the library only when they run, so that --help is quick."""

import gc
import os
import signal
import sys
import traceback
from typing import Annotated

import typer

from rmtsym import __version__
from rmtsym.cli import checking, data_tests, exporting, fit, formulas, laws, population, power
from rmtsym.cli.running import FormulaCommand, command
from rmtsym.cli.supervisor import NO_ANSWER, failed

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)

_COMMANDS = (
    formulas.derive,
    formulas.value,
    formulas.simulate,
    checking.check,
    exporting.emit,
    exporting.table,
    checking.audit,
    laws.law,
    laws.moments,
    laws.extremes,
    laws.tracy_widom,
    population.trace,
    population.optimal,
    population.estimate,
    population.shrink,
    power.power,
    data_tests.test,
    fit.fit,
)

for function in _COMMANDS:
    app.command(cls=FormulaCommand)(command(function))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"rmtsym {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Limit theorems for statistics of the eigenvalues of large random matrices.

    Exit status: 0 done, 1 a check failed, 2 bad input, 3 no answer within a limit.
    """


def _stop(*_: object) -> None:
    """The supervisor's signal follows a terminal's interrupt, and must not cut the tidying up short."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def main() -> None:
    signal.signal(signal.SIGTERM, _stop)
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, _stop)
    # The process is ours to tune. Imports and formulas are many small objects, and searching them for cycles takes a
    # fifth of a short run. And a formula may hold an integer of more digits than Python writes by default.
    gc.set_threshold(100_000)
    sys.set_int_max_str_digits(0)
    # SymPy reads this when it is imported. A long run keeps rebuilding what its usual 1,000 entries have dropped.
    os.environ.setdefault("SYMPY_CACHE_SIZE", "20000")
    try:
        app(prog_name="rmtsym")
    except Exception:
        # Python's own status would be 1, which says that a check failed.
        sys.exit(failed(f"this is a fault in rmtsym.\n{traceback.format_exc().rstrip()}", NO_ANSWER))
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
