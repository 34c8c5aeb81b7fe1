"""Edges, spikes and the Tracy-Widom laws."""

import json

import mpmath
import numpy as np
import pytest
import sympy as sp
from support import DATA, assert_digits, run_json, wider_rows

import rmtsym as rs
from rmtsym.drawing.ensembles import Ensemble
from rmtsym.numeric.tracy_widom import table

STORED = json.loads((DATA / "tracy_widom.json").read_text())


@pytest.mark.parametrize(("row", "model"), wider_rows("edge"))
def test_stored_edges(row, model):
    found = rs.extremes(model).evaluate()
    for name in ("edge", "scale", "location", "variance", "overlap"):
        assert_digits(getattr(found if name in ("edge", "scale") else found.spikes[0], name), row[name], 25)


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("model", "side"),
    [
        (rs.Wishart(spikes=["a"], kurtosis="b"), "upper"),
        (rs.Wishart(), "lower"),
        (rs.Fisher("1/2", "1/3", spikes=[9]), "lower"),
        (rs.Wigner(spikes=[2, "1/2", -3], field="quaternion"), "upper"),
        (rs.Wishart("1/20", population=[1, 9], spikes=[20, 4, "1/10", 1]), "upper"),
        (rs.Separable("1/2", population=[1, 2], weights=[1, 3]), "upper"),
        (rs.SignalPlusNoise(spikes=["a"]), "upper"),
        (1 - rs.Wishart("1/2", spikes=[3]), "upper"),
    ],
)
def test_the_numeric_law_agrees(model, side):
    report = rs.extremes(model, side=side).verify(10)
    assert report.ok, report


def test_a_spike_on_both_sides_of_its_threshold():
    found = rs.extremes(rs.Wishart("1/4", spikes=["a"]))
    assert (found.edge, found.spikes[0].threshold) == (sp.Rational(9, 4), sp.Rational(3, 2))
    values = found.lambdify()(a=[1.2, 2]).spikes[0]
    assert (values.location, values.overlap) == (pytest.approx([2.25, 2.5]), pytest.approx([0, 0.6]))
    assert "overlap" in found.emit("c")
    assert run_json("extremes", "--c", "1/4", "--spikes", 2)["spikes"][0]["location"] == "5/2"


@pytest.mark.parametrize(("model", "side"), [(rs.Wishart(1), "lower"), (rs.Mixture(mixing=[1, 2]), "upper")])
def test_edges_without_that_law(model, side):
    with pytest.raises(rs.InputError, match="Tracy-Widom"):
        rs.extremes(model, side=side)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("field", ["real", "complex", "quaternion"])
def test_simulated_edges_and_spikes(field):
    rng, p = np.random.default_rng(0), 60
    model = rs.SignalPlusNoise("1/2", spikes=[4], field=field)
    drawn = [Ensemble(m, p) for m in (rs.Wigner(field=field), model)]
    tops, spiked = (np.array([ensemble.eigenvalues(rng).max() for _ in range(300)]) for ensemble in drawn)
    edge, spike = rs.extremes(rs.Wigner(field=field)), rs.extremes(model).evaluate().spikes[0]
    law, scaled = rs.TracyWidom(edge.beta), (tops - 2) * p ** (2 / 3) / float(edge.scale)
    assert (scaled.mean(), scaled.std()) == (pytest.approx(law.mean(), abs=0.3), pytest.approx(law.std(), rel=0.12))
    assert spiked.mean() == pytest.approx(float(spike.location), rel=0.02)
    assert spiked.var() * p == pytest.approx(float(spike.variance), rel=0.25)


@pytest.mark.parametrize("beta", [1, 2, 4])
@pytest.mark.parametrize("digits", [None, 24])
def test_stored_tracy_widom_values(beta, digits):
    law, stored = rs.TracyWidom(beta, digits), STORED[f"F{beta}"]
    for name in ("cdf", "sf", "ppf"):
        for point, value in stored[name].items():
            assert_digits(getattr(law, name)(point), value, digits or 14)
    assert_digits(law.var(), stored["variance"], digits or 14)


@pytest.mark.parametrize("s", [-3, 1])
def test_against_a_fredholm_determinant(s):
    from scipy.special import airy

    nodes, weights = np.polynomial.legendre.leggauss(60)
    x, root = 8 * (nodes + 1), np.sqrt(8 * weights)
    kernel = root[:, None] * airy(x[:, None] + x + s)[0] * root
    minus, plus = (np.linalg.det(np.eye(60) + sign * kernel) for sign in (-1, 1))
    found = [rs.TracyWidom(1).cdf(s), rs.TracyWidom(2).cdf(s), rs.TracyWidom(4).cdf(s / 2**0.5)]
    assert found == pytest.approx([minus, minus * plus, (minus + plus) / 2], rel=1e-11)


@pytest.mark.parametrize("beta", [1, 2, 4])
def test_the_table_is_current_and_keeps_its_digits_in_the_tails(beta):
    with np.load(table.FILE) as stored:
        assert stored[f"beta{beta}"][30] == pytest.approx(table.piece(beta, 30), rel=1e-9, abs=1e-12)
    (low, high), quick, precise = table.RANGES[beta], rs.TracyWidom(beta), rs.TracyWidom(beta, 18)
    for x in np.random.default_rng(beta).uniform(low - 3, high + 3, 30):
        name = "cdf" if x < 0 else "sf"
        exact = getattr(precise, name)(mpmath.mpf(x))
        assert getattr(quick, name)(x) == pytest.approx(float(exact), rel=1e-13, abs=1e-305)
        assert getattr(quick, "log" + name)(x) == pytest.approx(float(mpmath.log(exact)), rel=1e-13)
    assert quick.isf(quick.sf([-3, 30])) == pytest.approx([-3, 30])
    assert quick.cdf([-np.inf, np.inf]).tolist() == [0, 1]


def test_the_far_left_has_its_known_constant():
    with mpmath.workdps(30):
        known = -(1000**3) / mpmath.mpf(12) - mpmath.log(1000) / 8 + mpmath.log(2) / 24 + mpmath.zeta(-1, derivative=1)
        assert abs(rs.TracyWidom(2, 20).logcdf(-1000) - known) < 1e-10


def test_the_command_and_bad_input():
    assert run_json("tracy-widom", "--beta", 2, "--cdf", "0")["cdf"] == {"0": "0.9693728283553"}
    for bad in (lambda: rs.TracyWidom(3), lambda: rs.TracyWidom().ppf(2), lambda: rs.TracyWidom().cdf("x")):
        with pytest.raises(rs.InputError):
            bad()
