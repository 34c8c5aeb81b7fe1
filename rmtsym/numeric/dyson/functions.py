"""Formulas g in traces, log dets, forms and 1/p: their quantities from those of the nodes, by the delta method."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence

import mpmath
import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.hints import Number
from rmtsym.matrix_expressions import Matrix, Statistic, adjoint
from rmtsym.models.matrices.setting import Array, Setting
from rmtsym.models.matrices.statistics import leading_part
from rmtsym.models.matrices.vectors import divisors_of, singular_by_vectors, without_vectors
from rmtsym.models.quantities import Key, keys
from rmtsym.numeric.arithmetic import Floats, as_mpmath
from rmtsym.numeric.delta import numerical_delta
from rmtsym.numeric.dyson.statistics import rounded
from rmtsym.numeric.functions import compile_scalar
from rmtsym.numeric.quadrature import Estimate
from rmtsym.walk import parts_of, symbols_of

# The differences that give the slopes are taken with so many more digits than the nodes have.
_SPARE_DIGITS = 20
_NOTHING = Estimate(mpmath.mpf(0), mpmath.mpf(0), mpmath.mpf(0))


class Functions:
    """The formulas, with their `nodes`. Of those, the ones that are not only in terms in 1/p are `varying`.

    `forms` has the places of the formulas that vary like 1/√p.
    """

    def __init__(self, functions: Sequence[sp.Expr], setting: Setting, forms: Collection[int]) -> None:
        self.given, self.forms = functions, forms
        written = [_analytic(sp.S(g), setting) for g in functions]
        functions = [without_vectors(g, setting) for g in written]
        # Without its own terms in 1/p, a formula has only those that vectors bring.
        bare = [
            without_vectors(leading_part(g), setting) if g.has(DIMENSION) else whole
            for g, whole in zip(written, functions, strict=True)
        ]
        if any(g.has(sp.zoo, sp.nan) for g in functions):
            raise DomainError("the statistic is not finite at these values of its parameters")
        subjects = divisors_of(written, setting)
        self.nodes: list[Statistic] = sorted(parts_of([*functions, *bare, *subjects], Statistic), key=hash)
        self.names = [sp.Dummy() for _ in self.nodes]
        named = dict(zip(self.nodes, self.names, strict=True))
        small = sp.Dummy(real=True)
        # Each g at 1/p = 0; and its term in 1/p, as the part that vectors bring and the rest.
        self.leading: list[sp.Expr] = []
        self.shifts: list[tuple[sp.Expr, sp.Expr]] = []
        for g, without_own in zip(functions, bare, strict=True):
            series = g.xreplace(named | {DIMENSION: 1 / small})
            self.leading.append(_at_zero(series, small))
            slope = _slope(series, small)
            shift = slope if without_own is g else _slope(without_own.xreplace(named | {DIMENSION: 1 / small}), small)
            self.shifts.append((shift, slope - shift))
        # What must not be 0 in the limit, each with the matrix that would be singular, if one would.
        self.divisors: dict[sp.Expr, Matrix | None] = {g.xreplace(named): matrix for g, matrix in subjects.items()}
        for power in parts_of([*self.leading, *(part for parts in self.shifts for part in parts)], sp.Pow):
            if power.exp.is_negative and power.base.is_Add:
                self.divisors.setdefault(power.base, None)
        used = set().union(*(g.free_symbols for g in self.leading))
        self.varying = [node for node, name in named.items() if name in used]

    def of(self, inner: Mapping[Key, Estimate], arithmetic: Floats) -> dict[Key, Estimate]:
        """Every quantity, from those that `statistics.quantities` gives for the nodes."""
        # What is all rounding is 0, so that dividing by it is seen.
        cleared = {key: e if abs(e.value) > e.error else e._replace(value=mpmath.mpf(0)) for key, e in inner.items()}
        centers = [cleared[Key("center", a, a)] for a in range(len(self.names))]
        try:
            for divisor, matrix in self.divisors.items():
                if abs((limit := self._at_centers(divisor, centers, arithmetic)).value) <= limit.error:
                    raise singular_by_vectors(matrix) if matrix else ZeroDivisionError
            if all(g in self.names for g in self.leading):
                found = _selected(inner, [self.names.index(g) for g in self.leading])
            else:
                found = self._by_slopes(cleared, [center.value for center in centers], arithmetic)
            shifts = [[self._at_centers(part, centers, arithmetic) for part in parts] for parts in self.shifts]
        except ZeroDivisionError:
            raise DomainError(
                f"{', '.join(map(str, self.given))} divides by a number whose limit is 0; change the parameters"
            ) from None
        results = dict.fromkeys(keys(len(self.leading)), _NOTHING)
        for key in results:
            name, i, j = key
            if name == "center":
                results[key] = found[key]
            elif name == "mean":
                terms = found[key], found[Key("mixing_bias", i, i)], *shifts[i]
                results[key] = Estimate(*map(sum, zip(*terms, strict=True)))
            elif name == "spike_shift":
                results[key] = shifts[i][0]
            elif name == "covariance" and (i in self.forms) == (j in self.forms):
                results[key] = found[Key("mixing_variance", i, j) if i in self.forms else key]
        return results

    def _by_slopes(
        self, inner: Mapping[Key, Estimate], centers: list[Number], arithmetic: Floats
    ) -> dict[Key, Estimate]:
        for given, g in zip(self.given, self.leading, strict=True):
            self._require_smooth(given, g, centers)
        places = [self.nodes.index(node) for node in self.varying]
        names, digits = [self.names[place] for place in places], arithmetic.digits + _SPARE_DIGITS
        found = numerical_delta(self.leading, names, _selected(inner, places), {}, digits, inherit_sizes=True)
        return {key: rounded(estimate.value, estimate.size, arithmetic) for key, estimate in found.items()}

    def _at_centers(self, g: sp.Expr, centers: Sequence[Estimate], arithmetic: Floats) -> Estimate:
        """Its size takes in what each center's terms are worth to it."""
        if g == 0:
            return _NOTHING
        function, values = _compiled(g, self.names), [center.value for center in centers]
        value, step = function(*values), as_mpmath(arithmetic.epsilon) ** 0.5
        if not mpmath.isfinite(value):
            raise ZeroDivisionError
        size = abs(value)
        for place, name in enumerate(self.names):
            if name in symbols_of(g):
                moved = values[place] + step * centers[place].size
                size += abs(function(*values[:place], moved, *values[place + 1 :]) - value) / step
        return rounded(value, size, arithmetic)

    def _require_smooth(self, given: sp.Expr, g: sp.Expr, centers: Sequence[Number]) -> None:
        roots = [power.base for power in g.atoms(sp.Pow) if not power.exp.is_Integer]
        for argument in (*roots, *(part.args[0] for part in g.atoms(sp.log, sp.Abs, sp.sign))):
            if argument.free_symbols and not compile_scalar(argument, self.names)(*centers):
                raise DomainError(f"{given} has no derivative at the limits of its parts, so it has no normal limit")
        is_real = not g.has(sp.I) and not any(center.imag for center in centers)
        if is_real and compile_scalar(g, self.names)(*centers).imag:
            raise DomainError(f"{given} is not real at the limits of its parts, so the delta method does not apply")


