"""What every command shares: the model options, the time limit, the output and the exit status."""

import _thread
import inspect
import io
import json
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from itertools import islice
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from rmtsym.cli.supervisor import (
    BAD_INPUT,
    DEFAULT_SECONDS,
    DONE,
    NO_ANSWER,
    TIMEOUT_FLAGS,
    TOO_LARGE,
    failed,
    too_slow,
)
from rmtsym.errors import InputError, NoAnswerError, RmtsymError
from rmtsym.progress import doing


class FormulaCommand(TyperCommand):
    """A word such as -x*log(x) is a formula, and not the options -x, -l, -o and so on."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        valued = {flag for item in self.params if not getattr(item, "is_flag", True) for flag in item.opts}
        options, positional, words = list[str](), list[str](), iter(args)
        for word in words:
            if word == "--":
                positional += words
            elif word in valued:
                options += [word, *islice(words, 1)]
            elif word.startswith("--") or (word[:2] in valued and re.fullmatch(r"[-\w./\\]+\.[A-Za-z]+", word)):
                options.append(word)
            else:
                positional.append(word)
        ends_early = bool(options) and args[-1] in valued and options[-1] == args[-1]
        return super().parse_args(ctx, options if ends_early or not positional else [*options, "--", *positional])


@dataclass
class Output:
    """What a command has to say, for people and for programs."""

    text: str
    data: Mapping[str, object]
    status: int = DONE


def _shared(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    timeout: Annotated[
        float, typer.Option(*TIMEOUT_FLAGS, metavar="SECONDS", help="The time limit; 0 for none.")
    ] = DEFAULT_SECONDS,
) -> None:
    """Only its signature is used."""


def command(function: Callable[..., Output]) -> Callable[..., None]:
    """Give a function the shared options. A parameter called `options` or `reading` stands for all of its class's."""
    own = dict(inspect.signature(function).parameters)
    classes = {name: own.pop(name).annotation for name in ("options", "reading") if name in own}
    groups = {name: inspect.signature(kind).parameters for name, kind in classes.items()}

    def run(as_json: bool, timeout: float, **arguments: object) -> None:
        _prepare_streams()
        try:
            with _time_limit(timeout), doing(function.__name__.replace("_", "-")):
                for name, group in groups.items():
                    arguments[name] = classes[name](**{option: arguments.pop(option) for option in group})
                output = function(**arguments)
        except RmtsymError as error:
            # The library names an option in brackets, beside its own argument. Not every command has it.
            message = re.sub(
                r" \(--([\w-]+)\)",
                lambda flag: flag[0] if any(flag[1] in known for known in (own, *groups.values())) else "",
                str(error),
            )
            message = re.sub(r'setting\.model\("([^"]*)"\)', r"--model '\1'", message)
            raise typer.Exit(failed(message, NO_ANSWER if isinstance(error, NoAnswerError) else BAD_INPUT)) from None
        except OSError as error:
            if error.filename is None:
                raise
            raise typer.Exit(failed(f"cannot use {error.filename}: {error.strerror}", BAD_INPUT)) from None
        except (RecursionError, MemoryError):
            raise typer.Exit(failed(TOO_LARGE, NO_ANSWER)) from None
        print(json.dumps(output.data, indent=2) if as_json else output.text)
        raise typer.Exit(output.status)

    parameters = [
        *own.values(),
        *(item for group in groups.values() for item in group.values()),
        *inspect.signature(_shared).parameters.values(),
    ]
    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__name__, run.__doc__ = function.__name__, function.__doc__
    return run


def _prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    if not seconds >= 0:
        raise InputError(f"--timeout must be a number of seconds, or 0 for no limit, not {seconds}")
    expired = threading.Event()
    handler = signal.getsignal(signal.SIGINT)

    def expire() -> None:
        expired.set()
        _thread.interrupt_main()

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
    timer.daemon = True
    # A job that a shell starts in the background ignores SIGINT, and would ignore the interrupt with it.
    if borrowed := threading.current_thread() is threading.main_thread() and handler == signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *details: expired.is_set() and signal.default_int_handler(*details))
    try:
        if seconds:
            timer.start()
        yield
    except BaseException:
        # An interrupt inside an import can surface as another exception.
        if not expired.is_set():
            raise
        raise NoAnswerError(too_slow(seconds)) from None
    finally:
        timer.cancel()
        if borrowed:
            signal.signal(signal.SIGINT, handler)


def result_record(result: object) -> dict[str, object]:
    """The public fields of a result from `stats`, with the p-value of a test and the cautions of a classification."""
    from rmtsym.stats.results import Result
    from rmtsym.stats.sphericity import Structure

    fields = {name: value for name, value in vars(result).items() if not name.startswith("_")}
    record = {name: result_record(value) if is_dataclass(value) else value for name, value in fields.items()}
    if isinstance(result, Result):
        record["pvalue"] = result.pvalue
    if isinstance(result, Structure):
        record["cautions"] = result.cautions
    return record
