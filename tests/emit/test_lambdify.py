from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from support import CLRT, RLRT

import rmtsym as rs


@pytest.mark.parametrize("f", [RLRT, "lam/(x^2 + 1)", "log(x^3 + lam)", "atan(x/lam)"])
def test_arrays_broadcast_and_match_exact_values(f):
    clt = rs.derive(f, assume="0 < lam < 1")
    c, lam = np.array([[1e-9], [0.5], [1], [40]]), np.array([0.25, 0.9])
    result = clt.lambdify()(c=c, lam=lam)
    assert result.variance.shape == result.spike_shift.shape == (4, 2)
    for i, j in np.ndindex(4, 2):
        exact = clt.evaluate(20, c=c[i, 0], lam=lam[j])
        for name in ("center", "mean", "variance"):
            assert getattr(result, name)[i, j] == pytest.approx(float(getattr(exact, name)), rel=1e-12, abs=0)


def test_joint_fields_are_indexed_first():
    result = rs.derive(["x", "x^2"]).lambdify()(c=[0.5, 1, 2])
    np.testing.assert_allclose(result.covariance[0, 1], [3, 8, 24])


@pytest.mark.parametrize("c", [[0.5, 1.0], -1, np.nan, pytest.param(10**400, id="past float64")])
def test_outside_the_domain_raises(c):
    with pytest.raises(rs.DomainError):
        rs.derive(CLRT).lambdify()(c=c)


@pytest.mark.parametrize(
    ("f", "values"),
    [
        ("exp(t*x)", {"c": [0.01, 0.7, 20], "t": [0.3, -4, 1]}),
        ("x^k", {"c": [0.01, 1, 30], "k": [1, 25, 7]}),
        ("x^alpha", {"c": [0.2, 0.9, 0.99], "alpha": [-3.5, 2 + 1e-13, 0.5]}),
        ("log(x)^2", {"c": [1e-3, 0.5, 0.999]}),
    ],
)
def test_sums_and_special_functions_on_arrays(f, values):
    clt = rs.derive(f)
    result = clt.lambdify()(**values)
    for i in range(3):
        exact = clt.evaluate(20, **{name: Fraction(column[i]) for name, column in values.items()})
        for name in ("center", "mean", "variance"):
            assert getattr(result, name)[i] == pytest.approx(float(getattr(exact, name)), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("f", "values"),
    [
        # A sum cancels to 0 in floats.
        ("x^2 + a*x", {"a": -1, "c": 1e-20}),
        ("x^3 + a*x", {"a": -(1 + 3 * 0.7 + 0.49), "c": 0.7}),
        # A term underflows, though the value does not.
        (CLRT, {"c": 1e-170}),
    ],
)
def test_what_floats_lose_altogether(f, values):
    clt = rs.derive(f)
    exact = float(clt.evaluate(20, **{name: Fraction(value) for name, value in values.items()}).center)
    for given in (values, {name: [value] for name, value in values.items()}):
        assert clt.lambdify()(**given).center == pytest.approx(exact, rel=1e-12, abs=0)


def test_a_field_that_is_not_defined_at_a_point_is_nan():
    found = rs.extremes(rs.Wishart(spikes=["a"])).lambdify()(a=[0.5, 1, 3], c=0.5)
    np.testing.assert_allclose(found.edge, (1 + 0.5**0.5) ** 2)
    assert found.spikes[0].location[2] == 3.75 and np.isnan(found.spikes[0].location[1])


@pytest.mark.parametrize("f", ["log(b)*x", "log(-b)*x"])
@pytest.mark.parametrize("nonzero", [False, True])
def test_an_imaginary_part_is_kept(f, nonzero):
    b = np.array([2.0, -2.0])
    found = rs.derive(f + " + 1", nonzero=nonzero).lambdify()(b=b, c=0.5).center
    np.testing.assert_allclose(found, np.log((b if f == "log(b)*x" else -b).astype(complex)) + 1)


def test_a_complex_point_and_a_root_without_radicals():
    clt = rs.stieltjes_clt("z", rs.Wishart(population=[1, 2, 5]))
    c, z = np.array([0.1, 0.5, 2, 3]), np.array([1 + 1j, -2, 4 - 0.01j, 30j])
    result = clt.lambdify()(c=c, z=z)
    for i in range(4):
        exact = clt.evaluate(20, c=Fraction(c[i]), z=sp.Rational(z[i].real) + sp.I * sp.Rational(z[i].imag))
        for name in ("center", "mean"):
            found, true = (np.ravel(getattr(values, name)) for values in (result, exact))
            assert found[i] == pytest.approx(complex(true[0]), rel=1e-12, abs=0)
