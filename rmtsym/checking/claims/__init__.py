"""Other people's formulas, held against the derived ones."""
