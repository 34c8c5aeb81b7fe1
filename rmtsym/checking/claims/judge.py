"""Decide a claim on the whole of what was asked: in every regime, and for a generic spectrum on several."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from rmtsym.checking.claims.coverage import Coverage, Gap, require_a_point
from rmtsym.checking.claims.fields import Powers, names_in, powers_of
from rmtsym.checking.claims.findings import VERDICTS, Finding, undecided
from rmtsym.checking.claims.letters import Letters
from rmtsym.checking.claims.matrix_letters import letters_for
from rmtsym.checking.claims.readings import other_solution
from rmtsym.checking.claims.slips import SOME_SIZE
from rmtsym.checking.claims.spectra import examples, kink_in, symbols_in_f
from rmtsym.checking.claims.trial import Trial, named_point, tidied
from rmtsym.checking.crosscheck.comparison import agreeing_digits
from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.checking.proofs.breaks import JUMPS, deciding, nodes_of
from rmtsym.checking.proofs.proof import is_formally_zero
from rmtsym.checking.proofs.unknowns import PositiveSolution
from rmtsym.display.notation import number_text, point_text, text_of
from rmtsym.errors import DomainError, NoAnswerError, RmtsymError
from rmtsym.evaluation.values import evaluate, holds, is_finite_at
from rmtsym.exact.fixed_points import parts_within
from rmtsym.exact.solutions import LongSolution, NotRationalError, Solution
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.names import identity
from rmtsym.hints import Formula
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.analytic import Analytic
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.question import generic_spectra, parameters_of
from rmtsym.theorems.requests.request import USUAL_NAMES


class Judge:
    """Decides claims about one theorem, which it first cross-checks: a verdict is no better than that formula."""

    def __init__(self, theorem: Quantity, definitions: Definitions, digits: int, powers: Powers | None = None) -> None:
        self.theorem, self.digits, self.letters = theorem, digits, letters_for(theorem, definitions)
        self.powers = powers_of(theorem) if powers is None else powers
        # The fields that have been claimed, and the theorems cut down to those.
        self._names = {"center"}
        self._parts: dict[Quantity, Quantity] = {}

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage(self.theorem, self.letters.means)

    @cached_property
    def _other_regimes(self) -> list[Letters]:
        return [letters_for(regime, self.letters.definitions) for regime in self.coverage.regimes[1:]]

    def findings(self, claims: Mapping[str, Formula]) -> dict[str, Finding]:
        """The verdict on each claim, by its label."""
        if not (names := names_in(claims)) <= self._names:
            self._names, self._parts = self._names | names, {}
        return {label: self._finding(label, given) for label, given in claims.items()}

    def _finding(self, label: str, given: Formula) -> Finding:
        found = self._as_read(label, given)
        if found.verdict == "wrong":
            found = self._with_spikes(found, given)
        if found.verdict == "wrong" and (condition := self._excluding(found.counterexample or {})):
            reason = (
                f"it fails at {point_text(found.counterexample or {})}, which {condition} in where leaves out. "
                "Conditions there only choose among the solutions of an equation; give it in assume"
            )
            return undecided(found, reason)
        return found

    def _excluding(self, counterexample: dict[str, sp.Expr]) -> str | None:
        """A condition in `where` that is on the parameters alone, and that this point does not meet."""
        point = {s: counterexample[s.name] for s in self.theorem.space.parameters if s.name in counterexample}
        for text in self.letters.definitions.conditions:
            with suppress(RmtsymError):
                condition = self.letters.condition(text)
                is_plain = not condition.has(Solution, LongSolution) and condition.free_symbols <= set(point)
                if is_plain and condition.free_symbols and not holds(condition, point):
                    return text
        return None

    def _with_spikes(self, wrong: Finding, given: Formula) -> Finding:
        """The finding with the spikes in Hₙ, as papers have it. It was first read as the bulk, as a limit needs."""
        if not self.letters.may_mean_spikes:
            return wrong
        judge = copy(self)
        judge.letters = self.letters.with_spikes()
        judge._other_regimes = [letters.with_spikes() for letters in self._other_regimes]  # noqa: SLF001
        note = "H_n was read as the spectrum with the spikes in it. With the bulk alone the claim fails"
        try:
            found = judge._as_read(wrong.quantity, given)  # noqa: SLF001
        except RmtsymError as error:
            found = undecided(wrong, str(error))
        return wrong if found.verdict == "wrong" else replace(found, note=". ".join(filter(None, (note, found.note))))

    def _as_read(self, label: str, given: Formula) -> Finding:
        trial = self._trials(self.letters, label, given)[0]
        try:
            self._require_confirmed(self.theorem)
            whole = trial.rescaled(self.powers) or trial.with_dimension()
        except NoAnswerError as error:
            return Finding(label, trial.written, "undecided", self.letters.right(label), reason=str(error))
        quantity = whole[1].quantity if whole else label
        findings = []
        for found in self._findings(quantity, given):
            findings.append(found)
            if found.verdict == "wrong":
                break
        weakest = min(findings, key=lambda found: (VERDICTS.index(found.verdict), found.digits or 0))
        if weakest.verdict == "wrong" and weakest is not findings[0] and findings[0].ok:
            own = text_of(self.coverage.narrowing)
            hint = "" if self.coverage.narrowing.has(Analytic) else f"; say so with --assume '{own}'"
            weakest = replace(weakest, slip=f"it is true only for {own}{hint}")
        if weakest.ok:
            weakest = replace(weakest, right=findings[0].right, note=self._beyond(quantity, given))
        return replace(weakest, quantity=label, read_as=whole and f"{whole[0]}, {quantity}")

    def _findings(self, quantity: str, given: Formula) -> Iterator[Finding]:
        """One finding for each regime, and one for each gap that is amiss."""
        yield (first := self._in_regime(self.letters, quantity, given))
        if not self.coverage.is_assumed:
            return
        for letters in self._other_regimes:
            try:
                self._require_confirmed(letters.theorem)
                yield self._in_regime(letters, quantity, given)
            except RmtsymError as error:
                reason = f"for {text_of(letters.theorem.space.domain)}, {error}"
                yield undecided(first, reason)
        for gap in self.coverage.gaps:
            if found := self._in_gap(gap, quantity, given):
                yield found

    def _claimed_part(self, theorem: Quantity) -> Quantity:
        """The theorem without the fields that nobody claims, if it derives each only when that is read."""
        if not isinstance(theorem, PencilTheorem):
            return theorem
        if theorem not in self._parts:
            entries = {key: theorem.entries[key] for key in theorem.entries if key.name in self._names}
            self._parts[theorem] = replace(theorem, entries=entries)
        return self._parts[theorem]

    def _require_confirmed(self, theorem: Quantity) -> None:
        if not (report := self._claimed_part(theorem).cross_checked):
            require_a_point(theorem.space)
            worst = report.worst if report.disagrees else None
            cause = f"its {worst.quantity} differs at {point_text(worst.point)}" if worst else report.failures[0]
            raise NoAnswerError(f"our own formula was not confirmed by its cross-check: {cause.rstrip('.')}")

    def _trials(self, letters: Letters, quantity: str, given: Formula) -> list[Trial]:
        """One trial; or one for each of several spectra, if the claim or the formula needs more than moments."""
        model = letters.theorem.model
        try:
            trial = Trial(letters, quantity, given, self.digits)
            symbols = {spectrum.symbol for spectrum in generic_spectra(model)} - model.free_symbols
            if not symbols & (set(trial.space.parameters) - symbols_in_f(letters.theorem)):
                return [trial]
        except NotRationalError:
            if not generic_spectra(model):
                raise
        taken = symbols_in_f(letters.theorem)
        return [
            Trial(letters.on(example), quantity, given, self.digits)
            for example in examples(model, taken, letters.means)
        ]

    def _in_regime(self, letters: Letters, quantity: str, given: Formula) -> Finding:
        trials = self._trials(letters, quantity, given)
        if len(trials) == 1:
            return trials[0].finding()
        right, findings = letters.right(quantity), []
        for trial in trials:
            findings.append(found := trial.finding(at_points=True))
            if not found.ok:
                return replace(found, right=right)
        if self._is_identity(letters, quantity, given):
            return Finding(quantity, findings[0].claim, "proved", right)
        if (kink := self._kink(letters, quantity, given)) is not None:
            return self._on_extreme_spectra(letters, quantity, given) or undecided(
                replace(findings[0], right=right),
                f"{text_of(kink)} may change its case with the spectrum, so the spectra that were tried say "
                "nothing of others. Write the case that is meant, or give the model a spectrum",
            )
        reason = (
            f"It was compared at points spread over the domain, for each of {len(trials)} spectra with two to four "
            "values. That is no proof for every spectrum"
        )
        digits = min(found.digits or self.digits for found in findings)
        return Finding(quantity, findings[0].claim, "agrees", right, digits, reason=reason)

    def _kink(self, letters: Letters, quantity: str, given: Formula) -> sp.Expr | None:
        """A part of the claim, or of a definition in it, whose case may depend on the spectrum."""
        own = letters.on(self.coverage.example)
        own.used = {}
        written = Trial(own, quantity, given, self.digits).written
        plain = {
            *USUAL_NAMES,
            *(identity(s.name) for s in parameters_of(self.theorem.question.functions, self.theorem.model)),
        }
        for _ in own.used:
            plain |= {
                name
                for name, value in own.used.items()
                if value.free_symbols and not value.atoms(AppliedUndef) and name in own.definitions.by_name
                if all(identity(symbol.name) in plain for symbol in value.free_symbols)
            }
        return kink_in(sp.Tuple(written, *own.used.values()), plain)

    def _on_extreme_spectra(self, letters: Letters, quantity: str, given: Formula) -> Finding | None:
        """The finding, if the claim is wrong for a spectrum with a tiny or a huge value."""
        taken = symbols_in_f(letters.theorem)
        for example in examples(letters.theorem.model, taken, letters.means, extreme=True):
            with suppress(RmtsymError):
                found = Trial(letters.on(example), quantity, given, self.digits).finding(at_points=True)
                if found.verdict == "wrong":
                    return replace(found, right=letters.right(quantity), slip=None)
        return None

    def _is_identity(self, letters: Letters, quantity: str, given: Formula) -> bool:
        """Whether the claim is the formula whatever the values of its integrals."""
        try:
            trial = Trial(letters, quantity, given, self.digits)
        except NotRationalError:
            return False
        # A root or a case of the claim's own could make a divisor 0 on a whole region.
        own = set(nodes_of(trial.claim)) - set(nodes_of(trial.right))
        return not any(map(deciding, own)) and is_formally_zero(trial.claim - trial.right)

    def _in_gap(self, gap: Gap, quantity: str, given: Formula) -> Finding | None:
        """Wrong if the claim fails at the gap's point, and undecided if that stands for more than was compared."""
        trial = Trial(self.letters.on(self.coverage.example), quantity, given, self.digits)
        # A claim without jumps is continuous across a border, and one that has no value there claims nothing.
        is_continuous = not gap.is_named and not trial.claim.has(*JUMPS)
        if gap.is_border and (is_continuous or not _is_finite(trial, gap)):
            return None
        if failure := self._failure(trial, gap):
            return failure
        if isinstance(gap.theorem, DomainError):
            if not gap.is_named:
                return None
            lack = "no limit theorem holds"
        elif isinstance(gap.theorem, RmtsymError) or self._right_in(gap, quantity) is None:
            lack = "we have no formula"
        elif gap.is_border:
            return None
        else:
            lack = "it holds, but we have no formula for the region around that point"
        place = point_text(named_point(gap.point, self.coverage.example))
        borders = (other.off_border for other in self.coverage.gaps)
        needed = sp.And(*borders) if gap.is_border else self.coverage.narrowing
        way_out = "narrow it to where f is analytic" if needed.has(Analytic) else f"add --assume '{text_of(needed)}'"
        reason = f"the assumption includes {place}, where {lack}. To leave that out, {way_out}"
        return Finding(quantity, trial.written, "undecided", trial.right, reason=reason)

    def _right_in(self, gap: Gap, quantity: str) -> sp.Expr | None:
        if isinstance(gap.theorem, RmtsymError):
            return None
        try:
            return self.letters.on(self.coverage.example).right(quantity, gap.theorem)
        except RmtsymError:
            return None

    def _failure(self, trial: Trial, gap: Gap) -> Finding | None:
        """The finding, if the claim is seen to fail at the gap's point."""
        if (right := self._right_in(gap, trial.quantity)) is None:
            return None
        point = _point_in(gap, trial)
        try:
            (true,) = evaluate([substituted(right, point)], {}, self.digits + 12)
            claimed = evaluate([trial.claim], point, self.digits + 12)[0] if _is_finite(trial, gap) else None
        except NoAnswerError:
            return None
        digits = 0 if claimed is None else agreeing_digits(claimed, true, self.digits + 10)
        if digits >= self.digits:
            return None
        if doubt := _about_solutions(trial, right, point):
            return Finding(trial.quantity, trial.written, "undecided", right, reason=doubt)
        claimed = None if claimed is None or (claimed.imag and not true.imag) else claimed
        difference = tidied(trial.claim - right, sp.true) if right.is_finite is not False else -right
        named = named_point(point, self.coverage.example)
        return Finding(trial.quantity, trial.written, "wrong", right, digits, named, claimed, true, difference)

    def _beyond(self, quantity: str, given: Formula) -> str | None:
        """Where nothing was assumed, a warning if the claim fails in a regime outside the theorem's domain."""
        if self.coverage.is_assumed:
            return None
        for gap in self.coverage.gaps:
            if gap.is_border or isinstance(gap.theorem, RmtsymError):
                continue
            trial = Trial(self.letters.on(self.coverage.example), quantity, given, self.digits)
            if (failure := self._failure(trial, gap)) and failure.verdict == "wrong":
                return (
                    f"Nothing was assumed, so this is for {text_of(self.coverage.narrowing)} only. It fails outside: "
                    f"at {point_text(failure.counterexample or {})} the right value is "
                    f"{number_text(failure.right_value, 12)}"
                )
        return None


def _about_solutions(trial: Trial, right: sp.Expr, point: Point) -> str | None:
    """Why a claim that fails at the point may only lack the solution of its equations that is meant there."""
    if reading := other_solution(trial.claim, right, point, trial.digits):
        return reading
    if any(not is_finite_at(node, point) for node in parts_within([trial.claim], PositiveSolution)):
        return f"at {point_text(point)} the solution of the equations in where that is meant was not found"
    return None


def _point_in(gap: Gap, trial: Trial) -> Point:
    return dict.fromkeys(trial.space.parameters, SOME_SIZE) | gap.point


def _is_finite(trial: Trial, gap: Gap) -> bool:
    try:
        return is_finite_at(trial.claim, _point_in(gap, trial))
    except RmtsymError:
        return False
