"""Curves against a parameter: formulas, power, and a simulation's quantiles."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError, InputError
from rmtsym.hints import Formula, Function, Seed
from rmtsym.plots.style import BLUE, GREEN, GREY, ORANGE, finish, panel, panels
from rmtsym.stats import planning
from rmtsym.stats.simulation import Simulation, simulate
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.fields import Values
from rmtsym.theorems.integration import integrate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKED_POINTS = 6


@documented(
    clt="CLT: From `derive`.",
    parameter="str: The parameter that varies.",
    grid="array: Its values.",
    replications="int: The draws at each marked point.",
)
def formulas(
    clt: CLT,
    parameter: str,
    grid: ArrayLike,
    /,
    *,
    p: int | None = None,
    replications: int = 400,
    rng: Seed = 0,
    **values: Formula,
) -> Figure:
    """The center, mean and variance against one parameter, with integrated points, and simulated ones if p is given.

    The mean is drawn with a mixture's bias, as a simulation sees it. Bars are two standard errors.
    Where only the center is known, that alone is drawn.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import rmtsym as rs
    >>> figure = formulas(rs.derive("x^2"), "c", [0.1, 0.5, 0.9])
    """
    if isinstance(clt.f, tuple | list):
        raise InputError("the picture is of one statistic; derive that one alone")
    grid = np.asarray(grid, float)
    curves = _inside_domain(grid, lambda t: _totals(clt.evaluate(8, **values, **{parameter: f"{t:.8g}"})))
    marked = curves[np.unique(np.linspace(0, len(curves) - 1, _MARKED_POINTS).astype(int)), 0]
    points = [values | {parameter: f"{t:.8g}"} for t in marked]
    integrated = np.array([_totals(integrate(clt.f, clt.model, 10, **point)) for point in points])
    names = ("center", "mean", "variance")[: curves.shape[1] - 1]
    if p is not None and len(names) == 1:
        raise InputError("only the center of this statistic is known, and draws show the other fields; leave p out")
    figure, axes = panels(len(names))
    for index, ax in enumerate(axes):
        ax.plot(curves[:, 0], curves[:, index + 1], color=BLUE, label="formula")
        ax.plot(marked, integrated[:, index], "o", color=ORANGE, mfc="none", ms=8, label="integrated")
    if p is not None:
        generator = np.random.default_rng(rng)
        draws = [simulate(clt.f, clt.model, p=p, replications=replications, rng=generator, at=at) for at in points]
        # Each draw has a whole n, so its own ratio: it is drawn as its distance from its own theory.
        means = integrated[:, 1] + [draw.mean - draw.theory_mean for draw in draws]
        variances = integrated[:, 2] + [draw.variance - draw.theory_variance for draw in draws]
        errors = np.array([(draw.mean_error, draw.variance_error) for draw in draws]).T
        for ax, heights, error in zip(axes[1:], (means, variances), errors, strict=True):
            ax.errorbar(marked, heights, 2 * error, fmt=".", color=GREEN, label=f"simulated, $p = {p}$")
    for ax, name in zip(axes, names, strict=True):
        finish(ax, parameter, name, legend=name == names[-1])
    return figure


@documented(
    grid="array: The values along the axis.",
    vary="callable: Takes one of those values, and gives the arguments of `stats.power` that change.",
    label="str: The label of the axis.",
)
def power(
    f: Function | list[Function] | dict[str, Function],
    grid: Iterable[float],
    vary: Callable[[float], dict[str, Any]],
    label: str = "",
    *,
    ax: Axes | None = None,
    **design: Any,
) -> Figure:
    """The power of one test, of a list, or of a dict by name, over a grey line at the level.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = power("x", [1, 2, 3], lambda a: {"spikes": [a]}, n=40, p=10)
    """
    figure, ax = panel(ax)
    tests = f if isinstance(f, dict) else {str(item): item for item in (f if isinstance(f, list | tuple) else [f])}
    for index, (name, item) in enumerate(tests.items()):

        def at(t: float, item: Function = item) -> list[float]:
            return [planning.power(item, **design | vary(t)).power]

        curve = _inside_domain(grid, at)
        colour, dashes = (BLUE, ORANGE, GREEN)[index % 3], ("-", "--", "-.", ":")[index % 4]
        ax.plot(*curve.T, label=name.replace("$", r"\$"), color=colour, ls=dashes)
    ax.axhline(float(design.get("alpha", 0.05)), color=GREY, lw=1)
    ax.set_ylim(0, 1.02)
    finish(ax, label, "power", legend=False)
    ax.legend(frameon=False, fontsize="small", loc="lower right", bbox_to_anchor=(1, 0.08))
    return figure


@documented(simulation="Simulation: From `simulate`.")
def qq(simulation: Simulation, ax: Axes | None = None) -> Figure:
    """The draws, standardised by the theory's mean and variance, against the quantiles of N(0, 1).

    For Gaussian entries, a curve shows the law with the terms in 1/p.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import rmtsym as rs
    >>> figure = qq(simulate("x", rs.Wishart(1), p=5, replications=20))
    """
    if simulation.samples.ndim > 1:
        raise InputError("the picture is of one statistic; simulate that one alone")
    if np.iscomplexobj(simulation.samples):
        raise InputError("the picture is of a real statistic; simulate its Re(...) or its Im(...)")
    if np.isnan(simulation.theory_variance):
        raise InputError("only the center of this statistic is known, so it cannot be standardised")
    if not simulation.theory_variance > 0:
        raise InputError("this statistic has no variance, so it cannot be standardised")
    draws = np.sort(simulation.samples - simulation.theory_mean) / simulation.theory_variance**0.5
    figure, ax = panel(ax)
    ax.axline((0, 0), slope=1, color=GREY, label="theory")
    quantiles = ndtri((np.arange(len(draws)) + 0.5) / len(draws))
    if simulation.finite:
        corrected = simulation.finite.beyond((np.arange(len(draws)) + 0.5) / len(draws), -1) - simulation.theory_mean
        ax.plot(quantiles, corrected / simulation.theory_variance**0.5, color=ORANGE, label="to order $1/p$")
    ax.plot(quantiles, draws, ".", color=BLUE, ms=3, label=f"{len(draws)} draws, $p = {simulation.p}$")
    finish(ax, "normal quantile", "standardised statistic")
    return figure


def _totals(fields: Values) -> list[float]:
    if fields._withheld:  # noqa: SLF001
        return [float(fields.center)]
    mean = fields.mean + fields.mixing_bias
    return [float(fields.center), float(mean), float(fields.variance)]


def _inside_domain(grid: Iterable[float], compute: Callable[[float], Sequence[float]]) -> np.ndarray:
    """Rows (t, *compute(t)) for the points of the grid that are in the domain."""
    rows, refusal = [], DomainError("the grid is empty; give one or more points")
    for t in grid:
        try:
            rows.append([t, *compute(t)])
        except DomainError as error:
            refusal = error
    if not rows:
        raise refusal
    return np.array(rows, float)
