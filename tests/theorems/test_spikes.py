"""Spikes and edges where features meet: in composed models, with symbols, and against drawn matrices."""

import numpy as np
import pytest
import sympy as sp
from support import run_json

import rmtsym as rs
from rmtsym import Fisher, Fixed, Wigner, Wishart
from rmtsym.drawing.ensembles import Ensemble
from rmtsym.theorems.symbolic_result import quantity_of


def fields(values):
    found = [values.edge, values.scale, *(field for spike in values.spikes for field in spike)]
    return [None if x is None else float(x) for x in found]


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (Wishart("1/2", spikes=[9]) + Wigner([-5]), 2),
        (Fixed([-3, 3]) + Fixed([0, "1/2"], spikes=[10]), 2),
        (Fixed([-1, 1], spikes=[0]) + Fixed([0, "1/2"]), 1),
        (Fixed([-1, 3]) @ Fixed([1, 2], spikes=[9]), 2),
        (Fixed([1], spikes=[9, -3]) @ rs.Separable("1/2", weights=[1, 3]), 2),
        (Wigner([5]) + Wishart(1, spikes=["11/10"]), 1),
    ],
    ids=range(6),
)
def test_the_outliers_of_a_free_sum_or_product_are_those_of_drawn_matrices(model, count):
    law, rng = rs.law(model), np.random.default_rng(0)
    drawn = np.mean([Ensemble(model, 160).eigenvalues(rng) for _ in range(6)], axis=0)
    outside = [x for x in drawn if not any(low - 0.2 < x < high + 0.2 for low, high in law.support)]
    locations = sorted(spike.location for spike in law.spikes if spike.distant)
    assert len(locations) == count and locations == pytest.approx(outside, rel=0.1, abs=0.05)


def test_an_outlier_where_the_equations_read_0_over_0():
    # The first matrix's transform is 0 at the spike, which then feels only the other's mean.
    assert rs.law(Fixed([-1, 1], spikes=[0]) + Fixed([0, "1/2"])).spikes[0].location == pytest.approx(0.25, rel=1e-14)
    assert rs.law(Fixed([1], spikes=[0]) @ Wishart("1/2").inverse()).spikes[0].location == 0


@pytest.mark.parametrize(
    "build",
    [
        lambda: Wishart("1/2", population=Wigner(["-14/5"]) + 3),
        lambda: Wigner() @ Fixed([1, 2], spikes=[-3]),
        lambda: Wishart("1/2", spikes=[3]).map("1/(x - 15/4)"),
    ],
)
def test_an_outlier_counts_when_a_step_is_not_defined(build):
    for ask in (rs.law, rs.extremes, lambda model: rs.integrate("x", model)):
        with pytest.raises(rs.InputError):
            ask(build())


@pytest.mark.parametrize(("c1", "spike", "way"), [("1/2", "3/2", 1), (3, 2, 1), ("1/2", "9/10", -1)])
def test_a_spike_of_a_fisher_matrix_sticks_to_the_edge_on_its_own_side(c1, spike, way):
    model, h = Fisher(c1, "1/2", spikes=[spike]), float((sp.S(c1) + 1) / 2) ** 0.5
    known = pytest.approx([4 * (1 + way * h) ** 2, 2 * (1 + way * h)])
    found, fate = rs.extremes(model), rs.law(model).spikes[0]
    assert fields(found)[2:4] == known and [fate.location, fate.threshold] == known
    assert found.verify(8).ok


def test_a_threshold_is_for_the_spike_as_it_was_given():
    pairs = [
        (Fixed([1], spikes=[9]) @ Wishart("1/2").inverse() @ Wishart("1/3"), Fisher("1/3", "1/2", spikes=[9])),
        (Fixed([0], spikes=[3]) + (Wigner() + 1), Wigner([3]) + 1),
        (Fixed([1], spikes=[3]) @ Wishart("1/2", population=[2]), 2 * Wishart("1/2", spikes=[3])),
    ]
    for one, other in pairs:
        assert fields(rs.extremes(one).evaluate())[:5] == pytest.approx(fields(rs.extremes(other).evaluate())[:5])
        assert vars(rs.law(one).spikes[0]) == pytest.approx(vars(rs.law(other).spikes[0]))


def test_a_further_spike_is_as_if_the_model_had_it():
    for build in (lambda s: 2 * Fisher("1/2", "1/2", spikes=s), lambda s: rs.SignalPlusNoise("1/2", spikes=s)):
        assert rs.law(build([])).spike(9) == rs.law(build([9])).spikes[0]
    with pytest.raises(rs.UnsupportedError, match="either"):
        rs.law(Fixed([0, 1]) + Fixed([0, 2])).spike(9)


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("model", "values"),
    [
        (Wishart("1/10", population=[1, "t"], spikes=["a"]), {"a": "1/2", "t": 12}),
        (Wishart("1/10", population=[1, "t"], spikes=["a"]), {"a": 3, "t": 12}),
        (Wishart(spikes=["a", "b"]), {"a": 5, "b": 5, "c": "1/2"}),
        (Wigner(["a", "-a"]), {"a": 3}),
        (Wigner([3], kurtosis="b"), {"b": 0}),
        (Fixed([1], spikes=["a"]) @ Wishart(2), {"a": -3}),
        (Fixed([0], spikes=["a"]) + Wishart(), {"a": "1/4", "c": 2}),
        (Wishart(spikes=[3]).map("x/(a + x)"), {"a": 2, "c": "1/2"}),
    ],
    ids=range(8),
)
def test_symbols_then_numbers_are_numbers_at_once(model, values):
    assert fields(rs.extremes(model).evaluate(12, **values)) == pytest.approx(
        fields(rs.extremes(model.at(**values)).evaluate(12))
    )


