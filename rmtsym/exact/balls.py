"""Moved: see `rmtsym.walk` and `rmtsym.evaluation`."""

from rmtsym.evaluation.values import balls_at as Balls  # noqa: F401
from rmtsym.walk import parts_of, symbols_of  # noqa: F401
