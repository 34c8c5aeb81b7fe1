"""The scalar arguments of the functions in `stats`, checked. `what` is always the argument's name in an error."""

from __future__ import annotations

import math
import numbers
import re
import sys
from typing import SupportsFloat, cast

import numpy as np

from rmtsym.errors import DomainError, InputError, shown
from rmtsym.hints import Seed
from rmtsym.locking import exclusive

# The tails in which each alternative rejects: 1 is the upper, and −1 the lower.
_SIDES = {"greater": (1,), "less": (-1,), "two-sided": (1, -1)}


def as_number(value: object, what: str) -> float:
    """A finite float, from a number or from text such as "1/2"."""
    try:
        if isinstance(value, str) and re.search(r"[/\\^(]", value):
            # SymPy takes longer to load than most tests take to run.
            from rmtsym.formulas.values import to_real

            number = exclusive(float)(to_real(value, what))
        else:
            number = float(cast(SupportsFloat, value))
    except OverflowError:
        raise InputError(f"{what} is beyond the range of floats") from None
    except (TypeError, ValueError, ZeroDivisionError):
        raise InputError(f"{what} must be a number, not {shown(value)}") from None
    if not math.isfinite(number):
        raise InputError(f"{what} must be finite, not {number}")
    return number


def as_proportion(value: object, what: str) -> float:
    """A number strictly between 0 and 1, such as a level."""
    if not 0 < (number := as_number(value, what)) < 1:
        raise DomainError(f"{what} must lie strictly between 0 and 1, not {number:.15g}")
    return number


def as_count(value: object, what: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {shown(value)}")
    if int(value) > sys.float_info.max:
        raise InputError(f"{what} is beyond the range of floats")
    return int(value)


def as_kurtosis(value: object, kappa: int) -> float:
    """An excess kurtosis. `kappa` is 2 for real data and 1 for complex."""
    if (number := as_number(value, "kurtosis (or 'estimate')")) < -kappa:
        raise DomainError(f"a kurtosis of {number:.15g} is impossible: the excess kurtosis is at least {-kappa}")
    return number


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed of 0 or more, or a NumPy generator, not {shown(rng)}") from None


def asks_for_estimate(value: object) -> bool:
    """Whether it is the word "estimate". An array would compare with the word entry by entry."""
    return isinstance(value, str) and value == "estimate"


def sides_of(alternative: str) -> tuple[int, ...]:
    """The tails in which a test rejects: 1 for the upper and −1 for the lower."""
    if not isinstance(alternative, str) or alternative not in _SIDES:
        raise InputError(f"alternative must be one of {', '.join(_SIDES)}, not {shown(alternative)}")
    return _SIDES[alternative]
