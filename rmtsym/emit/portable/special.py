"""Special functions of balls. Only erf and Bessel's use the language's own, with an allowance for its error."""

import numpy as np
from scipy import special

from rmtsym.emit.portable.arithmetic import (
    EPSILON,
    TINY,
    Ball,
    Real,
    ball,
    ball_abs,
    ball_add,
    ball_choose,
    ball_divide,
    ball_is_whole,
    ball_known_if,
    ball_multiply,
    ball_negative,
    ball_noise,
    ball_plus,
    ball_rough,
    ball_spread,
    ball_sqrt,
    ball_subtract,
    ball_tighter,
    ball_times,
    ball_widened,
)
from rmtsym.emit.portable.elementary import ball_cos, ball_log_rest, ball_pi, ball_power, ball_series, ball_sin


def ball_erf(a: Ball) -> Ball:
    high = special.erf(a.high)
    return Ball(high, 0.0, 1.2 * ball_spread(a) + 16 * EPSILON * abs(high), a.precise)


def ball_binomial(top: Ball, bottom: Ball) -> Ball:
    """The binomial coefficient, for a whole `bottom`. It is exact while it stays a whole number below 2^53."""
    count = np.where(ball_is_whole(bottom) & (bottom.high < 2000), bottom.high, np.nan)
    high = np.where(count < 0, 0.0, 1.0) + 0 * count
    radius = 0 * high
    for k in range(2000):
        if not np.any(k < count):
            break
        product = high * (top.high - k)
        rounding = np.where(ball_is_whole(top) & (abs(product) < 9e15), 0, 3 * EPSILON * abs(product) + TINY)
        wider = radius * abs(top.high - k) + (abs(high) + radius) * ball_spread(top) + rounding
        radius = np.where(k < count, wider / (k + 1), radius)
        high = np.where(k < count, product / (k + 1), high)
    return Ball(high, 0.0, radius, top.precise)


def ball_elliptic(second: Real, m: Ball) -> Ball:
    """K(m), or E(m) if `second`, by the arithmetic-geometric mean of a and b. The gap is a^2 - b^2."""
    a = ball(1, m.precise)
    b = ball_sqrt(ball_subtract(a, m))
    gap = m
    share = ball_plus(1, ball_times(-0.5, m))
    weight = 1.0
    for _ in range(16):
        mean = ball_times(0.5, ball_add(a, b))
        b = ball_sqrt(ball_multiply(a, b))
        a = mean
        gap = ball_divide(gap, ball_times(4, a))
        gap = ball_multiply(gap, gap)
        share = ball_subtract(share, ball_times(weight, gap))
        weight = 2 * weight
        if not np.any(gap.high > 1e-40 * a.high * a.high):
            break
    left = abs(gap.high) + gap.radius
    value = ball_divide(ball_pi(m.precise), ball_times(2, ball_widened(a, left / a.high)))
    return ball_multiply(value, ball_widened(share, weight * left)) if second else value


def ball_dilog(z: Ball) -> Ball:
    """Li2(z) for z <= 1. Landen's identity makes the argument x positive, and Euler's reflection at most 1/2."""
    negative = z.high < 0
    rest = ball_plus(1, ball_negative(z))
    x = ball_choose(negative, ball_divide(ball_negative(z), rest), z)
    y = ball_choose(negative, ball_divide(ball(1, z.precise), rest), rest)
    t = ball_choose(x.high > 0.5, y, x)
    value = ball_multiply(t, ball_series(ball_known_if(abs(t.high) < 0.51, t), 1, 2, 1, 2, 2))
    log_y = ball_log_rest(0, ball_negative(x), y)
    logs = ball_multiply(ball_log_rest(0, ball_negative(y), x), log_y)
    logs = ball_choose(abs(y.high) + y.radius == 0, y, logs)
    zeta = ball_divide(ball_multiply(ball_pi(z.precise), ball_pi(z.precise)), ball(6, z.precise))
    value = ball_choose(x.high > 0.5, ball_subtract(ball_subtract(zeta, logs), value), value)
    return ball_choose(negative, ball_subtract(ball_times(-0.5, ball_multiply(log_y, log_y)), value), value)


