"""Decide whether a claimed formula is the derived one, and if not, where it went wrong."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import sympy as sp

from rmtsym.api.checking.findings import Finding
from rmtsym.api.checking.letters import Letters
from rmtsym.api.clt import CLT, limit_theorem
from rmtsym.emit.trials import trials_over
from rmtsym.errors import InputError, NoAnswerError, RmtsymError
from rmtsym.exact.evaluation import evaluate, holds, is_finite_at
from rmtsym.exact.rational import Field
from rmtsym.exact.signs import Region
from rmtsym.parsing.grammar import parse_expression
from rmtsym.symbolic.compact import Compactor, length, substituted
from rmtsym.verify.crosscheck import agreeing_digits, branches
from rmtsym.verify.proof import is_identically_zero
from rmtsym.verify.sampling import Point, Problem, spread_over
from rmtsym.verify.slips import Slips

_POINTS = 20
FIELDS = ("center", "mean", "variance", "covariance", "spike_shift", "mixing_bias", "mixing_variance")


def right_formula(theorem: CLT, quantity: str) -> sp.Expr:
    """A field by its label, or an expression in fields such as "p*center + mean"."""
    formulas = theorem._plain(theorem._entries())
    labels = {key.label(theorem._joint): formula for key, formula in formulas.items()}
    labels |= {f"{k.name}[{k.j}, {k.i}]": v for k, v in formulas.items()} | {
        f"variance[{k.i}]": v for k, v in formulas.items() if k.name == "covariance" and k.i == k.j
    }
    found: dict[sp.Symbol, sp.Expr] = {}

    def stand_in(match: re.Match[str]) -> str:
        label = re.sub(r",\s*", ", ", match.group())
        if label not in labels:
            raise InputError(f"there is no {label} here; with a list of f, give a list of claims")
        found[symbol := sp.Symbol(f"field_{len(found)}")] = labels[label]
        return f"({symbol})"

    return substituted(
        parse_expression(re.sub(rf"\b(?:{'|'.join(FIELDS)})\b(?:\[[0-9, ]+\])?", stand_in, quantity)), found
    )


class Judge:
    """Decides claims about one theorem, which it first cross-checks: a verdict is no better than that formula."""

    def __init__(self, theorem: CLT, where: Mapping[str, Any] | None, digits: int) -> None:
        self.theorem, self.digits, self.letters = theorem, digits, Letters(theorem, where or {})

    def finding(self, quantity: str, given: Any) -> Finding:
        right = self.letters.with_ratios(right_formula(self.theorem, quantity))
        written, claim = self.letters.read(given, right.free_symbols)
        try:
            if not (report := self.theorem._cross_checked):
                raise NoAnswerError(f"our own formula was not confirmed by integration: {report}")
            return self._compared(quantity, written, claim, right)
        except NoAnswerError as error:
            return Finding(quantity, written, "undecided", right, reason=str(error))

    def _compared(self, quantity: str, written: sp.Expr, claim: sp.Expr, right: sp.Expr) -> Finding:
        problem = self.theorem._problem
        extra = sorted(right.free_symbols - set(problem.parameters), key=str)
        problem = problem._replace(
            parameters=[*problem.parameters, *extra], domain=sp.And(problem.domain, *(s > 0 for s in extra))
        )
        points = [sample.point for sample in spread_over(problem, branches([claim, right]), least=_POINTS)]
        outcomes = [self._at(point, claim, right) for point in points]
        if all(map(self._passes, outcomes)):
            for point in _corners(problem, sp.Tuple(claim, right)):
                with suppress(NoAnswerError):
                    outcomes.append(self._at(point, claim, right))
        compared = [(digits, *rest) for digits, *rest in outcomes if digits is not None]
        if 2 * len(compared) <= len(outcomes):
            raise NoAnswerError("the claim has no finite value at most points of the domain")
        digits, point, claimed, true = min(compared, key=lambda outcome: outcome[0])
        if digits >= self.digits:
            proved = is_identically_zero(claim - right, Region(problem.domain))
            return Finding(quantity, written, "proved" if proved else "agrees", right, None if proved else digits)
        # A slip is tried at the first points, so those where the claim fails come first.
        outcomes.sort(key=self._passes)
        agrees, slips = list(map(self._passes, outcomes)), Slips(claim, right, [outcome[1] for outcome in outcomes])
        slip = slips.regime(agrees, problem.model._regimes()) or slips.likely(self._variants(quantity, claim, right))
        named = {symbol.name: value for symbol, value in point.items()}
        return Finding(
            quantity,
            written,
            "wrong",
            right,
            digits,
            named,
            claimed,
            true,
            _tidied(claim - right, problem.domain),
            slip,
        )

    def _passes(self, outcome: tuple[Any, ...]) -> bool:
        return bool(outcome[0] is None or outcome[0] >= self.digits)

    def _at(self, point: Point, claim: sp.Expr, right: sp.Expr) -> tuple[Any, ...]:
        """The digits that agree (None where the claim reads 0/0), the point, and both values."""
        (true,) = evaluate([right], point, self.digits + 12)
        if not is_finite_at(claim, point):
            return None, point, None, true
        (claimed,) = evaluate([claim], point, self.digits + 12)
        digits = agreeing_digits(claimed, true, self.digits + 10)
        return digits, point, None if claimed.imag and not true.imag else claimed, true

    def _variants(self, quantity: str, claim: sp.Expr, right: sp.Expr) -> Iterator[tuple[str, sp.Expr]]:
        model, arguments = self.theorem.model, self.theorem.model._arguments()
        other = "complex" if model.field == "real" else "real"
        changes = [
            ("field", other, f"it is the formula for {other} data"),
            ("kurtosis", 0, "the kurtosis term is missing"),
            ("spikes", (), "the spike shift is missing"),
        ]
        for name, value, description in changes:
            if name in arguments and type(self.theorem) is CLT and not self.theorem._symbols:
                try:
                    changed, theorem = type(model)(**arguments | {name: value}), self.theorem
                    variant = limit_theorem(theorem._functions, theorem._joint, changed, theorem._assume, {})
                    yield description, self.letters.with_ratios(right_formula(variant, quantity))
                except RmtsymError:
                    continue
        ratios = [value for name, value in arguments.items() if name in ("c", "c1", "c2") and value.is_Symbol]
        for c in ratios:
            yield f"it has 1/{c} for {c}", right.xreplace({c: 1 / c})
        if len(ratios) == 2:
            yield "the two samples are swapped", right.xreplace(dict(zip(ratios, ratios[::-1], strict=True)))
        if (
            len(ratios) == 1
            and claim.is_polynomial(*ratios)
            and not right.is_polynomial(*ratios)
            and quantity in FIELDS
        ):
            order = sp.degree(claim, *ratios)
            with suppress(RmtsymError):
                yield (
                    f"it is the series in {ratios[0]}, cut off after order {order}",
                    getattr(self.theorem.expand(int(max(order, 0))), quantity),
                )


def _corners(problem: Problem, formulas: sp.Tuple) -> list[Point]:
    """Points next to the ends of the domain, where a claim may change its branch. Only if that is quick."""
    quick = (sp.log, sp.atan, sp.Abs, sp.sign, sp.Piecewise)
    slow = formulas.has(sp.Sum, sp.Integral, sp.Dummy) or any(node.exp.free_symbols for node in formulas.atoms(sp.Pow))
    if slow or any(node.func not in quick for node in sp.Tuple(formulas, problem.domain).atoms(sp.Function)):
        return []
    trials = trials_over(Region(problem.domain), problem.parameters, 2 * _POINTS)
    points = ({s: sp.Rational(repr(float(v))) for s, v in point.items()} for point in trials.points[trials.ordinary :])
    return [point for point in points if holds(problem.domain, point)]


def _tidied(difference: sp.Expr, domain: sp.Basic) -> sp.Expr:
    if length(difference) > 600:
        return difference
    field = Field()
    return min(Compactor(field, Region(domain)).sum([field(difference)]), difference, key=length)
