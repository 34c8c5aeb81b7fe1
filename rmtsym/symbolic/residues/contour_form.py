"""For a general spectrum, f outside the residue class keeps its contour integral, written with the potentials."""

from collections.abc import Sequence
from copy import copy

import sympy as sp
from sympy.printing.printer import Printer

from rmtsym.exact.balls import parts_of
from rmtsym.exact.functions import BallEvaluated
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.models.quantities import VECTORS, Key
from rmtsym.symbolic.curves.base import Curve, U
from rmtsym.symbolic.curves.separable import SeparableCurve
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.tidying.compact import Tidier

V, W = sp.Dummy("v"), sp.Dummy("w")


class ContourIntegral(BallEvaluated):
    """ContourIntegral(kernel, z, f, …) is (1/2πi) ∮ f(z(u))·kernel(u) du, with one such integral for each f.

    The contour is the preimage under z of one that encloses the spectrum and no singularity of f. The arguments
    after the functions say which spectrum that is.
    """

    def parts(self) -> tuple[sp.Lambda, sp.Lambda, list[sp.Lambda]]:
        kernel, curve = self.args[:2]
        return kernel, curve, list(self.args[2 : 2 + len(kernel.variables)])

    def _integrand(self) -> sp.Expr:
        kernel, curve, functions = self.parts()
        values = (f(curve(variable)) for f, variable in zip(functions, kernel.variables, strict=True))
        return sp.Mul(*values, kernel.expr)

    def _sympystr(self, printer: Printer) -> str:
        variables = ", ".join(map(printer.doprint, self.args[0].variables))
        return f"ContourIntegral({printer.doprint(self._integrand())}, {variables})"

    def _latex(self, printer: Printer) -> str:
        variables = self.args[0].variables
        measures = "".join(rf"\frac{{d{printer.doprint(variable)}}}{{2\pi i}}" for variable in variables)
        return r"\oint " * len(variables) + rf"{printer.doprint(self._integrand())}\,{measures}"


def kernel_of(key: Key, curve: Curve, region: Region) -> RationalFunction:
    """The derivative of the quantity's potential in U, and in V too if it has two variables."""
    variables = [U] if key.name in VECTORS else [U, V]
    return curve.potential(key.name)(*_sites(variables, curve, region))[1, len(variables) - 1]


def _sites(variables: list[sp.Dummy], curve: Curve, region: Region) -> list[Neighbourhood]:
    orders = (1, len(variables) - 1)
    points = [Point(symbol, real=False, u=curve.field(symbol)) for symbol in variables]
    return [Neighbourhood(curve.field, region, point, curve.origin, axis, orders) for axis, point in enumerate(points)]


def _logarithm_kernel(curve: Curve, tidier: Tidier) -> sp.Expr:
    """The derivative of the logarithm in the covariance's potential, which is long if it is multiplied out."""

    def written(part: RationalFunction) -> sp.Expr:
        return curve.written_out(tidier.rational(part))

    if isinstance(curve, SeparableCurve):
        # −log(1 − ab), by the product rule.
        sites = _sites([U, V], curve, tidier.region)
        (a, a_v, a_u, a_uv), (b, b_v, b_u, b_uv) = (
            [written(series[i, j]) for i in (0, 1) for j in (0, 1)]
            for series in (curve.gamma(*sites), curve.gamma_tilde(*sites))
        )
        mixed = a_uv * b + a_u * b_v + a_v * b_u + a * b_uv
        return mixed / (1 - a * b) + (a_u * b + a * b_u) * (a_v * b + a * b_v) / (1 - a * b) ** 2
    site = curve.around(Point(U, real=False, u=curve.field(U)), 1)
    z, slope = written(curve.z), written(curve.tail(site)[1, 0] + curve.slope)
    return (U - V) ** -2 - slope * slope.xreplace({U: V}) / (z - z.xreplace({U: V})) ** 2


def contour_integral(key: Key, functions: Sequence[sp.Expr], curve: Curve, tidier: Tidier) -> sp.Expr:
    chosen = [functions[index] for index in key.indices[: 1 + (key.name not in VECTORS)]]
    gaussian = sp.S.Zero
    if key.name == "covariance":
        gaussian = curve.kappa * _logarithm_kernel(curve, tidier)
        # With κ = 0 the rest is left.
        curve = copy(curve)
        curve.kappa = 0
    kernel = gaussian + curve.written_out(tidier.rational(kernel_of(key, curve, tidier.region)))
    return around_spectrum(kernel, chosen, curve) if kernel != 0 else kernel


def around_spectrum(kernel: sp.Expr, functions: Sequence[sp.Expr], curve: Curve) -> ContourIntegral:
    """With one of the variables U, V and W for each f."""
    (inward, z), variables = curve.outward_curve(), (U, V, W)[: len(functions)]
    for variable in variables if inward != U else ():
        u = inward.xreplace({U: variable})
        kernel = kernel.xreplace({variable: u}) * u.diff(variable)
    return ContourIntegral(sp.Lambda(variables, kernel), z, *(sp.Lambda(X, f) for f in functions))


def kind_of(formula: sp.Expr) -> str:
    parts = parts_of([formula], sp.Integral, ContourIntegral, sp.Sum)
    if not all(isinstance(node, sp.Sum) for node in parts):
        return "integral"
    return "series" if any(limit[2] is sp.oo for node in parts for limit in node.limits) else "closed form"
