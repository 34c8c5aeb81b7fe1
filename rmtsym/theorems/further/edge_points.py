"""The value of an edge that has no form in radicals. The numeric side says which double root is meant."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb, ctx
from sympy.logic.boolalg import Boolean
from sympy.printing.printer import Printer

from rmtsym.errors import DomainError, NoAnswerError
from rmtsym.evaluation.balls import Balls, only_estimated, widened
from rmtsym.exact.functions import BallEvaluated
from rmtsym.models.base import Model
from rmtsym.models.outline import UNDECIDED, outline_of
from rmtsym.models.steps import Mixed
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.composed.system import System, system_of
from rmtsym.numeric.laws.spikes import fates
from rmtsym.numeric.lowering import lowered_with_own_spikes
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves.extremes import Z
from rmtsym.symbolic.curves.notation import U
from rmtsym.theorems.analytic import OpaqueProblem

# An edge's number, counted from the left and with −1 for the last; or (k,) for the one that spike number k leaves by.
Which = int | tuple[int]
# The resolution of a continuous spectrum, which need only tell the edges apart.
_LEVEL = 3


class EdgePoint(BallEvaluated):
    """EdgePoint(Lambda((u, z), E), which, part, …) is u, or z if `part` is 1, where E = ∂E/∂u = 0 at that edge."""

    is_number = False

    def ball(self, balls: Balls) -> acb:
        curve, which, part, setting, *values = self.args

        def edge() -> list[acb]:
            return _double_root(balls, curve, *_guess(_model_at(setting, map(balls.exact, values)), which))

        only_estimated()
        return balls.once((curve, which, setting, *values), edge)[part]

    def _sympystr(self, printer: Printer) -> str:
        return f"EdgePoint({', '.join(map(printer.doprint, self.args[:3]))})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = rf"{'uz'[self.args[2]]}_{{*}}"
        return f"{text}^{{{exp}}}" if exp else text


class _Located(Boolean):
    """A condition that no inequality states. It becomes true or false once all its parameters are numbers."""

    def __new__(cls, which: sp.Basic, setting: OpaqueProblem, *values: sp.Expr) -> Boolean:
        if any(value.free_symbols for value in values):
            return super().__new__(cls, which, setting, *values)
        try:
            cls.require(_model_at(setting, values), which)
        except DomainError:
            return sp.false
        return sp.true

    @staticmethod
    def require(model: Model, which: sp.Basic) -> None:
        raise NotImplementedError

    def words(self) -> str:
        raise NotImplementedError

    def _sympystr(self, printer: Printer) -> str:
        return f"({self.words()})"

    def _latex(self, printer: Printer) -> str:
        return rf"\text{{{self.words()}}}"


class Defined(_Located):
    """No population has a negative eigenvalue, and no map has its pole on a spectrum."""

    @staticmethod
    def require(model: Model, which: sp.Basic) -> None:
        with FLOATS.active():
            _system(model)

    def words(self) -> str:
        return "the model is defined"


class Soft(_Located):
    """The edge exists, and is not a hard one."""

    @staticmethod
    def require(model: Model, which: sp.Basic) -> None:
        with FLOATS.active():
            _soft_edge(_system(model), which)

    def words(self) -> str:
        which = self.args[0]
        return f"spike {which[0]} is beside a soft edge" if isinstance(which, sp.Tuple) else "the edge is soft"


def located(kind: type[_Located], model: Model, which: Which = 0) -> Boolean:
    """The condition of that kind for a model. If the model has no symbols, it holds or else the reason is raised."""
    setting = OpaqueProblem((), model)
    if not setting.symbols:
        kind.require(model, sp.S(which))
        return sp.true
    return kind(sp.S(which), setting, *setting.symbols)


def where_defined(model: Model) -> sp.Basic:
    """The condition for each step of the model to be defined."""
    admissible = outline_of(chain_of(model)).admissible
    return admissible.xreplace({UNDECIDED: located(Defined, model)}) if admissible.has(UNDECIDED) else admissible


def edge_point(equation: sp.Expr, model: Model, which: Which) -> tuple[sp.Expr, sp.Expr]:
    """The preimage u and the location z of an edge, where `equation` is 0 on the model's curve."""
    setting, variables = OpaqueProblem((), model), (sp.Dummy("w", dummy_index=0), sp.Dummy("s", dummy_index=1))
    curve = sp.Lambda(variables, equation.xreplace(dict(zip((U, Z), variables, strict=True))))
    return EdgePoint(curve, which, 0, setting, *setting.symbols), EdgePoint(curve, which, 1, setting, *setting.symbols)


