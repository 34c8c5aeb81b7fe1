"""The rows of a table: each value correctly rounded, from formulas that are derived once where that is possible."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple, NotRequired, TypeAlias, TypedDict

import mpmath
import sympy as sp
from flint import arb

from rmtsym import limits
from rmtsym.display.notation import point_text
from rmtsym.errors import InputError, NoAnswerError, RmtsymError
from rmtsym.evaluation.values import Assignment, enclose, holds, to_mpmath
from rmtsym.exact.rational import Field
from rmtsym.formulas.values import by_symbol
from rmtsym.hints import Formula
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.quantities import Key
from rmtsym.references.values import method_of, reference, standing_of
from rmtsym.symbolic.residues.terms import split
from rmtsym.theorems.derivation import theorem_for
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.request import Request, as_keywords, check_names
from rmtsym.theorems.results import by_label, entries_of


class Row(TypedDict):
    """One point of a table. `radii` bound the values that are only known to be about 0."""

    inputs: dict[str, str]
    values: dict[str, str]
    method: str
    certified: bool
    radii: NotRequired[dict[str, str]]


class Asked(NamedTuple):
    """What each row is to have."""

    request: Request
    digits: int
    only_center: bool


# The values of each parameter, by its name.
Grid: TypeAlias = "Mapping[str, Formula | Iterable[Formula]]"
# With fewer points, it is quicker to derive with numbers at each than once with symbols.
_WORTH_DERIVING = 20
# Other processes take about this long to start.
_WORTH_SHARING_SECONDS = 3
_BATCH_SECONDS = 0.5


def require_values(model: Model) -> None:
    """Raise if a fixed matrix has none, as a grid holds only numbers."""
    for letter in matrices.setting.generic if (matrices := matrices_in(model)) else ():
        raise InputError(
            f"a grid holds numbers, and {letter} is a matrix with no values. List them, as in {letter} = "
            f"Fixed({letter.rows}, [1, a]), where a may be on the grid; or give it an array, as in "
            f"--let '{letter} = FILE'"
        )


def grid_points(grid: Grid, parameters: list[sp.Symbol]) -> list[dict[str, Formula]]:
    """Every combination of the values, the last name varying fastest."""
    axes = {
        symbol: list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        for symbol, values in by_symbol(grid, parameters).items()
    }
    check_names(axes, parameters)
    if not 0 < math.prod(map(len, axes.values())) <= limits.GRID_POINTS:
        raise InputError(f"a grid must have from 1 to {limits.GRID_POINTS} points")
    return [dict(zip(map(str, axes), values, strict=True)) for values in product(*axes.values())]


def rows_of(asked: Asked, points: list[Assignment], n_jobs: int | None) -> Iterator[Row]:
    """The rows in order. The first are found here, which tells whether the rest are worth other processes."""
    if n_jobs == 0:
        raise InputError("n_jobs must not be 0; use -1 for all cores")
    is_many, start = len(points) >= _WORTH_DERIVING, math.inf
    for count, point in enumerate(points):
        pace = (time.monotonic() - start) / (count - 1) if count > 1 else 0
        if n_jobs not in (None, 1) and pace * (len(points) - count) > _WORTH_SHARING_SECONDS < pace * count * 10:
            break
        yield _row(asked, point, is_many)
        start = min(start, time.monotonic())
    else:
        return
    from joblib import Parallel, delayed

    size = math.ceil(_BATCH_SECONDS / pace)
    batches = (points[first : first + size] for first in range(count, len(points), size))
    jobs = (delayed(_rows)(asked, batch, is_many) for batch in batches)
    for rows in Parallel(n_jobs, return_as="generator")(jobs):
        yield from rows


@exclusive
def _rows(asked: Asked, points: list[Assignment], is_many: bool) -> list[Row]:
    return [_row(asked, point, is_many) for point in points]


def _row(asked: Asked, point: Assignment, is_many: bool) -> Row:
    try:
        return (is_many and _by_formulas(asked, point)) or _by_reference(asked, point)
    except RmtsymError as error:
        kind = NoAnswerError if isinstance(error, NoAnswerError) else InputError
        raise kind(f"at {point_text(point)}: {error}") from None


def _inputs(point: Assignment) -> dict[str, str]:
    """A point as text. SymPy's printer would take as long as the values do."""
    return {s.name: str(Fraction(x.p, x.q) if x.is_Rational else x) for s, x in point.items()}


