"""Results with a fault put in, to show that a check notices it."""

from dataclasses import replace


def altered(clt, **fields):
    """The limit theorem of one f, with other formulas for some of its fields or for its `domain`."""
    return replace(clt, **fields)
