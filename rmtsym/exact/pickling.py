"""Lets Arb's balls and mpmath's matrices be pickled and copied, as results hold them. Importing it is enough."""

import copyreg

import mpmath
from flint import acb, arb, ctx

Dyadic = tuple[int, int]


def _ball(middle: Dyadic, radius: Dyadic) -> arb:
    with ctx.workprec(middle[0].bit_length() + 64):
        return arb(middle, radius)


def _matrix(rows: list[list[mpmath.mpf]]) -> mpmath.matrix:
    return mpmath.matrix(rows)


def _dyadic(number: arb) -> Dyadic:
    mantissa, exponent = number.man_exp()
    return int(mantissa), int(exponent)


copyreg.pickle(arb, lambda ball: (_ball, (_dyadic(ball.mid()), _dyadic(ball.rad()))))
copyreg.pickle(acb, lambda ball: (acb, (ball.real, ball.imag)))
copyreg.pickle(mpmath.matrix, lambda matrix: (_matrix, (matrix.tolist(),)))
