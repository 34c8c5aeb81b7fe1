"""Charts of a chain's curve: a choice of the parameter u, and the series of the stages' functions in it."""

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.exact.functions import PhysicalRoot
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.models.steps import Chain
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.charts.base import Chart
from rmtsym.symbolic.curves.charts.general import GeneralChart
from rmtsym.symbolic.curves.charts.resolvent import IntervalChart, ResolventChart
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.curves.stages import degree, stages_of


def chart_of(
    chain: Chain, kappa: int | sp.Expr, averages: SpectrumIntegrals, first: sp.Expr | None, nonnegative: bool
) -> Chart:
    """`first` is the first stage's point in the papers' variable, if they have one.

    This is the one place that decides whether a curve is that of one interval.
    """
    field, only = averages.field, averages.only_value
    if first is not None:
        stages = stages_of(chain, field(first), only, kappa)
        return ResolventChart(stages, averages) if only is None else IntervalChart(stages)

    def first_root(steps: Chain, s: sp.Expr) -> sp.Expr:
        return _first_root(chart_of(steps, kappa, SpectrumIntegrals(averages.spectrum, Field()), None, False), s)

    chart = GeneralChart(chain, kappa, averages, nonnegative, first_root)
    if only is None or chart.unknowns or degree(chart.z) != 2:
        return chart
    return IntervalChart(stages_of(chain, _onto_circle(chart.z, chart.far), only, kappa))


def _first_root(chart: Chart, s: sp.Expr) -> sp.Expr:
    """The first stage's point at the physical root of z(u) = s."""
    inward, curve = chart.outward_curve()
    # It comes to stand inside another curve, so its variable is another.
    own = curve.xreplace({U: sp.Dummy("w", dummy_index=len(chart.stages))})
    return chart.stages[0].z.expression().xreplace({U: inward}).xreplace({U: PhysicalRoot(s, own)})


def _onto_circle(z: RationalFunction, far: sp.Expr) -> RationalFunction:
    """The Möbius substitution that makes a z of degree 2, with a pole at `far`, read u + middle + residue/u."""
    u = z.field(U)
    first = u if far is sp.oo else 1 / u + far
    z = z.substitute(U, first)
    if z.denominator.degree(U) != 1:
        raise UnsupportedError(
            "a step of this model has eigenvalues without bound, as the inverse at a ratio of 1 has, and the "
            "formulas cannot pass through it; `rmtsym value` (rmtsym.integrate) gives the numbers"
        )
    constant, linear = z.denominator.coefficients(U)
    return first.substitute(U, u * linear / z.numerator.coefficients(U)[-1] - constant / linear)
