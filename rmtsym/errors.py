"""Every error that rmtsym raises on purpose."""


class RmtsymError(Exception):
    """The base of every error raised on purpose."""


class InputError(RmtsymError, ValueError):
    """An argument is malformed, impossible, or past a stated limit."""


class ParseError(InputError):
    """Text could not be read. `position` counts characters from 1, where the fault has a place."""

    def __init__(self, message: str, text: str = "", position: int | None = None) -> None:
        self.position = position
        if position is not None:
            start = max(0, position - 40)
            excerpt = "".join(ch if ch.isprintable() else " " for ch in text[start : start + 76])
            message = f"at position {position}: {message}\n  {excerpt}\n  {' ' * (position - 1 - start)}^"
        super().__init__(message)


class DomainError(InputError):
    """The parameters lie where the result, or the theorem, does not hold."""


class UnsupportedError(InputError):
    """The request is meaningful, but this route has no answer to it."""


class NoAnswerError(RmtsymError, ArithmeticError):
    """The digits asked for were not reached within the limits."""


class TooLargeError(NoAnswerError):
    """Exact work would not fit into memory."""

    def __init__(self, *_: object) -> None:
        super().__init__(
            "the formulas grow past the limit on their size. Give numbers for some parameters, or take the terms of f "
            "apart as a list; `rmtsym value` (rmtsym.integrate) gives numbers for any analytic f"
        )


def too_flat(f: object) -> NoAnswerError:
    return NoAnswerError(
        f"the variance of {f} cannot be told from 0: f is constant on the support to all the digits tried. "
        "Take that constant out of f by hand, as in erfc(x) for 1 - erf(x)"
    )


def shown(value: object) -> str:
    """`repr(value)`, for a message. Python refuses to print an integer of thousands of digits."""
    try:
        return repr(value)
    except ValueError:
        return "a number that is too long to print"
