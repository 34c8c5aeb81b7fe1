"""The verdict on one claim."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from rmtsym.display.notation import number_text, point_text
from rmtsym.display.page import Displayed, Page
from rmtsym.hints import Number

# The weakest first.
VERDICTS = ("wrong", "undecided", "agrees", "proved")


@dataclass(frozen=True, repr=False)
class Finding(Displayed):
    """The verdict on one claim: "proved", "agrees" (to `digits`), "wrong" or "undecided".

    A quoted constant in a file of claims has "rounds" if it is the true value to its last printed place. `read_as`
    says what the claim was compared with, if that has p in it, and `note` warns that it fails outside the domain.
    """

    quantity: str
    claim: sp.Expr
    verdict: str
    right: sp.Expr
    digits: int | None = None
    counterexample: dict[str, sp.Expr] | None = None
    claimed_value: Number | None = None
    right_value: Number | None = None
    difference: sp.Expr | None = None
    slip: str | None = None
    reason: str | None = None
    read_as: str | None = None
    note: str | None = None

    @property
    def ok(self) -> bool:
        return self.verdict in ("proved", "agrees", "rounds")

    def summary(self) -> str:
        return f"{self.quantity}: {self.verdict}" + (f" to {self.digits} digits" if self.verdict == "agrees" else "")

    def to_page(self) -> Page:
        page = Page()
        page.heading(self.summary())
        page.equation("claim", self.claim)
        if self.read_as:
            page.say(f"It was read as {self.read_as}.")
        if self.verdict == "wrong":
            page.equation("right", self.right)
            page.equation("claim - right", self.difference)
            shown = max(12, (self.digits or 0) + 4)
            claimed = "not a real number" if self.claimed_value is None else number_text(self.claimed_value, shown)
            where = f"At {point_text(self.counterexample)} the" if self.counterexample else "The"
            page.say(f"{where} claim is {claimed}, and the right value is {number_text(self.right_value, shown)}.")
        if self.slip or self.reason:
            page.say(f"Likely slip: {self.slip}." if self.slip else f"{self.reason}.")
        if self.note:
            page.say(f"{self.note}.")
        return page


def undecided(found: Finding, reason: str) -> Finding:
    """The same claim with its verdict withdrawn."""
    return Finding(found.quantity, found.claim, "undecided", found.right, reason=reason)


def say_assumed(page: Page, assumed: Sequence[str]) -> None:
    """A verdict is no better than what the derivation and its cross-check share."""
    if assumed:
        page.say("The derived formulas and their cross-check both assume that ", "; and that ".join(assumed), ".")
