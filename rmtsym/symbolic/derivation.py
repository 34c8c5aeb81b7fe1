"""The residue engine: apply the functional of each f to the model's potentials."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import sympy as sp

from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.exact.rational import Field
from rmtsym.exact.series import Index, Series
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.models.applicability import classical
from rmtsym.models.base import Model
from rmtsym.models.operations import Mapped
from rmtsym.models.outline import bounds_of, certain, outline_of
from rmtsym.models.quantities import MATRICES, Key, keys
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectrum import T
from rmtsym.models.steps import Chain, Moebius, PlusWigner, Sampled, Start
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves import curve_of
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.families.circle import ANGLE, Circle, J, K, N
from rmtsym.symbolic.families.quantities import FamilyQuantities
from rmtsym.symbolic.families.recognition import family_terms
from rmtsym.symbolic.rank import masses_at_zero, spikes_at_zero
from rmtsym.symbolic.residues.analyticity import stand_ins
from rmtsym.symbolic.residues.conditions import ANALYTIC, nonzero
from rmtsym.symbolic.residues.contour_form import V, W, contour_integral
from rmtsym.symbolic.residues.functionals import Functionals, conditions_of
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.residues.terms import Terms, linear_parts, outside_class, split
from rmtsym.symbolic.tidying.forms import Contribution, Forms
from rmtsym.symbolic.tidying.roots import Root

_HIGH_DEGREE, _HIGH_POLE = 24, 8
_BOUND = (K, J, N, ANGLE, V, W)


class Derivation:
    """The limit theorem of some statistics under one model. Each quantity is worked out when it is asked for."""

    # Whether an f outside the residue class has formulas on one interval, and not only a contour integral.
    has_families = True

    def __init__(
        self, functions: Sequence[sp.Expr], model: Model, assume: sp.Basic = sp.true, brief: bool = False
    ) -> None:
        """`brief` leaves high powers to their family, whose sums are short but cannot be exported."""
        self.given, self.model, self.field = list(functions), model, Field()
        self.steps, self.functions = _with_maps_in_f(model, self.given)
        whose, self.share = _before_maps(model, self.steps), sp.S.One
        if model.leaves_out_zeros:
            self.steps, self.share = _without_zero_values(self.steps)
        self.curve = curve_of(model, self.field, self.steps)
        self.curve.whose = whose + (", with the variables of variance 0 dropped" if self.share != 1 else "")
        self.terms = [split(f, self.field, self._is_high if brief else lambda _: False) for f in self.functions]
        self.is_brief = any(self._is_high(special) for terms in self.terms for _, special in terms.rest)
        if self.is_brief:
            self.field.keeps = _is_long_power
        for terms in self.terms if self.curve.is_composed and not self.curve.one_interval else ():
            # An arctangent needs the logarithms' imaginary parts, whose branches are not known here.
            terms.rest += [(weight, sp.atan(argument.expression())) for weight, argument in terms.arctangents]
            terms.arctangents = []
        real_valued = not any(f.has(sp.I, sp.Dummy) for f in functions)
        for terms in self.terms:
            if not real_valued and (terms.logs or terms.arctangents or terms.rest):
                raise outside_class(sp.Add(*functions), "a complex f must be rational")
        singular = [*self.terms, *(item for terms in self.terms for item in stand_ins(terms, self.field))]
        self.at_zero = [sp.S.Zero] * len(functions)
        self.region = self._region_with_atom(assume, singular)
        self.builder = Functionals(self.curve, self.region, real_valued)
        for item in singular:
            if isinstance(item, Terms):
                self.builder.note_logarithms(item)
        on_circle = self.has_families and self.curve.one_interval and any(t.rest for t in self.terms)
        self.circle = Circle(self.builder) if on_circle else None
        self.family_terms = [family_terms(terms, self.circle) if self.circle else [] for terms in self.terms]
        self.functionals = [self.builder.of(terms) for terms in self.terms]
        self.families = self.circle and FamilyQuantities(self.circle, self.family_terms, self.functionals)
        symbols = set().union(model.free_symbols, assume.free_symbols, *(f.free_symbols for f in functions))
        self._taken = {symbol.name for symbol in symbols}
        self.forms = Forms(
            self.builder,
            self._taken,
            _BOUND,
            in_pairs=not self.curve.is_composed and any(map(_is_likelihood_ratio, self.terms)),
        )
        self._orders = {
            point: max(len(functional.weights.get(point, ())) for functional in self.functionals) - 1
            for point in (self.builder.infinity, *self.builder.points)
        }
        self._contributions: dict[Key, list[Contribution]] = {}
        self._potentials: dict[tuple[str, Point, Point], Series] = {}

    @property
    def domain(self) -> sp.Basic:
        """Complete once the formulas have been worked out, since their rules may add to it."""
        apart = (self.region.simplify(nonzero(difference.numerator)) for difference in self.curve.apart)
        return sp.And(self.region.condition, *apart, *(self.circle.conditions if self.circle else ()))

    @property
    def has_contours(self) -> bool:
        return not self.families and any(terms.rest for terms in self.terms)

    def clear_of_bounds(self) -> sp.Basic:
        """Inequalities that are enough for f to be analytic: it is so on an interval that holds the spectrum."""
        bounds = bounds_of(self.steps)
        if (
            bounds is None
            or outline_of(chain_of(self.model)).admissible.has(ANALYTIC)
            or any(t.rest for t in self.terms)
        ):
            return sp.false
        # A semicircle law has that interval for its support.
        middle, variance = (bounds[0] + bounds[1]) / 2, (bounds[1] - bounds[0]) ** 2 / 16
        chain = Start(Atoms.of([(middle, 1)], signed=True)), PlusWigner(sp.S.Zero, sp.S.One, variance)
        stand_in = ChainCurve(chain, 1, self.field)
        return certain(sp.And(*(part for terms in self.terms for part in conditions_of(terms, stand_in, self.region))))

    def keys(self) -> list[Key]:
        return keys(len(self.functions))

    def potential_of(self, name: str) -> Callable[..., Series]:
        return self.curve.potential(name)

    def formula(self, key: Key) -> sp.Expr:
        summands = self.summands(key)
        return sp.Add(*summands) if summands[1:] or not summands else summands[0]

    def summands(self, key: Key) -> list[sp.Expr]:
        return [self.forms.in_radicals(self.contributions(part)) for part in self._parts(key)]

    @doing("writing the formulas in letters")
    def named(self) -> tuple[dict[Key, sp.Expr], list[Root]]:
        """All the formulas in letters, and what those stand for."""
        listed = self.keys()
        parts = [list(map(self.contributions, self._parts(key))) for key in listed]
        formulas, roots = self.forms.named(parts, self.circle.edges() if self.circle else [])
        return dict(zip(listed, formulas, strict=True)), roots

    def paired_roots(self) -> list[Root]:
        """Both preimages of each singularity, by the letters N and M, or U and V."""
        if self.curve.is_composed and not self.curve.one_interval:
            return []
        forms = Forms(self.builder, self._taken, _BOUND, in_pairs=True)
        return forms.defined(forms.names.roots.values())

    def _is_high(self, power: sp.Expr) -> bool:
        """Whether the residues of this power would be polynomials of thousands of terms. Its family has short sums."""
        if not (self.curve.one_interval and power.is_Pow and power.exp.is_Integer):
            return False
        ratios = len({step.ratio for step in self.steps if isinstance(step, Sampled) and step.ratio.free_symbols})
        parts, is_real = linear_parts(power.base), not any(f.has(sp.I, sp.Dummy) for f in self.functions)
        if ratios < 2 or not parts or not is_real:
            return False
        return bool(power.exp > _HIGH_DEGREE or (-power.exp > _HIGH_POLE and all(part.is_positive for part in parts)))

    def _parts(self, key: Key) -> list[Key]:
        """Each spike's shift stays a term of its own: merged logarithms read worse, and cancel."""
        if key.name not in ("mean", "spike_shift") or not (self.curve.spikes and self.curve.one_interval):
            return [key]
        return [key._replace(name=name) for name in ["bulk_mean"] * (key.name == "mean") + list(self.curve.shifts)]

    def contributions(self, key: Key) -> list[Contribution]:
        """The residue at each point or pair of points, and what the other families add."""
        if key not in self._contributions:
            found = self._contributions_to(key)
            if key.name == "center" and self.at_zero[key.i] != 0:
                zeros = self.curve.left_out, self.field(self.at_zero[key.i])
                found.append(Contribution((), [zeros], "the eigenvalues that are 0"))
            if (factor := self._factor(key)) != 1:
                scale = self.field(factor)
                found = [replace(part, products=[(*factors, scale) for factors in part.products]) for part in found]
            self._contributions[key] = found
        return self._contributions[key]

    def _factor(self, key: Key) -> sp.Expr:
        """Only a `share` of the p variables may have been kept, which changes what multiplies a power of p."""
        return self.share if key.name == "center" else sp.S.One

    def _contributions_to(self, key: Key) -> list[Contribution]:
        if self.families or not (self.terms[key.i].rest or self.terms[key.j].rest):
            return self._residues(key) + (self.families.contributions(key) if self.families else [])
        return self._by_contour(contour_integral(key, self.functions, self.curve, self.forms.tidier))

    def _by_contour(self, integral: sp.Expr) -> list[Contribution]:
        source = "the whole contour, as f has no residue form"
        return [Contribution((), [(self.field(integral),)], source)] * (integral != 0)

    def _residues(self, key: Key) -> list[Contribution]:
        first, second = self.functionals[key.i], self.functionals[key.j]
        found = []
        if key.name not in MATRICES:
            if key.name == "center":
                found.append(Contribution((), [(first.constant, 1 - self.curve.left_out)]))
            for point, weights in first.weights.items():
                potential = self.potential(key.name, point, point)
                found.append(Contribution((point,), [(weight, potential[j, 0]) for j, weight in enumerate(weights)]))
        else:
            for one, other in product(first.weights, second.weights):
                if self.forms.is_mirror_image((one, other)):
                    continue
                left, right = first.weights[one], second.weights[other]
                terms = self.potential(key.name, one, other).terms.items()
                products = [(left[i], right[j], value) for (i, j), value in terms if i < len(left) and j < len(right)]
                found.append(Contribution((one, other), products))
        kept = (Contribution(part.points, [item for item in part.products if all(item)]) for part in found)
        return [contribution for contribution in kept if contribution.products]

    def potential(self, name: str, one: Point, other: Point) -> Series:
        if (name, one, other) not in self._potentials:
            orders = (self._orders[one], 0 if name not in MATRICES else self._orders[other])
            sites = [self._site(one, 0, orders)] + ([] if name not in MATRICES else [self._site(other, 1, orders)])
            self._potentials[name, one, other] = self.potential_of(name)(*sites)
        return self._potentials[name, one, other]

    def _site(self, point: Point, axis: int, orders: Index) -> Neighbourhood:
        return Neighbourhood(self.field, self.region, point, self.curve.origin, axis, orders)

    def _region_with_atom(self, assume: sp.Basic, singular: list[Terms | sp.Basic]) -> Region:
        """The atom at 0 is taken apart if it is not summed, or if f is only continuous there."""
        if not self.model.leaves_out_zeros:
            try:
                return self._region(assume, singular)
            except SingularError:
                self.at_zero = list(map(_value_at_zero, self.functions))
                # At a ratio of 1 itself such an f meets the support.
                assume = sp.And(assume, *(sp.Ne(step.ratio, 1) for step in self.steps if isinstance(step, Sampled)))
                if not self._atom(assume) or sp.nan in self.at_zero:
                    raise
        if (mass := self._atom(assume)) is None:
            raise UnsupportedError(
                "the formulas cannot tell how many eigenvalues are 0 here; `rmtsym value` (rmtsym.integrate) can"
            )
        if mass:
            self.curve.leave_out_atom(mass)
        else:
            spikes = spikes_at_zero(self.steps)
            if 0 in spikes:
                self.curve.leave_out_zero_spikes()
            assume = sp.And(assume, *(sp.Ne(spike, 0) for spike in spikes if spike != 0))
        return self._region(assume, singular)

    def _atom(self, assume: sp.Basic) -> sp.Expr | None:
        given = Region(sp.And(self.model.domain, assume))
        for index, (condition, mass) in enumerate(masses_at_zero(self.steps)):
            if set(sp.And.make_args(given.simplify(condition))) <= {sp.true, *sp.And.make_args(assume)}:
                # The curves can leave out the zeros that a ratio brings, but not the fixed matrix's own.
                return mass if index or not mass else None
        return None

    def _region(self, assume: sp.Basic, singular: list[Terms | sp.Basic]) -> Region:
        given = Region(sp.And(self.model.domain, assume))
        if given.condition == sp.false:
            raise DomainError(f"no parameters satisfy both the assumption and the model's own {self.model.domain}")
        conditions = [
            part
            for item in singular
            for part in (conditions_of(item, self.curve, given) if isinstance(item, Terms) else [item])
        ]
        region = Region(sp.And(given.condition, outline_of(chain_of(self.model)).admissible, *conditions))
        if region.condition == sp.false:
            raise SingularError(
                f"{', '.join(map(str, self.given))} has a singularity or cut on the support, at the atom at 0 or "
                f"at a distant spike for all parameters of {self.model} that are allowed; the theorem needs f "
                "analytic and real there, so move the singularity off the spectrum. To leave out the eigenvalues that "
                "are 0, pass nonzero=True or --nonzero"
            )
        averages = self.curve.averages
        if not (averages and averages.spectrum.is_signed):
            region.confine(T, sp.Interval(0, sp.oo, bool(averages and averages.spectrum.zero_mass == 0)))
        return region


