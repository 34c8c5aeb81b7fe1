"""What the commands that derive formulas print after them: their numbers, and their cross-check."""

from __future__ import annotations

from typing import NamedTuple

from rmtsym.checking.crosscheck.report import Verification
from rmtsym.cli import records
from rmtsym.cli.options import values_for
from rmtsym.cli.supervisor import CHECK_FAILED, DONE, NO_ANSWER
from rmtsym.display.page import Page
from rmtsym.errors import InputError
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.results import Numbers, Record
from rmtsym.theorems.symbolic_result import SymbolicResult


class Confirmation(NamedTuple):
    """The options --at, --digits, --verify and --simulate."""

    at: list[str] | None
    digits: int
    verify: bool
    simulate: bool

    def add(self, result: SymbolicResult[Quantity, Numbers], page: Page, data: Record) -> Verification | None:
        """Add the result's numbers, if it has any, and its cross-check to the page and the data. Return the latter."""
        if self.at or not result.parameters:
            values = result.evaluate(self.digits, **values_for(result.model, self.at))
            data["values"] = records.numbers(values, self.digits)
            page.say(f"as numbers, at {', '.join(self.at)}:" if self.at else "as numbers:")
            page.extend(values.to_page())
        if not self.verify:
            if self.simulate:
                raise InputError("--simulate is part of the cross-check; leave --no-verify out")
            return None
        report = result.verify(self.digits, simulate=self.simulate)
        page.extend(report.to_page())
        data["verification"] = records.verification(report)
        return report


def status_of(*reports: Verification | None) -> int:
    """The exit status after these cross-checks. None is one that was not asked for."""
    failed = [report for report in reports if report is not None and not report.ok]
    if any(report.disagrees for report in failed):
        return CHECK_FAILED
    return NO_ANSWER if failed else DONE
