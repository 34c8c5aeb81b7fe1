"""The report of a cross-check."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import sympy as sp

from rmtsym.checking.crosscheck.simulation import Measurement
from rmtsym.display.notation import number_text, point_text
from rmtsym.display.page import Displayed, Page
from rmtsym.hints import Number


@dataclass(frozen=True)
class Comparison:
    """One quantity at one point, by both routes, and the digits to which they agree."""

    quantity: str
    point: dict[str, sp.Expr]
    formula: Number
    integral: Number
    digits: int


@dataclass(frozen=True)
class PencilCheck:
    """The comparison with the Dyson equation of a chain's pencil: its `worst` quantity, or the `reason` for none.

    If it is `without_spikes`, the spikes' shift was left out on both sides.
    """

    requested: int
    worst: Comparison | None
    reason: str = ""
    without_spikes: bool = False

    @property
    def differs(self) -> bool:
        return self.worst is not None and self.worst.digits < self.requested

    def in_words(self) -> str:
        if self.worst is None:
            return f"not compared with the Dyson equation of a pencil: {self.reason}"
        where = f" at {point_text(self.worst.point)}" if self.worst.point else ""
        digits = min(self.worst.digits, self.requested)
        spikes = ", apart from spike_shift" if self.without_spikes else ""
        return f"the Dyson equation of its pencil, which has no steps, agrees to {digits} digits{where}{spikes}"


@dataclass(frozen=True, repr=False)
class Verification(Displayed):
    """The report of a cross-check.

    It is `ok` only if at every point both sides gave a value, and they agree to the digits asked for.
    `digits` is the worst agreement, found at `worst`. `failures` says where a side gave no value, and why.
    The quantities in `compared` were held `against` that. Both sides start from one limit theorem, and `assumed` has
    what else they share, which their agreement cannot confirm. A `simulation` can: it has a `Measurement` of each
    quantity, and `ok` then needs each of those to agree too. `pencils` has a `PencilCheck` for each matrix that is
    a chain of steps, and none of those may differ.
    """

    ok: bool
    digits: int
    requested: int
    points: tuple[dict[str, sp.Expr], ...]
    worst: Comparison | None
    failures: tuple[str, ...]
    against: str = "integration"
    compared: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    simulation: tuple[Measurement, ...] = ()
    pencils: tuple[PencilCheck, ...] = ()

    def with_pencils(self, checks: Sequence[PencilCheck]) -> Verification:
        return replace(self, ok=self.ok and not any(check.differs for check in checks), pencils=tuple(checks))

    def with_simulation(self, measurements: Sequence[Measurement], failures: Sequence[str]) -> Verification:
        agrees = bool(measurements) and not failures and all(item.verdict == "agrees" for item in measurements)
        return replace(
            self, ok=self.ok and agrees, simulation=tuple(measurements), failures=(*self.failures, *failures)
        )

    def __bool__(self) -> bool:
        return self.ok

    @property
    def disagrees(self) -> bool:
        """Whether two sides were seen to differ, as against one of them giving no value."""
        differs = self._integral_differs or any(check.differs for check in self.pencils)
        return differs or any(item.verdict == "differs" for item in self.simulation)

    @property
    def _integral_differs(self) -> bool:
        return self.worst is not None and self.digits < self.requested

    def to_page(self) -> Page:
        page = self._headline()
        for failure in self.failures:
            page.say(failure)
        if self.worst:
            page.say(f"compared: {', '.join(self.compared)}")
            page.say("both sides assume that ", "; and that ".join(["the limit theorem holds", *self.assumed]))
        for line in dict.fromkeys(check.in_words() for check in self.pencils if not check.differs):
            page.say(line)
        if self.worst and self.assumed and not self.simulation:
            what = "the rest" if any(check.worst for check in self.pencils) else "that"
            page.say(f"only drawn matrices can test {what}: --simulate, or verify(simulate=True)")
        for _, group in groupby(self.simulation, lambda item: item.point):
            page.extend(_simulated(list(group)))
        return page

    def _headline(self) -> Page:
        page, worst = Page(), self.worst
        if worst is None:
            page.say("NOT VERIFIED: nothing could be compared")
            return page
        where = f" at {point_text(worst.point)}" if worst.point else ""
        count = "1 point" if len(self.points) == 1 else f"{len(self.points)} points"
        agreement = f"{self.against} agrees to {self.digits} digits at {count} (worst: {worst.quantity}{where})"
        if self.ok:
            page.say("verified: ", agreement, ", and so do drawn matrices" if self.simulation else "")
        elif self._integral_differs:
            page.say(f"FAILED: {worst.quantity}{where} agrees to {self.digits} digits, not {self.requested}")
            page.equation("formula", number_text(worst.formula, self.requested))
            page.equation("integral", number_text(worst.integral, self.requested))
        elif found := next((check.worst for check in self.pencils if check.differs), None):
            page.say(f"FAILED: the Dyson equation of the pencil has another {found.quantity}, although {agreement}")
            if found.point:
                page.equation("at", point_text(found.point), ":")
            page.equation("formula", number_text(found.formula, 10))
            page.equation("pencil", number_text(found.integral, 10))
        elif self.disagrees:
            page.say(f"FAILED: drawn matrices differ from the formulas, although {agreement}")
        elif self.failures:
            page.say("NOT VERIFIED: the formulas agree where they were compared, but not everything could be")
        else:
            page.say(f"NOT VERIFIED: {agreement}, but drawn matrices are not yet near their limit")
        return page


def _simulated(measurements: list[Measurement]) -> Page:
    page, first = Page(), measurements[0]
    where = f" at {point_text(first.point)}" if first.point else ""
    page.say(f"simulated{where}, with standard errors from {first.draws} draws:")
    for item in measurements:
        size = ("extrapolated from p = " if item.dimensions[1:] else "p = ") + " and ".join(map(str, item.dimensions))
        page.equation(
            item.quantity,
            f"{item.simulated:.5g} ± {item.error:.2g} ({size}); formula {item.formula:.5g}: {item.verdict}",
        )
    return page
