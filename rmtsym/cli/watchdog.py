"""Stops the worker if the command is killed outright, and so cannot do that itself.

It is run as a script, with the worker's process id and the seconds of grace. Its standard input is a pipe that only
the command holds open. A thread of the worker would not do, as none runs while FLINT does.
"""

import os
import signal
import sys
import time

_POLL_SECONDS = 0.05


def stop(worker: int, grace: float) -> None:
    """Gently first, so that it can keep what it has."""
    os.kill(worker, signal.SIGTERM)
    if sys.platform == "win32":
        return
    end = time.monotonic() + grace
    while time.monotonic() < end:
        time.sleep(_POLL_SECONDS)
        # This raises once the worker is gone.
        os.kill(worker, 0)
    os.kill(worker, signal.SIGKILL)


def main() -> None:
    sys.stdin.buffer.read()
    try:
        stop(int(sys.argv[1]), float(sys.argv[2]))
    except OSError:
        return


if __name__ == "__main__":
    main()
