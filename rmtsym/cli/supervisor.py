"""The entry point. It runs the command in a second process, as nothing can interrupt FLINT from inside its own.

Only the standard library is imported here, so that this costs little.
"""

import io
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import TextIO

DONE, CHECK_FAILED, BAD_INPUT, NO_ANSWER = range(4)
INTERRUPTED = 130
DEFAULT_SECONDS = 120
TIMEOUT_FLAGS = ("--timeout", "--time-limit")
# The command first gets this long to stop by itself, which leaves no temporary file behind.
GRACE_SECONDS = 1.5
TOO_LARGE = "the problem is too large to work with; simplify f or the model"


def too_slow(seconds: float) -> str:
    return f"no answer within the time limit of {seconds:g} s; raise it with --timeout"


def time_limit(words: list[str]) -> float:
    """0 for none, and for a limit that the command will refuse."""
    parts = [part for word in words for part in (word.split("=", 1) if word.startswith("--") else [word])]
    given = [value for flag, value in pairwise(parts) if flag in TIMEOUT_FLAGS]
    try:
        seconds = float(given[-1]) if given else DEFAULT_SECONDS
    except ValueError:
        return 0
    return seconds if 0 < seconds < 2e6 else 0


def supervise(program: list[str], seconds: float) -> int:
    """Run it, pass on its output, and return its exit status."""
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONIOENCODING": "utf-8:replace"}
    # The output is collected, so that time spent waiting for a pager does not count.
    with (
        subprocess.Popen(program, stdout=subprocess.PIPE, env=os.environ | settings, close_fds=False) as worker,
        _watched(worker.pid),
    ):
        try:
            output, _ = worker.communicate(timeout=seconds + GRACE_SECONDS if seconds else None)
        except subprocess.TimeoutExpired:
            return failed(too_slow(seconds), NO_ANSWER)
        except (KeyboardInterrupt, SystemExit) as stop:
            # So that it can keep what it has.
            worker.terminate()
            with suppress(subprocess.TimeoutExpired):
                worker.communicate(timeout=GRACE_SECONDS)
            return stop.code if isinstance(stop, SystemExit) and isinstance(stop.code, int) else INTERRUPTED
        finally:
            worker.kill()
    # FLINT and GMP abort when memory runs out.
    if not 0 <= worker.returncode <= INTERRUPTED:
        return failed(TOO_LARGE, NO_ANSWER)
    if output and (reason := _write(output.decode("utf-8", "replace").replace("\r\n", "\n"), sys.stdout)):
        return failed(f"cannot write to standard output: {reason}", BAD_INPUT)
    return worker.returncode


@contextmanager
def _watched(worker: int) -> Iterator[None]:
    """Should this process be killed in the meantime, the watchdog stops the worker."""
    script = os.path.join(os.path.dirname(__file__), "watchdog.py")
    program = [sys.executable, "-I", "-S", script, str(worker), str(GRACE_SECONDS)]
    quiet = subprocess.DEVNULL
    # A session of its own keeps the terminal's signals from it.
    with subprocess.Popen(program, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True) as dog:
        try:
            yield
        finally:
            dog.kill()


def _write(text: str, stream: TextIO | None) -> str | None:
    """Why it could not be written, if so."""
    if stream is None:
        return "it is closed"
    try:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
        print(text, end="", file=stream, flush=True)
    except OSError as error:
        # Python would complain, and change the exit status, when it flushes again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return "its reader has closed the pipe" if isinstance(error, BrokenPipeError) else error.strerror
    return None


def tell(message: str) -> None:
    """On standard error. If that cannot be written, the exit status has to say it all."""
    _write(f"rmtsym: {message}\n", sys.stderr)


def failed(message: str, status: int) -> int:
    tell(f"error: {message}")
    return status


def main() -> None:
    words = sys.argv[1:]
    for number in (signal.SIGTERM,) if sys.platform == "win32" else (signal.SIGTERM, signal.SIGHUP):
        # Under nohup a hang-up is ignored, and must stay so.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    sys.exit(supervise([sys.executable, "-P", "-m", "rmtsym.cli.main", *words], time_limit(words)))
