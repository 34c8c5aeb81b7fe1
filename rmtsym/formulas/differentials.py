"""The differential of an integral in text: dH(t), H(dt) and dH over a spectrum, and dt between limits."""

import re
from typing import NamedTuple

from rmtsym.formulas.names import GREEK, GREEK_WORDS, canonical

_SPACE = r"(?:\s|\\[,;:! ])*"
_UPRIGHT_D = r"(?:\\(?:mathrm|text|textrm|operatorname|mathop)\s*(?:\{\s*d\s*\}|d)|\{\\rm\s+d\}|\\dd?(?![a-zA-Z]))"
_D = rf"(?:{_UPRIGHT_D}|d)"
_GREEK = rf"\\(?:var)?(?:{'|'.join(sorted(GREEK_WORDS))})(?![a-zA-Z])|[{''.join(GREEK)}]"
_SUBSCRIPT = r"(?:_(?:\{[\w\\,]+\}|\\[a-zA-Z]+|\w)|[0-9]+)?'?"
_VARIABLE = rf"(?P<variable>(?:{_GREEK}|tau|lambda|lam|[A-Za-z]){_SUBSCRIPT})"
_MEASURE = rf"(?P<measure>(?:{_GREEK}|[A-Z]){_SUBSCRIPT})"
_OPEN, _CLOSE = rf"{_SPACE}(?:\\left)?\({_SPACE}", rf"{_SPACE}(?:\\right)?\)"
_TIMES = rf"(?:(?:\*|\\cdot){_SPACE})?"

_OVER_SPECTRUM = [
    re.compile(rf"{_TIMES}{_D}{_SPACE}{_MEASURE}{_OPEN}{_VARIABLE}{_CLOSE}"),
    re.compile(rf"{_TIMES}{_MEASURE}{_OPEN}{_D}{_SPACE}{_VARIABLE}{_CLOSE}"),
]
_BARE = re.compile(rf"{_TIMES}(?:{_UPRIGHT_D}{_SPACE}|d)(?P<measure>[A-Z]{_SUBSCRIPT})")
# With a space after it and no thin space before it, d is a letter like any other.
_BETWEEN_LIMITS = re.compile(rf"{_TIMES}(?:(?:{_UPRIGHT_D}|(?<=\\,)d|(?<=\\, )d){_SPACE}|d){_VARIABLE}")


class Differential(NamedTuple):
    """A differential in a text, and the place where it ends. `measure` is empty for dt, and `variable` for dH."""

    measure: str
    variable: str
    end: int


def differential_at(text: str, index: int, has_limits: bool) -> Differential | None:
    for pattern in (*_OVER_SPECTRUM, _BETWEEN_LIMITS if has_limits else _BARE):
        if match := pattern.match(text, index):
            measure, variable = (_name(match.groupdict().get(part, "")) for part in ("measure", "variable"))
            return Differential(measure, variable, match.end())
    return None


def _name(written: str) -> str:
    return canonical(re.sub(r"\\var|[\\{}_,]", "", written))
