"""The report of a cross-check."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from rmtsym.checking.crosscheck.comparison import Outcome
from rmtsym.display.notation import number_text, point_text
from rmtsym.display.page import Displayed, Page
from rmtsym.hints import Number


@dataclass(frozen=True)
class Comparison:
    """One quantity at one point, by both routes, and the digits to which they agree."""

    quantity: str
    point: dict[str, Any]
    formula: Number
    integral: Number
    digits: int


@dataclass(frozen=True, repr=False)
class Verification(Displayed):
    """`ok` only if at every point both sides gave a value, and they agree to the digits asked for.

    `digits` is the worst agreement, found at `worst`. `failures` says where a side gave no value, and why.
    `against` says what the formulas were compared with.
    """

    ok: bool
    digits: int
    requested: int
    points: tuple[dict[str, Any], ...]
    worst: Comparison | None
    failures: tuple[str, ...]
    against: str = "integration"

    @staticmethod
    def of(outcome: Outcome, requested: int, joint: bool, against: str) -> Verification:
        def named(point: dict[Any, Any]) -> dict[str, Any]:
            return {symbol.name: value for symbol, value in point.items()}

        least = min(outcome.agreements, key=lambda agreement: agreement.digits, default=None)
        worst = least and Comparison(
            least.key.label(joint), named(least.point), least.formula, least.integral, least.digits
        )
        digits = worst.digits if worst else 0
        ok = digits >= requested and not outcome.failures
        return Verification(
            ok, digits, requested, tuple(map(named, outcome.points)), worst or None, tuple(outcome.failures), against
        )

    def __bool__(self) -> bool:
        return self.ok

    @property
    def disagrees(self) -> bool:
        """Whether the two sides were seen to differ, as against one of them giving no value."""
        return self.worst is not None and self.digits < self.requested

    def to_page(self) -> Page:
        page, worst = Page(), self.worst
        where = f" at {point_text(worst.point)}" if worst and worst.point else ""
        count = f"{len(self.points)} point{'s' * (len(self.points) != 1)}"
        if worst and self.ok:
            page.say(
                f"verified: {self.against} agrees to {self.digits} digits at {count} (worst: {worst.quantity}{where})"
            )
        elif worst and self.disagrees:
            page.say(f"FAILED: {worst.quantity}{where} agrees to {self.digits} digits, not {self.requested}")
            page.equation("formula", number_text(worst.formula, self.requested))
            page.equation("integral", number_text(worst.integral, self.requested))
        else:
            page.say(f"NOT VERIFIED: {len(self.failures)} of {count} could not be compared")
        for failure in self.failures:
            page.say(failure)
        return page
