"""Results with a fault put in, to show that a check notices it."""

from dataclasses import replace

from rmtsym.theorems.symbolic_result import quantity_of


def altered(clt, domain=None, **fields):
    """The limit theorem of one f, with other formulas for some of its fields or for its `domain`."""
    theorem = quantity_of(clt)
    entries = {key: fields.get(key.label(False), formula) for key, formula in theorem.entries.items()}
    return type(clt)(replace(theorem, entries=entries, domain=theorem.domain if domain is None else domain))
