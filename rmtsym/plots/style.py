"""One look for all pictures: a journal column wide, in colours that stay apart for colour-blind readers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmtsym.errors import UnsupportedError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#BBBBBB"


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """A new figure with `count` panels side by side."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise UnsupportedError("pictures need Matplotlib; install it with pip install matplotlib") from None
    size = (5.0 if count == 1 else 3.6 * count, 3.3)
    figure, axes = pyplot.subplots(1, count, figsize=size, layout="constrained", squeeze=False)
    for panel in axes[0]:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, list(axes[0])


def panel(ax: Axes | None) -> tuple[Figure, Axes]:
    """The caller's own axes, or else new ones, with their figure."""
    ax = panels(1)[1][0] if ax is None else ax
    return ax.figure.figure, ax


def finish(ax: Axes, x_label: str, y_label: str, legend: bool = True) -> None:
    ax.set(xlabel=x_label, ylabel=y_label)
    if legend:
        ax.legend(frameon=False, fontsize="small")
