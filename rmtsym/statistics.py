"""The usual statistics by name. Pass an entry, or its name as text, wherever an f is taken."""

from rmtsym.theorems.requests.named_statistics import *  # noqa: F403
from rmtsym.theorems.requests.named_statistics import __all__ as __all__
