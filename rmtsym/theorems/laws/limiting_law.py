"""`law`: the limiting distribution of the eigenvalues, in the manner of a frozen scipy.stats distribution."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from rmtsym.display.notation import number_text
from rmtsym.display.page import Displayed, Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, NoAnswerError, RmtsymError, UnsupportedError
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.rational import RationalFunction
from rmtsym.formulas.names import Scope, X
from rmtsym.formulas.values import to_complex, to_condition, to_formula, to_real
from rmtsym.formulas.vocabulary import Average
from rmtsym.hints import Formula, Functions, Number
from rmtsym.locking import exclusive
from rmtsym.models.applicability import classical, is_wishart
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.mixture import Mixture
from rmtsym.models.spectra.matrices import Characteristic
from rmtsym.models.spectra.structures import whole_number
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.steps import Chain, spikes_of
from rmtsym.models.variants import Gaussian, LawOnly
from rmtsym.models.wishart import Wishart
from rmtsym.numeric.arithmetic import Floats
from rmtsym.numeric.functions import statistics_of
from rmtsym.numeric.integration import require_small_outliers
from rmtsym.numeric.laws.base import Bulk
from rmtsym.numeric.laws.expectation import OnAxis, expectation
from rmtsym.numeric.laws.refined import RefinedLaw
from rmtsym.numeric.lowering import lowered, lowered_with_own_spikes, lowered_with_spike
from rmtsym.numeric.quadrature import NeedsFloats
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves.edges import branch_points, interval_edges
from rmtsym.symbolic.curves.polynomial import M, Z, stieltjes_polynomial
from rmtsym.theorems.integration import integrate
from rmtsym.theorems.laws.distribution import Distribution, in_blocks, probabilities
from rmtsym.theorems.laws.eigenvalue_moments import Moments
from rmtsym.theorems.requests import named_statistics as statistics
from rmtsym.theorems.requests.request import checked_numeric_digits, model_values, read_model, read_values


@documented(digits="int, optional: Give mpmath numbers with so many digits, and not floats.")
@exclusive
@doing("finding the law")
def law(model: Model | None = None, /, digits: int | None = None, **values: Formula) -> Law:
    """The limiting law of a model's eigenvalues.

    Returns
    -------
    Law
        Like a frozen SciPy distribution, with `support`, `atom`, `spikes` and `stieltjes` too.

    Examples
    --------
    >>> import rmtsym as rs
    >>> marchenko_pastur = rs.law(rs.Wishart(c=4))
    >>> marchenko_pastur.support, marchenko_pastur.atom
    (((1.0, 9.0),), 0.75)
    """
    model = read_model(model)
    if isinstance(model, Matrices):
        raise UnsupportedError('a law is of one matrix, and Matrices are several. Choose it, as in setting.model("S")')
    model = model.substituted(model_values(values, sorted(model.free_symbols, key=str), model))
    return Law(model, _checked_digits(digits, model))


def _checked_digits(digits: int | None, model: Model) -> int | None:
    digits = checked_numeric_digits(digits, model)
    if digits and any(spectrum.relative_error(precise=True) > 10.0**-digits for spectrum in model.spectra()):
        raise NoAnswerError(
            f"the matrix's least eigenvalues are not found to {digits} digits in float64; ask for fewer, or pass a "
            "list of eigenvalues to have them taken as exact"
        )
    return digits


@documented()
@exclusive
def splitting_ratios(model: Model, /, digits: int | None = None) -> tuple[Number, ...]:
    """For each two neighbouring values of the spectrum, the ratio c₀ at which the support splits between them.

    A Wishart support is split there for c < c₀, a mixture's for c > c₀. The model's own c is not used.

    Returns
    -------
    tuple of numbers

    Examples
    --------
    >>> import rmtsym as rs
    >>> round(rs.splitting_ratios(rs.Mixture(1, mixing=[1, 9]))[0], 4)
    1.1808
    """
    model = read_model(model)
    if (
        not isinstance(model, Wishart | Mixture)
        or model.operands()
        or len(model.spectra()) > 1
        or any(s.is_continuous for s in model.spectra())
    ):
        raise UnsupportedError("splitting ratios are for a Wishart population or a mixing distribution made of atoms")
    bare = Mixture(1, mixing=model.mixing) if isinstance(model, Mixture) else Wishart(1, population=model.population)
    power = 1 if isinstance(model, Mixture) else -1
    read_values({}, sorted(bare.free_symbols, key=str))
    return tuple(RefinedLaw(bare, _checked_digits(digits, bare)).least_deficits(power))


class Support(tuple[tuple[Number, Number], ...]):
    """The intervals of the continuous part. Calling it gives the overall bounds, atoms included, as in SciPy."""

    places: tuple[Number, ...] = ()

    def __call__(self) -> tuple[Number, Number]:
        ends = [*self.places, *(end for piece in self for end in piece)]
        return min(ends), max(ends)


@dataclass(frozen=True)
class Spike:
    """Where the sample eigenvalue of a population spike goes: outside the bulk if `distant`, else nowhere of its own.

    A spike beyond the bulk's values but short of `threshold` sticks to the nearest edge, which is then its
    `location`. One among the bulk's values has neither, and a distant one that no edge can take in has no threshold.
    An outlier of an expression in matrices has only its location.
    """

    value: Number | None
    distant: bool
    location: Number | None
    threshold: Number | None


class Law(Displayed, Distribution):
    """A limiting spectral distribution.

    `pdf` is the density of the continuous part; `cdf`, `ppf`, the moments and `stieltjes` include the atoms.
    `atoms` are pairs of a place and a mass, and `atom` is the mass at 0.
    """

    @exclusive
    def __init__(self, model: Model, digits: int | None) -> None:
        self.model, self.digits = model, digits
        self._numeric = RefinedLaw(model, digits)
        self._moments: Mapping[int, sp.Expr] = {}
        edges = self._numeric.computed(lambda bulk: np.ravel(bulk.intervals))
        atoms = self._numeric.computed(lambda bulk: np.ravel(bulk.atoms))
        self.atoms = tuple(map(tuple, atoms.reshape(-1, 2).tolist()))
        self.masses = tuple(self._numeric.computed(lambda bulk: np.array(bulk.masses)).tolist())
        self.atom = dict(self.atoms).get(0, mpmath.mpf(0) if digits else 0.0)
        self.support = Support(map(tuple, edges.reshape(-1, 2).tolist()))
        self.support.places = tuple(place for place, _ in self.atoms)

    def __reduce__(self) -> tuple[type, tuple[Model, int | None]]:
        return Law, (self.model, self.digits)

    @cached_property
    @exclusive
    def hard_edges(self) -> list[Number]:
        """The edges at which the density is infinite."""
        return self._numeric.computed(
            lambda b: np.array([x for x in np.ravel(b.intervals) if x in b.hard_edges])
        ).tolist()

    @cached_property
    @exclusive
    def exact_support(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        """The edges as radicals or `CRootOf`, for one-interval models and spectra of a few rational atoms."""
        rough = [edge for piece in self.support for edge in piece]
        edges = rough and (interval_edges(Gaussian(self.model)) or branch_points(self._polynomial, rough))
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    @cached_property
    @exclusive
    def equation(self) -> sp.Expr:
        """The irreducible polynomial in the symbols z and m that is 0 for m = stieltjes(z)."""
        return sp.collect(self._polynomial.expression(), M, sp.factor)

    @cached_property
    def _polynomial(self) -> RationalFunction:
        # The point is found only if the polynomial has several factors to choose among.
        return stieltjes_polynomial(chain_of(self.model), map(point_on_curve, [self.model]))

    def pdf(self, x: ArrayLike) -> Number | np.ndarray:
        return self._at(x, "x", lambda bulk, points: bulk.pdf(points))

    def cdf(self, x: ArrayLike) -> Number | np.ndarray:
        return self._at(x, "x", lambda bulk, points: bulk.cdf(points))

    def sf(self, x: ArrayLike) -> Number | np.ndarray:
        return self._at(x, "x", lambda bulk, points: bulk.sf(points))

    def logpdf(self, x: ArrayLike) -> Number | np.ndarray:
        with np.errstate(divide="ignore"):
            return self._at(x, "x", lambda bulk, points: bulk.arithmetic.log(bulk.pdf(points)))

    def ppf(self, q: ArrayLike) -> Number | np.ndarray:
        return self._at(q, "q", lambda bulk, levels: bulk.ppf(probabilities(levels)))

    def isf(self, q: ArrayLike) -> Number | np.ndarray:
        return self._at(q, "q", lambda bulk, levels: bulk.ppf(1 - probabilities(levels)))

    def interval(self, confidence: ArrayLike) -> tuple[Number | np.ndarray, Number | np.ndarray]:
        """The ends of the range with this probability, and equal tails."""
        low = self._at(confidence, "q", lambda bulk, levels: bulk.ppf((1 - probabilities(levels)) / 2))
        return low, self._at(confidence, "q", lambda bulk, levels: bulk.ppf((1 + probabilities(levels)) / 2))

    @exclusive
    def stieltjes(self, z: ArrayLike) -> complex | Number | np.ndarray:
        """∫ dF(x)/(x − z), as complex numbers; on the support, its limit from above."""

        def transform(bulk: Bulk, points: np.ndarray) -> np.ndarray:
            if poles := [x for x in (*self.hard_edges, *dict(bulk.atoms)) if (points == x).any()]:
                x = poles[0]
                raise InputError(
                    f"the Stieltjes transform is infinite at z = {float(x):g}, where this law has an atom or an edge"
                )
            return bulk.stieltjes(points)

        return self._at(z, "z", transform)

    @exclusive
    def moment(self, order: int) -> Number:
        """∫ xᵒʳᵈᵉʳ dF."""
        return self._value(self._moment(order) if order not in (0, "0") else sp.S.One)

    @exclusive
    def expect(self, f: Functions) -> Number | np.ndarray:
        """∫ f dF for any integrable f, such as "abs(x - 1)", "x > 2" or a callable on real numbers."""
        whole = None if isinstance(f, list | tuple) or statistics.find(f) else _on_axis(f)
        try:
            if self.support and (whole is None or isinstance(whole, sp.Expr)):
                is_classical = not expression_in(self.model) and classical(lowered(self.model))
                model = self.model if is_classical else LawOnly(self.model)
                center = integrate(f, model, self.digits).center
                if np.all(np.abs(center) != np.inf):
                    return center
        except RmtsymError:
            if whole is None:
                raise
        if whole is None:
            raise UnsupportedError("a law that has only atoms takes one function of x, with no other symbol, at a time")
        if isinstance(whole, sp.Expr) and whole.is_rational_function(X):
            require_small_outliers(statistics_of([whole]), self.model)
        digits = self.digits + 2 if self.digits else 12
        return self._numeric.computed(lambda bulk: np.array([expectation(OnAxis(whole), bulk, digits)])).tolist()[0]

    @exclusive
    def var(self) -> Number:
        return self._value(self._moment(2) - self._moment(1) ** 2)

    @exclusive
    def std(self) -> Number:
        return self._value(sp.sqrt(self._moment(2) - self._moment(1) ** 2))

    @cached_property
    @exclusive
    def spikes(self) -> tuple[Spike, ...]:
        """The fates of the model's spikes, from left to right. In a free sum or product one may have several."""
        if expression_in(self.model):
            return tuple(Spike(None, True, x, None) for x in self._numeric.outliers())
        return self._spikes(lowered_with_own_spikes(self.model))

    @exclusive
    def spike(self, value: Formula) -> Spike:
        """The fate of one eigenvalue with this value, of Σ or else of the fixed matrix that the model starts from."""
        exact = to_real(value, "a spike")
        is_sample = is_wishart(lowered(self.model))
        if not exact.is_number or (is_sample and not exact > 0):
            raise InputError("a spike is a number, and a positive one if it belongs to a covariance matrix")
        return self._spikes(lowered_with_spike(self.model, exact))[0]

    def _spikes(self, chain: Chain) -> tuple[Spike, ...]:
        values = spikes_of(chain)
        fates = self._numeric.fates(chain) if values else []
        return tuple(
            Spike(self._value(values[fate.spike]), fate.distant, fate.location, fate.threshold) for fate in fates
        )

    def _moment(self, order: int) -> sp.Expr:
        model, order = self.model, whole_number(order, "the order")
        if self.digits is None:
            model = model.with_spectra(_rounded_if_large)
        if order > len(self._moments):
            try:
                moments = Moments(max(order, min(2 * len(self._moments), 12)), model).beta
                exact, self._moments = moments[order], moments
                return exact
            except UnsupportedError:
                # The inverse of a free sum, say, has no moments that follow from its operands'.
                digits = (self.digits or 16) + 10
                try:
                    found = integrate(X**order, LawOnly(model), digits).center
                except NeedsFloats:
                    found = integrate(X**order, LawOnly(model), None).center
                return sp.Rational(mpmath.nstr(mpmath.mpmathify(found), digits))
        return self._moments[order]

    def _value(self, exact: sp.Expr) -> Number:
        (value,) = evaluate([exact], {}, (self.digits or 17) + 2)
        return value if self.digits else float(value)

    @exclusive
    def _at(self, points: ArrayLike, name: str, work: Callable[[Bulk, np.ndarray], np.ndarray]) -> Number | np.ndarray:
        given = np.asarray(points, dtype=object if self.digits else None)
        exact = None
        if given.dtype.kind not in "fiuc" or (given.dtype.kind == "c" and name != "z"):
            exact = [(to_complex if name == "z" else to_real)(point, name) for point in given.flat]
            if not all(point.is_number for point in exact):
                raise InputError(f"{name} must be a number or an array of numbers")
        elif np.isnan(given).any() or (name == "z" and np.isinf(given).any()):
            raise InputError(f"{name} holds NaN or is not finite")

        def converted(arithmetic: Floats) -> np.ndarray:
            if exact is None:
                return given.ravel().astype(complex if name == "z" else float, copy=False)
            numbers = evaluate(exact, {}, arithmetic.digits + 2)
            return arithmetic.complexes(numbers) if name == "z" else arithmetic.reals(numbers)

        values = self._numeric.computed(lambda bulk: in_blocks(partial(work, bulk), converted(bulk.arithmetic)))
        return values.reshape(given.shape)[()]

    def to_page(self) -> Page:
        page = Page()
        page.equation("model", repr(self.model))
        for (low, high), mass in zip(self.support, self.masses, strict=True):
            low, high, mass = (number_text(value, self.digits) for value in (low, high, mass))
            page.equation("support", f"[{low}, {high}] with mass {mass}", ":")
        for place, mass in self.atoms or [(0, self.atom)]:
            where = number_text(place, self.digits) if place else 0
            page.equation(f"atom at {where}", number_text(mass, self.digits), ":")
        for spike in self.spikes:
            fate = "stays in the bulk" if spike.location is None else "lands at" if spike.distant else "sticks to"
            if spike.location is not None:
                fate += f" {number_text(spike.location, self.digits)}"
            if spike.threshold is not None:
                fate += f"; its threshold is {number_text(spike.threshold, self.digits)}"
            value = "an eigenvalue" if spike.value is None else number_text(spike.value, self.digits)
            page.equation("spike", f"{value} {fate}", ":")
        return page


