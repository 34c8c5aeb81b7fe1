"""A limit theorem as formulas: the object that `derive` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.checking.crosscheck.comparison import Reading
from rmtsym.checking.crosscheck.report import Verification
from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.checking.crosscheck.simulation import Experiment
from rmtsym.display.appendix.explanation import explain
from rmtsym.display.page import Displayed, Explanation, Page, echo
from rmtsym.drawing.observations import Batch
from rmtsym.emit.stable import Summands
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.evaluation.values import holds
from rmtsym.exact.functions import PhysicalRoot, SpectralIntegral
from rmtsym.formulas.names import respelling
from rmtsym.formulas.values import assumed_signs, own_symbols, to_real
from rmtsym.hints import At, Formula, Number
from rmtsym.models.applicability import classical
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.numeric.functions import statistics_of
from rmtsym.numeric.hard_edge import has_hard_edge
from rmtsym.numeric.integration import integrate
from rmtsym.numeric.next_order.loops import corrections
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.derivation import Derivation, SingularError
from rmtsym.symbolic.expansion import SMALL, expansions, truncated
from rmtsym.symbolic.hard_edge import no_limit
from rmtsym.symbolic.next_order.derivation import NextOrderDerivation
from rmtsym.symbolic.rank import masses_at_zero
from rmtsym.symbolic.residues.contour_form import ContourIntegral
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.analytic import require_analytic_at
from rmtsym.theorems.appendix import checked_format, document, place_of
from rmtsym.theorems.experiments import normal_targets
from rmtsym.theorems.named_form import NamedForm, named_page
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.request import Request, parameters_of
from rmtsym.theorems.results import Fields, Values, require_variance, shaped
from rmtsym.theorems.writing import formulas_of, written

if TYPE_CHECKING:
    from rmtsym.theorems.further.correction import Correction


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
    # They subclass CLT, so they cannot be imported before that is defined.
    from rmtsym.theorems.further.at_zero import at_hard_edge, by_cases

    try:
        if model.leaves_out_zeros:
            return by_cases(functions, joint, model, assume, symbols)
        return derived_theorem(functions, joint, model, assume, symbols)
    except SingularError:
        if theorem := at_hard_edge(functions, joint, model, assume, symbols):
            return theorem
        if not parameters_of(functions, model):
            if has_hard_edge(statistics_of(functions), model):
                raise no_limit() from None
            require_analytic_at(functions, model, {})
        raise


@doing("deriving")
def derived_theorem(
    functions: Sequence[sp.Expr], joint: bool, model: Model, assume: sp.Basic, symbols: dict[sp.Symbol, sp.Symbol]
) -> CLT:
    """In one regime, by one derivation."""
    derivation = Derivation(functions, model, assume, brief=True)
    formulas, domain = formulas_of(derivation, symbols)
    shown = tuple(f.xreplace(symbols) for f in functions)
    return CLT(
        **shaped(formulas, joint),
        f=shown if joint else shown[0],
        model=model,
        domain=domain,
        functions=tuple(functions),
        assume=assume,
        own_symbols=symbols,
    )


def _combined(*parts: tuple[Formula, CLT]) -> CLT:
    # It subclasses CLT, so it cannot be imported before that is defined.
    from rmtsym.theorems.sums import Combination

    return Combination.of([(to_real(weight, "a weight").xreplace(clt.own_symbols), clt) for weight, clt in parts])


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
        return self._lettered()

    def _lettered(self) -> NamedForm:
        derivation = self._derivation()
        formulas, roots = derivation.named()
        lettered = written(formulas.__getitem__, derivation, self.own_symbols) if roots else self.entries()
        return NamedForm(**shaped(lettered, self.is_joint), roots=tuple(map(self._with_own_symbols, roots)))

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

    def __neg__(self) -> CLT:
        return self * -1

    def __truediv__(self, divisor: Formula) -> CLT:
        if (number := to_real(divisor, "a divisor")) == 0:
            raise InputError("a statistic cannot be divided by 0")
        return self * (1 / number)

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

    @cached_property
    def correction(self) -> Correction:
        """For Gaussian entries, the coefficients of 1/p in the `mean`, the `variance` and the `third_cumulant`."""
        from rmtsym.theorems.further.correction import Correction

        return Correction(self)

    def distribution(self, p: Formula, /, **values: Formula) -> Any:
        """The law of the sum that has its first three cumulants right to order 1/p.

        Parameters
        ----------
        p : int
            The dimension.
        **values
            A number for each of `parameters`.

        Returns
        -------
        frozen scipy.stats.pearson3

        Examples
        --------
        >>> import rmtsym as rs
        >>> round(float(rs.derive("clrt").distribution(10, c="1/5").ppf(0.95)), 3)
        1.579
        """
        from rmtsym.theorems.further.correction import frozen_law

        if self.is_joint:
            raise InputError("this is the law of one statistic; derive that one alone")
        terms, normal = self.correction.evaluate(15, **values), self.evaluate(15, **values).normal(p)
        return frozen_law(normal, terms, float(to_real(p, "p")))

    def next_order(self) -> tuple[dict[Key, sp.Expr], sp.Basic]:
        """The formulas of `correction`, and their domain."""
        return formulas_of(NextOrderDerivation(self.functions, self.model, self.assume), self.own_symbols)

    def next_order_numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        return corrections([f.xreplace(point) for f in self.functions], model, digits)

    def next_order_page(self, formulas: dict[str, sp.Expr]) -> Page:
        if type(self) is not CLT:
            return named_page(formulas, ())
        derivation = NextOrderDerivation(self.functions, self.model, self.assume)
        lettered, roots = derivation.named()
        if roots:
            lettered = written(lettered.__getitem__, derivation, self.own_symbols)
            formulas = {key.label(self.is_joint): formula for key, formula in lettered.items()}
        return named_page(formulas, list(map(self._with_own_symbols, roots)))

    def derived_at(self, point: Point) -> CLT | None:
        if not holds(self.assume, point) or any(symbol.is_Dummy for symbol in point):
            return None
        functions = [f.xreplace(point) for f in self.functions]
        if any(f.has(sp.zoo, sp.nan) for f in functions):
            return None
        return limit_theorem(functions, self.is_joint, self.model.substituted(point), sp.true, {})

    def with_atom(self) -> CLT | None:
        cases = [case.condition for case in masses_at_zero(chain_of(self.model))[1:]] if type(self) is CLT else []
        if len(cases) != 1 or not cases[0].free_symbols:
            return None
        return derived_theorem(self.functions, self.is_joint, self.model, self.assume & cases[0], self.own_symbols)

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
        return Explanation.of(explain(self._derivation(), self.is_joint, self.formulas_page()))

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
        return self.document(format, values, digits)

    def document(self, format: str, values: At, digits: int | None, report: Verification | None = None) -> str:
        """The appendix, with a `report` that is at hand."""
        kind = checked_format(format)
        try:
            theorem, at = self, place_of(self, values)
        except DomainError:
            # At a ratio of 1, say, the derivation is another.
            if (special := self.derived_at(self._read(values))) is None:
                raise
            theorem, at, report = special, place_of(special, {}), None
        if report is None and digits is not None:
            report = theorem.verify(digits)
        return document(kind, theorem.explain().page, theorem.functions, report, at)

    def numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        return integrate([f.xreplace(point) for f in self.functions], model, digits)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        """The statistics of each drawn matrix."""
        return batch.sums([f.xreplace(point) for f in self.functions], model)

    def experiment(self, point: Point, model: Model, numbers: Mapping[Key, Number]) -> Experiment:
        return Experiment(partial(self.observed, point, model), partial(normal_targets, numbers, self.is_joint))

    def packed(self, numbers: Mapping[Key, Number | np.ndarray], digits: int | None) -> Values:
        return Values(**shaped(numbers, self.is_joint), digits=digits)

    def subject(self) -> Page:
        return echo(self.f, self.model)

    def to_page(self, radicals: bool = False) -> Page:
        page = self.subject()
        page.extend(self.formulas_page(radicals))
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
        if classical(chain_of(self.model)) and all(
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

    def derivation(self) -> Derivation:
        return self._derivation()

    def _derivation(self) -> Derivation:
        # Worked out again rather than kept: it is quick, and FLINT's objects would stop results being pickled.
        return Derivation(self.functions, self.model, self.assume, brief=True)

    def multiplied_out(self) -> CLT | None:
        if type(self) is not CLT or not self._derivation().is_brief:
            return None
        formulas, domain = formulas_of(Derivation(self.functions, self.model, self.assume), self.own_symbols)
        return replace(self, **shaped(formulas, self.is_joint), domain=domain)

    def formulas_page(self, radicals: bool = False) -> Page:
        page = (NamedForm(**shaped(self.entries(), self.is_joint), roots=()) if radicals else self.named).to_page()
        page.equation("domain", self.problem.domain, ":")
        if self.diverges:
            page.say(self.hard_edge_note())
        if set(self.kinds.values()) != {"closed form"}:
            page.equation("kinds", "; ".join(f"{label}: {kind}" for label, kind in self.kinds.items()), ":")
        return page
