"""A result shows what the manual names, and behaves as a value."""

import copy
import json
import pickle
import sys

import pytest
import surface
from support import DATA

import rmtsym as rs

HALF = rs.Wishart("1/2", spikes=[4])
RELEASED = {name for path in DATA.glob("surface_*.json") for name in json.loads(path.read_text())["python"]}
# How a result writes itself, which the command and other results use.
UNNAMED = {"to_page"}
# By the label that the records of the releases have for their class.
RESULTS = [
    ("derive()", lambda: rs.derive("1/(x + 1)", HALF)),
    ("derive()", lambda: rs.derive("log(x)", rs.Wishart(1))),
    ("derive()", lambda: rs.derive(["x", "1/x"], nonzero=True)),
    ("delta()", lambda: rs.derive("john")),
    ("clt + clt", lambda: rs.derive("x") - rs.derive("x", rs.Wigner())),
    ("trace()", lambda: rs.trace(["Sigma", "S"], HALF)),
    ("named", lambda: rs.derive("1/(x + 1)").named),
    ("expand()", lambda: rs.derive("x").expand()),
    ("evaluate()", lambda: rs.derive(["x", "x^2"], HALF).evaluate()),
    ("integrate()", lambda: rs.integrate(["x", "x^2"], HALF, 5)),
    ("reference()", lambda: rs.reference(["x", "1/(x - I)"], rs.Wishart("1/2"), 5)),
    ("correction", lambda: rs.derive("x").correction),
    ("correction.evaluate()", lambda: rs.derive(["x", "x^2"]).correction.evaluate(c=1)),
    ("extremes()", lambda: rs.extremes(HALF)),
    ("extremes().evaluate()", lambda: rs.extremes(HALF).evaluate(5)),
]


@pytest.fixture(scope="module", params=RESULTS, ids=[label for label, _ in RESULTS])
def labelled(request):
    label, make = request.param
    return label, make()


def public(result):
    return {name for name in dir(result) if not name.startswith("_")}


def test_a_result_shows_what_was_released_or_its_docstring_names(labelled):
    label, result = labelled
    released = {name for name in public(result) if f"{label}.{name}" in RELEASED}
    assert public(result) - released - surface.named_in(type(result).__doc__) == UNNAMED


def test_a_result_is_copied_after_its_fields_were_read(labelled):
    _, result = labelled
    names = public(result) & {"center", "mean", "covariance", "third_cumulant", "spikes"}
    fields = {name: getattr(result, name) for name in names}
    for again in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert type(again) is type(result) and {name: getattr(again, name) for name in names} == fields


def test_a_result_cannot_be_changed():
    with pytest.raises(AttributeError, match="cannot be changed"):
        rs.derive("x").mean = 1


def test_results_inside_results_are_those_that_were_given():
    one, other = rs.derive("x"), rs.derive("john")
    assert (one - 2 * other).parts == ((1, one), (-2, other)) != ((1, other), (-2, one))
    assert isinstance(other.statistics, rs.CLT) and rs.check(one, center="1").theorem is one


def test_a_huge_integer_is_written_within_pythons_limit():
    limit, clt = sys.get_int_max_str_digits(), rs.derive("x^12", rs.Wishart("1/2", population=[10**399 + 7]))
    assert clt.center > 10**limit > 1
    texts = [repr(clt), clt.latex(), clt._repr_markdown_(), clt.explain(), repr(rs.check(clt, center="1"))]
    assert all(len(text) > limit for text in texts) and sys.get_int_max_str_digits() == limit
