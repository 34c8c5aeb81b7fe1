"""Exact finite-sample results, and that their limits are the limit theorems'."""

import numpy as np
import pytest
import sympy as sp
from support import CLRT

import rmtsym as rs
from rmtsym import gaussian

c, p, n = sp.symbols("c p n")
FIELDS = pytest.mark.parametrize("field", ["real", "complex"])


@FIELDS
def test_traces_tend_to_the_limit_theorem(field):
    clt = rs.derive([f"x^{k}" for k in range(1, 6)], rs.Wishart(field=field))

    def in_powers_of_n(expression):
        return sp.expand(expression.subs(p, c * n))

    for k in range(5):
        mean = in_powers_of_n(gaussian.trace_mean(k + 1, field=field))
        assert sp.expand(mean.coeff(n, 1) - c * clt.center[k]) == sp.expand(mean.coeff(n, 0) - clt.mean[k]) == 0
        for j in range(k + 1):
            covariance = in_powers_of_n(gaussian.trace_covariance(j + 1, k + 1, field=field))
            assert sp.expand(covariance.coeff(n, 0) - clt.covariance[j, k]) == 0


def test_one_dimension_is_chi_squared():
    assert sp.cancel(gaussian.trace_mean(5, p=1) - sp.rf(n / 2, 5).expand(func=True) * (2 / n) ** 5) == 0


@pytest.mark.mostly_slow
@FIELDS
@pytest.mark.parametrize(
    ("cumulant", "f", "sizes"),
    [
        (gaussian.logdet_cumulant, "log x", [4000]),
        (gaussian.lrt_cumulant, CLRT, [4000]),
        (gaussian.two_sample_cumulant, "two_sample_lrt", [4000, 8000]),
    ],
)
def test_cumulants_tend_to_the_limit_theorem(cumulant, f, sizes, field):
    model = rs.Wishart("1/2", field=field) if len(sizes) == 1 else rs.Fisher("1/2", "1/4", field=field)
    limits = [*rs.derive(f, model).evaluate().normal(2000), 0]
    for order, limit in enumerate(limits, 1):
        assert abs(cumulant(order, 2000, *sizes, field=field).evalf(20) - limit) < 2e-3


def test_small_samples_against_simulation():
    data = np.random.default_rng(0).standard_normal((200_000, 6, 2))
    s = data.transpose(0, 2, 1) @ data / 6
    sample = np.trace(s, axis1=1, axis2=2) - np.linalg.slogdet(s)[1] - 2
    found = [sample.mean(), sample.var(), np.mean((sample - sample.mean()) ** 3)]
    assert found == pytest.approx([float(gaussian.lrt_cumulant(order, 2, 6)) for order in (1, 2, 3)], rel=0.04)
