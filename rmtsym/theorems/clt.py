"""A limit theorem as formulas: the object that `derive` returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.checking.crosscheck.comparison import Reading
from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.appendix.explanation import explain
from rmtsym.display.page import Displayed, Explanation, Page, echo
from rmtsym.emit.stable import Summands
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.exact.balls import symbols_of
from rmtsym.exact.functions import PhysicalRoot, SpectralIntegral
from rmtsym.formulas.names import respelling
from rmtsym.formulas.values import assumed_signs, own_symbols, to_real
from rmtsym.hints import Formula, Number
from rmtsym.models.base import Model
from rmtsym.models.chains import classical
from rmtsym.models.quantities import Key, keys
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectra.generic import Generic
from rmtsym.numeric.integration import Estimate, integrate
from rmtsym.symbolic.derivation import Derivation, SingularError
from rmtsym.symbolic.expansion import SMALL, expansions, truncated
from rmtsym.symbolic.residues.conditions import ANALYTIC
from rmtsym.symbolic.residues.contour_form import ContourIntegral
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.analytic import OpaqueProblem, analytic, require_analytic_at
from rmtsym.theorems.appendix import checked_format, document, place_of
from rmtsym.theorems.contour_integrals import located
from rmtsym.theorems.named_form import NamedForm
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.request import Request, parameters_of
from rmtsym.theorems.results import Fields, Values, require_variance, shaped


def with_own_symbols(request: Request, *given: object) -> tuple[sp.Basic, dict[sp.Symbol, sp.Symbol]]:
    """What is assumed, with the signs of the caller's own symbols; and those symbols, by the engine's."""
    own, parameters = own_symbols(*given), request.parameters
    spelling = respelling(own, parameters)
    symbols = {spelling.get(plain, plain): mine for plain, mine in own.items()}
    signs = assumed_signs({plain: mine for plain, mine in symbols.items() if plain in parameters})
    return sp.And(request.assume, signs), symbols


def limit_theorem(
    functions: Sequence[sp.Expr], joint: bool, model: Model, assume: sp.Basic, symbols: dict[sp.Symbol, sp.Symbol]
) -> CLT:
    """`derive`, on arguments that are already read. `symbols` maps the engine's symbols to those of the result."""
    try:
        derivation = Derivation(functions, model, assume)
        formulas = _written(derivation.formula, derivation, symbols)
        domain = derivation.domain
        if domain.has(ANALYTIC):
            domain = domain.xreplace({ANALYTIC: analytic(functions, model)})
        if domain == sp.false:
            raise SingularError("f is not analytic on the spectrum")
    except SingularError:
        if not parameters_of(functions, model):
            require_analytic_at(functions, model, {})
        raise
    shown = tuple(f.xreplace(symbols) for f in functions)
    for spectrum in model.spectra():
        taken = isinstance(spectrum, Generic) and spectrum.symbol in parameters_of(functions, model)
        if taken and any(formula.has(SpectralIntegral) for formula in formulas.values()):
            raise InputError("the spectrum's letter is a parameter here; give it another, as in generic('q')")
        domain = sp.And(domain, *spectrum.moment_conditions(frozenset().union(*map(symbols_of, formulas.values()))))
    return CLT(
        **shaped(formulas, joint),
        f=shown if joint else shown[0],
        model=model,
        domain=domain.xreplace(symbols),
        functions=tuple(functions),
        assume=assume,
        own_symbols=symbols,
    )


def _combined(*parts: tuple[Formula, CLT]) -> CLT:
    # It subclasses CLT, so it cannot be imported before that is defined.
    from rmtsym.theorems.sums import Combination

    return Combination.of([(to_real(weight, "a weight").xreplace(clt.own_symbols), clt) for weight, clt in parts])