def ball_gauss_series(a: Ball, b: Ball, c: Ball, z: Ball) -> Ball:
    """2F1 for |z| <= 1/2 and c > 0. Small terms may grow again until k is well past a and b."""
    term = ball_known_if((c.high > 0) & (abs(z.high) <= 0.5), ball(1, z.precise))
    total = term
    going = term.high > 0
    for k in range(1000):
        above = ball_multiply(ball_multiply(ball_plus(k, a), ball_plus(k, b)), z)
        term = ball_multiply(term, ball_divide(above, ball_times(k + 1, ball_plus(k, c))))
        total = ball_add(total, term)
        going = abs(term.high) + term.radius > np.where(k < 4 * (abs(a.high) + abs(b.high)), 0, ball_noise(total))
        if not np.any(going):
            break
    return ball_widened(total, np.where(going, np.nan, 3 * (abs(term.high) + term.radius)))


def ball_gauss_beyond(a: Ball, b: Ball, c: Ball, z: Ball) -> Ball:
    """2F1 for 1/2 < z < 1, by Taylor series of its differential equation that each go half the way to 1."""
    half = ball_known_if(z.high > 0.5, ball(0.5, 0))
    value = ball_gauss_series(a, b, c, half)
    slope = ball_gauss_series(ball_plus(1, a), ball_plus(1, b), ball_plus(1, c), half)
    slope = ball_multiply(ball_divide(ball_multiply(a, b), c), slope)
    # The derivative times the distance w from 1.
    slope = ball_times(0.5, slope)
    w = 0.5
    for _ in range(52):
        share = ball_choose(z.high > 1 - w / 2, ball(0.5, 0), ball_times(1 / w, ball_plus(w - 1, z)))
        share = ball_choose(z.high > 1 - w, share, ball(0, 0))
        drift = ball_subtract(c, ball_times(1 - w, ball_plus(1, ball_add(a, b))))
        earlier = value
        term = ball_multiply(slope, share)
        value = ball_add(value, term)
        slope = term
        left = 0.0
        for k in range(1000):
            one = ball_divide(ball_times(w, ball_multiply(ball_plus(k, a), ball_plus(k, b))), ball(k + 1, 0))
            two = ball_add(drift, ball_times(k, ball(2 * w - 1, 0)))
            later = ball_subtract(ball_multiply(ball_multiply(one, share), earlier), ball_multiply(two, term))
            earlier = term
            term = ball_divide(ball_multiply(later, share), ball_times(k + 2, ball(1 - w, 0)))
            value = ball_add(value, term)
            slope = ball_add(slope, ball_times(k + 2, term))
            left = (k + 6) * (abs(earlier.high) + earlier.radius + abs(term.high) + term.radius)
            if not np.any(left > np.where(k < 4 * (abs(a.high) + abs(b.high) + c.high), 0, ball_noise(value))):
                break
        value = ball_widened(value, left)
        slope = ball_widened(slope, 4 * left)
        w = w / 2
        if not np.any(z.high > 1 - w):
            break
    return ball_known_if((z.high > 0.5) & (z.high <= 1 - w) & (abs(a.high) + abs(b.high) + c.high < 200), value)


def ball_hyp2f1(a: Ball, b: Ball, c: Ball, z: Ball) -> Ball:
    """2F1 for c > 0 and z < 1. Pfaff's transformation makes the argument x positive."""
    rest = ball_plus(1, ball_negative(z))
    other = ball_choose(z.high < 0, ball_subtract(c, b), b)
    x = ball_choose(z.high < 0, ball_divide(ball_negative(z), rest), z)
    value = ball_gauss_series(a, other, c, x)
    if np.any(x.high > 0.5):
        far = ball_gauss_beyond(ball_rough(a), ball_rough(other), ball_rough(c), ball_rough(x))
        value = ball_choose(x.high > 0.5, Ball(far.high, 0.0, far.radius, z.precise), value)
    if np.any(z.high < 0):
        return ball_choose(z.high < 0, ball_divide(value, ball_power(rest, a)), value)
    return value


