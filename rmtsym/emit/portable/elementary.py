"""Elementary functions of balls. The language's are taken to be right to 4 roundings. Precise balls use series."""

import numpy as np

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
    ball_noise,
    ball_number,
    ball_plus,
    ball_spread,
    ball_sqrt,
    ball_subtract,
    ball_tighter,
    ball_times,
    ball_widened,
)


def ball_pi(precise: Real) -> Ball:
    return ball_number(3.141592653589793, 1.2246467991473532e-16, precise)


def ball_log_of_2(precise: Real) -> Ball:
    return ball_number(0.6931471805599453, 2.3190468138462996e-17, precise)


def ball_series(z: Ball, p0: Real, p1: Real, p2: Real, q1: Real, q2: Real) -> Ball:
    """The series 1 + ..., with term ratios z (p0 + p1 k + p2 k^2) / ((q1 + k) (q2 + k)) that must fall below 3/4."""
    total = ball(1, z.precise)
    term = total
    for k in range(200):
        term = ball_divide(
            ball_times(p0 + (p1 + p2 * k) * k, ball_multiply(term, z)), ball((q1 + k) * (q2 + k), z.precise)
        )
        total = ball_add(total, term)
        if not np.any(abs(term.high) > ball_noise(total)):
            break
    return ball_widened(total, 3 * (abs(term.high) + term.radius))


def ball_odd_tail(t: Ball, way: Real) -> Ball:
    """t^3/3 + way t^5/5 + t^7/7 + ..., for |t| <= 1/5 and way = 1 or -1."""
    square = ball_multiply(t, t)
    ratio = Ball(way * square.high, way * square.low, square.radius, t.precise)
    plain = 0.0
    for k in range(12):
        plain = plain * ratio.high + 1 / (25 + 24 * t.precise - 2 * k)
    tail = Ball(plain, 0.0, 4 * EPSILON * abs(plain) + ratio.radius, t.precise)
    if t.precise:
        for k in range(12):
            tail = ball_add(ball_multiply(tail, ratio), ball_divide(ball(1, 1), ball(25 - 2 * k, 1)))
    return ball_multiply(ball_multiply(t, square), tail)


def ball_log(a: Ball) -> Ball:
    high = np.log(abs(a.high))
    clear = a.high > 2 * a.radius
    if a.precise:
        # With m = a/2^n near 1 and t = (m - 1)/(m + 1), log(m) = 2 (t + t^3/3 + ...).
        n = np.floor(high / 0.6931471805599453 + 0.5)
        m = ball_times(np.power(2.0, -n), a)
        t = ball_divide(ball_plus(-1, m), ball_plus(1, m))
        rest = ball_times(2, ball_add(t, ball_odd_tail(t, 1)))
        return ball_known_if(clear, ball_add(ball_times(n, ball_log_of_2(1)), rest))
    return ball_known_if(clear, Ball(high, 0.0, a.radius / (a.high - a.radius) + 4 * EPSILON * abs(high), 0))


def ball_log_rest(count: Real, y: Ball, whole: Ball) -> Ball:
    """log(whole) less its first `count` Taylor terms in y = whole - 1."""
    near = abs(y.high) + y.radius < 0.3
    value = y
    if not np.all(near):
        value = ball_log(ball_tighter(whole, ball_plus(1, y)))
        if count > 0:
            value = ball_subtract(value, y)
        if count > 1:
            value = ball_add(value, ball_times(0.5, ball_multiply(y, y)))
    if np.any(near):
        # With t = y/(2 + y), log(1 + y) = 2 (t + t^3/3 + ...), and 2t less the Taylor terms is a product.
        t = ball_divide(y, ball_plus(2, y))
        head = ball_times(2, t)
        if count > 0:
            head = ball_multiply(t, y)
            head = ball_times(-1, head) if count == 1 else ball_times(0.5, ball_multiply(head, y))
        value = ball_choose(near, ball_add(head, ball_times(2, ball_odd_tail(t, 1))), value)
    return value


def ball_exp(a: Ball) -> Ball:
    high = np.exp(a.high)
    reach = ball_spread(a)
    rough = Ball(high, 0.0, np.exp(a.high + 2 * reach) * reach + 4 * EPSILON * high + TINY, a.precise)
    if a.precise:
        n = np.where(abs(a.high) < 680, np.floor(a.high / 0.6931471805599453 + 0.5), np.nan)
        rest = ball_series(ball_subtract(a, ball_times(n, ball_log_of_2(1))), 1, 1, 0, 1, 1)
        return ball_tighter(ball_times(np.power(2.0, n), rest), rough)
    return rough


