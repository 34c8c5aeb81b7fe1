"""FLINT's polynomial rings by their number of variables, and the move of a polynomial from one to another."""

from collections.abc import Mapping
from functools import cache

from flint import fmpq_mpoly, fmpq_mpoly_ctx

# The terms up to which composing is about twice as quick as FLINT's projection.
_FEW_TERMS = 30


@cache
def ring(variables: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("g", variables), "lex")


@cache
def _generators(variables: int) -> tuple[fmpq_mpoly, ...]:
    return tuple(ring(variables).gens())


def moved(polynomial: fmpq_mpoly, variables: int, places: Mapping[int, int]) -> fmpq_mpoly:
    """The polynomial in a ring of so many variables. `places` has the new place of each variable that occurs."""
    target = ring(variables)
    if polynomial.is_constant():
        return target.constant(polynomial.leading_coefficient())
    if len(polynomial) > _FEW_TERMS:
        return polynomial.project_to_context(target, places)
    generators = _generators(variables)
    if len(polynomial) > 1:
        images = (generators[places.get(place, 0)] for place in range(polynomial.context().nvars()))
        return polynomial.compose(*images, ctx=target)
    term = target.constant(polynomial.leading_coefficient())
    for place, power in enumerate(polynomial.monomial(0)):
        if power:
            term *= generators[places[place]] ** power
    return term
