"""Contours, the defect of Cauchy's formula on them, and the double sum."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import rmtsym as rs
from rmtsym.formulas.names import X
from rmtsym.models.variants import Nonzero
from rmtsym.numeric.arithmetic import FLOATS, Precise
from rmtsym.numeric.contours.ellipses import Chart, Contour, candidates
from rmtsym.numeric.contours.placement import around_atoms_left_out, cauchy_defect, enclose_everything
from rmtsym.numeric.functions import Formula
from rmtsym.numeric.kernels import kernels_of
from rmtsym.numeric.pairs import pair_sums

POLES = st.one_of(
    st.floats(-4, 1).map(lambda power: mpmath.mpf(1 - 10**power)),
    st.floats(-4, 1).map(lambda power: mpmath.mpf(3 + 10**power)),
    st.builds(mpmath.mpc, st.floats(0, 4), st.floats(0.01, 2)),
)


def defect(contour, count, f):
    (z, weights), probes = contour.nodes(count, FLOATS), contour.probes(FLOATS)
    return cauchy_defect(f(z), z, weights, probes, f(probes).real, FLOATS) / abs(f(z)).max()


def turns(contours, x):
    return sum(2 * (weights @ (1 / (z - x))).real for z, weights in (c.nodes(c.count(12), FLOATS) for c in contours))


@given(POLES, st.integers(4, 11))
def test_the_count_of_nodes_gives_the_digits_and_half_of_it_does_not(pole, digits):
    def f(z):
        return 1 / (z - complex(pole)) + 1 / (z - complex(pole).conjugate())

    contour = candidates(mpmath.mpf(1), mpmath.mpf(3), [pole], sectors=False)[0]
    assert defect(contour, contour.count(digits), f) < 10.0 ** (1 - digits)
    assert defect(contour, contour.count(24) // 4, f) > 1e-12


def test_an_enclosed_pole_shows_however_many_nodes_there_are():
    contour = Contour(Chart(), 2, 1, 1.0)
    assert defect(contour, 400, lambda z: 1 / (z - 4)) < 1e-14
    assert defect(contour, 400, lambda z: 1 / (z - 4) + 1e-6 / (z - 3.2)) > 1e-6


@pytest.mark.parametrize("left_out", [False, True])
def test_atoms_and_outliers_are_enclosed_and_poles_are_not(left_out):
    # The bulk is [1, 9], and the spike lands at 17.5·(1 + 4/16.5).
    model, statistics = rs.Wishart(4, spikes=["35/2"]), [Formula(1 / (X - 12))]
    with FLOATS.active():
        kernels = kernels_of(Nonzero(model) if left_out else model, FLOATS)
        contours, blank = enclose_everything(statistics, kernels), around_atoms_left_out(statistics, kernels)
    assert [turns(contours, x) for x in (5, 12, 17.5 * 20.5 / 16.5)] == pytest.approx([1, 0, 1], abs=1e-9)
    assert [turns(contours, 0), turns(blank, 0)] == pytest.approx([0, 1] if left_out else [1, 0], abs=1e-9)


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize(("arithmetic", "count"), [(FLOATS, 300), (FLOATS, 61), (Precise(45), 120)])
def test_chebyshevs_polynomials_diagonalise_the_semicircles_kernel(arithmetic, count, closed):
    # Johansson (1998): the sums of Tₖ(λ/2) are uncorrelated, with the variances κk/4.
    with arithmetic.active():
        z, weights = Contour(Chart(), 0, 2, 0.5).nodes(count, arithmetic)
        values = np.array([Formula(sp.chebyshevt(k, X / 2))(z, arithmetic) for k in range(1, 4)])
        samples = kernels_of(rs.Wigner(), arithmetic).sample(z)
        found = pair_sums(samples, values, weights, arithmetic, None if closed else z)
        assert abs(found - np.diag([0.25, 0.5, 0.75])).max() < 1e5 * arithmetic.epsilon
