"""What a new model, and a new kind of quantity, get from the shared pieces."""

import inspect
from collections import UserDict

import mpmath
import pytest
import sympy as sp
from support import assert_digits

import rmtsym as rs
from rmtsym.display.page import Page
from rmtsym.formulas.values import to_real
from rmtsym.models.base import Model, positive_ratio
from rmtsym.models.quantities import Indexed
from rmtsym.models.steps import Sampled, Start
from rmtsym.numeric.quadrature import Estimate
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.question import Question
from rmtsym.theorems.results import Attribute, Result
from rmtsym.theorems.symbolic_result import SymbolicResult

EDGE, WIDTH = Indexed("edge"), Indexed("width")
c = sp.Symbol("c")


class Signs(Model):
    """The sample covariance matrix of entries ±1."""

    def __init__(self, c="c"):
        self.c = to_real(c, "c")
        self._finish("real", c)

    @property
    def steps(self):
        return Start(rs.Spectrum([1])), Sampled(self.c, sp.Integer(-2))

    def arguments(self):
        return {"c": self.c}

    def requirements(self):
        return positive_ratio(self.c, "c")


class Bulk(Quantity):
    """A new kind of quantity, which is about no f: the upper edge of the bulk, and the bulk's width."""

    def numerically(self, point, model, digits):
        with mpmath.workdps(digits + 5):
            low, high = rs.law(model, digits + 5).support[0]
            return {EDGE: Estimate(high, 0, high), WIDTH: Estimate(high - low, 0, high)}

    def packed(self, numbers, digits):
        return BulkFields(numbers, False)

    def subject(self):
        return Page()


class BulkFields(Result):
    edge = Attribute()
    width = Attribute()


class BulkFormulas(SymbolicResult, BulkFields):
    """What users get."""


def bulk(entries):
    return BulkFormulas(Bulk(Question(rs.Wishart()), entries, c > 0))


def test_a_model_is_its_steps():
    clt = rs.derive("x^2", Signs())
    assert clt.variance == rs.derive("x^2", rs.Wishart(kurtosis=-2)).variance and clt.verify(10)
    assert rs.law(Signs(4)).atom == 0.75
    assert rs.simulate("x", Signs(1), p=4, replications=3).samples == pytest.approx([4] * 3)


def test_a_new_model_composes():
    assert rs.derive("x", Signs("1/2").inverse()).center == 2


def test_a_quantity_needs_only_its_formulas_and_their_numbers():
    found = bulk({EDGE: (1 + sp.sqrt(c)) ** 2, WIDTH: 4 * sp.sqrt(c)})
    assert found.verify(12) and not bulk({EDGE: found.edge, WIDTH: 4 * c}).verify(12)
    assert_digits(found.evaluate(c=4).edge, 9, 29)
    assert found.lambdify()(c=[1, 4]).width.tolist() == [4, 8]
    assert "width;" in found.emit("c") and "edge" in repr(found) and "sqrt" in found.latex()
    assert rs.check(found, edge="1 + y + 2*sqrt(y)").verdict == "proved" and not rs.check(found, edge="1 + y")


def test_a_field_is_derived_only_when_it_is_read():
    derived = []

    class Lazy(UserDict):
        def __getitem__(self, key):
            derived.append(key)
            return self.data[key]()

    found = bulk(Lazy({EDGE: lambda: (1 + sp.sqrt(c)) ** 2, WIDTH: lambda: 4 * sp.sqrt(c)}))
    assert found.domain == (c > 0) and derived == []
    assert found.width == found.width == 4 * sp.sqrt(c) and derived == [WIDTH]


@pytest.mark.parametrize("module", [rs, rs.stats, rs.plots, rs.gaussian])
def test_public_docstrings_have_scipys_sections(module):
    for item in (getattr(module, name) for name in module.__all__):
        if inspect.isfunction(item):
            listed = [
                f"{name} :" in item.__doc__ or f"{name}, " in item.__doc__
                for name in inspect.signature(item).parameters
            ]
            assert all(listed) and "Returns\n" in item.__doc__ and "Examples\n" in item.__doc__, item


class OfSteps(Model):
    def __init__(self, chain):
        self.chain = chain
        self._finish("real")

    @property
    def steps(self):
        return self.chain

    def arguments(self):
        return {"chain": self.chain}

    def requirements(self):
        return iter(())


@pytest.mark.parametrize(
    "chain",
    [
        (Start(rs.Spectrum([1, 3])), Sampled(sp.Rational(1, 2))),
        (rs.Fixed([1, 3]) - rs.Wishart(2) + 2 * rs.Wigner()).steps,
        rs.Fisher("1/2", "1/4", population=[1, 3]).steps,
        rs.Separable("1/2", population=[1, 3], weights=[1, 2]).steps,
    ],
)
def test_a_new_model_is_drawn_by_its_steps(chain):
    drawn = rs.simulate("x^2", OfSteps(chain), p=20, replications=200, rng=0)
    mean, _ = rs.derive("x^2", OfSteps(chain)).evaluate().normal(20)
    assert drawn.theory_mean == pytest.approx(float(mean)) and abs(drawn.mean - mean) < 4 * drawn.mean_error
