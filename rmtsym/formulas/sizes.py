"""The dimension p and the sample sizes in a statistic W, which must be pᵏ·g(averages, 1/p) for a g that is smooth.

The theorem is then about T = p·g. Its terms in 1/p are kept, since the first of them moves the mean of T.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Set
from typing import Literal, NamedTuple, TypeAlias

import sympy as sp
from sympy.printing.printer import Printer

from rmtsym.errors import InputError
from rmtsym.formulas.matrices import has_own_x
from rmtsym.formulas.names import P, X, identity
from rmtsym.formulas.vocabulary import Average

# Each sample size, by the ratio that it makes with p.
SAMPLE_SIZES = {"n": "c", "n1": "c1", "n2": "c2"}
_OTHER_SIZES = re.compile(r"(?:[NMTKLPmdq]|nu)[0-9]*|n[0-9a-z]|n[0-9]*(?:star|prime|tilde|bar)|p[0-9n]")
# These stand for p, 1/p and log p while the order of a statistic is found.
SIZE, _INVERSE, _LOGARITHM = sp.Dummy("p", positive=True), sp.Dummy("e", positive=True), sp.Dummy("log_p", real=True)
# How many leading orders in p may cancel.
_MOST_CANCELLED = 8


class Dimension(sp.AtomicExpr):
    """The p that is left in a statistic. It is no parameter, as a limit theorem is about all large p."""

    is_commutative = True
    is_positive = True

    def _sympystr(self, printer: Printer) -> str:
        return "p"

    _latex = _sympystr


DIMENSION = Dimension()


class Sizes(NamedTuple):
    """What a model says about p and n: its ratios by name, and its parameters."""

    ratios: Mapping[str, sp.Expr] = {}
    parameters: Set[sp.Symbol] = frozenset()


class Scaled(NamedTuple):
    """The statistic as written is p^`order` times g. `sizes` has the ratio that each sample size was read by.

    It `is_usual` if T is the statistic itself with no 1/p left in g, or p times a function of averages alone.
    """

    g: sp.Expr
    order: sp.Rational = sp.S.One
    sizes: Mapping[sp.Symbol, sp.Expr] = {}
    is_usual: bool = True
    # The statistic before it was scaled, if it was written with sums.
    written: sp.Expr | None = None
    # T is p to this power times g. For a bilinear form it is 0.
    order_of_t: int = 1

    def in_words(self) -> str:
        power = self.order_of_t - self.order
        factor = "p" if abs(power) == 1 else f"p^{abs(power)}" if power.is_Integer else f"p^({abs(power)})"
        scale = "" if power == 0 else f", times {factor}" if power > 0 else f", divided by {factor}"
        sizes = " and ".join(f"p/{size} = {ratio}" for size, ratio in self.sizes.items())
        return f"the statistic as written{scale}" + (f", with {sizes}" if sizes else "")


Obstacle: TypeAlias = Literal["logarithm", "fractional power", "other"]


class _NoScaleError(InputError):
    """The statistic is not of the form that the theorem needs. It leaves this module as a plain `InputError`."""

    def __init__(self, message: str, obstacle: Obstacle = "other") -> None:
        super().__init__(message)
        self.obstacle = obstacle


def scaled(statistic: sp.Expr, sizes: Sizes) -> Scaled:
    """The statistic as pᵏ·g.

    n is read as p/c, unless it is a parameter of the model, or can only be one of the f that is averaged.
    """
    try:
        return _scaled_with_sizes(statistic, sizes)
    except _NoScaleError as error:
        raise InputError(str(error)) from None


def _scaled_with_sizes(statistic: sp.Expr, sizes: Sizes) -> Scaled:
    letters = sorted((s for s in statistic.free_symbols if identity(s.name) in SAMPLE_SIZES), key=str)
    if sizes.parameters & {P, *letters}:
        return _with_sizes_as_parameters(statistic, sizes)
    try:
        return _scaled(statistic, {letter: _ratio(letter, sizes) for letter in letters}, sizes)
    except _NoScaleError:
        if not letters or _outside_averages(statistic).has(*letters):
            raise
        return _scaled(statistic, {}, sizes)


def _ratio(letter: sp.Symbol, sizes: Sizes) -> sp.Expr:
    """The model's ratio of p to this sample size."""
    if (name := SAMPLE_SIZES[identity(letter.name)]) in sizes.ratios:
        return sizes.ratios[name]
    known = [size for size, ratio in SAMPLE_SIZES.items() if ratio in sizes.ratios]
    way_out = f"write {' and '.join(known)}" if known else "write it as p over a ratio, as in p/c"
    raise _NoScaleError(f"this model has no sample size {letter}; {way_out}. The dimension is p")


