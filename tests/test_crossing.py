"""Seeded cases that cross every feature with every model. tests/crossing has how they are drawn and judged."""

import pytest
from crossing import routes
from crossing.cases import ROUTES, Case, draw
from crossing.faults import altered

import rmtsym as rs

# A longer run, which drops the cases that take long, is `python -m crossing`.
QUICK, LONG = range(30), [*range(30, 90), *range(-10, 0)]


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", [*QUICK, *(pytest.param(seed, marks=pytest.mark.slow) for seed in LONG)])
def test_a_case_agrees_or_is_refused(seed):
    before = routes.MADE["evaluated"]
    routes.follow(draw(seed))
    # Each of those with matrices by name has an answer.
    assert seed >= 0 or routes.MADE["evaluated"] > before


@pytest.mark.parametrize("route", ROUTES)
def test_refusing_does_not_pass_for_agreeing(route):
    before = routes.MADE.copy()
    routes.follow(Case("derive('x^2', Wishart('«a»', population=⟦1;3⟧))", {"a": "1/2"}, route))
    assert {route, "symbols then numbers", "two spellings"} <= set(routes.MADE - before)


@pytest.mark.parametrize("route", ["evaluate", "verify", "check"])
def test_a_wrong_formula_is_noticed(route, monkeypatch):
    def derive(*arguments):
        clt = rs.derive(*arguments)
        return altered(clt, variance=2 * clt.variance)

    monkeypatch.setitem(routes.NAMES, "derive", derive)
    with pytest.raises(AssertionError):
        routes.follow(Case("derive('x^2', Wishart('«a»'))", {"a": "1/2"}, route))
