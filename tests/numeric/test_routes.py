"""Each override against the general route, and each lowered model against the free sum or product as written."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import rmtsym as rs
from rmtsym.formulas.names import X
from rmtsym.models.steps import Free
from rmtsym.models.variants import Nonzero
from rmtsym.numeric import kernels, laws
from rmtsym.numeric.arithmetic import FLOATS, Precise
from rmtsym.numeric.composed.system import System
from rmtsym.numeric.contours.placement import place_contours
from rmtsym.numeric.functions import Formula
from rmtsym.numeric.kernels.composed import CenterKernels
from rmtsym.numeric.laws.composed import ComposedBulk
from rmtsym.numeric.lowering import lowered
from rmtsym.numeric.trapezoid import integrate_once, sample_functions

CLASSICAL = [
    rs.Wishart("1/2", population=[3], kurtosis=1, spikes=[9]),
    Nonzero(rs.Wishart(3, field="complex")),
    rs.Wishart("1/5", population=[0, 1, 9], kurtosis=-1, spikes=[30]),
    rs.Wishart(2, population=[1, 3], field="quaternion"),
    rs.Mixture("1/2", mixing=[1, 3], kurtosis=1),
    rs.Mixture(3, mixing=[1, 9], population=[2]),
    rs.Fisher("1/2", "1/5", kurtosis=(1, 2)),
    rs.Fisher(2, "1/3", field="complex"),
    rs.Wigner(kurtosis=1, diagonal=3),
    rs.Wigner(field="complex"),
]


def test_every_override_is_among_the_cases():
    with FLOATS.active():
        assert {type(kernels.kernels_of(model, FLOATS)) for model in CLASSICAL} == set(kernels.OVERRIDES.values())
        assert {type(laws.bulk_of(model, FLOATS, 0)) for model in CLASSICAL} == set(laws.OVERRIDES.values())


@pytest.mark.parametrize("model", CLASSICAL, ids=repr)
def test_printed_kernels_give_what_the_general_ones_do(model):
    statistics = [Formula(sp.log(X + 5)), Formula(X**2)]
    with (arithmetic := Precise(32)).active():
        printed, general = kernels.kernels_of(model, arithmetic), kernels.kernels_of(model, arithmetic, overrides={})
        contours = place_contours(statistics, printed, growth=2)
        nodes = sample_functions(statistics, contours, [contour.count(24) for contour in contours], arithmetic)
        expected, found = (integrate_once(each, nodes, double=True) for each in (printed, general))
        assert isinstance(general, CenterKernels) and not isinstance(printed, CenterKernels)
        for key, total in expected.items():
            assert abs(found[key].value - total.value) < 1e-18 * (1 + abs(total.value)), key


@pytest.mark.parametrize("model", CLASSICAL, ids=repr)
def test_quick_laws_give_what_the_general_one_does(model):
    with FLOATS.active():
        quick, general = laws.bulk_of(model, FLOATS, 0), laws.bulk_of(model, FLOATS, 0, overrides={})
        assert isinstance(general, ComposedBulk) and not isinstance(quick, ComposedBulk)
        x = np.concatenate([np.linspace(low - 0.01, high + 0.01, 9) for low, high in quick.intervals])
        expected, found = (
            np.r_[np.ravel(b.intervals), np.ravel(b.atoms), b.masses, b.pdf(x), b.cdf(x), b.stieltjes(x - 0.1j)]
            for b in (quick, general)
        )
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-13)


BASES = st.sampled_from([rs.Fixed([1, 3]), 2 * rs.Fixed([1, 2, 6]) + 1, rs.Wishart("1/4", population=[1, 2])])
SUMMANDS = st.sampled_from(
    [2 * rs.Wigner() + 1, -3 * rs.Wishart("1/2"), (rs.Wishart(2) + rs.Wigner() - 1) / 2, 2 * (rs.Wishart(2) + 1) + 1]
)
FACTORS = st.sampled_from([2 * rs.Wishart("1/3"), rs.Wishart("1/4").inverse(), rs.Fisher("1/2", "1/5")])


def assert_lowered_alike(model):
    chain, z = lowered(model), np.array([2 + 1j, -1 + 0.3j, 7 + 0.05j])
    assert isinstance(model.steps[0], Free) and not isinstance(chain[0], Free)
    with FLOATS.active():
        np.testing.assert_allclose(
            *(System(steps, FLOATS, 0).solve(z)[0] for steps in (chain, model.steps)), rtol=1e-10
        )


@settings(max_examples=7)
@given(BASES, SUMMANDS, st.booleans())
def test_a_lowered_sum_is_the_free_sum(base, summand, swapped):
    assert_lowered_alike(summand + base if swapped else base + summand)


@settings(max_examples=7)
@given(BASES, FACTORS, st.booleans())
def test_a_lowered_product_is_the_free_product(base, factor, swapped):
    assert_lowered_alike(factor @ base if swapped else base @ factor)
