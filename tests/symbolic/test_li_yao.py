"""Li and Yao's moments and John's statistic; Li and Qin's transform."""

from math import factorial

import mpmath
import numpy as np
import pytest
import sympy as sp
from support import assert_digits, run_json

import rmtsym as rs

c, delta, z, t = sp.symbols("c Delta z t")
g1, g2, g3, g4 = sp.symbols("gamma1:5")
GENERIC = rs.Mixture(mixing=rs.Spectrum.generic("gamma"), kurtosis="Delta")


def test_beta_is_formula_15_and_gamma_inverts_it():
    found = rs.moments(6)
    betas = {sp.Symbol(f"beta{j}"): found.beta[j] for j in found.beta}
    for j in found.beta:
        printed = sum(
            c**j * factorial(j) / factorial(j + 1 - sum(parts.values()))
            * sp.prod((sp.Symbol(f"gamma{k}") / c) ** i / factorial(i) for k, i in parts.items())
            for parts in sp.utilities.iterables.partitions(j)
        )  # fmt: skip
        assert sp.expand(found.beta[j] - printed) == 0
        assert sp.expand(found.gamma[j].subs(betas)) == sp.Symbol(f"gamma{j}")
    assert sp.expand(found.beta[6] - rs.derive("x^6", GENERIC).center) == 0


def test_formula_21():
    h1, h2 = sp.symbols("h1 h2")
    found = rs.moments(2, rs.Mixture(mixing=rs.Spectrum.generic("gamma"), population=rs.Spectrum.generic()))
    assert dict(found.beta) == {1: g1 * h1, 2: c * g2 * h1**2 + g1**2 * h2}


@pytest.mark.slow
def test_propositions_2_and_3():
    order = 3
    found = rs.moments(order, GENERIC)

    def power(k):  # 1/(1 + ctz)^k
        return sum(sp.binomial(-k, j) * (c * t * z) ** j for j in range(2 * order + 1))

    def averaged(series):
        return sum(value * sp.Symbol(f"gamma{k}") if k else value for (k,), value in sp.Poly(series, t).terms())

    def coefficient(series, k):
        return sp.Poly(series, z).coeff_monomial(z**k)

    p, q, rest = -1 + averaged(t * z * power(1)), averaged(t**2 * power(3)), c * averaged((z * t) ** 2 * power(2))
    u = {(s, k): coefficient(sp.Poly(p, z) ** s, k) for s in range(order + 2) for k in range(2 * order + 1)}
    for i, j in found.psi1:
        if i == j > 1:
            assert sp.expand(found.v[j] - coefficient(p**j * q * (1 + rest + delta), j - 2)) == 0
        kurtosis = averaged(t**2 * coefficient(p**i * power(2), i - 1) * coefficient(p**j * power(2), j - 1))
        first = 2 / c**2 * sum((i - k) * u[i, k] * u[j, i + j - k] for k in range(i)) + delta / c * kurtosis
        second = sum(u[i + 1, k] * u[j, i + j - k] for k in range(i + 1)) + u[i, i] * u[j, j]
        second -= sum(u[i, k] * u[j + 1, i + j - k] for k in range(i))
        assert sp.expand(found.psi1[i, j] - first) == 0
        assert sp.expand(found.psi2[i, j] - second / c + (u[i, i] + u[i + 1, i]) * (u[j, j] + u[j + 1, j])) == 0


def test_appendix_c():
    found = rs.moments(2, rs.Mixture("1/2", mixing={1: 0.4, 3: 0.6}, kurtosis="Delta"))
    exact = sp.Rational
    assert sp.expand(found.v[2] - exact("5.8") * (1 + delta)) == 0
    assert sp.expand(found.psi1[1, 1] - exact("11.6") * (2 + delta)) == 0
    assert sp.expand(found.psi1[2, 2]) == exact("1364.032") + exact("614.736") * delta
    assert (found.psi2[1, 1], found.psi2[2, 2]) == (exact("0.96"), exact("39.3216"))


def test_mixing_bias_of_the_second_moment_is_exact():
    found = rs.moments(2, GENERIC)
    assert sp.expand(found.v[2] + found.mixing_bias[2]) == sp.expand((2 + delta) * g2 - g1**2)


