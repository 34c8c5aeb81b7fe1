"""The best f, against the shift and the spread that `integrate` gives."""

import numpy as np
import pytest
from support import run, run_json

import rmtsym as rs
from rmtsym import Fisher, Fixed, Mixture, SignalPlusNoise, Spectrum, Wigner, Wishart

HALF = "1/2"
AR1 = 0.5 ** abs(np.subtract.outer(range(6), range(6)))
POWERS = [f"x^{k}" for k in range(1, 7)]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (Spectrum.ar1(HALF, 6), Spectrum.ar1("-1/2", 6)),
        (Spectrum.ar1(HALF, 6), AR1),
        (AR1, np.linalg.eigvalsh(AR1)[::-1]),
        ([1, 2, 3], [3, 1, 2]),
        (Spectrum.ar1(HALF), Spectrum.ar1("-1/2")),
        (["a", "b"], ["b", "a"]),
    ],
)
def test_two_spellings_of_a_spectrum_have_the_power_of_the_level(one, other):
    for model in (
        lambda h: Wishart(HALF, population=h, kurtosis=1),
        lambda h: Fisher(2, HALF, population=h),
        lambda h: Mixture(HALF, mixing=h),
        lambda h: Fixed(h) + Wigner(),
    ):
        found = rs.optimal_f(model(one), model(other), alpha=0.01)
        assert (found.kind, found.power) == ("no effect", 0.01)
    assert "than the level" in repr(found)


@pytest.mark.parametrize(
    ("null", "alternative"),
    [
        (Wishart(HALF, population=Spectrum.ar1(HALF, 6)), Wishart(HALF, population=Spectrum.ar1(HALF, 7))),
        (Wishart(HALF, population=Spectrum.ar1(HALF)), Wishart(HALF, population=Spectrum.ar1("1/3"))),
        (Wishart(HALF, population=[1, 2]), Wishart(HALF, population=[1, 2, 2])),
        (Fisher(2, HALF, population=[1, 2]), Fisher(2, HALF)),
        (SignalPlusNoise(HALF), SignalPlusNoise(HALF, signal=[1])),
        (SignalPlusNoise(HALF), SignalPlusNoise(HALF, spikes=[4])),
        (Wishart(HALF, spikes=[5]), Wishart(HALF, spikes=[5, 5])),
        # For entries ±1 the trace is not random, and the spike moves it.
        (Wishart(HALF, kurtosis=-2), Wishart(HALF, spikes=[1.1], kurtosis=-2)),
        (Wigner(diagonal=0), Wigner([0.1], diagonal=0)),
    ],
)
def test_the_best_power_is_one(null, alternative):
    assert rs.optimal_f(null, alternative).power == 1


def test_with_symbols_the_bulks_differ_only_on_a_domain():
    found = rs.optimal_f(Wishart(), Wishart(population=[1, "a"]))
    assert [bool(found.domain.subs("a", a)) for a in (1, 2)] == [False, True]


@pytest.mark.slow
def test_eigenvectors_are_not_taken_for_no_difference():
    diagonal = np.diag(np.linalg.eigvalsh(AR1))
    models = (Wishart(HALF, population=sigma, kurtosis=1, root="symmetric") for sigma in (AR1, diagonal))
    with pytest.raises(rs.UnsupportedError, match="eigenvectors"):
        rs.optimal_f(*models)


MODELS = {
    "wishart": lambda k, **entries: Wishart(2, population=[1, 2], spikes=[2.2] * k, **entries),
    "wigner": lambda k, **entries: Wigner([-0.4] * k, **entries),
    "fisher": lambda k, **entries: Fisher(3, "1/4", spikes=[1.4] * k, **entries),
    "sum": lambda k, **entries: Wishart(HALF, **entries) + Wigner([0.4] * k, **entries),
    "product": lambda k, **entries: Fixed([1], spikes=[-0.1] * k) @ Wishart(4, **entries),
    "nested": lambda k, **entries: Wishart(1, population=Wishart("1/4", spikes=[1.3] * k, **entries), **entries),
}
SIGNALS = [
    (SignalPlusNoise(2, noise=2), SignalPlusNoise(2, noise=2, spikes=[0.8, 1])),
    (SignalPlusNoise(HALF, spikes=[0.4], field="complex"), SignalPlusNoise(HALF, field="complex")),
    (SignalPlusNoise(HALF, signal=[1]), SignalPlusNoise(HALF, signal=[1], spikes=[1.5])),
]
CROSSED = [
    pytest.param(
        model(0, **entries),
        model(1, **entries),
        id=f"{name}-{index}",
        marks=() if not index and name in ("wishart", "sum") else pytest.mark.slow,
    )
    for name, model in MODELS.items()
    for index, entries in enumerate(({"field": "complex", "kurtosis": 1}, {}, {"field": "quaternion"}))
]


@pytest.mark.parametrize(("null", "alternative"), [*CROSSED, *SIGNALS])
def test_the_best_polynomial_comes_close_and_does_no_better(null, alternative):
    best = float(rs.optimal_f(null, alternative).effect_size)
    one, other = (rs.integrate(POWERS, model, None) for model in (null, alternative))
    shift = other.spike_shift - one.spike_shift
    assert 0.99 * best < (shift @ np.linalg.solve(one.covariance, shift)) ** 0.5 < best * (1 + 1e-6)


def test_a_weak_signal_has_a_closed_form():
    null, alternative = SignalPlusNoise(noise=2), SignalPlusNoise(noise=2, spikes=["a"])
    found, point = rs.optimal_f(null, alternative), {"a": 1, "c": 2}
    values = rs.derive(found.f.subs(point), alternative.at(**point)).evaluate(12)
    assert float(found.effect_size.subs(point)) == pytest.approx(float(values.spike_shift / values.variance**0.5))


def test_the_command():
    options = ["--c", HALF, "--population", "1,2", "--kurtosis", 1, "--spikes", 2.2]
    assert run_json("optimal", *options)["root"][0].startswith("diagonal")
    assert run_json("optimal", "--c", HALF, "--against", "Wishart(1/2, population=[1, 1])")["power"] == 0.05
    assert run("optimal", "--c", HALF).exit_code == 2
