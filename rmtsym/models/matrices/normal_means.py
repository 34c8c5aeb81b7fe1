"""E h(x) for a normal x of mean 0: in closed form where h is made of powers and exponentials, else as an integral.

h may have kinks and jumps. It is cut there into smooth pieces, and each piece is integrated by itself.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise

import mpmath
import sympy as sp
from sympy.core.relational import Relational

from rmtsym.errors import NoAnswerError, UnsupportedError
from rmtsym.exact import functions
from rmtsym.hints import Number
from rmtsym.walk import Walk

# The variable of every h.
ENTRY = sp.Dummy("x", real=True)
KINKS = (sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min, Relational)
_T = sp.Dummy("t", positive=True)
_WAVES, _GROWING = (sp.sin, sp.cos), (sp.exp, sp.sinh, sp.cosh)
_TAME = (*_WAVES, sp.tanh, sp.sech, sp.atan, sp.asinh, sp.erf, sp.erfc)


class Integral(functions.Integral):
    """An integral over (0, 1) whose `evalf` is by mpmath, so that the numeric side needs no ball arithmetic for it."""

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return None if self.free_symbols else sp.Float(_quadrature(self, 32 * (prec // 32 + 2)), precision=prec)


class _AtNumber(Walk[Number]):
    functions: Mapping[str, Callable[..., Number]] = {
        kind.__name__: getattr(mpmath, kind.__name__) for kind in (*_TAME, *_GROWING, sp.log)
    }

    def is_leaf(self, node: sp.Basic) -> bool:
        return bool(node in self.known or not node.has(_T))

    def leaf(self, node: sp.Basic) -> Number:
        return mpmath.mpf(node.evalf(mpmath.mp.dps + 5))


@lru_cache(maxsize=256)
def _quadrature(integral: Integral, bits: int) -> Number:
    with mpmath.workprec(bits):
        first = _AtNumber({_T: mpmath.mpf(0.5)})
        first(integral.function)
        constants = {node: value for node, value in first.known.items() if not node.has(_T)}
        value, error = mpmath.quad(lambda t: _AtNumber(constants | {_T: t})(integral.function), [0, 0.1, 1], error=True)
        if not error <= mpmath.ldexp(max(abs(value), mpmath.ldexp(1, -8)), 16 - bits):
            raise NoAnswerError(f"{integral} does not settle; scale the argument of the function to a variance near 1")
    return value


@lru_cache(maxsize=256)
def normal_mean(h: sp.Expr, variance: sp.Expr) -> sp.Expr:
    """E h(ENTRY), where ENTRY has the mean 0 and this variance."""
    means = []
    for smooth, low, high in _pieces(h, -sp.oo, sp.oo):
        _require_integrable(smooth, low, high)
        closed = _in_closed_form(smooth, low, high, variance)
        means.append(_as_integral(smooth, low, high, variance) if closed is None else closed)
    return tidied(sp.Add(*means))


def tidied(constant: sp.Expr) -> sp.Expr:
    """Multiplied out, so that terms cancel. Integrals without parameters that cancel to 40 digits are taken for 0."""
    integrals = {integral: sp.Dummy() for integral in constant.atoms(sp.Integral)}
    constant = sp.expand(constant.xreplace(integrals), power_exp=False, log=False)
    constant = constant.xreplace({symbol: integral for integral, symbol in integrals.items()})
    if integrals and not constant.free_symbols and len(terms := sp.Add.make_args(constant)) > 1:
        for digits in (5, 45):
            values = [term.evalf(digits) for term in terms]
            if abs(sum(values)) > max(map(abs, values)) * sp.Rational(1, 10) ** min(digits - 2, 40):
                return constant
        return sp.S.Zero
    return constant


def is_kinked(h: sp.Expr) -> bool:
    return any(part.has(ENTRY) for part in h.atoms(*KINKS))


def _pieces(h: sp.Expr, low: sp.Expr, high: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """The smooth formulas that h has between low and high, each with its interval."""
    kinks = [part for part in sp.ordered(h.atoms(*KINKS)) if part.has(ENTRY) and not any(map(is_kinked, part.args))]
    if not kinks:
        yield h, low, high
        return
    kink = kinks[0]
    is_pair = isinstance(kink, sp.Max | sp.Min | Relational)
    switch = kink.args[0] - kink.args[1] if is_pair else kink.args[0]
    slope = _positive(switch.diff(ENTRY))
    if slope.has(ENTRY) or not (slope.is_positive or slope.is_negative):
        raise UnsupportedError(
            f"it is not known on which side of its kink {_in_x(kink)} takes which value. Write kinks of x minus a "
            "constant, as in max(x, 0) + a min(x, 0)"
        )
    place = sp.cancel(-switch.xreplace({ENTRY: sp.S.Zero}) / switch.diff(ENTRY))
    is_after_low, is_before_high = _is_less(low, place), _is_less(place, high)
    for start, end in pairwise([low, *([place] if is_after_low and is_before_high else []), high]):
        sign = (1 if start == place or not is_after_low else -1) * (1 if slope.is_positive else -1)
        if isinstance(kink, sp.Max | sp.Min):
            branch = kink.func(kink.args[(sign > 0) != isinstance(kink, sp.Max)], *kink.args[2:])
        else:
            branch = kink.func(sign, 0) if is_pair else sign * switch if isinstance(kink, sp.Abs) else kink.func(sign)
        yield from _pieces(h.xreplace({kink: branch}), start, end)


def _positive(formula: sp.Expr) -> sp.Expr:
    """The formula, where it knows that what stands under a square root is positive, as ratios and variances are."""
    roots = [part for part in formula.atoms(sp.Pow) if part.exp.is_Rational and part.exp.q == 2]
    return formula.xreplace({root: sp.Dummy(positive=True) for root in roots if not root.has(ENTRY)})


def _is_less(one: sp.Expr, other: sp.Expr) -> bool:
    if one is -sp.oo or other is sp.oo:
        return True
    if (answer := _positive(sp.factor(other - one)).is_positive) is None:
        raise UnsupportedError(
            f"it is not known whether the kink at {one} or that at {other} comes first; give numbers"
        )
    return bool(answer)


def _require_integrable(h: sp.Expr, low: sp.Expr, high: sp.Expr) -> None:
    """Raise unless h is plainly real and smooth inside the interval, and grows at most exponentially."""
    inside = {ENTRY: low + _T if low is not -sp.oo else high - _T if high is not sp.oo else ENTRY}
    inside |= {symbol: sp.Dummy(real=True) for symbol in h.free_symbols - {ENTRY}}
    for part in sp.ordered(h.atoms(sp.Function, sp.Pow)):
        if not part.has(ENTRY) or isinstance(part, _TAME) or (part.is_Pow and part.exp.is_Integer and part.exp > 0):
            continue
        argument = part.args[0]
        if isinstance(part, _GROWING):
            is_bell = argument.diff(ENTRY, 2).is_negative and not argument.diff(ENTRY, 2).has(ENTRY)
            is_falling = isinstance(part, sp.exp) and (is_bell or argument.xreplace(inside).is_nonpositive)
            is_fine = is_falling or not argument.diff(ENTRY).has(ENTRY)
        elif isinstance(part, sp.log) or (part.is_Pow and not part.exp.has(ENTRY)):
            is_root = part.is_Pow and part.exp.is_positive
            is_fine = argument.xreplace(inside).is_positive and (
                is_root
                or all(argument.xreplace({ENTRY: end}) != 0 for end in (low, high) if end.is_finite is not False)
            )
        else:
            is_fine = False
        if not is_fine or h.has(sp.I):
            raise UnsupportedError(
                f"{_in_x(part)} is not known to be real and finite for every x, and to grow at most like an "
                "exponential; a function of entries must be all three"
            )


def _in_closed_form(h: sp.Expr, low: sp.Expr, high: sp.Expr, variance: sp.Expr) -> sp.Expr | None:
    is_whole = (low, high) == (-sp.oo, sp.oo)
    h = h.rewrite([sp.sinh, sp.cosh, *(_WAVES if is_whole else ())], sp.exp).rewrite(sp.erfc, sp.erf)
    means = []
    for term in sp.Add.make_args(sp.expand(h, log=False)):
        number, rest = term.as_independent(ENTRY, as_Add=False)
        power, exponent, slopes = 0, sp.S.Zero, []
        for factor in sp.Mul.make_args(rest) if rest != 1 else ():
            base, order = factor.as_base_exp()
            if base == ENTRY and order.is_Integer and order > 0:
                power = int(order)
            elif base == sp.E and order.is_polynomial(ENTRY) and sp.degree(order, ENTRY) <= 2:
                exponent += order
            elif is_whole and base.func is sp.erf and order in (1, 2) and not (base.args[0] / ENTRY).has(ENTRY):
                slopes += [base.args[0] / ENTRY] * int(order)
            else:
                return None
        if not slopes:
            means.append(number * _moment(power, exponent, low, high, variance))
        elif exponent == 0 and (len(slopes) == 1 or (len(slopes), power) == (2, 0)):
            means.append(number * _moment_with_erf(power, slopes, variance))
        else:
            return None
    mean = sp.expand(sp.Add(*means))
    waves = {wave: wave.rewrite(sp.cos) for wave in mean.atoms(sp.exp) if wave.has(sp.I)}
    mean = sp.expand(mean.xreplace(waves))
    return None if mean.has(sp.I) else mean


def _moment(power: int, exponent: sp.Expr, low: sp.Expr, high: sp.Expr, variance: sp.Expr) -> sp.Expr:
    """E[xᵏ·exp(q(x)); low < x < high]. Completing the square gives another normal law, and parts lower the power."""
    second, first, constant = (sp.expand(exponent).coeff(ENTRY, degree) for degree in (2, 1, 0))
    spread = sp.cancel(variance / (1 - 2 * second * variance))
    middle = first * spread

    def share(end: sp.Expr) -> sp.Expr:
        return sp.sign(end) if end.is_infinite else sp.erf((end - middle) / sp.sqrt(2 * spread))

    def boundary(end: sp.Expr, k: int) -> sp.Expr:
        return sp.S.Zero if end.is_infinite else end**k * sp.exp(-((end - middle) ** 2) / (2 * spread))

    before, moment = sp.S.Zero, (share(high) - share(low)) / 2
    for k in range(power):
        ends = (boundary(low, k) - boundary(high, k)) * sp.sqrt(spread) / sp.sqrt(2 * sp.pi)
        before, moment = moment, middle * moment + k * spread * before + ends
    return sp.sqrt(sp.cancel(spread / variance)) * sp.exp(constant + first * middle / 2) * moment


def _moment_with_erf(power: int, slopes: list[sp.Expr], variance: sp.Expr) -> sp.Expr:
    """E[xᵏ·erf(ax)] by Stein's lemma, or E[erf(ax)·erf(bx)] from the chance that two normals have one sign."""
    if len(slopes) == 2:
        a, b = slopes
        sizes = sp.sqrt(1 + 2 * a**2 * variance) * sp.sqrt(1 + 2 * b**2 * variance)
        return 2 * sp.asin(2 * a * b * variance / sizes) / sp.pi
    if power % 2 == 0:
        return sp.S.Zero
    lower = (power - 1) * _moment_with_erf(power - 2, slopes, variance) if power > 1 else 0
    peak = _moment(power - 1, -((slopes[0] * ENTRY) ** 2), -sp.oo, sp.oo, variance)
    return variance * (lower + 2 * slopes[0] / sp.sqrt(sp.pi) * peak)


def _as_integral(h: sp.Expr, low: sp.Expr, high: sp.Expr, variance: sp.Expr) -> sp.Expr:
    """Over a finite interval, which every evaluator takes: a half line is run through by −log t."""
    if (low, high) == (-sp.oo, sp.oo):
        h, low = h + h.xreplace({ENTRY: -ENTRY}), sp.S.Zero
        if not (folded := sp.cancel(h.rewrite(sp.exp))).has(ENTRY):
            return folded / 2
    deviation = sp.sqrt(variance)
    if low.is_infinite or high.is_infinite:
        x = high + deviation * sp.log(_T) if low.is_infinite else low - deviation * sp.log(_T)
        step = deviation / _T
    else:
        x, step = low + (high - low) * _T, high - low
    number, rest = (h.xreplace({ENTRY: x}) * step / deviation).as_independent(_T, as_Add=False)
    weight = sp.exp(sp.cancel(-(x**2) / (2 * variance)))
    return number * Integral(rest * weight, (_T, 0, 1)) / sp.sqrt(2 * sp.pi)


def _in_x(formula: sp.Basic) -> sp.Basic:
    """For a message."""
    return formula.xreplace({ENTRY: sp.Symbol("x")})