def test_simulation_needs_the_mixing_bias():
    rng, p, n, draws = np.random.default_rng(3), 10, 40, 60000
    data = rng.standard_normal((draws, n, p)) * np.sqrt(rng.choice([1.0, 9.0], (draws, n, 1)))
    sample = (np.einsum("kni,knj->kij", data, data, optimize=True) ** 2).sum(axis=(1, 2)) / n**2
    theory = rs.derive("x^2", rs.Mixture("1/4", mixing=[1, 9])).evaluate()
    mean, error = float(theory.normal(p)[0]), sample.std() / draws**0.5
    assert abs(sample.mean() - mean) < 3 * error
    assert abs(sample.mean() - (mean - float(theory.mixing_bias))) > 6 * error


def test_john():
    john = rs.delta("b2/b1^2 - 1", {"b1": "x", "b2": "x^2"}, GENERIC)
    first = c * delta * (g1**2 * g4 - 2 * g1 * g2 * g3 + g2**3) + 2 * c * g1**2 * g4 - 4 * c * g1 * g2 * g3
    first = 4 * (first + 2 * c * g2**3 + g1**2 * g2**2) / g1**6
    second = c**2 * (g1**2 * (g4 - g2**2) + 4 * (g2**3 - g1 * g2 * g3)) / g1**6
    assert sp.cancel(john.mean / c - (1 + delta) * g2 / g1**2) == 0  # (22)
    assert sp.cancel(john.variance / c**2 - first) == 0
    assert sp.cancel(john.mixing_variance / c - second) == 0
    assert john.verify(12).ok
    white = rs.delta("b2/b1^2 - 1", {"b1": "x", "b2": "x^2"}, rs.Wishart(kurtosis="Delta"))
    assert (sp.cancel(white.mean / c), white.variance / c**2) == (delta + 1, 4)  # (20)


def test_delta_method_beyond_polynomials():
    theorem = rs.delta(
        ["log(a) - b", "a/r"], {"a": "x", "b": "log(x)", "r": "1/(x+1)"}, rs.Mixture("1/3", mixing=[1, 2])
    )
    assert theorem.verify(12).ok and "delta method" in theorem.explain()
    with pytest.raises(rs.DomainError, match="not smooth"):
        rs.delta("1/a", {"a": "x"}, rs.Wigner())


def test_li_qin_m_v_and_lemma_a2():
    with mpmath.workdps(40):
        ratio, one, other = mpmath.mpf(2), mpmath.mpc(1, 1), mpmath.mpc(3, 0.5)

        def s(point):  # (2.3)
            root = mpmath.sqrt((1 - ratio + point) ** 2 - 4 * point)
            return (ratio - 1 - point + root * mpmath.sign(root.imag)) / (2 * point)

        f, g = (list(mpmath.diffs(s, point, 3)) for point in (one, other))
        schwarzian = (2 * f[1] * f[3] - 3 * f[2] ** 2) / (6 * f[1] ** 2)
        apart = 2 * (f[1] * g[1] / (f[0] - g[0]) ** 2 - 1 / (one - other) ** 2)
        theorem = rs.stieltjes_clt(["z1", "z2"], rs.Wishart(), reciprocal=True)
        found = theorem.evaluate(c=2, z1="1+i", z2=3 + 0.5j)
        assert_digits(found.mean[0], -ratio * f[1] ** 2 / (f[0] * (1 + f[0])) ** 3, 28)  # (2.4)
        assert_digits(found.covariance[0, 1], apart / (f[0] * g[0]) ** 2, 28)  # (2.5)
        assert_digits(theorem.evaluate(c=2, z1="1+i", z2="1+i").covariance[0, 1], schwarzian / f[0] ** 4, 28)
        assert_digits(rs.stieltjes_clt(1 + 1j, rs.Wishart(2)).evaluate().variance, schwarzian, 28)  # Lemma A.2
    assert rs.stieltjes_clt(["1+i", -2], rs.Wishart(2, population=[1, 3]), reciprocal=True).verify(10).ok


def test_the_command():
    assert run_json("moments", 3, "--inverse")["gamma"]["2"] == "(-beta1**2 + beta2)/c"
    assert run_json("moments", 2, "--clt", "--mixing", "1:0.4,3:0.6", "--c", "1/2")["psi2"]["1, 1"] == "24/25"