def _compiled(g: sp.Expr, names: Sequence[sp.Symbol]) -> Callable[..., Number]:
    """Like `compile_scalar`, but a part that occurs many times, as in Woodbury's formulas, is evaluated once."""
    parts, (outline,) = sp.cse(g, sp.numbered_symbols(cls=sp.Dummy), order="none")
    variables = [*names, *(name for name, _ in parts)]
    *steps, last = (compile_scalar(part, variables) for part in (*(part for _, part in parts), outline))

    def function(*values: Number) -> Number:
        known = list(values)
        for step in steps:
            known.append(step(*known))
        return last(*known)

    return function


def _at_zero(g: sp.Expr, small: sp.Dummy) -> sp.Expr:
    if small not in symbols_of(g):
        return g
    return sp.S.Zero if g == small else g.func(*(_at_zero(part, small) for part in g.args))


def _slope(g: sp.Expr, small: sp.Dummy) -> sp.Expr:
    """The derivative at 0. The parts without `small` can be huge, so they are hidden from SymPy's own."""
    hidden: dict[sp.Expr, sp.Dummy] = {}

    def outline(part: sp.Expr) -> sp.Expr:
        if small in symbols_of(part):
            return part.func(*map(outline, part.args)) if part.args else part
        return hidden.setdefault(part, sp.Dummy()) if symbols_of(part) else part

    slope = outline(g).diff(small).xreplace({small: sp.S.Zero})
    return slope.xreplace({name: part for part, name in hidden.items()})


def _selected(inner: Mapping[Key, Estimate], places: Sequence[int]) -> dict[Key, Estimate]:
    return {key: inner[Key(key.name, *sorted((places[key.i], places[key.j])))] for key in keys(len(places))}


def _analytic(g: sp.Expr, setting: Setting) -> sp.Expr:
    """Where its nodes may vary off the real axis, g with |w| as √(w·w̄), whose w̄ is a formula in their adjoints."""
    if not g.has(sp.Abs):
        return g
    arrays = (given.entries for given in setting.values.values() if isinstance(given, Array))
    if setting.field == "real" and not g.has(sp.I) and not any(entries.dtype.kind == "c" for entries in arrays):
        return g

    def modulus(w: sp.Expr) -> sp.Expr:
        conjugates = {node: type(node)(adjoint(node.matrix)) for node in parts_of([w], Statistic)}
        return sp.sqrt(w * w.xreplace(conjugates | {sp.I: -sp.I}))

    return g.replace(lambda part: isinstance(part, sp.Abs) and part.has(Statistic), lambda part: modulus(part.args[0]))