def edge_beside(model: Model, spike: int) -> tuple[bool, int | None, bool]:
    """Whether a spike is distant, the number of its edge if it has one, and whether that edge is soft."""
    with FLOATS.active():
        system = _system(model)
        fate, edges = fates(system.chain, FLOATS, _LEVEL)[spike], np.ravel(system.matrix.layout.intervals)
    if fate.edge is None:
        return fate.distant, None, False
    return fate.distant, -1 if fate.edge == len(edges) - 1 else fate.edge, edges[fate.edge] not in system.matrix.places


def hard_edge() -> DomainError:
    return DomainError(
        "that edge is a hard one here, where the density is infinite, and has no Tracy-Widom law. Take the other side, "
        "or change a ratio a little"
    )


def _system(model: Model) -> System:
    return system_of(lowered_with_own_spikes(model), FLOATS, _LEVEL)


def _soft_edge(system: System, which: sp.Basic) -> int:
    """The number of the edge that `which` names. Raises if there is none, or if it is hard."""
    edges = np.ravel(system.matrix.layout.intervals)
    index = fates(system.chain, FLOATS, _LEVEL)[int(which[0])].edge if isinstance(which, sp.Tuple) else int(which)
    if index is None or not len(edges):
        raise DomainError("the bulk has no edge there; `rmtsym law` (rmtsym.law) shows its support and its spikes")
    if edges[index] in system.matrix.places:
        raise hard_edge()
    return index


def _model_at(setting: OpaqueProblem, values: Iterable[sp.Expr]) -> Model:
    exact = (sp.nsimplify(value, rational=True) if value.has(sp.Float) else value for value in values)
    return setting.model.substituted(dict(zip(setting.symbols, exact, strict=True)))


def _guess(model: Model, which: sp.Basic) -> tuple[list[float], list[float]]:
    """The edge's preimage u and its location z in floats, from the numeric side; and a positive scale for each."""
    with FLOATS.active():
        system = _system(model)
        chain, layout, index = system.chain, system.matrix.layout, _soft_edge(system, which)
        piece = layout.intervals[index // 2]
        z, size = piece[index % 2], max(map(abs, piece))
        if not isinstance(mixed := chain[1], Mixed):
            starts = [float(start[0]) for start in layout.starts[index // 2]]
            return [starts[index % 2], float(z)], [min(filter(None, map(abs, starts)), default=1), float(size)]
        # zG = 1 + de/c, and G = ∫ dH/(z − td) fixes d, which the first matrix's own parameter z/d gives.
        (given,), trail = system.matrix.givens, system.expanded(FLOATS.complexes([z + 1e-12j * z]), 1)
        d = z / next(level for level in trail if level.matrix is given).z[0][0].real
        e = float(mixed.ratio) * float(given.weights @ (given.values / (z - given.values * d)))
        return [e, float(z)], [abs(e), float(size)]


def _double_root(balls: Balls, curve: sp.Lambda, guess: list[float], sizes: list[float]) -> list[acb]:
    """The u and z at which E = ∂E/∂u = 0, by Newton's method in both. The last step gives their radii."""
    (u, z), point = curve.variables, list(map(acb, guess))
    equations = sp.Matrix([curve.expr, curve.expr.diff(u)])
    jacobian = equations.jacobian([u, z])
    for _ in range(ctx.prec.bit_length() + 8):
        inner = balls.bound({u: point[0], z: point[1]})
        matrix, excess = (acb_mat([list(map(inner, row)) for row in part.tolist()]) for part in (jacobian, equations))
        steps = matrix.solve(excess, nonstop=True).entries()
        point = [(x - step).mid() for x, step in zip(point, steps, strict=True)]
        roundings = [(abs(x) + size) * arb(2) ** -ctx.prec for x, size in zip(point, sizes, strict=True)]
        if all(s.contains(0) or abs(s) < 256 * rounding for s, rounding in zip(steps, roundings, strict=True)):
            if abs(point[1] - guess[1]) < (abs(guess[1]) or sizes[1]) * 1e-5:
                return [widened(x, 2 * abs(s) + r) for x, s, r in zip(point, steps, roundings, strict=True)]
            break
    raise NoAnswerError("the edge is not a simple soft one, so it has no Tracy-Widom law; change the ratio a little")
