"""Pictures. Each function returns a Matplotlib figure; they need the `plot` extra."""

from rmtsym.plots.contours import contour
from rmtsym.plots.curves import formulas, power, qq
from rmtsym.plots.samples import fit, sample
from rmtsym.plots.spectra import density, support

__all__ = ["contour", "density", "fit", "formulas", "power", "qq", "sample", "support"]
