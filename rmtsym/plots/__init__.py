"""Pictures. Each function returns a Matplotlib figure; they need the `plot` extra."""

from rmtsym.plots.contours import contour
from rmtsym.plots.curves import formulas, power, qq
from rmtsym.plots.spectra import density, sample, support

__all__ = ["contour", "density", "formulas", "power", "qq", "sample", "support"]
