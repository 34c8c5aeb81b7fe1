import pytest
from support import assert_matches_row, model_of, reference_rows

import rmtsym as rs

KINDS = ("residue", "spectrum", "wide")


@pytest.mark.parametrize("row", reference_rows(*KINDS))
def test_formulas(row):
    """The ratios stay symbolic in the derivation."""
    ratios = {name: value for name, value in row["args"].items() if name in ("c", "c1", "c2")}
    model = model_of(row | {"args": row["args"] | {name: name for name in ratios}})
    assert_matches_row(rs.derive([row["f"], row["g"]], model).evaluate(40, **ratios), row)


@pytest.mark.parametrize("row", reference_rows(*KINDS))
def test_integrals(row):
    assert_matches_row(rs.integrate([row["f"], row["g"]], model_of(row), digits=38), row)
    assert_matches_row(rs.integrate([row["f"], row["g"]], model_of(row), digits=None), row, digits=10)
