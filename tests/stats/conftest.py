import pytest

from rmtsym.stats import results


@pytest.fixture
def no_cautions(monkeypatch):
    """For simulations of p-values. On small data the cautions take as long as the test, and do not change it."""
    monkeypatch.setattr(results, "cautions_about", lambda *_: ())
