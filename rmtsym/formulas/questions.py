"""Text that could mean two things gets a question, and text about one eigenvalue a pointer."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rmtsym.errors import ParseError

EXTREMES = "`rmtsym extremes` (rmtsym.extremes) has the largest and the smallest eigenvalue"
NORM = f"a norm is not read. The square of the Frobenius norm is a trace, as in tr((S - I)^2); and {EXTREMES}"

_deferred: ContextVar[list[str] | None] = ContextVar("deferred", default=None)


def ask(question: str, text: str = "", position: int | None = None) -> None:
    """Raise the question. If questions are deferred it returns, and the caller goes on with one reading."""
    if (questions := _deferred.get()) is None:
        raise ParseError(f"ambiguous: {question}", text, position)
    questions.append(question)


@contextmanager
def deferred_questions() -> Iterator[list[str]]:
    """A context in which questions are only collected, in the list that it gives.

    It serves trial readings, and saved files of claims, which must open as they always did.
    """
    questions: list[str] = []
    token = _deferred.set(questions)
    try:
        yield questions
    finally:
        _deferred.reset(token)
