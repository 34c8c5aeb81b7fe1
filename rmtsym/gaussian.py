"""Exact moments for Gaussian data at finite n and p."""

from rmtsym.stats.exact_moments import *  # noqa: F403
from rmtsym.stats.exact_moments import __all__ as __all__
