"""Powers of a linear function: with any real exponent, and with a symbolic whole one."""

from __future__ import annotations

import sympy as sp

from rmtsym.exact.functions import Sum
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.families.base import Family, Rung
from rmtsym.symbolic.families.circle import Circle, N
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.polynomials import square_part


class Power(Family):
    """y^α·logʲ y for y = scale·(x − s) > 0. On the circle y = size·(1 − ρv)(1 − σρ/v), with ρ = 1/v_s."""

    rule = "expand both factors of the power by the binomial theorem, and multiply"

    def __init__(self, circle: Circle, point: Point, scale: RationalFunction, alpha: sp.Expr, logs: int = 0) -> None:
        super().__init__(circle)
        self.anchor: RationalFunction = self.field(point.s)
        self.scale, self.alpha, self.logs = scale, alpha, logs
        self.side, self.branch_points = point.side, (point,)
        self.rho = 1 / circle.root(point)
        self.q, self.size = circle.sigma * self.rho**2, -scale * circle.slope / self.rho

    def value(self, x: sp.Expr) -> sp.Expr:
        y = self.circle.written(self.scale * (x - self.anchor))
        return y**self.alpha * sp.log(y) ** self.logs

    def coefficient(self, k: sp.Expr) -> sp.Expr:
        size, rho, q = map(self.circle.written, (self.size, self.rho, self.q))
        if not self.logs:
            series = sp.hyper([k - self.alpha, -self.alpha], [k + 1], q)
            return size**self.alpha * sp.binomial(self.alpha, k) * (-rho) ** k * series
        # Each logarithm is a derivative in the exponent.
        alpha = sp.Dummy()
        term = (size**alpha * sp.binomial(alpha, N + k) * sp.binomial(alpha, N)).diff(alpha, self.logs)
        if not self.alpha.is_number:
            self.circle.conditions.append(sp.Ne(self.alpha, sp.floor(self.alpha)))
        return (-rho) ** k * Sum(term.xreplace({alpha: self.alpha}) * q**N, (N, 0, sp.oo))

    def moment(self, power: int) -> RationalFunction | None:
        return None if self.logs else self.average(self.alpha + power) / self.scale**power

    def rung(self, power: int) -> Rung | None:
        if self.logs:
            return None
        return Rung(self.anchor, self.field(self.alpha + power), 0, lambda n, j: None if j else self.moment(power + n))

    def over_pole(self, pole: RationalFunction, inner: RationalFunction, order: int) -> RationalFunction:
        if self.logs:
            return super().over_pole(pole, inner, order)
        # Euler's integral for Appell's F₁, from the edge far from s, so that its first argument is below 1.
        circle = self.circle
        across = 4 * circle.r * (self.side or 1)
        edge = circle.middle - across / 2
        arguments = (circle.written(across / (point - edge)) for point in (self.anchor, pole))
        function = sp.appellf1(sp.S.Half, -self.alpha, order, 1, *arguments, evaluate=False)
        return self.field(self.value(edge.expression()) * function) / (edge - pole) ** order

    def average(self, alpha: sp.Expr) -> RationalFunction:
        """⟨y^α⟩: a Legendre function, which for a half-integer α is made of elliptic integrals."""
        size, q = self.circle.written(self.size), self.circle.written(self.q)
        if not (alpha.is_Rational and alpha.q == 2):
            shift, rest = alpha.as_coeff_Add()
            whole = self.field(size**shift) if alpha.is_Integer else self.size ** int(sp.floor(shift))
            return whole * size ** (rest + sp.frac(shift)) * sp.hyper([-alpha, -alpha], [1], q)
        first, second = (self.field(2 * kind(q, evaluate=False) / sp.pi) for kind in (sp.elliptic_k, sp.elliptic_e))
        # Of |1 − √q·e^{iθ}|^{2α}, which is the same at −1 − α but for a power of 1 − q.
        exponent, below, value = sp.S.Half, first, 2 * second - (1 - self.q) * first
        while exponent < max(alpha, -1 - alpha):
            above = ((1 + self.q) * value * (2 * exponent + 1) - (1 - self.q) ** 2 * below * exponent) / (exponent + 1)
            exponent, below, value = exponent + 1, value, above
        value = first if alpha == -sp.S.Half else value if alpha > 0 else value * (1 - self.q) ** int(2 * alpha + 1)
        return value * self.size ** int(alpha - sp.S.Half) * sp.sqrt(size)


class WholePower(Family):
    """(scale·(x − s))ᵏ for a symbolic whole number k ≥ 1: a polynomial, so s may lie anywhere."""

    continues = True
    rule = "expand the power by the binomial theorem"

    def __init__(self, circle: Circle, s: RationalFunction, scale: RationalFunction, k: sp.Expr) -> None:
        super().__init__(circle)
        self.anchor: RationalFunction = s
        self.scale, self.last = scale, k

    def value(self, x: sp.Expr) -> sp.Expr:
        return self.circle.written(self.scale * (x - self.anchor)) ** self.last

    def coefficient(self, k: sp.Expr) -> sp.Expr:
        return self._of_power(self.last, k)

    def moment(self, power: int) -> RationalFunction | None:
        return self.field(self._of_power(self.last + power, 0)) / self.scale**power if power >= -1 else None

    def rung(self, power: int) -> Rung | None:
        rate = self.field(self.last + power)
        return Rung(self.anchor, rate, 0, lambda n, j: None if j else self.moment(power + n)) if power >= 0 else None

    def _of_power(self, power: sp.Expr, k: sp.Expr) -> sp.Expr:
        circle, written = self.circle, self.circle.written
        offset, slope = self.scale * (circle.middle - self.anchor), self.scale * circle.slope
        sigma = written(circle.sigma)
        if not offset:
            count = (power - k) / 2
            return (
                (1 + (-1) ** (power - k))
                / 2
                * sp.binomial(power, sp.floor(count))
                * written(slope) ** power
                * sigma**count
            )
        outer, inner = square_part(circle.shape.discriminant(self.anchor))
        if inner == 1:
            # The base is slope·(v + a)(1 + b/v) with rational a and b.
            roots = ((offset + outer * self.scale * sign) / (2 * slope) for sign in (1, -1))
            a = min(roots, key=lambda root: (root.size, len(root.generators())))
            term = sp.binomial(power, N) * sp.binomial(power, N + k) * written(circle.sigma / a**2) ** N
            return written(slope * a) ** power / written(a) ** k * Sum(term, (N, 0, power))
        count = 2 * N + k
        term = sp.binomial(power, count) * sp.binomial(count, N) * written(slope) ** count * sigma**N
        return Sum(term * written(offset) ** sp.Max(power - count, 0), (N, 0, power))