def _outside_averages(statistic: sp.Expr) -> sp.Expr:
    return statistic.xreplace({node: sp.Dummy() for node in statistic.atoms(Average)})


def _scaled(statistic: sp.Expr, ratios: dict[sp.Symbol, sp.Expr], sizes: Sizes) -> Scaled:
    meanings = {P: SIZE, DIMENSION: SIZE} | {letter: SIZE / ratio for letter, ratio in ratios.items()}
    try:
        order, g = _leading(statistic, meanings)
    except _NoScaleError:
        _refuse_other_sizes(statistic, sizes, meanings)
        raise
    if ratios or g.has(_INVERSE):
        _refuse_other_sizes(statistic, sizes, meanings)
    if g.has(_INVERSE):
        # Which terms are small would depend on how large that letter is.
        in_quotients = sp.Tuple(*(ratio for ratio in sizes.ratios.values() if not ratio.is_Symbol))
        if in_quotients.free_symbols & _outside_averages(statistic).free_symbols:
            raise _other_meaning()
    is_usual = not g.has(_INVERSE) and (order == 1 or (order == 0 and not ratios))
    return Scaled(g.xreplace({_INVERSE: 1 / DIMENSION}), order, ratios, is_usual)


def _refuse_other_sizes(statistic: sp.Expr, sizes: Sizes, meanings: Mapping[sp.Expr, sp.Expr]) -> None:
    """Refuse a letter such as N or m, which would be held fixed though it was meant to grow."""
    for symbol in sorted(_outside_averages(statistic).free_symbols - sizes.parameters - set(meanings), key=str):
        if not symbol.is_Dummy and _OTHER_SIZES.fullmatch(identity(symbol.name)):
            raise InputError(
                f"{symbol} looks like a size, but only p and n grow here. Define it, as in --where {symbol}=n or "
                f"--where {symbol}=p, or if it is a fixed number give it another letter"
            )


def _with_sizes_as_parameters(statistic: sp.Expr, sizes: Sizes) -> Scaled:
    """The scale for a model that has the ratio p/n, where p and n are numbers that g may hold."""
    if statistic.has(DIMENSION):
        order, g = _leading(statistic, {DIMENSION: SIZE})
        return Scaled(g, order, is_usual=False)
    if not any(node.has(P) for node in statistic.atoms(Average)):
        try:
            if (found := _scaled(statistic, {}, sizes)).is_usual:
                return found
        except InputError:
            pass
    in_ratios = sp.Tuple(*sizes.ratios.values()).free_symbols
    if P not in in_ratios or any(_OTHER_SIZES.fullmatch(s.name) for s in statistic.free_symbols - sizes.parameters):
        raise _other_meaning()
    growing = {symbol: SIZE * symbol for symbol in in_ratios}
    order = _leading(statistic, growing)[0]
    whole = _with_logarithms_apart(statistic.xreplace({P: SIZE}))
    g = flattened(whole.xreplace({SIZE: P, _LOGARITHM: sp.log(P)}) / P**order)
    return Scaled(g, order, is_usual=False)


def _other_meaning() -> InputError:
    return InputError(
        "the statistic has p and n as its sizes, and the model has other letters for those, or another use for "
        "these. Write its ratio as p/n, or call its parameters something else"
    )


