"""Along a line, a point is found in each piece where a quantity that is not algebraic has its own sign."""

import pytest
import sympy as sp

from rmtsym.checking.proofs.lines import along_lines
from rmtsym.exact.signs import Region

a = sp.Symbol("a")


@pytest.mark.parametrize(
    ("quantity", "place"),
    [
        (sp.exp(a) - 3, sp.log(3)),
        (sp.sqrt(-1 - a) * (sp.exp(a) - 3), sp.log(3)),
        # Its two zeros are between neighbouring nodes of the grid.
        ((sp.log(a) - 1) ** 2 - sp.Rational(1, 10**16), sp.E),
    ],
)
def test_a_zero_or_a_narrow_dip_is_found(quantity, place):
    cells = along_lines([{a: sp.S.One}], Region(sp.And(a > 0, a < 5)), [], [quantity])
    assert min(abs(float(point[a] - place)) for point, is_open in cells if not is_open) < 1e-10
