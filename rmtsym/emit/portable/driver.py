"""How exported Python runs its functions on arrays. The other languages take one point at a time."""

from collections.abc import Callable

import numpy as np

from rmtsym.emit.portable.arithmetic import AIM, Ball, Real, ball, ball_tighter, ball_within


def ball_at(function: Callable[..., Real], points: np.ndarray, precise: int) -> Real:
    """The function at `points`, which has a column for each. A single point goes as numbers, which is quicker."""
    return function(*(ball(row if len(row) > 1 else row[0], precise) for row in points), precise)


def ball_inside(inside: Callable[..., Real], points: np.ndarray) -> np.ndarray:
    """For each point 1 if it is in the domain, 0 if not, and 0.5 if that cannot be told."""
    truth = 0.5 * np.isfinite(points).all(axis=0)
    for precise in (0, 1):
        if (doubtful := truth == 0.5).any():
            truth[doubtful] = ball_at(inside, points[:, doubtful], precise)
    return truth


def ball_fields(fields: Callable[..., list[Ball]], count: int, points: np.ndarray) -> Ball:
    """The fields, a row for each, in precise balls where one needs them. Blocks of points stay in the cache."""
    best = Ball(np.zeros((count, points.shape[1])), 0.0, np.full((count, points.shape[1]), np.nan), 0)
    for precise in (0, 1):
        pending = np.flatnonzero(~ball_within(best, AIM).all(axis=0))
        for start in range(0, len(pending), 8192):
            block = pending[start : start + 8192]
            for row, found in enumerate(ball_at(fields, points[:, block], precise)):
                better = ball_tighter(found, Ball(best.high[row, block], 0.0, best.radius[row, block], 0))
                best.high[row, block], best.radius[row, block] = better.high, better.radius
    return best
