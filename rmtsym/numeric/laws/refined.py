"""A law's values to the digits asked for. Each is worked out at rising levels, until two in a row agree."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.hints import Number
from rmtsym.models.applicability import is_wishart
from rmtsym.models.base import Model
from rmtsym.models.steps import Chain, spikes_of, without_spikes
from rmtsym.numeric.arithmetic import FLOATS, Array, Precise, as_mpmath
from rmtsym.numeric.equations.stieltjes import StieltjesEquation
from rmtsym.numeric.kernels.wishart import PopulationKernels
from rmtsym.numeric.laws import bulk_of
from rmtsym.numeric.laws.base import Bulk
from rmtsym.numeric.laws.hermitian import ExpressionBulk
from rmtsym.numeric.laws.named import KernelBulk
from rmtsym.numeric.laws.spikes import Fate, fates, sample_fates
from rmtsym.numeric.lowering import lowered
from rmtsym.numeric.quadrature import FLOAT_DIGITS

_PRECISE_LEVELS, _FLOAT_LEVELS = 9, 17


class RefinedLaw:
    """A level has more digits than the one before, and more nodes for a continuous spectrum."""

    def __init__(self, model: Model, digits: int | None) -> None:
        self.model, self.digits = model, digits
        self._bulks: dict[int, Bulk] = {}

    def computed(self, work: Callable[[Bulk], Array]) -> np.ndarray:
        """The array that `work` makes: of mpmath numbers with the digits, or else of floats."""
        continuous = any(spectrum.is_continuous for spectrum in self.model.spectra())
        previous = None
        for level in range(_PRECISE_LEVELS if self.digits else _FLOAT_LEVELS):
            arithmetic = FLOATS if self.digits is None else Precise(self.digits + 12 * (level + 1) ** 1.5)
            with arithmetic.active():
                if level not in self._bulks:
                    self._bulks[level] = bulk_of(self.model, arithmetic, level)
                try:
                    found = work(self._bulks[level])
                except NoAnswerError:
                    if not continuous:
                        raise
                    # Too few nodes leave gaps in the support that the true law does not have.
                    continue
                if self.digits is None and not continuous:
                    return found
                tolerance = arithmetic.number(10) ** -((self.digits or FLOAT_DIGITS) + 1)
                if previous is not None and previous.shape == found.shape:
                    # In floats, what is tiny next to the rest cannot settle further than rounding.
                    floor = 0 if self.digits else 1e-14 * abs(found[np.isfinite(found)]).max(initial=0)
                    if ((found == previous) | (abs(found - previous) <= tolerance * abs(found) + floor)).all():
                        return np.array(list(map(as_mpmath, found)), dtype=object) if self.digits else found
                previous = found
        raise NoAnswerError("the values do not settle; ask for fewer digits, or move the point off the edge")

    def fates(self, chain: Chain) -> list[Fate]:
        """Where each spike's eigenvalue goes, for a chain that has this law. `Fate.edge` is left unset."""

        def table(bulk: Bulk) -> Array:
            """A row for each, with ∞ for a location or threshold that it does not have."""
            if is_wishart(chain) and without_spikes(chain) == without_spikes(lowered(self.model)):
                # The general route searches every gap: 0.3 s for 1,000 values against 1 ms, and it is quadratic.
                found = list(sample_fates(_equation(bulk), bulk.arithmetic.reals(spikes_of(chain))))
            else:
                found = fates(chain, bulk.arithmetic, bulk.level)
            rows = ((fate.spike, int(fate.distant), fate.location, fate.threshold) for fate in found)
            return bulk.arithmetic.reals([np.inf if x is None else x for row in rows for x in row])

        return [
            Fate(int(number), bool(distant), *(None if x == np.inf else x for x in places))
            for number, distant, *places in self.computed(table).reshape(-1, 4).tolist()
        ]

    def outliers(self) -> list[Number]:
        """Those of a matrix expression."""

        def places(bulk: Bulk) -> Array:
            assert isinstance(bulk, ExpressionBulk)
            return bulk.outliers()

        return self.computed(places).tolist()

    def least_deficits(self, power: int) -> list[Number]:
        """The least 1 − z′(u) between each two neighbouring population values, raised to `power`."""
        return self.computed(lambda bulk: _equation(bulk).least_deficits() ** power).tolist()


def _equation(bulk: Bulk) -> StieltjesEquation:
    assert isinstance(bulk, KernelBulk) and isinstance(bulk.kernels, PopulationKernels)
    return bulk.kernels.equation