def point_on_curve(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """A value for Z, and the Stieltjes transform M there, to 30 digits."""
    precise = Law(model, 30)
    z = sp.Rational(3, 7) * sp.Rational(float(max(map(abs, precise.support()))) or 1) * (1 + sp.I)
    m = precise.stieltjes(z)
    return {Z: z, M: sp.Rational(mpmath.nstr(m.real, 30)) + sp.I * sp.Rational(mpmath.nstr(m.imag, 30))}


def _on_axis(f: Functions) -> sp.Expr | Callable[[Number], Number] | None:
    """f as a function of a real x, or None if it has other symbols or sums. A condition is 1 where it holds."""
    if callable(f) and not isinstance(f, sp.Basic):
        return f
    is_condition = (isinstance(f, sp.logic.boolalg.Boolean) and not isinstance(f, sp.Expr)) or (
        isinstance(f, str) and re.search("[<>≤≥]", f) and "Piecewise" not in f and "cases" not in f
    )
    whole = (
        sp.Piecewise((1, to_condition(f, Scope.of([X]), about_x=True)), (0, True))
        if is_condition
        else to_formula(f, "f", Scope.of([X]))
    )
    return None if whole.free_symbols - {X} or whole.has(Average) else whole


def _rounded_if_large(spectrum: Spectrum) -> Spectrum | np.ndarray:
    """Float eigenvalues are all that float64 moments need of a large matrix."""
    values = spectrum.floats()[0] if isinstance(spectrum, Characteristic) else np.zeros(0)
    return values if len(values) > 20 else spectrum
