"""`estimate_population`: the eigenvalues of Σ, from a fit that is checked against the data."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.hints import Groups
from rmtsym.progress import doing
from rmtsym.stats.population.examination import Estimated, Examined, examined
from rmtsym.stats.population.rows import Tails, independent_rows, scales_of

if TYPE_CHECKING:
    from rmtsym.models.spectrum import Spectrum
    from rmtsym.stats.population.fitting import Population

# A fit to rescaled rows is kept if held-out rows have its variances to within this factor.
_AGREEMENT = 2


@documented()
@doing("estimating the population")
def estimate_population(x: ArrayLike, *, mean: ArrayLike | None = None, groups: Groups = None) -> Spectrum:
    """Estimate the p eigenvalues of Σ. Their sum is the trace of S, and p may exceed n.

    Returns
    -------
    Spectrum
        With the `eigenvalues`, ascending. It can be a `population`, as for `law` and `power`. Its `notes` say what was
        left out or rescaled. Its `cautions` say what is in doubt, and each is also given as a RuntimeWarning.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((300, 100))
    >>> bool(abs(rs.stats.estimate_population(x).eigenvalues - 1).mean() < 0.05)
    True
    """
    from rmtsym.models.spectra.atoms import Eigenvalues

    found = estimated_eigenvalues(examined(x, mean, groups))
    found.warn()
    spectrum = Eigenvalues.of_floats(found.values, "the estimate")
    spectrum.dimension, spectrum.notes, spectrum.cautions = len(found.values), found.notes, found.cautions
    return spectrum


def estimated_eigenvalues(data: Examined) -> Estimated:
    """The eigenvalues that `estimate_population` gives, with its notes and cautions."""
    from rmtsym.stats.population.fitting import Population

    notes, cautions = list(data.notes), list(data.cautions)
    if data.tails is Tails.SHARED and (population := _on_one_scale(data)):
        notes.append(f"{data.tails.value}, so they were brought to one scale")
    else:
        population = Population.of(data.sample.residuals, data.free_rows)
        if data.tails in (Tails.OWN, Tails.SHARED):
            cautions.append(f"heavy tails: {data.tails.value}, so the estimate is too spread; shrink allows for that")
        elif population.complaint:
            suspect = "check n" if not data.sample.has_rows else "check whether the data were whitened or filtered"
            cautions.append(f"poor fit: {population.complaint}, so the estimate is rough; {suspect}")
    values, limits = population.restrained(population.values)
    values = np.r_[np.zeros(data.subspace.p - len(values)), values * (data.trace / values.sum())]
    return Estimated(values, tuple(notes), (*cautions, *limits))


def _on_one_scale(data: Examined) -> Population | None:
    """The fit to rescaled rows, unless the data contradict it, as they do if the large rows have another covariance."""
    from rmtsym.stats.population.fitting import Population
    from rmtsym.stats.population.held_out import held_out_variances

    rows = independent_rows(data.sample)
    scales = scales_of(rows, data.sample)
    population = Population.of(rows / scales[:, None], data.free_rows)
    ratios = population.variances() / held_out_variances(rows, scales, data.rank).clip(1e-300)
    # Each is relative to its mean, which the largest may decide, so they are compared through their middle.
    agrees = (abs(np.log(ratios / np.median(ratios))) < np.log(_AGREEMENT)).all()
    return population if agrees and not population.complaint else None