def _with_maps_in_f(model: Model, functions: list[sp.Expr]) -> tuple[Chain, list[sp.Expr]]:
    """A map that ends the chain is put into f, where it brings no new root. A contour integral has to keep it."""
    steps, composed = chain_of(model), functions
    while isinstance(last := steps[-1], Moebius) and (last.checked or last.is_affine):
        if model.leaves_out_zeros and last.b != 0:
            break
        steps, composed = steps[:-1], [f.xreplace({X: last(X)}) for f in composed]
    if len(steps) == len(chain_of(model)) or curve_of(model, Field(), steps).one_interval:
        return steps, composed
    by_contour = any(terms.rest or terms.arctangents for terms in (split(f, Field()) for f in composed))
    return (chain_of(model), functions) if by_contour else (steps, composed)


def _before_maps(model: Model, steps: Chain) -> str:
    """Which matrix these first steps make, if they are not all."""
    maps, inner = X, model.whole
    for step in chain_of(model)[len(steps) :]:
        assert isinstance(step, Moebius)
        maps = sp.cancel(step(maps))
    while isinstance(inner, Mapped):
        inner = inner.model
    return "" if maps == X else f" of {inner if chain_of(inner) == steps else 'the matrix'}, before the map {maps}"


def _without_zero_values(chain: Chain) -> tuple[Chain, sp.Expr]:
    """The variables of a Wishart matrix that do not vary can be dropped. Also gives the share of the others."""
    start: Any
    sample: Any
    kind, start, sample = classical(chain) or ("", chain[0], chain[-1])
    if kind != "wishart" or start.spikes or not isinstance(start.spectrum, Atoms) or not start.spectrum.zero_mass:
        return chain, sp.S.One
    if sample.kurtosis != 0 and sample.root != "diagonal":
        return chain, sp.S.One
    share = 1 - start.spectrum.zero_mass
    rest = Atoms.of((value, weight / share) for value, weight in start.spectrum.atoms if value != 0)
    return (Start(rest), replace(sample, ratio=sample.ratio * share)), share


def _is_long_power(power: sp.Pow) -> bool:
    return bool(power.exp.is_Integer and abs(power.exp) > _HIGH_POLE and power.base.is_Add and not power.has(X))


def _value_at_zero(f: sp.Expr) -> sp.Expr:
    """Its limit from the right, or NaN."""
    value = f.xreplace({X: sp.S.Zero})
    if value.has(sp.nan):
        try:
            value = sp.limit(f, X, 0)
        except NotImplementedError:
            return sp.nan
    # 0 to a power stays as it is while the sign of the power is not known.
    unknown = any(node.base == 0 for node in value.atoms(sp.Pow))
    return sp.nan if unknown or value.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I, sp.Limit, sp.AccumBounds) else value


def _is_likelihood_ratio(terms: Terms) -> bool:
    """Whether f is a linear term against one logarithm. The literature has N and M for the roots of those."""
    linear = terms.rational.degree(X) == 1 and not terms.rational.denominator.has(X)
    return linear and len(terms.logs) == 1 and not (terms.arctangents or terms.rest)


class SingularError(DomainError):
    """f is analytic on the spectrum for no allowed values of the parameters."""
