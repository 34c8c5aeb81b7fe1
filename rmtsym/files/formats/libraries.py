"""Other projects' parsers: loading the optional ones, and saying truly why one failed."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from rmtsym.errors import InputError

_UNSUPPORTED = re.compile(r"(?i)support|implement|encod|encrypt|password")


def library(name: str, kind: str) -> ModuleType:
    """An optional package that reading this `kind` of file needs, or an error that says how to get it."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"reading {kind} needs the package {name.split('.')[0]}; install it, or rmtsym's extra `files`"
        ) from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """A context for another project's parser, which silences its warnings and turns its errors into ours.

    Parsers raise what they like, both on a damaged file and on a sound one that is beyond them. The warning filters
    belong to the whole process, so the caller must be `exclusive`: two threads here would restore each other's.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).strip().split("\n")[0][:120] or type(error).__name__
        if isinstance(error, NotImplementedError | RecursionError) or _UNSUPPORTED.search(cause):
            raise InputError(
                f"it uses a part of {kind} that is not supported ({cause}); save the table alone, or as CSV"
            ) from None
        raise InputError(f"it is damaged or cut short, and cannot be read as {kind} ({cause}); save it again") from None