def _by_formulas(asked: Asked, point: Assignment) -> Row | None:
    """None outside their domain, and for a value that they leave in doubt, such as a 0 or a tie."""
    request, digits, only_center = asked
    if not (closed := _closed_forms(tuple(request.functions), request.joint, request.model, only_center)):
        return None
    domain, formulas, method = closed
    if not holds(domain, point):
        return None
    with suppress(NoAnswerError):
        found = enclose(list(formulas.values()), point, digits + 8)
        values = _all_rounded({label: ball.real for label, (ball, _) in zip(formulas, found, strict=True)}, digits)
        is_sure = all(
            is_bound and ball.imag.contains(0) and (ball.is_zero() or not ball.contains(0)) for ball, is_bound in found
        )
        if is_sure and values:
            return Row(inputs=_inputs(point), values=values, method=method, certified=True)
    return None


@lru_cache(maxsize=1)
def _closed_forms(
    functions: tuple[sp.Expr, ...], joint: bool, model: Model, only_center: bool
) -> tuple[sp.Basic, dict[str, sp.Expr], str] | None:
    """The domain, the formulas by label and their method, if f is of the kind that is derived at once."""
    has_one_value = all(spectrum.only_value is not None for spectrum in model.spectra())
    if not has_one_value or (not isinstance(model, Matrices) and any(split(f, Field()).rest for f in functions)):
        return None
    with suppress(RmtsymError):
        theorem = theorem_for(Request(list(functions), joint, model, sp.true, {}))
        if isinstance(theorem, PencilTheorem):
            # Whether a fixed matrix is singular is tested at each point, which `reference` does.
            is_usable = not theorem.derivation.determinants
        else:
            is_usable = not theorem.diverges and theorem.is_closed_form
        if is_usable:
            formulas = {key: theorem.plain(theorem.entries[key]) for key in _keys(theorem.entries, only_center)}
            return theorem.space.domain, by_label(formulas, joint), method_of(formulas.values())
    return None


def _keys(keys: Iterable[Key], only_center: bool) -> list[Key]:
    return [key for key in keys if key.name == "center" or not only_center]


def _by_reference(asked: Asked, point: Assignment) -> Row:
    """The row from `reference`, with more and more digits until each value rounds one way."""
    request, digits, only_center = asked
    for extra in (6, 30, 2 * digits + 60):
        found = reference(request.f, request.model, digits + extra, **as_keywords(point))
        keys = _keys(entries_of(found), only_center)
        balls = by_label({key: entries_of(found.balls)[key] for key in keys}, request.joint)
        if values := _all_rounded(balls, digits, take_tie=extra > 30):
            break
    method, certified = standing_of(found, keys)
    row = Row(inputs=_inputs(point), values=values, method=method, certified=certified)
    # Rounded up: a 0 is only known to be smaller than this.
    radii = {
        label: mpmath.nstr(to_mpmath(abs(ball).upper()) * 1.06, 2, min_fixed=0, max_fixed=0)
        for label, ball in balls.items()
        if ball.contains(0) and not ball.is_zero()
    }
    if radii:
        row["radii"] = radii
    return row


def _all_rounded(balls: Mapping[str, arb], digits: int, take_tie: bool = False) -> dict[str, str]:
    """Each ball's digits; or nothing, if one of them could round either way."""
    texts = {label: text for label, ball in balls.items() if (text := _rounded(ball, digits, take_tie))}
    return texts if len(texts) == len(balls) else {}


def _rounded(ball: arb, digits: int, take_tie: bool) -> str | None:
    """The digits that every number in the ball rounds to, half to even. A ball that still straddles a tie is one."""
    if ball.contains(0):
        return "0"
    # Unless it is told how many, Arb writes only the digits of its working precision, about twenty.
    middle, radius, exponent = map(int, ball.mid_rad_10exp(3 * digits + 60))
    context = Context(prec=digits, Emin=-(10**17), Emax=10**17)
    exact = Context(prec=middle.bit_length() + 2, Emin=context.Emin, Emax=context.Emax)
    low, high = (context.plus(Decimal(end).scaleb(exponent, exact)) for end in (middle - radius, middle + radius))
    if low != high and not take_tie:
        return None
    if context.next_plus(low) < high:
        raise NoAnswerError(f"a value is not known to {digits} digits; ask for fewer")
    return f"{context.plus(exact.divide(exact.add(low, high), 2)):.{digits - 1}e}"
