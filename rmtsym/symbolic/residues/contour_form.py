"""For a general spectrum, f outside the residue class keeps its contour integral, written with the potentials."""

from collections.abc import Callable, Sequence

import sympy as sp
from sympy.printing.printer import Printer

from rmtsym.exact.functions import BallEvaluated
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.series import Series
from rmtsym.formulas.names import X
from rmtsym.models.quantities import VECTORS, Key
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.curves.notation import U, V, W
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.walk import parts_of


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


def kernel_of(key: Key, curve: Curve) -> RationalFunction:
    """The derivative of the quantity's potential in U, and in V too if it has two variables."""
    return _derivative(curve.potential(key.name), curve, twice=key.name not in VECTORS)


def _derivative(potential: Callable[..., Series], curve: Curve, twice: bool) -> RationalFunction:
    orders = (1, int(twice))
    return potential(*(curve.generic(u, axis, orders) for axis, u in enumerate((U, V) if twice else (U,))))[orders]


def contour_integral(key: Key, functions: Sequence[sp.Expr], curve: Curve, tidier: Tidier) -> sp.Expr:
    def written(part: RationalFunction) -> sp.Expr:
        return curve.written_out(tidier.rational(part))

    if key.name == "covariance":
        kernel = curve.kappa * curve.gaussian_kernel(written) + written(
            _derivative(curve.kurtosis_covariance, curve, True)
        )
    else:
        kernel = written(kernel_of(key, curve))
    chosen = [functions[index] for index in ((key.i,) if key.name in VECTORS else key.indices)]
    return around_spectrum(kernel, chosen, curve) if kernel != 0 else kernel


def around_spectrum(kernel: sp.Expr, functions: Sequence[sp.Expr], curve: Curve) -> ContourIntegral:
    """The integral of the functions against a kernel that has one of the variables U, V and W for each."""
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
