"""The residue engine: apply the functional of each f to the model's potentials."""

from collections.abc import Sequence
from itertools import product

import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.exact.rational import Field
from rmtsym.exact.series import Index, Series
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.outline import bounds_of, certain, outline_of
from rmtsym.models.quantities import MATRICES, Key, keys
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectrum import T
from rmtsym.models.steps import Chain, Moebius, PlusWigner, Start
from rmtsym.symbolic.curves import curve_of
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.families.circle import ANGLE, Circle, J, K, N
from rmtsym.symbolic.families.quantities import FamilyQuantities
from rmtsym.symbolic.families.recognition import family_terms
from rmtsym.symbolic.residues.analyticity import stand_ins
from rmtsym.symbolic.residues.conditions import ANALYTIC, nonzero
from rmtsym.symbolic.residues.contour_form import V, contour_integral
from rmtsym.symbolic.residues.functionals import Functionals, conditions_of
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.residues.terms import Terms, outside_class, split
from rmtsym.symbolic.tidying.forms import Contribution, Forms
from rmtsym.symbolic.tidying.roots import Root

_BOUND = (K, J, N, ANGLE, V)


class Derivation:
    """The limit theorem of some statistics under one model. Each quantity is worked out when it is asked for."""

    def __init__(self, functions: Sequence[sp.Expr], model: Model, assume: sp.Basic = sp.true) -> None:
        self.given, self.model, self.field = list(functions), model, Field()
        self.steps, self.functions = _with_maps_in_f(model, self.given)
        self.curve = curve_of(model, self.field, self.steps)
        self.terms = [split(f, self.field) for f in self.functions]
        for terms in self.terms if self.curve.is_composed and not self.curve.one_interval else ():
            # An arctangent needs the logarithms' imaginary parts, whose branches are not known here.
            terms.rest += [(weight, sp.atan(argument.expression())) for weight, argument in terms.arctangents]
            terms.arctangents = []
        real_valued = not any(f.has(sp.I, sp.Dummy) for f in functions)
        for terms in self.terms:
            if not real_valued and (terms.logs or terms.arctangents or terms.rest):
                raise outside_class(sp.Add(*functions), "a complex f must be rational")
        singular = [*self.terms, *(item for terms in self.terms for item in stand_ins(terms, self.field))]
        self.region = self._region(assume, singular)
        self.builder = Functionals(self.curve, self.region, real_valued)
        for item in singular:
            if isinstance(item, Terms):
                self.builder.note_logarithms(item)
        self.circle = Circle(self.builder) if self.curve.one_interval and any(t.rest for t in self.terms) else None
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

    def clear_of_bounds(self) -> sp.Basic:
        """Inequalities that are enough for f to be analytic: it is so on an interval that holds the spectrum."""
        bounds = bounds_of(self.steps)
        if bounds is None or outline_of(self.model.steps).admissible.has(ANALYTIC) or any(t.rest for t in self.terms):
            return sp.false
        # A semicircle law has that interval for its support.
        middle, variance = (bounds[0] + bounds[1]) / 2, (bounds[1] - bounds[0]) ** 2 / 16
        chain = Start(Atoms.of([(middle, 1)], signed=True)), PlusWigner(sp.S.Zero, sp.S.One, variance)
        stand_in = ChainCurve(chain, 1, self.field)
        return certain(sp.And(*(part for terms in self.terms for part in conditions_of(terms, stand_in, self.region))))

    def formula(self, key: Key) -> sp.Expr:
        return sp.Add(*self.summands(key))

    def summands(self, key: Key) -> list[sp.Expr]:
        return [self.forms.in_radicals(self.contributions(part)) for part in self._parts(key)]

    def named(self) -> tuple[dict[Key, sp.Expr], list[Root]]:
        """All the formulas in letters, and what those stand for."""
        listed = list(keys(len(self.functions)))
        parts = [list(map(self.contributions, self._parts(key))) for key in listed]
        formulas, roots = self.forms.named(parts, self.circle.edges() if self.circle else [])
        return dict(zip(listed, formulas, strict=True)), roots

    def paired_roots(self) -> list[Root]:
        """Both preimages of each singularity, by the letters N and M, or U and V."""
        if self.curve.is_composed and not self.curve.one_interval:
            return []
        forms = Forms(self.builder, self._taken, _BOUND, in_pairs=True)
        return forms.defined(forms.names.roots.values())

    def _parts(self, key: Key) -> list[Key]:
        """Each spike's shift stays a term of its own: merged logarithms read worse, and cancel."""
        if key.name not in ("mean", "spike_shift") or not (self.curve.spikes and self.curve.one_interval):
            return [key]
        return [key._replace(name=name) for name in ["bulk_mean"] * (key.name == "mean") + list(self.curve.shifts)]

    def contributions(self, key: Key) -> list[Contribution]:
        """The residue at each point or pair of points, and what the other families add."""
        if key not in self._contributions:
            if self.curve.one_interval or not (self.terms[key.i].rest or self.terms[key.j].rest):
                found = self._residues(key) + (self.families.contributions(key) if self.families else [])
            else:
                integral = self.field(contour_integral(key, self.functions, self.curve, self.forms.tidier))
                found = [Contribution((), [(integral,)], "the whole contour, as f has no residue form")] * bool(
                    integral
                )
            self._contributions[key] = found
        return self._contributions[key]

    def _residues(self, key: Key) -> list[Contribution]:
        first, second = self.functionals[key.i], self.functionals[key.j]
        found = []
        if key.name not in MATRICES:
            if key.name == "center":
                found.append(Contribution((), [(first.constant,)]))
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
            self._potentials[name, one, other] = self.curve.potential(name)(*sites)
        return self._potentials[name, one, other]

    def _site(self, point: Point, axis: int, orders: Index) -> Neighbourhood:
        return Neighbourhood(self.field, self.region, point, self.curve.origin, axis, orders)

    def _region(self, assume: sp.Basic, singular: list[Terms | sp.Basic]) -> Region:
        given = Region(sp.And(self.model.domain, assume))
        if given.condition == sp.false:
            raise DomainError(f"no parameters satisfy both the assumption and the model's own {self.model.domain}")
        conditions = [
            part
            for item in singular
            for part in (conditions_of(item, self.curve, given) if isinstance(item, Terms) else [item])
        ]
        region = Region(sp.And(given.condition, outline_of(self.model.steps).admissible, *conditions))
        if region.condition == sp.false:
            raise SingularError(
                f"{', '.join(map(str, self.given))} has a singularity or cut on the support, at the atom at 0 or "
                f"at a distant spike for all parameters of {self.model} that are allowed; the theorem needs f "
                "analytic and real there, so move the singularity off the spectrum"
            )
        averages = self.curve.averages
        if not (averages and averages.spectrum.is_signed):
            region.confine(T, sp.Interval(0, sp.oo, bool(averages and averages.spectrum.zero_mass == 0)))
        return region


def _with_maps_in_f(model: Model, functions: list[sp.Expr]) -> tuple[Chain, list[sp.Expr]]:
    """A map that ends the chain is put into f, where it brings no new root. A contour integral has to keep it."""
    steps, composed = model.steps, functions
    while isinstance(last := steps[-1], Moebius) and (last.checked or last.is_affine):
        steps, composed = steps[:-1], [f.xreplace({X: last(X)}) for f in composed]
    if len(steps) == len(model.steps) or curve_of(model, Field(), steps).one_interval:
        return steps, composed
    by_contour = any(terms.rest or terms.arctangents for terms in (split(f, Field()) for f in composed))
    return (model.steps, functions) if by_contour else (steps, composed)


def _is_likelihood_ratio(terms: Terms) -> bool:
    """Whether f is a linear term against one logarithm. The literature has N and M for the roots of those."""
    linear = terms.rational.degree(X) == 1 and not terms.rational.denominator.has(X)
    return linear and len(terms.logs) == 1 and not (terms.arctangents or terms.rest)


class SingularError(DomainError):
    """f is analytic on the spectrum for no allowed values of the parameters."""
