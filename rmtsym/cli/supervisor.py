"""The entry point. It runs the command in a second process, as nothing can interrupt FLINT from inside its own.

Only the standard library is imported here, so that this costs little.
"""

import io
import os
import signal
import subprocess
import sys
from contextlib import suppress
from itertools import pairwise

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
    with subprocess.Popen(program, stdout=subprocess.PIPE, env=os.environ | settings, close_fds=False) as worker:
        try:
            output, _ = worker.communicate(timeout=seconds + GRACE_SECONDS if seconds else None)
        except subprocess.TimeoutExpired:
            return _failed(too_slow(seconds))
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
        return _failed(TOO_LARGE)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        print(output.decode("utf-8", "replace").replace("\r\n", "\n"), end="", flush=True)
    except BrokenPipeError:
        # Python would complain when it flushes again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return worker.returncode


def _failed(message: str) -> int:
    print(f"rmtsym: error: {message}", file=sys.stderr)
    return NO_ANSWER


def main() -> None:
    words = sys.argv[1:]
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.exit(supervise([sys.executable, "-P", "-m", "rmtsym.cli.main", *words], time_limit(words)))