def ball_expm1(a: Ball) -> Ball:
    value = ball_plus(-1, ball_exp(a))
    if a.precise:
        return ball_tighter(ball_multiply(a, ball_series(ball_known_if(abs(a.high) < 0.5, a), 1, 1, 0, 1, 2)), value)
    high = np.expm1(a.high)
    return ball_tighter(Ball(high, 0.0, np.exp(a.high + 2 * a.radius) * a.radius + 4 * EPSILON * abs(high), 0), value)


def ball_whole_power(a: Ball, n: Real) -> Ball:
    """a^n by squaring, for |n| < 4096."""
    value = ball(1, a.precise)
    square = a
    left = abs(n)
    for _ in range(12):
        odd = left != 2 * np.floor(left / 2)
        if np.any(odd):
            value = ball_choose(odd, ball_multiply(value, square), value)
        left = np.floor(left / 2)
        if not np.any(left > 0):
            break
        square = ball_multiply(square, square)
    return ball_choose(n < 0, ball_divide(ball(1, a.precise), value), value)


def ball_power(a: Ball, b: Ball) -> Ball:
    """a^b. A negative a needs a whole b."""
    base = ball_abs(a)
    high = np.power(base.high, b.high)
    drift = (abs(b.high) + b.radius) * (2 * ball_spread(a) / base.high) + ball_spread(b) * abs(np.log(base.high))
    value = Ball(high, 0.0, (high + TINY) * np.expm1(drift + (4 + abs(b.high)) * EPSILON) + TINY, a.precise)
    if a.precise:
        whole = ball_is_whole(b) & (abs(b.high) < 4096)
        if np.any(whole):
            value = ball_tighter(ball_known_if(whole, ball_whole_power(base, np.where(whole, b.high, 0))), value)
        if not np.all(whole):
            value = ball_tighter(ball_exp(ball_multiply(b, ball_log(base))), value)
    odd = b.high != 2 * np.floor(b.high / 2)
    value = ball_times(np.where(a.high > 0, 1, np.where(ball_is_whole(b), 1 - 2 * odd, np.nan)), value)
    # Around 0 there is no logarithm, but a positive power is small.
    small = Ball(0 * high, 0.0, np.power(4 * a.radius, b.high - ball_spread(b)) + TINY * (a.radius > 0), a.precise)
    small = ball_known_if((b.high > 2 * b.radius) & (a.radius < 0.25), small)
    value = ball_choose(base.high > 2 * a.radius, value, small)
    return ball_choose(abs(b.high) + b.radius == 0, ball(1, a.precise), value)


def ball_angle(a: Ball) -> Ball:
    """The angle, reduced to between -pi and pi."""
    turns = np.where(abs(a.high) < 1e15, np.floor(a.high / 6.283185307179586 + 0.5), np.nan)
    return ball_subtract(a, ball_times(2 * turns, ball_pi(a.precise)))


def ball_sin(a: Ball) -> Ball:
    rough = Ball(np.sin(a.high), 0.0, ball_spread(a) + 4 * EPSILON * abs(np.sin(a.high)), a.precise)
    if a.precise:
        t = ball_angle(a)
        return ball_tighter(ball_multiply(t, ball_series(ball_multiply(t, t), -0.25, 0, 0, 1, 1.5)), rough)
    return rough


def ball_cos(a: Ball) -> Ball:
    rough = Ball(np.cos(a.high), 0.0, ball_spread(a) + 4 * EPSILON * abs(np.cos(a.high)), a.precise)
    if a.precise:
        t = ball_angle(a)
        return ball_tighter(ball_series(ball_multiply(t, t), -0.25, 0, 0, 1, 0.5), rough)
    return rough


def ball_atan(a: Ball) -> Ball:
    high = np.arctan(a.high)
    flatness = np.where(abs(a.high) > 2 * a.radius, 1 + a.high * a.high / 4, 1)
    rough = Ball(high, 0.0, ball_spread(a) / flatness + 4 * EPSILON * abs(high), a.precise)
    if a.precise:
        # The tangent of an eighth of the angle is at most 1/5.
        t = a
        for _ in range(3):
            t = ball_divide(t, ball_plus(1, ball_sqrt(ball_plus(1, ball_multiply(t, t)))))
        return ball_tighter(ball_times(8, ball_subtract(t, ball_odd_tail(t, -1))), rough)
    return rough
