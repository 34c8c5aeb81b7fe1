from pathlib import Path

import pytest

from rmtsym.checking.claims import atlas


@pytest.mark.slow
def test_the_atlas_is_current_and_no_formula_is_much_longer_than_the_known_one():
    results = list(atlas.known_results())
    assert len(results) >= 30
    counts = {(result.title, name): pair for result in results for name, pair in result.operations().items()}
    assert {key: pair for key, pair in counts.items() if pair[0] > 1.25 * pair[1]} == {}
    assert (Path(__file__).parents[2] / "docs" / "atlas.md").read_text("utf-8") == atlas.markdown(results)
