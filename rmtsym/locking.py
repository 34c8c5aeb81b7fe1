"""One thread at a time in the exact and high-precision work.

mpmath's and FLINT's precisions belong to the whole process, and SymPy changes mpmath's too. Every entry that the
manual names, and that can reach them, holds one lock.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# By process: the thread that held the parent's lock does not live on in a forked child.
_locks: dict[int, threading.RLock] = {}


def lock() -> threading.RLock:
    return _locks.get(os.getpid()) or _locks.setdefault(os.getpid(), threading.RLock())


def exclusive(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    @wraps(function)
    def locked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with lock():
            return function(*arguments, **keywords)

    return locked
