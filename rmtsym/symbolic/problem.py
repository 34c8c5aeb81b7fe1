"""The setting up of a derivation: which chain and which f the engine works on, which zeros it leaves out, and where.

Each of these is decided here, once for a derivation. The curve comes out with its potentials without the zeros.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.exact.rational import Field
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.models.applicability import classical
from rmtsym.models.base import Model
from rmtsym.models.operations import Mapped
from rmtsym.models.outline import outline_of
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectrum import T
from rmtsym.models.steps import Chain, Moebius, Sampled, Start
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves import curve_of
from rmtsym.symbolic.rank import masses_at_zero, spikes_at_zero
from rmtsym.symbolic.residues.conditions import conditions_of, stand_ins
from rmtsym.symbolic.residues.terms import Terms, outside_class, split


class SingularError(DomainError):
    """f is analytic on the spectrum for no allowed values of the parameters."""


class Problem:
    """The statistics `given` under a model, as the `functions` of the matrix that `steps` make.

    chain:     the whole model's, of which `steps` may lack the last map and the variables of variance 0.
    terms:     each of the functions, split into its kinds of term.
    singular:  functions of the residue class that have all their singularities, and conditions where there is none.
    share:     the part of the p variables that is kept.
    at_zero:   the value that each f has on the atom at 0, where the curve is without that atom though it is summed.
    region:    the parameters for which every f is analytic on the spectrum.
    whose:     words that say which matrix the curve is of, if that is not the model's.
    """

    def __init__(
        self, given: Sequence[sp.Expr], model: Model, assume: sp.Basic, is_high: Callable[[sp.Expr], bool]
    ) -> None:
        """On one interval, the powers for which `is_high` holds are not taken as rational, but left to their family."""
        self.given, self.model, self.field = list(given), model, Field()
        self.chain = chain_of(model)
        self.steps, self.functions = _with_maps_in_f(model, self.chain, self.given)
        self.whose, self.share = _before_maps(model, self.chain, self.steps), sp.S.One
        if model.leaves_out_zeros:
            self.steps, self.share = _without_zero_values(self.steps)
        if self.share != 1:
            self.whose += ", with the variables of variance 0 dropped"
        self.curve = curve_of(model, self.field, self.steps)
        # Whether z is written out in the letter of its root, by radicals or as a paper's Stieltjes equation.
        self.has_explicit_roots = bool(self.curve.interval) or self.curve.notation.is_from_papers
        self.is_real_valued = not any(f.has(sp.I, sp.Dummy) for f in given)
        self.terms = [self._split(f, is_high) for f in self.functions]
        self.singular = [*self.terms, *(item for terms in self.terms for item in stand_ins(terms, self.field))]
        self.at_zero = [sp.S.Zero] * len(self.given)
        self.region = self._region_without_zeros(assume) if model.leaves_out_zeros else self._region_with_zeros(assume)

    def _split(self, f: sp.Expr, is_high: Callable[[sp.Expr], bool]) -> Terms:
        terms = split(f, self.field, is_high) if self.curve.interval else split(f, self.field)
        if not self.has_explicit_roots:
            # An arctangent needs the logarithms' imaginary parts, whose branches are not known here.
            terms.rest += [(weight, sp.atan(argument.expression())) for weight, argument in terms.arctangents]
            terms.arctangents = []
        if not self.is_real_valued and (terms.logs or terms.arctangents or terms.rest):
            raise outside_class(sp.Add(*self.given), "a complex f must be rational")
        return terms

    def _region_with_zeros(self, assume: sp.Basic) -> Region:
        """An f that is only continuous at 0 still has a value on the atom there, which is then taken apart."""
        try:
            return self._region(assume)
        except SingularError:
            self.at_zero = list(map(_value_at_zero, self.functions))
            # At a ratio of 1 itself such an f meets the support.
            assume = sp.And(assume, *(sp.Ne(step.ratio, 1) for step in self.steps if isinstance(step, Sampled)))
            if not self._mass_at_zero(assume) or sp.nan in self.at_zero:
                raise
        return self._region_without_zeros(assume)

    def _region_without_zeros(self, assume: sp.Basic) -> Region:
        """The region once the curve is without the eigenvalues 0: those of an atom, or else those of spikes."""
        if (mass := self._mass_at_zero(assume)) is None:
            raise UnsupportedError(
                "the formulas cannot tell how many eigenvalues are 0 here; `rmtsym value` (rmtsym.integrate) can"
            )
        spikes = () if mass else spikes_at_zero(self.steps)
        if mass or 0 in spikes:
            self.curve = curve_of(self.model, self.field, self.steps, mass)
        return self._region(sp.And(assume, *(sp.Ne(spike, 0) for spike in spikes if spike != 0)))

    def _mass_at_zero(self, assume: sp.Basic) -> sp.Expr | None:
        given = Region(sp.And(self.model.domain, assume))
        for index, (condition, mass) in enumerate(masses_at_zero(self.steps)):
            if set(sp.And.make_args(given.simplify(condition))) <= {sp.true, *sp.And.make_args(assume)}:
                # The curves can leave out the zeros that a ratio brings, but not the fixed matrix's own.
                return mass if index or not mass else None
        return None

    def _region(self, assume: sp.Basic) -> Region:
        given = Region(sp.And(self.model.domain, assume))
        if given.condition == sp.false:
            raise DomainError(f"no parameters satisfy both the assumption and the model's own {self.model.domain}")
        conditions = conditions_of(self.singular, self.curve, given)
        region = Region(sp.And(given.condition, outline_of(self.chain).admissible, conditions))
        if region.condition == sp.false:
            raise SingularError(
                f"{', '.join(map(str, self.given))} has a singularity or cut on the support, at the atom at 0 or "
                f"at a distant spike for all parameters of {self.model} that are allowed; the theorem needs f "
                "analytic and real there, so move the singularity off the spectrum. To leave out the eigenvalues that "
                "are 0, pass nonzero=True or --nonzero"
            )
        if not (spectrum := self.curve.averages.spectrum).is_signed:
            region.confine(T, sp.Interval(0, sp.oo, spectrum.zero_mass == 0))
        return region


def _with_maps_in_f(model: Model, chain: Chain, functions: list[sp.Expr]) -> tuple[Chain, list[sp.Expr]]:
    """The chain and the functions with a last map put into f, where it brings no new root. A contour keeps it."""
    steps, composed = chain, functions
    while isinstance(last := steps[-1], Moebius) and (last.checked or last.is_affine):
        if model.leaves_out_zeros and last.b != 0:
            break
        steps, composed = steps[:-1], [f.xreplace({X: last(X)}) for f in composed]
    if len(steps) == len(chain) or curve_of(model, Field(), steps).interval:
        return steps, composed
    by_contour = any(terms.rest or terms.arctangents for terms in (split(f, Field()) for f in composed))
    return (chain, functions) if by_contour else (steps, composed)


def _before_maps(model: Model, chain: Chain, steps: Chain) -> str:
    """Words for the matrix that these first steps make, if they are not all."""
    maps, inner = X, model.whole
    for step in chain[len(steps) :]:
        assert isinstance(step, Moebius)
        maps = sp.cancel(step(maps))
    while isinstance(inner, Mapped):
        inner = inner.model
    return "" if maps == X else f" of {inner if chain_of(inner) == steps else 'the matrix'}, before the map {maps}"


def _without_zero_values(chain: Chain) -> tuple[Chain, sp.Expr]:
    """The chain of a Wishart matrix without the variables that do not vary, and the share of the others."""
    match classical(chain):
        case "wishart", Start(Atoms() as spectrum, ()), Sampled() as sample if spectrum.zero_mass and (
            sample.kurtosis == 0 or sample.root == "diagonal"
        ):
            share = 1 - spectrum.zero_mass
            rest = Atoms.of((value, weight / share) for value, weight in spectrum.atoms if value != 0)
            return (Start(rest), replace(sample, ratio=sample.ratio * share)), share
    return chain, sp.S.One


def _value_at_zero(f: sp.Expr) -> sp.Expr:
    """The limit of f at 0 from the right, or NaN."""
    value = f.xreplace({X: sp.S.Zero})
    if value.has(sp.nan):
        try:
            value = sp.limit(f, X, 0)
        except NotImplementedError:
            return sp.nan
    # 0 to a power stays as it is while the sign of the power is not known.
    unknown = any(node.base == 0 for node in value.atoms(sp.Pow))
    return sp.nan if unknown or value.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I, sp.Limit, sp.AccumBounds) else value
