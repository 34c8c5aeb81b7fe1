"""log(x − s) and products of two such: on the circle, a constant + log(1 − ρv) + log(1 − σρ/v), with ρ = 1/v_s."""

from __future__ import annotations

from functools import cached_property, lru_cache
from math import factorial

import sympy as sp

from rmtsym.exact.functions import Sum
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.series import Series
from rmtsym.symbolic.families.base import Family, Rung
from rmtsym.symbolic.families.circle import Circle, N
from rmtsym.symbolic.residues.points import Point

# ⟨logʲ⟩ is a classical polylogarithm up to this power.
_CLOSED_POWER = 3


@lru_cache(maxsize=256)
def double_sum(q: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Σ qʲxᵏ/(j(j + k)) over j, k ≥ 1, in dilogarithms."""
    return dilog(sp.cancel((q - x) / (1 - x))) - dilog(sp.cancel(x / (x - 1))) - dilog(q)


@lru_cache(maxsize=256)
def dilog(argument: sp.Expr) -> sp.Expr:
    # SymPy's own evaluation tests the argument against special values with simplify, which is slow.
    return sp.polylog(2, sp.factor(argument), evaluate=False) if argument != 0 else sp.S.Zero


class LogPower(Family):
    """logʲ|x − s|; for a complex s, the first power of the principal log(s − x)."""

    rule = "expand each logarithm as a constant plus two power series, and multiply"

    def __init__(self, circle: Circle, point: Point, power: int) -> None:
        super().__init__(circle)
        self.point, self.power, self.branch_points = point, power, (point,)
        self.rho = 1 / circle.root(point)
        self.q, self.level = circle.sigma * self.rho**2, circle.level(point)
        self.anchor = self.field(point.s) if point.real else None
        self.continues = power == 1 or (power == 2 and point.outside)
        self._moments: dict[int, Series] = {}

    def value(self, x: sp.Expr) -> sp.Expr:
        return logarithm(self.point, x) ** self.power

    def coefficient(self, k: sp.Expr) -> sp.Expr:
        if self.power == 1:
            return self.level.expression() if k == 0 else -(self.circle.written(self.rho) ** k) / k
        if self.power == 2:
            return LogProduct(self.circle, self.point, self.point).coefficient(k)
        level, q, terms = self.level.expression(), self.circle.written(self.q), []
        for a in range(self.power + 1):
            for b in range(self.power + 1 - a):
                weight = sp.binomial(self.power, a) * sp.binomial(self.power - a, b) * level ** (self.power - a - b)
                inner = Sum(_of_log_power(a, N + k) * _of_log_power(b, N) * q**N, (N, 1, sp.oo)) if a and b else 0
                terms.append(weight * (inner if b else _of_log_power(a, k)))
        return self.circle.written(self.rho) ** k * sp.Add(*terms)

    def plus(self, w: sp.Expr) -> sp.Expr:
        if self.power == 2:
            return LogProduct(self.circle, self.point, self.point).plus(w)
        if self.power > 2:
            return super().plus(w)
        argument = 1 - self.circle.written(self.rho) * w
        # Past a singularity that lies between parts of the spectrum the argument is negative; f has log|x − s| there.
        signed = self.point.real is not False and not self.point.outside
        return self.level.expression() + (sp.log(argument**2) / 2 if signed and self.point.real else sp.log(argument))

    def over_pole(self, pole: RationalFunction, inner: RationalFunction, order: int) -> RationalFunction:
        if self.power == 2 and order > 1:
            self.circle.require_apart(pole - self.point.s)
        return super().over_pole(pole, inner, order)

    def moment(self, power: int) -> RationalFunction | None:
        return self._moment(power, self.power)

    def rung(self, power: int) -> Rung | None:
        if self.anchor is None:
            return None
        return Rung(self.anchor, self.field(power), self.power, lambda n, j: self._moment(power + n, j))

    def _moment(self, power: int, height: int) -> RationalFunction | None:
        closed = self.anchor is not None and height <= _CLOSED_POWER
        return self._series(power)[height, 0] * factorial(height) if closed else None

    def _series(self, n: int) -> Series:
        """⟨(x − s)ⁿ|x − s|^ε⟩ as a series in ε, by Legendre's recurrence."""
        if n not in self._moments:
            circle, epsilon = self.circle, self.circle.step(_CLOSED_POWER)
            root = -circle.slope * (1 - self.q) / self.rho  # ±√((a − s)(b − s)), with the sign of x − s
            offset = circle.middle - self.point.s
            if n in (0, -1):
                sign, rest = 2 * n + 1, self.field(sp.log(circle.written(1 - self.q)))
                exponent = epsilon * (self.level - rest * (2 * n))
                hypergeometric = epsilon**2 * self._dilog - epsilon**3 * self._nielsen * (2 * sign) + 1
                series = sum(exponent**j / factorial(j) for j in range(_CLOSED_POWER + 1)) * hypergeometric * root**n
            elif n > 0:
                alpha = epsilon + (n - 1)
                series = ((2 * alpha + 1) * self._series(n - 1) * offset - alpha * self._series(n - 2) * root**2) / (
                    alpha + 1
                )
            else:
                alpha = epsilon + (n + 1)
                series = ((2 * alpha + 1) * self._series(n + 1) * offset - (alpha + 1) * self._series(n + 2)) / (
                    alpha * root**2
                )
            self._moments[n] = series
        return self._moments[n]

    @cached_property
    def _dilog(self) -> RationalFunction:
        return self.field(dilog(self.circle.written(self.q)))

    @cached_property
    def _nielsen(self) -> RationalFunction:
        """Σ Hₙ₋₁qⁿ/n²."""
        q, rest = self.circle.written(self.q), self.circle.written(1 - self.q)
        trilog = sp.polylog(3, rest, evaluate=False)
        return self.field(sp.zeta(3) - trilog + sp.log(rest) * dilog(rest) + sp.log(q) * sp.log(rest) ** 2 / 2)


class LogProduct(Family):
    """The product of the logarithms at two points."""

    rule = LogPower.rule

    def __init__(self, circle: Circle, one: Point, other: Point) -> None:
        super().__init__(circle)
        self.points = self.branch_points = one, other
        self.rhos = [circle.written(1 / circle.root(point)) for point in self.points]
        self.levels = [circle.level(point).expression() for point in self.points]
        self.q = circle.written(circle.sigma / (circle.root(one) * circle.root(other)))

    def value(self, x: sp.Expr) -> sp.Expr:
        return logarithm(self.points[0], x) * logarithm(self.points[1], x)

    def coefficient(self, k: sp.Expr) -> sp.Expr:
        (a, b), q = self.rhos, self.q
        if k == 0:
            return self.levels[0] * self.levels[1] + 2 * dilog(q)
        if sp.sympify(k).is_Integer:
            tail = (-sp.log(1 - q) - sum(q**j / j for j in range(1, k + 1))) / q**k
            both = sum(a**j * b ** (k - j) / (j * (k - j)) for j in range(1, k))
        else:
            tail = q / (k + 1) * sp.hyper([1, k + 1], [k + 2], q)
            both = (
                2 * sp.harmonic(k - 1) * a**k / k if a == b else Sum(a**N * b ** (k - N) / (N * (k - N)), (N, 1, k - 1))
            )
        return both - ((a**k + b**k) * (sp.log(1 - q) + tail) + self.levels[1] * a**k + self.levels[0] * b**k) / k

    def plus(self, w: sp.Expr) -> sp.Expr:
        one, other = (level + sp.log(1 - rho * w) for level, rho in zip(self.levels, self.rhos, strict=True))
        return one * other + 2 * dilog(self.q) + sp.Add(*(double_sum(self.q, rho * w) for rho in self.rhos))

    def over_pole(self, pole: RationalFunction, inner: RationalFunction, order: int) -> RationalFunction:
        at_singularity = [point for point in self.points if pole == self.field(point.s)]
        if at_singularity and order > 1:
            # The derivatives of the dilogarithms are 0/0 there; those of the series are not.
            return _AsSeries(self).over_pole(pole, inner, order)
        for point in self.points if order > 1 else ():
            self.circle.require_apart(pole - point.s)
        return super().over_pole(pole, inner, order)


class _AsSeries(Family):
    def __init__(self, base: Family) -> None:
        super().__init__(base.circle)
        self.base = base

    def value(self, x: sp.Expr) -> sp.Expr:
        return self.base.value(x)

    def coefficient(self, k: sp.Expr) -> sp.Expr:
        return self.base.coefficient(k)


def logarithm(point: Point, x: sp.Expr) -> sp.Expr:
    if point.real is False:
        return sp.log(point.s - x, evaluate=False)
    return (
        sp.log(point.side * (point.s - x))
        if point.outside and point.side
        else sp.log(sp.Abs(point.s - x, evaluate=False))
    )


def _of_log_power(power: int, n: sp.Expr) -> sp.Expr:
    """The coefficient of yⁿ in log(1 − y)^power, through the harmonic numbers that make up Stirling's."""
    if power == 0 or n == 0:
        return sp.Integer(power == 0 and n == 0)
    symmetric = [sp.S.One]
    for j in range(1, power):
        symmetric.append(sum((-1) ** (i - 1) * symmetric[j - i] * sp.harmonic(n - 1, i) for i in range(1, j + 1)) / j)
    return (-1) ** power * factorial(power) * symmetric[-1] / n
