"""Whether a matrix of balls has a spectral radius below 1."""

from flint import acb_mat, arb, ctx


def is_contracting(matrix: acb_mat) -> bool | None:
    """True or False if that is proved for every matrix in the balls; otherwise None.

    The radius of A is below 1 if that of the moduli of some power's entries is. That is the least norm which the
    power has after a diagonal scaling, so entries of any size do no harm. It is above 1 if a power's trace is large.
    """
    size = matrix.nrows()
    for _ in range(ctx.prec):
        moduli = [[entry.abs_upper() for entry in row] for row in matrix.tolist()]
        if _has_positive_pivots(moduli):
            return True
        trace = matrix.trace()
        if abs(trace) >= size:
            return False
        if not trace.rad() < size:
            return None
        matrix = matrix * matrix
    return None


def _has_positive_pivots(rows: list[list[arb]]) -> bool:
    """Whether elimination in 1 − B meets positive pivots only, which for B ≥ 0 means a spectral radius below 1."""
    while rows:
        (corner, *top), *others = rows
        if not corner < 1:
            return False
        top = [entry / (1 - corner) for entry in top]
        rows = [
            row if first.is_zero() else [entry + first * above for entry, above in zip(row, top, strict=True)]
            for first, *row in others
        ]
    return True