def order_in_p(
    number: sp.Expr, statistics: Collection[sp.Symbol] = (), advice: Mapping[Obstacle, str] | None = None
) -> tuple[sp.Rational, sp.Expr]:
    """The k and the g of a formula pᵏ·g in `SIZE`. The symbols `statistics` stand for random numbers of order 1.

    `advice` has the messages to give in place of the usual ones.
    """
    if not number.has(SIZE):
        return sp.S.Zero, number
    try:
        order, g = _leading(number, {}, statistics)
    except _NoScaleError as error:
        raise InputError((advice or {}).get(error.obstacle, str(error))) from None
    return sp.S(order), g.xreplace({_INVERSE: 1 / SIZE})


def limit_in_p(g: sp.Expr) -> sp.Expr:
    """The limit of a g that `order_in_p` gave."""
    return g.xreplace({SIZE: 1 / _INVERSE}).xreplace({_INVERSE: sp.S.Zero})


def positive_parts(ratio: sp.Expr) -> list[sp.Expr]:
    """What is taken to be positive if a ratio is: each letter that is a factor of it, and the rest."""
    factors = [(factor, *factor.as_base_exp()) for factor in sp.Mul.make_args(ratio)]
    letters = {base: factor for factor, base, power in factors if base.is_Symbol and power.is_odd}
    rest = ratio / sp.Mul(*letters.values())
    if rest.is_number and not rest.is_positive:
        return [ratio]
    if rest.xreplace({letter: sp.Dummy(positive=True) for letter in letters}).is_positive:
        return list(letters)
    top, bottom = rest.as_numer_denom()
    return [*letters, bottom / top if top.is_number and top != 0 else rest]


def _leading(
    statistic: sp.Expr, meanings: Mapping[sp.Expr, sp.Expr], statistics: Collection[sp.Symbol] = ()
) -> tuple[sp.Rational, sp.Expr]:
    """The k and the g of pᵏ·g, with 1/p as `_INVERSE`."""
    whole = flattened(_with_logarithms_apart(statistic.xreplace(meanings)))
    names = {node: sp.Dummy("b") for node in whole.atoms(Average)}
    whole = whole.xreplace(names)
    if whole.has(_LOGARITHM) and sp.cancel(whole.diff(_LOGARITHM)) != 0:
        raise _NoScaleError(
            "the statistic has a term in log(p); divide each trace by p, as in log(tr(S)/p)", "logarithm"
        )
    order, g = _with_limit(*_split(whole.xreplace({_LOGARITHM: sp.S.Zero})))
    limit = g.xreplace({_INVERSE: sp.S.Zero})
    varying = [*names.values(), *statistics]
    if g.has(_INVERSE) and varying and all(sp.cancel(limit.diff(name)) == 0 for name in varying):
        raise _NoScaleError("a term in p and n alone outgrows the sums in this statistic; leave that term out")
    return order, g.xreplace({name: node for node, name in names.items()})


def _with_logarithms_apart(node: sp.Expr) -> sp.Expr:
    """The expression with logarithms and powers 1/p expanded, so no determinant or p-th power is left."""
    if not node.has(SIZE) or not node.args:
        return node
    if node.func is sp.binomial and node.args[1].is_Integer:
        return sp.expand_func(node)
    if node.func is sp.log:
        return _logarithm(node.args[0])
    if node.is_Pow and node.exp.has(SIZE):
        return sp.exp(sp.expand_mul(_with_logarithms_apart(node.exp) * _logarithm(node.base)))
    return node.func(*map(_with_logarithms_apart, node.args))


def _logarithm(argument: sp.Expr) -> sp.Expr:
    """The logarithm of a product as a sum, with its multiple of log p apart."""
    if not argument.has(SIZE):
        return sp.log(argument)
    fixed, growing = sp.factor_terms(argument).as_independent(SIZE, as_Add=False)
    terms = [sp.log(fixed)]
    for factor in sp.Mul.make_args(growing):
        base, exponent = factor.as_base_exp()
        if exponent != 1:
            terms.append(_with_logarithms_apart(exponent) * _logarithm(base))
        elif has_own_x(factor):
            terms.append(sp.log(factor))
        else:
            order, g = _split(flattened(_with_logarithms_apart(factor)))
            terms.append(order * _LOGARITHM + sp.log(g.xreplace({_INVERSE: 1 / SIZE})))
    return sp.Add(*terms)


