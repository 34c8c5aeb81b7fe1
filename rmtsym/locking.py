"""One thread at a time in the exact and high-precision work.

mpmath's and FLINT's precisions belong to the whole process, and SymPy changes mpmath's too. Every public entry that can
reach them holds one lock.
"""

import os
import threading
from collections.abc import Callable
from functools import cached_property, wraps
from inspect import isfunction
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_SPECIAL = ("__init__", "__call__", "__getitem__", "__repr__", "_repr_markdown_")
_lock = threading.RLock()


def _renew_lock() -> None:
    """The thread that held it does not live on in a forked child."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def exclusive(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    @wraps(function)
    def locked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with _lock:
            return function(*arguments, **keywords)

    return locked


class Exclusive:
    """Makes the public methods and properties of its subclasses `exclusive`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, member in list(vars(cls).items()):
            if name.startswith("_") and name not in _SPECIAL:
                continue
            if isfunction(member):
                setattr(cls, name, exclusive(member))
            elif isinstance(member, staticmethod):
                setattr(cls, name, staticmethod(exclusive(member.__func__)))
            elif isinstance(member, property | cached_property):
                setattr(cls, name, property(exclusive(member.__get__), doc=member.__doc__))
