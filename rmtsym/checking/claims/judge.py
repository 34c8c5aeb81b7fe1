"""Decide whether a claimed formula is the derived one, and if not, where it went wrong."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

import sympy as sp

from rmtsym.checking.claims.findings import Finding
from rmtsym.checking.claims.letters import SIZE_NAMES, Letters
from rmtsym.checking.claims.slips import Slips
from rmtsym.checking.crosscheck.comparison import agreeing_digits
from rmtsym.checking.crosscheck.sampling import Problem
from rmtsym.checking.proofs.comparison import Comparison
from rmtsym.errors import InputError, NoAnswerError, RmtsymError
from rmtsym.evaluation.solutions import Solution
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.rational import Field
from rmtsym.exact.signs import Region
from rmtsym.formulas.constructs import P
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.names import Scope, identity
from rmtsym.formulas.reading import parse_expression
from rmtsym.hints import Formula
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import operations, substituted
from rmtsym.theorems.clt import CLT, limit_theorem
from rmtsym.theorems.requests.request import RATIO_NAMES

FIELDS = ("center", "mean", "variance", "covariance", "spike_shift", "mixing_bias", "mixing_variance")


def right_formula(theorem: CLT, quantity: str) -> sp.Expr:
    """A field by its label, or an expression in fields such as "p*center + mean"."""
    formulas = theorem.plain_entries()
    labels = {key.label(theorem.is_joint): formula for key, formula in formulas.items()}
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

    text = re.sub(rf"\b(?:{'|'.join(FIELDS)})\b(?:\[[0-9, ]+\])?", stand_in, quantity)
    return substituted(parse_expression(text, Scope.of(theorem.problem.parameters)), found)


class Judge:
    """Decides claims about one theorem, which it first cross-checks: a verdict is no better than that formula."""

    def __init__(self, theorem: CLT, definitions: Definitions, digits: int) -> None:
        theorem.require_numbers_only()
        self.theorem, self.digits, self.letters = theorem, digits, Letters(theorem, definitions)

    def finding(self, quantity: str, given: Formula) -> Finding:
        right = self.letters.with_ratios(right_formula(self.theorem, quantity))
        written, claim = self.letters.read(given, right.free_symbols)
        problem = self.theorem.problem
        extra = sorted((right.free_symbols | claim.free_symbols) - set(problem.parameters), key=str)
        problem = problem._replace(
            parameters=[*problem.parameters, *extra], domain=sp.And(problem.domain, *(s > 0 for s in extra))
        )
        comparison = Comparison(claim, right, problem, self.digits)
        try:
            if not (report := self.theorem.cross_checked):
                raise NoAnswerError(f"our own formula was not confirmed by integration: {report}")
            if (verdict := comparison.verdict()) == "wrong":
                return self._wrong(quantity, written, claim, comparison)
        except NoAnswerError as error:
            return Finding(quantity, written, "undecided", right, reason=str(error))
        if verdict == "proved":
            return Finding(quantity, written, verdict, right)
        reason = "The break points were located along lines through the domain" if comparison.only_lines else None
        return Finding(quantity, written, verdict, right, comparison.worst.digits, reason=reason)

    def _wrong(self, quantity: str, written: sp.Expr, unsolved: sp.Expr, comparison: Comparison) -> Finding:
        claim, right, problem = comparison.claim, comparison.right, comparison.problem
        digits, point, claimed, true = comparison.worst
        if claim.has(P) and not right.has(P) and P not in self.theorem.problem.parameters:
            one, other = (evaluate([claim], point | {P: k * point[P]}, 20)[0] for k in (1, 2))
            if agreeing_digits(one, other, 15) < 15:
                raise NoAnswerError(
                    "p and n were read as p/n = c, but the claim depends on more than that ratio. Give the model's "
                    "ratio in those letters, as in --c 'p/(n - 1)'"
                )
        for reading, other in self._other_readings(unsolved, right, problem):
            if _is_right(other):
                raise NoAnswerError(reading)
        # A slip is tried at the first points, so those where the claim fails come first.
        outcomes = sorted(comparison.outcomes, key=comparison.passes)
        slips = Slips(claim, right, [outcome.point for outcome in outcomes])
        slip = slips.regime(list(map(comparison.passes, outcomes)), problem.model.regimes())
        slip = slip or slips.likely(self._variants(quantity, claim, right))
        named = {symbol.name: value for symbol, value in point.items()}
        chosen = {node: node.args[1][node.choice(point)] for node in claim.atoms(Solution)}
        difference = _tidied(substituted(claim, chosen) - right, problem.domain)
        return Finding(quantity, written, "wrong", right, digits, named, claimed, true, difference, slip)

    def _other_readings(self, claim: sp.Expr, right: sp.Expr, problem: Problem) -> Iterator[tuple[str, Comparison]]:
        """What else the author may have meant: a letter of f for a ratio, or another solution of their equations."""
        model = self.theorem.model
        in_f = sp.Tuple(*problem.functions, getattr(self.theorem, "outer", ())).free_symbols - model.free_symbols
        own = [symbol for symbol in problem.parameters if symbol in in_f and not symbol.is_Dummy][:6]
        ratios = list(model.ratios.values())
        names_a_ratio = claim.free_symbols & sp.Tuple(*ratios).free_symbols
        meanings = {symbol: [] if names_a_ratio else ratios for symbol in own}
        for symbol in own:
            name = identity(symbol.name)
            if name in (*RATIO_NAMES, *SIZE_NAMES, "kappa") and name in self.letters.usual:
                meanings[symbol] = [self.letters.usual[name]]
        for choice in islice(product(*([s, *values] for s, values in meanings.items())), 1, 40):
            values = {s: value for s, value in zip(own, choice, strict=True) if value != s}
            kept = sp.Tuple(*problem.parameters).xreplace(values).free_symbols
            narrowed = problem._replace(parameters=sorted(kept, key=str), domain=problem.domain.xreplace(values))
            said = " and ".join(f"{s} is {'the ratio ' * (v in ratios)}{v}" for s, v in values.items())
            options = " ".join(f"--where {symbol}={value}" for symbol, value in values.items())
            yield (
                f"it holds if {said}, but f has {' and '.join(map(str, values))} as a free parameter; add {options}",
                Comparison(substituted(claim, values), substituted(right, values), narrowed, self.digits),
            )
        nodes = [] if self.letters.definitions.conditions else sorted(claim.atoms(Solution), key=str)
        for index in range(min((len(node.args[1]) for node in nodes), default=0)):
            yield (
                f"it holds with another solution for {nodes[0]} than the physical one; say which is meant by a "
                f"condition in where, such as '{nodes[0]} < 0'",
                Comparison(
                    substituted(claim, {node: node.args[1][index] for node in nodes}), right, problem, self.digits
                ),
            )

    def _variants(self, quantity: str, claim: sp.Expr, right: sp.Expr) -> Iterator[tuple[str, sp.Expr]]:
        model, arguments = self.theorem.model, self.theorem.model.arguments()
        other = "complex" if model.field == "real" else "real"
        changes = [
            ("field", other, f"it is the formula for {other} data"),
            ("kurtosis", 0, "the kurtosis term is missing"),
            ("spikes", (), "the spike shift is missing"),
        ]
        for name, value, description in changes:
            if name in arguments and type(self.theorem) is CLT and not self.theorem.own_symbols:
                try:
                    changed, theorem = type(model)(**arguments | {name: value}), self.theorem
                    variant = limit_theorem(theorem.functions, theorem.is_joint, changed, theorem.assume, {})
                    yield description, self.letters.with_ratios(right_formula(variant, quantity))
                except RmtsymError:
                    continue
        ratios = [value for value in model.ratios.values() if value.is_Symbol]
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


def _is_right(comparison: Comparison) -> bool:
    try:
        return comparison.verdict() != "wrong"
    except RmtsymError:
        return False


def _tidied(difference: sp.Expr, domain: sp.Basic) -> sp.Expr:
    if operations(difference) > 300:
        return difference
    field = Field()
    return min(Tidier(field, Region(domain)).sum([field(difference)]), difference, key=operations)
