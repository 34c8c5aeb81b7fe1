"""Text that could mean two things gets a question."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rmtsym.errors import ParseError

_deferred: ContextVar[list[str] | None] = ContextVar("deferred", default=None)


def ask(question: str, text: str = "", position: int | None = None) -> None:
    """Raise the question. If questions are deferred it returns, and the caller goes on with one reading."""
    if (questions := _deferred.get()) is None:
        raise ParseError(f"ambiguous: {question}", text, position)
    questions.append(question)


@contextmanager
def deferred_questions() -> Iterator[list[str]]:
    """For a saved file of claims, which must open as it always did. The list collects what would have been asked."""
    questions: list[str] = []
    token = _deferred.set(questions)
    try:
        yield questions
    finally:
        _deferred.reset(token)
