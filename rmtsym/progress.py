"""Say what is being done once it has taken a while, on one line of a terminal or a notebook.

RMTSYM_PROGRESS=0 turns that off, and RMTSYM_PROGRESS=1 turns it on wherever standard error goes.
"""

import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

PATIENCE_SECONDS = 1.5
_TICK_SECONDS = 0.25
_BAR = 20
_local = threading.local()


def is_shown() -> bool:
    if setting := os.environ.get("RMTSYM_PROGRESS"):
        return setting != "0"
    return sys.stderr is not None and (sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"))


@contextmanager
def doing(activity: str) -> Iterator[None]:
    """Also a decorator. Activities nest, and the outermost one has the line."""
    stack: list[str] = vars(_local).setdefault("stack", [])
    watcher = None
    if not stack and threading.current_thread() is threading.main_thread() and is_shown():
        done = threading.Event()
        watcher = threading.Thread(target=_watch, args=(stack, done), daemon=True)
        watcher.start()
    stack.append(activity)
    try:
        yield
    finally:
        stack.pop()
        if watcher:
            done.set()
            watcher.join()


def reached(count: int, total: int) -> None:
    """Put a bar after the present activity."""
    filled = _BAR * count // total
    _local.stack[-1] = f"{_local.stack[-1].partition(' [')[0]} [{'#' * filled:.<{_BAR}}] {count}/{total}"


def _watch(stack: list[str], done: threading.Event) -> None:
    start, width = time.monotonic(), 0
    while not done.wait(_TICK_SECONDS if width else PATIENCE_SECONDS):
        line = f"rmtsym, {time.monotonic() - start:.0f} s: {'; '.join(dict.fromkeys(stack.copy()))}"
        line = line[: shutil.get_terminal_size().columns - 1]
        width = max(width, len(line))
        print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
    if width:
        print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
