"""Signal that comes of a linear relation among the columns, and of nothing that they measure."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rmtsym.stats.counting.components import Components
from rmtsym.stats.counting.parallel import parallel_cutoff

# Rounded data keep a relation only nearly: it may have this share of the median eigenvalue.
_ROUNDED = 1e-3
_MOST_NAMED = 5


def about_constraints(
    data: Components, count: int, alpha: float, names: Sequence[str], count_of: Callable[[Components], int]
) -> Iterator[str]:
    """A caution that a linear relation among the columns makes signal.

    `names` are those of the columns that vary, and `count_of` counts other data in the same way.
    """
    if 2 * data.dimension <= data.p:
        yield (
            f"low rank: the data vary in only {data.dimension} directions, and the count takes the weakest for noise. "
            f"If the data have no noise, all {data.dimension} are signal"
        )
        return
    if not count or (relations := _relations(data)).shape[1] <= data.has_one_sum:
        return
    weights = (relations[:, 0] / relations[np.argmax(abs(relations[:, 0])), 0]).real
    if data.p > 2 and relations.shape[1] == 1 and weights.min() > _ROUNDED:
        cutoff = parallel_cutoff(_spectrum_of_one_sum(data, weights), data.n, data.kappa, alpha)
        # That cutoff takes the spectrum for known, and this one is estimated, so two standard errors are added.
        if data.values[count - 1] <= cutoff * (1 + 2 * (data.kappa / data.n) ** 0.5):
            yield (
                "constraint: on other scales the columns have one sum in every row, and on these that alone can make "
                "an eigenvalue as large as the last one counted. Fit them on the scales that give one sum"
            )
        return
    if (made := redundant_columns(data)).size and (without := count_of(data.without(made))) < count:
        listed = ", ".join(names[k] for k in made[:_MOST_NAMED]) + (", …" if len(made) > _MOST_NAMED else "")
        subject, pronoun = (f"column {listed} is", "it") if len(made) == 1 else (f"columns {listed} are", "them")
        yield f"constraint: {subject} made from others, which makes signal. Without {pronoun} the count is {without}"


def _relations(data: Components) -> np.ndarray:
    """The linear relations among the standardised columns, each as a column of weights.

    One that holds only nearly counts only with many rows, as with few a small eigenvalue can be chance.
    """
    if data.correlation_axes is None:
        return np.zeros((data.p, 0))
    values, axes = data.correlation_axes
    nearly = int((values < _ROUNDED * np.median(values)).sum()) if data.n >= max(2 * data.p, 20) else 0
    return axes[:, : max(nearly, data.p - data.dimension)]


def _spectrum_of_one_sum(data: Components, weights: np.ndarray) -> np.ndarray:
    """The spectrum of independent columns whose rows were centred, scaled to the data's variances.

    Centring leaves the variance ψ(1 − 2/p) + mean(ψ)/p of ψ, and the squared `weights` are those variances.
    """
    p, squares = data.p, weights**2
    before = ((squares - squares.mean() / (p - 1)) / (1 - 2 / p)).clip(_ROUNDED * squares.min())
    centred = np.diag(before) - (before[:, None] + before - before.mean()) / p
    scales = np.sqrt(data.variances / centred.diagonal())
    return np.linalg.eigvalsh(centred * np.outer(scales, scales))[1:]


def redundant_columns(data: Components) -> np.ndarray:
    """The columns that are made from others, as a total is. Of two copies it is the later.

    They have the most weight in the relations, so a pivoted QR decomposition picks them first.
    """
    from scipy.linalg import qr

    relations = _relations(data)
    if not 0 < (count := relations.shape[1] - data.has_one_sum) < data.p - 2:
        return np.zeros(0, dtype=int)
    preference = 1 + 1e-6 * np.linspace(0, 1, len(relations))
    return np.sort(qr(relations.T * preference, mode="r", pivoting=True)[1][:count])