def _split(node: sp.Expr) -> tuple[sp.Rational, sp.Expr]:
    """The k and the g of pᵏ·g(1/p), where g is smooth at 0."""
    if not node.has(SIZE):
        return sp.S.Zero, node
    if node == SIZE:
        return sp.S.One, sp.S.One
    if node.is_Pow and node.exp.is_Rational:
        order, g = _with_limit(*_split(node.base))
        return order * node.exp, g**node.exp
    orders, parts = zip(*map(_split, node.args), strict=True)
    if node.is_Mul:
        return sum(orders), sp.Mul(*parts)
    if isinstance(node, sp.Abs | sp.Min | sp.Max) and len(set(orders)) == 1 and not sp.Tuple(*parts).has(_INVERSE):
        return orders[0], node.func(*parts)
    top = max(orders) if node.is_Add else sp.S.Zero
    if max(orders) > top or (not node.is_Add and min(orders) < 0 and node.is_Pow):
        raise _NoScaleError(
            "the statistic grows like no power of p. Take the logarithm of a determinant, as in log(det(S)), and "
            "inside any other function divide each trace by p"
        )
    if not all((top - order).is_Integer for order in orders):
        raise _NoScaleError(
            "the terms of the statistic differ by a fractional power of p; leave the smaller ones out",
            "fractional power",
        )
    g = node.func(*(_INVERSE ** (top - order) * part for order, part in zip(orders, parts, strict=True)))
    if node.is_Add:
        return _with_limit(top, g)
    if g.xreplace({_INVERSE: sp.S.Zero}).has(sp.zoo, sp.nan):
        raise _unclear_order()
    return top, g


def _with_limit(order: sp.Rational, g: sp.Expr) -> tuple[sp.Rational, sp.Expr]:
    """The k and g of pᵏ·g, with k lowered until g has a limit other than 0: the largest terms may cancel."""
    for _ in range(_MOST_CANCELLED):
        if not g.has(_INVERSE) or g == 0:
            return order, g
        limit = g.xreplace({_INVERSE: sp.S.Zero})
        if limit.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            break
        if sp.cancel(limit) != 0:
            return order, g
        order, g = order - 1, sp.factor(g / _INVERSE)
    raise _unclear_order()


def _unclear_order() -> InputError:
    return _NoScaleError(
        "the order in p of this statistic cannot be told; write each term as a power of p times averages"
    )


def flattened(statistic: sp.Expr) -> sp.Expr:
    """The statistic with no average and no size inside an average.

    So mean((x − mean(x))²) becomes mean(x²) − mean(x)².
    """
    return statistic.replace(Average, _flat_average)


def _flat_average(f: sp.Expr, *number: sp.Expr) -> sp.Expr:
    if not f.has(Average, SIZE, _LOGARITHM):
        return Average(f, *number) if f.has(X) else f
    names = {node: sp.Dummy() for node in f.atoms(Average)}
    terms = sp.Add.make_args(sp.expand(f.xreplace(names)))
    pairs = [sp.factor_terms(term).as_independent(X, as_Add=False) for term in terms]
    if any(part.has(*names.values()) for _, part in pairs):
        raise InputError("an average stands inside another here, and the delta method needs finitely many sums")
    if any(part.has(SIZE, _LOGARITHM) for _, part in pairs):
        raise _NoScaleError(
            "the f that is summed changes with p or n, and the theorem needs a fixed one. They may stand in it as "
            "p/n; for a parameter choose another letter"
        )
    total = sp.Add(*(weight * _flat_average(part) for weight, part in pairs))
    return total.xreplace({name: node for node, name in names.items()})
