"""The residue engine: apply the functional of each f to the model's potentials."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.series import Index, Series
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.outline import bounds_of, certain, outline_of
from rmtsym.models.quantities import MATRICES, Key, keys
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.steps import PlusWigner, Sampled, Start
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.notation import Notation, V, W
from rmtsym.symbolic.families.circle import ANGLE, Circle, J, K, N
from rmtsym.symbolic.families.quantities import FamilyQuantities
from rmtsym.symbolic.families.recognition import family_terms
from rmtsym.symbolic.problem import Problem
from rmtsym.symbolic.residues.conditions import ANALYTIC, conditions_of, nonzero
from rmtsym.symbolic.residues.contour_form import contour_integral
from rmtsym.symbolic.residues.functionals import Functionals
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.residues.terms import Terms, linear_parts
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
        is_high = _high_powers(functions, model) if brief else lambda _: False
        problem = self.problem = Problem(functions, model, assume, is_high)
        self.model, self.given, self.functions, self.terms = model, problem.given, problem.functions, problem.terms
        self.field, self.curve, self.region = problem.field, problem.curve, problem.region
        self.builder = Functionals(self.curve, self.region, problem.is_real_valued)
        for item in problem.singular:
            if isinstance(item, Terms):
                self.builder.note_logarithms(item)
        rest = [special for terms in self.terms for _, special in terms.rest]
        self.circle = Circle.on(self.builder) if self.has_families and rest else None
        self.is_brief = bool(self.circle) and any(map(is_high, rest))
        if self.is_brief:
            self.field.keeps = _is_long_power
        self.family_terms = [family_terms(terms, self.circle) if self.circle else [] for terms in self.terms]
        self.functionals = [self.builder.of(terms) for terms in self.terms]
        self.families = self.circle and FamilyQuantities(self.circle, self.family_terms, self.functionals)
        symbols = set().union(model.free_symbols, assume.free_symbols, *(f.free_symbols for f in functions))
        self._taken = {symbol.name for symbol in symbols}
        self.forms = self._forms(self.curve.notation.is_from_papers and any(map(_is_likelihood_ratio, self.terms)))
        self._orders = {
            point: max(len(functional.weights.get(point, ())) for functional in self.functionals) - 1
            for point in (self.builder.infinity, *self.builder.points)
        }
        self._contributions: dict[Key, list[Contribution]] = {}
        self._potentials: dict[tuple[str, Point, Point], Series] = {}

    @property
    def domain(self) -> sp.Basic:
        """Where the formulas hold. Ask once they have been worked out, since their rules may add conditions."""
        apart = (self.region.simplify(nonzero(difference.numerator)) for difference in self._divisors())
        return sp.And(self.region.condition, *apart, *(self.circle.conditions if self.circle else ()))

    @property
    def has_contours(self) -> bool:
        return not self.families and any(terms.rest for terms in self.terms)

    def clear_of_bounds(self) -> sp.Basic:
        """Inequalities that are enough for f to be analytic: it is so on an interval that holds the spectrum."""
        bounds = bounds_of(self.problem.steps)
        if bounds is None or outline_of(self.problem.chain).admissible.has(ANALYTIC) or any(t.rest for t in self.terms):
            return sp.false
        # A semicircle law has that interval for its support.
        middle, variance = (bounds[0] + bounds[1]) / 2, (bounds[1] - bounds[0]) ** 2 / 16
        chain = Start(Atoms.of([(middle, 1)], signed=True)), PlusWigner(sp.S.Zero, sp.S.One, variance)
        return certain(conditions_of(self.terms, ChainCurve(chain, 1, self.field, Notation()), self.region))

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
        if not self.problem.has_explicit_roots:
            return []
        forms = self._forms(in_pairs=True)
        return forms.defined(forms.names.roots.values())

    def _forms(self, in_pairs: bool) -> Forms:
        return Forms(self.builder, self._taken, _BOUND, in_pairs, self.problem.whose)

    def _divisors(self) -> list[RationalFunction]:
        """Differences of singularities that the formulas divide by."""
        return self.curve.divisors()

    def _parts(self, key: Key) -> list[Key]:
        return [key._replace(name=name) for name in self.builder.roots.summands(key.name)]

    def contributions(self, key: Key) -> list[Contribution]:
        """The residue at each point or pair of points, and what the other families add."""
        if key not in self._contributions:
            found = self._contributions_to(key)
            if key.name == "center" and self.problem.at_zero[key.i] != 0:
                zeros = self.curve.left_out, self.field(self.problem.at_zero[key.i])
                found.append(Contribution((), [zeros], "the eigenvalues that are 0"))
            if (factor := self._factor(key)) != 1:
                scale = self.field(factor)
                found = [replace(part, products=[(*factors, scale) for factors in part.products]) for part in found]
            self._contributions[key] = found
        return self._contributions[key]

    def _factor(self, key: Key) -> sp.Expr:
        """What the quantity is multiplied by where only a share of the p variables was kept."""
        return self.problem.share if key.name == "center" else sp.S.One

    def _contributions_to(self, key: Key) -> list[Contribution]:
        if self.families or not (self.terms[key.i].rest or self.terms[key.j].rest):
            return self._residues(key) + (self.families.contributions(key) if self.families else [])
        return self._by_contour(contour_integral(key, self.functions, self.curve, self.forms.tidier))

    def _by_contour(self, integral: sp.Expr) -> list[Contribution]:
        source = "the whole contour, as f has no residue form"
        return [Contribution((), [(self.field(integral),)], source)] if integral != 0 else []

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


def _high_powers(functions: Sequence[sp.Expr], model: Model) -> Callable[[sp.Expr], bool]:
    """The test for a power whose residues would be polynomials of thousands of terms. Its family has short sums."""
    ratios = {step.ratio for step in chain_of(model) if isinstance(step, Sampled) and step.ratio.free_symbols}
    may_be_long = len(ratios) > 1 and not any(f.has(sp.I, sp.Dummy) for f in functions)

    def is_high(power: sp.Expr) -> bool:
        if not (may_be_long and power.is_Pow and power.exp.is_Integer and (parts := linear_parts(power.base))):
            return False
        return bool(power.exp > _HIGH_DEGREE or (-power.exp > _HIGH_POLE and all(part.is_positive for part in parts)))

    return is_high


def _is_long_power(power: sp.Pow) -> bool:
    return bool(power.exp.is_Integer and abs(power.exp) > _HIGH_POLE and power.base.is_Add and not power.has(X))


def _is_likelihood_ratio(terms: Terms) -> bool:
    """Whether f is a linear term against one logarithm. The literature has N and M for the roots of those."""
    linear = terms.rational.degree(X) == 1 and not terms.rational.denominator.has(X)
    return linear and len(terms.logs) == 1 and not (terms.arctangents or terms.rest)