def test_the_threshold_of_a_generic_spectrum_is_on_the_side_of_the_spike():
    generic = rs.extremes(Wishart("1/10", population=rs.Spectrum.generic(), spikes=["1/2"]))
    assert float(generic.evaluate(H=[1, 12]).spikes[0].threshold) == pytest.approx(0.7697, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "side", "values"),
    [
        (-Wishart(), "upper", {"c": 1}),
        (Wishart(population=[1, 2]) + 1, "lower", {"c": 1}),
        (Wishart(2) @ Wishart(), "lower", {"c": 2}),
        (rs.Beta("1/2"), "upper", {"c2": 1}),
    ],
    ids=range(4),
)
def test_a_hard_edge_is_refused_however_it_is_reached(model, side, values):
    with pytest.raises(rs.DomainError, match="hard"):
        rs.extremes(model.at(**values), side=side)
    with pytest.raises(rs.DomainError, match="hard"):
        rs.extremes(model, side=side).evaluate(**values)


def test_a_soft_edge_may_lie_at_0():
    model = (Fixed([-1, 1]) + Wigner()) * "2/sqrt(27)" + 1
    assert rs.law(Wigner() + 2).support == ((0, 4),) and rs.law(Wigner() + 2).hard_edges == []
    assert rs.extremes(Wigner() + 2, side="lower").verify(8).ok
    assert rs.extremes(model, side="lower").evaluate(10).edge == 0


def test_arrays_may_mix_regimes():
    spike = rs.extremes(Wishart(spikes=["a"])).lambdify()(a=[0.5, 1, 3], c=0.5).spikes[0]
    np.testing.assert_allclose(spike.location, [(1 - 0.5**0.5) ** 2, np.nan, 3.75])
    assert rs.extremes(Wishart(spikes=["a", "b"])).lambdify()(a=5, b=5, c=0.5).spikes[0].variance is None
    assert rs.extremes(Wishart().map("x/(a+x)")).lambdify()(a=[1, 3], c=1).edge == pytest.approx([4 / 5, 4 / 7])


def test_only_a_hermitian_product_has_an_overlap():
    for model in (Fixed([1], spikes=[-3]) @ Wishart(2), Wigner([3]) @ Wishart("1/2")):
        assert rs.extremes(model).spikes[0].overlap is None
    found = rs.extremes(Fixed([1], spikes=[6]) @ Wishart(2))
    assert found.spikes[0].overlap == rs.extremes(Wishart(2, spikes=[6])).spikes[0].overlap
    assert "Y^(1/2) W Y^(1/2)" in str(found)


@pytest.mark.parametrize(
    "model",
    [
        Fixed([1], spikes=[6]) @ rs.Correlation("1/2"),
        Fixed([0], spikes=[4]) + Wigner(kurtosis=-2, diagonal=0),
        Wishart("1/2", spikes=[6], kurtosis=-1) + Wigner(kurtosis=-2),
        Wishart("1/2", population=Fixed([1], spikes=["1/6"]).inverse(), kurtosis=-1),
        rs.Elliptical("1/2", tau=0, spikes=[6]),
    ],
    ids=range(5),
)
def test_a_spike_has_the_variance_of_drawn_matrices(model):
    p, rng = 50, np.random.default_rng(1)
    ensemble, found = Ensemble(model, p), rs.extremes(model)
    tops = [ensemble.eigenvalues(rng).max() for _ in range(400)]
    # The standard error is 7%. The kurtosis, wrongly in or out, changes each by half or more.
    assert np.var(tops) * p == pytest.approx(float(found.spikes[0].variance), rel=0.25)
    assert found.verify(6).ok


def test_a_variance_that_depends_on_the_root_says_which():
    for root in ("diagonal", "rotated"):
        found = rs.extremes(Wishart("1/2", spikes=[6], kurtosis=1, root=root))
        assert f": {root}:" in str(found) and any(
            f"root is {root}" in said for said in quantity_of(found).assumptions()
        )
    assert rs.extremes(Wishart("1/2", spikes=[6], kurtosis=1, root="symmetric")).spikes[0].variance is None
    assert "root" not in run_json("extremes", "--spikes", 6, "--no-verify")
    assert run_json("extremes", "--spikes", 6, "--kurtosis", 1, "--no-verify")["root"][0].startswith("diagonal")


@pytest.mark.slow
def test_the_command_simulates():
    data = run_json("extremes", "--c", "1/2", "--spikes", 6, "--kurtosis", -1, "--simulate")
    assert data["verification"]["ok"] and "variance[0]" in str(data["verification"])


def test_a_spike_midway_between_two_thresholds_has_the_greater():
    found = rs.extremes(Fixed([-1, 1], spikes=[0]) + Wigner() / 4)
    assert found.evaluate(8).spikes[0].threshold > 0 and found.verify(6).ok


def test_a_product_with_no_bulk_is_refused():
    for ask, other in ((rs.extremes, Wishart()), (rs.law, rs.Beta(2, 1))):
        with pytest.raises(rs.DomainError, match=r"are 0|is 0"):
            ask(Fixed([0], spikes=[3]) @ other)
