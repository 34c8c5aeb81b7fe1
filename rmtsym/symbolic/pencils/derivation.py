"""The limit theorem of statistics of matrices by name. Each field is derived when it is first read."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property

import sympy as sp
from sympy.core.relational import Relational

from rmtsym import limits
from rmtsym import matrix_expressions as tree
from rmtsym.errors import DomainError, NoAnswerError, UnsupportedError
from rmtsym.evaluation.values import evaluate, holds
from rmtsym.exact.fixed_points import Invertible
from rmtsym.exact.functions import BallEvaluated
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.models.matrices.equivalence import gaussian_equivalent
from rmtsym.models.matrices.setting import Setting
from rmtsym.models.matrices.statistics import leading_part, places_of_forms
from rmtsym.models.matrices.vectors import divisors_of, singular_by_vectors, without_vectors
from rmtsym.models.quantities import Key, Lazy, keys
from rmtsym.models.spectrum import T
from rmtsym.progress import doing
from rmtsym.symbolic.delta import delta_method, smoothness
from rmtsym.symbolic.pencils.averages import Average, Trees
from rmtsym.symbolic.pencils.fixed_traces import large_arrays
from rmtsym.symbolic.pencils.fluctuations import Fluctuations, Total
from rmtsym.symbolic.pencils.graph import key_of
from rmtsym.symbolic.pencils.inverses import Inverted, Points, is_infinite, no_inverse
from rmtsym.symbolic.pencils.loops import Resolvent
from rmtsym.symbolic.pencils.quantities import Quantities, Unknown
from rmtsym.symbolic.pencils.statistics import Solved, covariance_of_vectors, loops_of, outermost_inverses
from rmtsym.symbolic.pencils.words import Factor
from rmtsym.symbolic.pencils.writing import Writer
from rmtsym.symbolic.tidying.lengths import operations, product, shortest, substituted
from rmtsym.symbolic.tidying.roots import Alphabet
from rmtsym.walk import parts_of, symbols_of

# The operations past which a formula is left as it comes, and past which its sign is not looked into.
_WORTH_TIDYING, _WORTH_A_PROOF = 600, 15
# The unknowns up to which a sign is worth solving for.
_QUICKLY_SOLVED = 6


class PencilDerivation:
    """`formulas` has the fields in named quantities, which `quantities` gives the values of.

    `conditions` are those of the model and the user, and `points` gives points that meet them. `assume` is as for
    `Inverted`.
    """

    def __init__(
        self,
        functions: Sequence[sp.Expr],
        setting: Setting,
        conditions: sp.Basic,
        assume: sp.Basic | None,
        points: Points,
    ) -> None:
        self.forms = places_of_forms(functions)
        functions, self.setting, self.only_center = gaussian_equivalent(functions, setting)
        self.functions = [without_vectors(g, self.setting) for g in functions]
        leading = [without_vectors(leading_part(g), self.setting) for g in functions]
        divisors = divisors_of(functions, self.setting)
        statistics = sorted(parts_of([*self.functions, *leading, *divisors], tree.Statistic), key=str)
        _require_small(statistics)
        self._names = [sp.Dummy("statistic") for _ in statistics]
        names = dict(zip(statistics, self._names, strict=True))
        self._outer, self._leading = ([g.xreplace(names) for g in part] for part in (self.functions, leading))
        self._divisors = {divisor.xreplace(names): matrix for divisor, matrix in divisors.items()}
        self._points, self.quantities = points, Quantities(self.setting)
        self.quantities.averages.magnitude = self._magnitude
        self._fluctuations, self.writer = Fluctuations(self.quantities), Writer(self.quantities)
        taken = [*(symbol.name for g in functions for symbol in symbols_of(g)), *map(str, setting.free_symbols)]
        self.taken = [*taken, *(letter.name for letter in self.setting.letters), *self.setting.sizes]
        self.inverses: dict[Hashable, Inverted] = {}
        self.resolvents: dict[Hashable, Resolvent] = {}
        # Log dets of fixed matrices that were inverted, of which only their values can show whether they are singular.
        self.determinants: dict[tree.Matrix, sp.Expr] = {}
        self._conditions, self._checked = [conditions], set[Factor]()
        self._solve([matrix for statistic in statistics for matrix in loops_of(statistic)], assume)
        self.solved = [Solved(statistic, self.quantities, self.resolvent_of) for statistic in statistics]
        self._inner = Lazy(keys(len(statistics)), self._of_statistics)
        self._delta = delta_method(list(map(leading_part, self._outer)), self._names, self._inner)
        self.formulas = Lazy(keys(len(functions)), self._of_functions)

    def _solve(self, used: list[tree.Matrix], assume: sp.Basic | None) -> None:
        """Set up the equations of these matrices, and see that those inside them have inverses too."""
        pending = list(used)
        for matrix in pending:
            if key_of(matrix) not in self.inverses:
                self.inverses[key_of(matrix)] = Inverted(
                    matrix, self.setting, self._conditions[0], assume, self._points
                )
                pending += outermost_inverses(matrix)
        shown = {key: self.inverses[key] for key in map(key_of, used)}
        count, alphabet = sum(len(inverse.kept) for inverse in shown.values()), Alphabet(self.taken, ())
        self.quantities.cancels = count <= 2
        names = (alphabet.new(f"delta{k}" if count > 1 else "delta").name for k in range(1, count + 1))
        for key, inverse in shown.items():
            self.resolvents[key] = inverse.resolvent(self.quantities, [next(names) for _ in inverse.kept], self.writer)
            self._require_inverses(inverse.matrix)
        self._conditions += [
            inverse.domain(self.resolvents.get(key), self.writer) for key, inverse in reversed(self.inverses.items())
        ]

    def equations(self) -> list[sp.Eq]:
        """Those of the `unknowns`, in their names."""
        names = iter(self.unknowns)
        return [equation for key in self.resolvents for equation in self.inverses[key].equations(names)]

    @property
    def unknowns(self) -> dict[sp.Symbol, sp.Expr]:
        definitions = self.quantities.definitions.items()
        return {sp.Symbol(symbol.name): found.value for symbol, found in definitions if isinstance(found, Unknown)}

    def resolvent_of(self, matrix: tree.Matrix) -> Resolvent:
        return self.resolvents[key_of(matrix)]

    @cached_property
    def conditions(self) -> sp.Basic:
        """The domain, in the named quantities."""
        centers = {name: self._inner[Key("center", a, a)] for a, name in enumerate(self._names)}
        self._require_inverses(None)
        for solved, center in zip(self.solved, centers.values(), strict=True):
            if is_infinite([self.quantities.in_parameters(center)]):
                raise DomainError(f"{solved.statistic.matrix} is singular, or is not finite at a fixed matrix's value")
        smooth = [part for part in sp.And.make_args(smoothness(self._outer, centers)) if not part.has(sp.Abs)]
        for divisor, matrix in self._divisors.items():
            self._require(sp.Ne(substituted(divisor, centers), 0, evaluate=False), singular_by_vectors(matrix))
        for part in smooth:
            self._require(
                part,
                DomainError("the statistic has no derivative at the limits of its parts, so it has no normal limit"),
            )
        plain, others = self._plain_conditions()
        if (conditions := sp.And(Region(plain).condition, *others)) == sp.false:
            raise DomainError("no values of the parameters meet what is assumed, and give each matrix its inverse")
        return conditions

    @cached_property
    def domain(self) -> sp.Basic:
        return sp.And(*map(self._in_parameters, sp.And.make_args(self.conditions)))

    def _in_parameters(self, condition: sp.Basic) -> sp.Basic:
        if not isinstance(condition, Relational) or not self._has_names(condition):
            return condition
        return condition.func(*map(self.quantities.in_parameters, condition.args), evaluate=False)

    def _has_names(self, formula: sp.Basic) -> bool:
        return not self.quantities.definitions.keys().isdisjoint(symbols_of(formula))

    def _require(self, condition: sp.Basic, error: DomainError) -> None:
        """Add a condition to the domain. One with no parameter in it is true, or is that error."""
        if symbols_of(written := self._in_parameters(condition)):
            self._conditions.append(condition)
        elif not large_arrays(self.setting) and not holds(written, {}):
            raise error

    def _plain_conditions(self) -> tuple[sp.Basic, list[sp.Basic]]:
        """Those in the parameters alone, and the others."""
        parts = sp.And.make_args(sp.And(*self._conditions))
        others = [part for part in parts if self._has_names(part) or parts_of([part], BallEvaluated, Invertible)]
        return sp.And(*(part for part in parts if part not in others)), others

    def _require_inverses(self, subject: tree.Matrix | None) -> None:
        """Note what makes the fixed matrices invertible that were inverted since the last call, for that `subject`."""
        quantities = self.quantities
        for factor in [factor for factor in quantities.algebra.inverted if factor not in self._checked]:
            self._checked.add(factor)
            if factor.varies:
                continue
            element = factor.element if factor.kind == "inverse" else None
            word = quantities.algebra.abbreviated(element, factor.rows, factor.rows).word if element else ((factor, 1),)
            matrix = subject or Trees(quantities.value).word(word, factor.rows)
            if not quantities.averages.is_explicit(average := Average("logdet", word, factor.rows)):
                self.determinants[matrix] = quantities.averages.value(average)
                continue
            if spectrum := quantities.averages.spectrum_of(word):
                value = quantities.averages.in_eigenvalue(word)
                condition = spectrum.bounded_below if value.xreplace({T: sp.S.Zero}) == 0 else sp.true
            else:
                condition = sp.And(*(sp.Ne(value, 0) for _, value in quantities.averages.on_cells(word, factor.rows)))
            if condition == sp.false:
                raise no_inverse(matrix)
            self._conditions.append(condition)

    def _of_statistics(self, key: Key) -> sp.Expr:
        """The fields of the single statistics. The variance of a form, which is of order 1/p, is a mixing variance."""
        one, other, total = self.solved[key.i], self.solved[key.j], Total(self.quantities.field(0))
        try:
            if key.name == "center":
                return self._written(one.center(), may_be_negative=True)
            if key.name == "mean":
                for sign, pencil in one.pencils():
                    total = total.plus(self._fluctuations.mean(pencil), sp.S(sign))
            elif key.name == "covariance" and not (one.vectors or other.vectors):
                for a, first in one.pencils():
                    for b, second in other.pencils():
                        total = total.plus(self._fluctuations.covariance(first, second), sp.S(a * b))
            elif key.name == "mixing_variance" and one.vectors and other.vectors:
                (_, first), (_, second) = (solved.pencils(is_direct=True)[0] for solved in (one, other))
                of_matrices = self._fluctuations.covariance_of_forms(first, second)
                total = Total(of_matrices + covariance_of_vectors(one, other, self.quantities))
        except ZeroDivisionError:
            raise DomainError(f"a matrix that is inverted in {one.statistic.matrix} is 0 or singular") from None
        return self._written(total)

    @doing("deriving")
    def _of_functions(self, key: Key) -> sp.Expr:
        name, i, j = key
        if name == "covariance" and (i in self.forms) == (j in self.forms):
            formula = self._delta(key._replace(name="mixing_variance") if i in self.forms else key)
        elif name == "center":
            formula = self._delta(key)
        elif name == "mean":
            # Only forms vary enough for the curvature of g to move the mean.
            curvature = self._delta(key._replace(name="mixing_bias")) if i in self.forms else 0
            formula = self._delta(key) + curvature + self._term_in_size(self._outer[i])
        else:
            formula = self._term_in_size(self._leading[i]) if name == "spike_shift" else sp.S.Zero
        formula = substituted(
            formula, {node: _with_bars(node) for node in parts_of([formula], sp.log) if node.has(sp.sign)}
        )
        is_plain = self._outer[i] in self._names and self._outer[j] in self._names
        if is_plain or operations(formula) > _WORTH_TIDYING:
            return formula
        others, logarithms = formula.as_independent(sp.Function, as_Add=True)
        return shortest([self.writer(self.quantities.field(others)) + logarithms, formula])

    def _term_in_size(self, g: sp.Expr) -> sp.Expr:
        """The coefficient of 1/p in g, at the centers."""
        small, centers = sp.Dummy(), {name: self._inner[Key("center", a, a)] for a, name in enumerate(self._names)}
        return substituted(g.xreplace({DIMENSION: 1 / small}).diff(small).xreplace({small: sp.S.Zero}), centers)

    def _written(self, total: Total, may_be_negative: bool = False) -> sp.Expr:
        """A total as a short formula. Logarithms with one weight are joined."""
        weights: dict[RationalFunction, sp.Expr] = {}
        for weight, number in total.logarithms:
            weights[number] = weights.get(number, 0) + weight
        joined: dict[sp.Expr, RationalFunction] = {}
        for number, weight in weights.items():
            weight, number = (-weight, 1 / number) if -weight in joined else (weight, number)
            joined[weight] = joined[weight] * number if weight in joined else number
        terms = [self.writer(total.rational, is_field=True)]
        for weight, number in joined.items():
            if number.numerator.size < number.denominator.size:
                weight, number = -weight, 1 / number
            argument = self.writer(number)
            if may_be_negative:
                argument = self._with_sign(argument, self.quantities.in_parameters(argument))
            terms.append(product([weight, sp.log(argument, evaluate=argument.is_number)]))
        return sp.Add(*terms)

    def _magnitude(self, value: sp.Expr) -> sp.Expr:
        return self._with_sign(value, value)

    def _with_sign(self, formula: sp.Expr, value: sp.Expr) -> sp.Expr:
        """|formula|, without the bars where its value has one sign on the whole domain."""
        is_short = not parts_of([value], BallEvaluated) and operations(value) < _WORTH_A_PROOF
        if is_short and (sign := Region(self._plain_conditions()[0]).sign(value)):
            return sign * formula
        definite = [inverse.definite for inverse in self.inverses.values()]
        is_definite = bool(definite) and None not in definite
        is_quick = len(self.unknowns) <= _QUICKLY_SOLVED and not large_arrays(self.setting)
        if (is_definite or not symbols_of(value)) and is_quick:
            condition = sp.And(*(part for parts in definite for part in parts or ()))
            # An eigenvalue T of a positive spectrum is as good as a parameter.
            for point in self._points(symbols_of(value) - {T}, condition):
                try:
                    (number,) = evaluate([value], {**point, T: sp.S.One}, 3)
                except NoAnswerError:
                    break
                if number and not number.imag:
                    return formula if number > 0 else -formula
                break
        return sp.Abs(formula, evaluate=False)


def _with_bars(logarithm: sp.log) -> sp.Expr:
    """log(u·sign(u)) as log|u|."""
    factors = sp.Mul.make_args(logarithm.args[0])
    if not any(isinstance(factor, sp.sign) and factor.args[0] in factors for factor in factors):
        return logarithm
    return sp.log(sp.Abs(sp.Mul(*(f for f in factors if not isinstance(f, sp.sign))), evaluate=False), evaluate=False)


def _require_small(statistics: Sequence[tree.Statistic]) -> None:
    for statistic in statistics:
        if (size := tree.random_factors(statistic.matrix, {})) > limits.PENCIL_NODES:
            raise UnsupportedError(
                f"written out, {statistic.matrix} has {size} random factors, and the limit on the pencil is "
                f"{limits.PENCIL_NODES}; take it apart into smaller statistics"
            )
