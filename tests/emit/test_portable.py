"""Each function of balls holds its true value, and tightly: against Arb, at arguments that are not floats."""

import numpy as np
import pytest
from flint import acb, arb, ctx

from rmtsym.emit.portable import arithmetic, elementary, special
from rmtsym.emit.portable.arithmetic import ball, ball_divide, ball_times

COUNT = 60
RNG = np.random.default_rng(0)
BELOW_3 = np.nextafter(3, 0)


def sizes(low, high):
    return 10 ** RNG.uniform(low, high, COUNT)


def signed(low, high):
    return sizes(low, high) * RNG.choice([-1, 1], COUNT)


def mixed(*choices):
    return np.choose(RNG.integers(len(choices), size=COUNT), choices).astype(float)


def orders():
    return mixed(RNG.integers(-3, 9, COUNT), RNG.integers(0, 4, COUNT), RNG.integers(0, 60, COUNT))


def below_1():
    return mixed(sizes(-20, -0.4), sizes(-2, -0.4), 1 - sizes(-9, 0), signed(-3, -0.3), -sizes(-3, 3))


CASES = {
    "multiply": (arithmetic.ball_multiply, lambda a, b: a * b, [signed(-170, 100), signed(-170, 100)]),
    "divide": (arithmetic.ball_divide, lambda a, b: a / b, [signed(-200, 100), signed(-100, 150)]),
    "add": (arithmetic.ball_add, lambda a, b: a + b, [signed(-9, 9), signed(-9, 9)]),
    "sqrt": (arithmetic.ball_sqrt, acb.sqrt, [sizes(-300, 290)]),
    "log": (elementary.ball_log, acb.log, [mixed(sizes(-290, 290), sizes(-9, 9), 1 + signed(-12, -0.1))]),
    "exp": (elementary.ball_exp, acb.exp, [signed(-9, 2.8)]),
    "expm1": (elementary.ball_expm1, acb.expm1, [signed(-30, 2.8)]),
    "sin": (elementary.ball_sin, acb.sin, [signed(-20, 12)]),
    "cos": (elementary.ball_cos, acb.cos, [signed(-20, 12)]),
    "atan": (elementary.ball_atan, acb.atan, [signed(-30, 30)]),
    "power": (elementary.ball_power, lambda a, b: a**b, [sizes(-5, 5), signed(-3, 1.3)]),
    "dilog": (special.ball_dilog, lambda z: z.polylog(2), [below_1()]),
    "K": (lambda m: special.ball_elliptic(0, m), acb.elliptic_k, [below_1()]),
    "E": (lambda m: special.ball_elliptic(1, m), acb.elliptic_e, [below_1()]),
    "I": (special.ball_besseli, lambda n, z: z.bessel_i(n), [orders(), signed(-4, 2.5)]),
    "J": (special.ball_besselj, lambda n, z: z.bessel_j(n), [orders(), mixed(signed(-4, 2), signed(-4, 9))]),
    "2F1": (
        special.ball_hyp2f1,
        lambda a, b, c, z: z.hypgeom_2f1(a, b, c),
        [signed(-2, 0.7), signed(-2, 0.7), sizes(-1, 1), below_1()],
    ),
}


@pytest.mark.parametrize("precise", [0, 1])
@pytest.mark.parametrize("name", CASES)
def test_a_ball_holds_the_value_tightly(name, precise):
    function, truly, arguments = CASES[name]
    *first, last = (ball(values, precise) for values in arguments)
    with np.errstate(all="ignore"):
        found = function(*first, ball_divide(ball_times(BELOW_3, last), ball(3, precise)))
        high, low, radius = np.broadcast_arrays(*found[:3])
        assert np.median(np.nan_to_num(radius / abs(high), nan=1)) < (1e-24 if precise else 1e-12)
    assert np.isfinite(radius).mean() > 0.7
    with ctx.workprec(1200):
        for k in np.flatnonzero(np.isfinite(radius)):
            *exact, inexact = (acb(values[k]) for values in arguments)
            true = truly(*exact, inexact * BELOW_3 / 3).real
            assert abs(arb(high[k]) + arb(low[k]) - true) <= 1.001 * arb(radius[k]), [item[k] for item in arguments]
