"""The quick routes give what the general ones do."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from support import assert_digits

import rmtsym as rs
from rmtsym.numeric import integration
from rmtsym.symbolic import derivation
from rmtsym.theorems.results import entries_of

FUNCTIONS = {}


@pytest.mark.parametrize(
    "f", ["x^30", "1/(x + 1)^10", pytest.param(["x - 2*(x - 1)^25", "log(1 + x)"], marks=pytest.mark.slow)]
)
def test_high_powers_stay_short(f):
    clt = rs.derive(f, rs.Fisher(kurtosis=(1, 2)))
    assert len(str(clt)) < 20_000 and set(clt.kinds.values()) == {"closed form"}
    by_residues = entries_of(rs.derive(f, rs.Fisher("3/2", "1/4", kurtosis=(1, 2))).evaluate())
    for key, value in entries_of(clt.evaluate(c1="3/2", c2="1/4")).items():
        assert_digits(value, by_residues[key], 28)


@pytest.mark.parametrize("name", ["clrt", "rlrt", "two_sample_lrt", "1/(x + a)"])
@given(st.lists(st.floats(1e-12, 1 - 1e-12), min_size=2, max_size=2))
def test_one_number_is_as_in_an_array(name, values):
    if name not in FUNCTIONS:
        FUNCTIONS[name] = (clt := rs.derive(name)).lambdify(), [symbol.name for symbol in clt.parameters]
    function, names = FUNCTIONS[name]
    point = dict(zip(names, values, strict=False))
    alone, together = function(**point), function(**{key: [value] for key, value in point.items()})
    assert type(alone) is type(together) and vars(alone).keys() == vars(together).keys()
    for key, value in entries_of(alone).items():
        assert value == pytest.approx(entries_of(together)[key][0], rel=1e-12, abs=0)


@pytest.mark.parametrize("c", [0.0, -0.5, 2.0, float("nan"), float("inf")])
def test_one_number_outside_the_domain(c):
    with pytest.raises(rs.RmtsymError):
        rs.derive("clrt").lambdify()(c=c)


def test_a_vast_spike_stays_in_floats(monkeypatch):
    model = rs.Wishart("1/2", population=rs.Spectrum(np.r_[np.linspace(1, 2, 200), 1e6]))
    exact = rs.integrate("clrt", model, digits=14)
    monkeypatch.delattr(integration._Run, "precisely")
    for key, value in entries_of(rs.integrate("clrt", model, digits=None)).items():
        assert_digits(value, entries_of(exact)[key], 10)
    # The covariances of x and log x have closed forms for any spectrum.
    values = np.r_[np.linspace(1, 2, 200), 1e6]
    assert float(exact.variance) == pytest.approx(np.mean(values**2) - 2 * np.mean(values) + 2 * np.log(2), rel=1e-12)


def test_high_powers_are_still_exported(monkeypatch):
    monkeypatch.setattr(derivation, "_HIGH_DEGREE", 2)
    clt, names = rs.derive("x^3", rs.Fisher()), {}
    assert clt.mean.has(sp.Sum)
    exec(clt.emit("python"), names)
    assert names["clt"](c1=0.5, c2=0.25).mean == pytest.approx(float(clt.evaluate(c1=0.5, c2=0.25).mean), rel=1e-12)