def ball_bessel_series(way: Real, n: Real, x: Ball) -> Ball:
    """I (way = 1) or J (way = -1) of a low order n."""
    half = ball_times(0.5, ball_known_if((x.high <= 40) & (n <= 8), x))
    value = ball_series(ball_multiply(half, half), way, 0, 0, 1, n + 1)
    for k in range(8):
        if np.any(k < n):
            value = ball_choose(k < n, ball_divide(ball_multiply(value, half), ball(k + 1, x.precise)), value)
    return value


def ball_bessel_error(n: Real, x: Ball, envelope: Real) -> Real:
    """What the radius of x and the language's own function may cost. The latter underflows early."""
    roundings = 32 + 8 * n + (2 + np.minimum(n, 30)) * x.high + 8 * abs(np.log(envelope + TINY))
    reach = np.where(ball_spread(x) * (1 + n / x.high) < 0.1, ball_spread(x) * (1 + n / x.high), np.nan)
    return envelope * (roundings * EPSILON + 2 * reach) + 1e-280


def ball_besseli(order: Ball, z: Ball) -> Ball:
    """Bessel's I, of a whole order."""
    n = np.where(ball_is_whole(order) & (abs(order.high) < 3000), abs(order.high), np.nan)
    x = ball_abs(z)
    # A language's own function may answer NaN, or what is past its range, with 0.
    known = (x.high < 700) & (n >= 0)
    high = np.where(known, special.iv(np.where(known, n, 0), np.where(known, x.high, 0)), np.nan)
    value = Ball(high, 0.0, ball_bessel_error(n, x, abs(high)), z.precise)
    if z.precise and np.any(n <= 8):
        value = ball_tighter(ball_bessel_series(1, n, x), value)
    value = ball_choose(x.high + x.radius == 0, ball(1.0 * (n == 0), z.precise), value)
    return ball_times(np.where((z.high < 0) & (n != 2 * np.floor(n / 2)), -1, 1), value)


def ball_hankel(n: Real, x: Ball) -> Ball:
    """J for x > 40 + n^2, by Hankel's expansion, whose error is less than its last terms."""
    phase = ball_subtract(x, ball_times(n / 2 + 0.25, ball_pi(x.precise)))
    term = ball_cos(phase)
    other = ball_sin(phase)
    total = term
    for k in range(30):
        factor = ball_divide(ball(4 * n * n - (2 * k + 1) * (2 * k + 1), x.precise), ball_times(8 * (k + 1), x))
        turned = ball_negative(ball_multiply(other, factor))
        other = ball_multiply(term, factor)
        term = turned
        total = ball_add(total, term)
        if not np.any(abs(term.high) + abs(other.high) > 1e-33):
            break
    total = ball_widened(total, 4 * (abs(term.high) + abs(other.high)))
    return ball_divide(total, ball_sqrt(ball_times(0.5, ball_multiply(ball_pi(x.precise), x))))


def ball_besselj(order: Ball, z: Ball) -> Ball:
    """Bessel's J, of a whole order."""
    n = np.where(ball_is_whole(order) & (abs(order.high) < 3000), abs(order.high), np.nan)
    x = ball_abs(z)
    known = (x.high < 10000) & (n >= 0)
    high = np.where(known, special.jv(np.where(known, n, 0), np.where(known, x.high, 0)), np.nan)
    envelope = abs(high) + np.where(x.high > n + 1, 1 / np.sqrt(x.high), 0)
    value = Ball(high, 0.0, ball_bessel_error(n, x, envelope), z.precise)
    if z.precise and np.any(n <= 8):
        value = ball_tighter(ball_bessel_series(-1, n, x), value)
    far = x.high > 40 + n * n
    if z.precise and np.any(far):
        value = ball_tighter(ball_hankel(n, ball_known_if(far, x)), value)
    value = ball_choose(x.high + x.radius == 0, ball(1.0 * (n == 0), z.precise), value)
    return ball_times(np.where((z.high * order.high < 0) & (n != 2 * np.floor(n / 2)), -1, 1), value)
