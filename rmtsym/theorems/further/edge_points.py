"""The value of an edge that has no form in radicals. The numeric side says which double root is meant."""

from __future__ import annotations

import sympy as sp
from flint import acb, acb_mat, arb, ctx
from sympy.printing.printer import Printer

from rmtsym.errors import NoAnswerError
from rmtsym.exact.balls import Balls, widened
from rmtsym.exact.functions import BallEvaluated, Measure
from rmtsym.models.base import Model
from rmtsym.models.chains import Gaussian
from rmtsym.models.steps import Mixed
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.composed.system import system_of
from rmtsym.numeric.equations.spectra import all_nodes_of
from rmtsym.symbolic.curves.base import U
from rmtsym.symbolic.curves.extremes import Z
from rmtsym.theorems.analytic import OpaqueProblem


class EdgePoint(BallEvaluated):
    """EdgePoint(Lambda((u, z), E), k, part, …) is u, or z if `part` is 1, where E = ∂E/∂u = 0 at edge number k."""

    is_number = False

    def _sympystr(self, printer: Printer) -> str:
        return f"EdgePoint({', '.join(map(printer.doprint, self.args[:3]))})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = rf"{'uz'[self.args[2]]}_{{*}}"
        return f"{text}^{{{exp}}}" if exp else text


def edge_point(equation: sp.Expr, model: Model, index: int) -> tuple[sp.Expr, sp.Expr]:
    setting, variables = OpaqueProblem((), model), (sp.Dummy("w", dummy_index=0), sp.Dummy("s", dummy_index=1))
    curve = sp.Lambda(variables, equation.xreplace(dict(zip((U, Z), variables, strict=True))))
    return EdgePoint(curve, index, 0, setting, *setting.symbols), EdgePoint(curve, index, 1, setting, *setting.symbols)


def _value(balls: Balls, node: EdgePoint) -> acb:
    curve, index, part, setting, *values = node.args
    if (key := (curve, index)) not in balls.shared:
        exact = (v if isinstance(v, Measure) else sp.nsimplify(v, rational=True) for v in map(balls.exact, values))
        model = setting.model.substituted(dict(zip(setting.symbols, exact, strict=True)))
        balls.shared[key] = _newton(balls, curve, _guess(model, int(index)))
    balls.only_estimated()
    return balls.shared[key][part]


def _guess(model: Model, index: int) -> list[float]:
    chain = Gaussian(model).steps
    with FLOATS.active():
        system = system_of(chain, FLOATS, 3)
        layout = system.matrix.layout
        z = [edge for piece in layout.intervals for edge in piece][index]
        if not isinstance(mixed := chain[1], Mixed):
            return [float([u for piece in layout.starts for u in piece][index]), float(z)]
        # zG = 1 + de/c, and G = ∫ dH/(z − td) fixes d, which the first matrix's own parameter z/d gives.
        trail = system.expanded(FLOATS.complexes([z + 1e-12j * z]), 1)
        inner = next(level for level in trail if getattr(level.matrix, "spectrum", None) is chain[0].spectrum)  # type: ignore[union-attr]
        (values, weights), d = all_nodes_of(chain[0].spectrum, FLOATS, 3), z / inner.z[0][0].real  # type: ignore[union-attr]
        return [float(mixed.ratio) * float(weights @ (values / (z - values * d))), float(z)]


def _newton(balls: Balls, curve: sp.Lambda, guess: list[float]) -> list[acb]:
    (u, z), point = curve.variables, list(map(acb, guess))
    equations = sp.Matrix([curve.expr, curve.expr.diff(u)])
    jacobian = equations.jacobian([u, z])
    for _ in range(ctx.prec.bit_length() + 8):
        inner = balls.bound(u, point[0]).bound(z, point[1])
        matrix, excess = (acb_mat([list(map(inner, row)) for row in part.tolist()]) for part in (jacobian, equations))
        steps = matrix.solve(excess, nonstop=True).entries()
        point = [(x - step).mid() for x, step in zip(point, steps, strict=True)]
        if all(s.contains(0) or abs(s) < abs(x) * arb(2) ** (8 - ctx.prec) for x, s in zip(point, steps, strict=True)):
            if abs(point[1] - guess[1]) < abs(guess[1]) * 1e-5:
                return [
                    widened(x, 2 * abs(step) + abs(x) * arb(2) ** -ctx.prec)
                    for x, step in zip(point, steps, strict=True)
                ]
            break
    raise NoAnswerError("the edge is not a simple soft one, so it has no Tracy-Widom law; change the ratio a little")


Balls.rules["EdgePoint"] = _value