def _written(
    write: Callable[[Key], sp.Expr], derivation: Derivation, symbols: dict[sp.Symbol, sp.Symbol]
) -> dict[Key, sp.Expr]:
    formulas = {key: write(key) for key in keys(len(derivation.functions))}
    if not derivation.curve.one_interval and any(terms.rest for terms in derivation.terms):
        setting = OpaqueProblem(tuple(derivation.functions), derivation.model)
        formulas = {key: located(formula, setting) for key, formula in formulas.items()}
    return {key: substituted(formula, symbols) for key, formula in formulas.items()}


@dataclass(frozen=True, repr=False, eq=False)
class Expansion(Fields[sp.Expr], Displayed):
    """The fields as polynomials in the ratio, with the terms past `order` left out."""

    order: int

    def to_page(self) -> Page:
        page = Page()
        page.say(f"as series, up to order {self.order} in the ratio:")
        for label, formula in self.shown().items():
            page.equation(label, formula)
        return page


@dataclass(frozen=True, repr=False, eq=False)
class CLT(Fields[sp.Expr], Quantity[Values]):
    """A limit theorem as exact SymPy formulas, which hold where `domain` does. `derive` returns it.

    T = Σ f(λᵢ) is about Normal(p·center + mean + mixing_bias, variance + p·mixing_variance), and `mean` includes
    `spike_shift`. For a list of f each field is indexed by statistic, and `covariance` by two.
    """

    f: sp.Expr | tuple[sp.Expr, ...]
    model: Model
    domain: sp.Basic
    assume: sp.Basic
    functions: tuple[sp.Expr, ...] = field()
    own_symbols: dict[sp.Symbol, sp.Symbol] = field()

    @cached_property
    def named(self) -> NamedForm:
        """The same formulas as they are printed, with letters for Stieltjes transforms and for what repeats."""
        derivation = self._derivation()
        formulas, roots = derivation.named()
        written = _written(formulas.__getitem__, derivation, self.own_symbols) if roots else self.entries()
        return NamedForm(**shaped(written, self.is_joint), roots=tuple(map(self._with_own_symbols, roots)))

    @cached_property
    def paired_roots(self) -> tuple[Root, ...]:
        """Both preimages of each singularity of f, as N and M, or U and V. Claims may use these letters too."""
        return tuple(map(self._with_own_symbols, self._derivation().paired_roots()))

    def _with_own_symbols(self, root: Root) -> Root:
        return root.mapped(lambda part: substituted(part, self.own_symbols))

    def __add__(self, other: CLT) -> CLT:
        """Of the sum of two statistics of independent matrices, with the same p."""
        if not isinstance(other, CLT):
            # Python's sum starts from 0.
            return self if other == 0 else NotImplemented
        return _combined((1, self), (1, other))

    def __sub__(self, other: CLT) -> CLT:
        return _combined((1, self), (-1, other)) if isinstance(other, CLT) else NotImplemented

    def __mul__(self, weight: Formula) -> CLT:
        return _combined((weight, self))

    __radd__, __rmul__ = __add__, __mul__

    def expand(self, order: int = 3) -> Expansion:
        """Each field as a polynomial in c: the classical limit. For Fisher, in c1 and c2 together.

        Parameters
        ----------
        order : int
            The highest power that is kept.

        Returns
        -------
        Expansion

        Examples
        --------
        >>> import rmtsym as rs
        >>> rs.derive("clrt").expand(3).variance
        2*c**3/3 + c**2
        """
        if isinstance(order, bool) or order not in range(limits.SERIES_ORDER + 1):
            raise InputError(f"the order must be a whole number from 0 to the limit of {limits.SERIES_ORDER}")
        series = {key: truncated(value, order).xreplace(self.own_symbols) for key, value in self.series(order).items()}
        return Expansion(**shaped(series, self.is_joint), order=order)

    def explain(self) -> Explanation:
        """The derivation, step by step.

        Returns
        -------
        Explanation
            Text, which also has `latex()` and renders in Jupyter.

        Examples
        --------
        >>> import rmtsym as rs
        >>> print(rs.derive("clrt").explain())
        1. The statistic...
        """
        return Explanation.of(explain(self._derivation(), self.is_joint, self._formulas()))

    def appendix(self, format: str, /, digits: int | None = 30, **values: Formula) -> str:
        """The derivation as a whole document, with the cross-check and a picture of the contour.

        Parameters
        ----------
        format : {"tex", "html"}
            A file for pdflatex, or a page that loads nothing.
        digits : int or None
            Those of the cross-check; None for none.
        **values
            The parameters of the picture. By default they are a point of the domain.

        Returns
        -------
        str

        Examples
        --------
        >>> import rmtsym as rs
        >>> rs.derive("clrt").appendix("html", c=0.5)[:15]
        '<!DOCTYPE html>'
        """
        kind, at = checked_format(format), place_of(self, values)
        return document(kind, self.explain().page, self.functions, None if digits is None else self.verify(digits), at)

    def numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        return integrate([f.xreplace(point) for f in self.functions], model, digits)

    def packed(self, numbers: Mapping[Key, Number | np.ndarray], digits: int | None) -> Values:
        return Values(**shaped(numbers, self.is_joint), digits=digits)

    def subject(self) -> Page:
        return echo(self.f, self.model)

    def to_page(self, radicals: bool = False) -> Page:
        page = self.subject()
        page.extend(self._formulas(radicals))
        return page

    def summands(self) -> Summands:
        """With several spikes, the shift of each."""
        if len(set(getattr(self.model, "spikes", ()))) < 2:
            return {}
        shifted = [key for key in self.entries() if key.name in ("mean", "spike_shift")]
        return {sp.Add(*parts): parts for parts in map(self._derivation().summands, shifted)}

    def series(self, order: int) -> dict[Key, sp.Expr]:
        """The formulas with each ratio scaled by SMALL, right up to that order in it."""
        scaled, formulas = self._scaled_ratios(), self.plain_entries()
        if classical(self.model.steps) and all(
            isinstance(s, Atoms) and len(s.atoms) <= 12 for s in self.model.spectra()
        ):
            return expansions(self.functions, self.model, list(scaled), order)
        if any(formula.has(PhysicalRoot, SpectralIntegral, ContourIntegral) for formula in formulas.values()):
            raise UnsupportedError("a series for this f needs a classical model with at most 12 values")
        return {key: value.xreplace(scaled) for key, value in formulas.items()}

    def _scaled_ratios(self) -> dict[sp.Symbol, sp.Expr]:
        ratios = self.model.ratios.values()
        if not ratios or not all(ratio.is_Symbol for ratio in ratios):
            raise InputError("a series is in the ratio c (c1 and c2 for Fisher), so the model must have it as a symbol")
        return {ratio: SMALL * ratio for ratio in ratios}

    def _readings(self) -> list[Reading]:
        """In radicals, and in the named roots."""
        named = self.named
        roots = {root.symbol: root.value for root in named.roots}
        formulas = {key: self.plain(substituted(value, roots)) for key, value in named.entries().items()}
        # N = −1/u is infinite where a singularity passes through 0, though the formulas in radicals hold there.
        finite = (sp.Ne(substituted(root.equation.coeff(root.variable, 2), roots) or 1, 0) for root in named.roots)
        return super()._readings() + [Reading(formulas, self.plain(sp.And(*finite)))] * bool(roots)

    def _vet(self, numbers: Mapping[Key, Number], point: Point) -> None:
        require_variance([f.xreplace(point) for f in self.functions], numbers)

    def _derivation(self) -> Derivation:
        # Worked out again rather than kept: it is quick, and FLINT's objects would stop results being pickled.
        return Derivation(self.functions, self.model, self.assume)

    def _formulas(self, radicals: bool = False) -> Page:
        page = (NamedForm(**shaped(self.entries(), self.is_joint), roots=()) if radicals else self.named).to_page()
        page.equation("domain", self.problem.domain, ":")
        if set(self.kinds.values()) != {"closed form"}:
            page.equation("kinds", "; ".join(f"{label}: {kind}" for label, kind in self.kinds.items()), ":")
        return page
