"""A model's chain of steps as one rational expression in matrices, which has the same eigenvalues.

It is built from the steps as they were written, and uses no rule for what a step does to a spectrum. A sample of Y
needs a root of Y, which is not rational. But Y·ZZ* has its eigenvalues; and if Y = ΣΓΓ* for rational Γ, the sample has
the law of (ΣΓZ)(ΣΓZ)*, with a Gaussian Z for each Γ.
"""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.formulas.names import X
from rmtsym.matrix_expressions import Identity, Inverse, Matrix, adjoint, product, scaled, total
from rmtsym.models.base import Model
from rmtsym.models.matrices.declarations import SCALE, Declarations, gram, has_diagonal_root
from rmtsym.models.matrices.setting import Setting
from rmtsym.models.steps import (
    Chain,
    Free,
    Mixed,
    Moebius,
    Noised,
    PlusWigner,
    PlusWishart,
    Sampled,
    Start,
    has_shape,
    with_gaussian_entries,
)

_IDENTITY = Identity(SCALE)
_NO_ROOT = "it needs the square root of a random matrix, which is not rational"


class Expression(NamedTuple):
    """Two matrices with a model's eigenvalues: the `shortest`, and a `hermitian` one if there is any."""

    setting: Setting
    shortest: Matrix
    hermitian: Matrix | None


class _Forms(NamedTuple):
    """The matrix so far. Its Hermitian form is ΣΓΓ* over the `factors`, if there are any."""

    shortest: Matrix
    hermitian: Matrix | None = None
    factors: tuple[Matrix, ...] = ()


def expression_of(chain: Chain, model: Model) -> Expression:
    """The chain, with entries of the model's field. Where it has no such form, an `UnsupportedError` says why."""
    builder = _Builder(Declarations(model.field), model.kappa)
    forms = builder.forms(chain)
    return Expression(builder.declared.setting, forms.shortest, forms.hermitian)


class _Builder:
    def __init__(self, declared: Declarations, kappa: int | sp.Rational) -> None:
        self.declared, self._kappa = declared, kappa

    def forms(self, chain: Chain) -> _Forms:
        before, step = chain[:-1], chain[-1]
        if fixed := _as_fixed(chain):
            return self._fixed(*fixed)
        match step:
            case Free():
                return self._pair(step)
            case Noised():
                return self._noised(before, step)
            case Moebius():
                return _mapped(self.forms(before), step)
            case Sampled() | Mixed():
                return self._sampled(before, step)
        assert isinstance(step, PlusWigner | PlusWishart)
        return self._plus(before, step)

    def _fixed(self, start: Start, g: sp.Expr) -> _Forms:
        """g of a fixed matrix. Its root is fixed too, so it is a factor wherever it is real."""
        if start.spikes:
            raise UnsupportedError("spikes are not part of a pencil")
        name, spectrum = self.declared.unused("A"), start.spectrum
        matrix = self.declared.fixed(name, spectrum, g=g)
        if spectrum.listed_atoms:
            has_root = all(g.xreplace({X: value}).is_negative is False for value, _ in spectrum.listed_atoms)
        else:
            has_root = bool(g.xreplace({X: sp.Dummy(positive=True)}).is_positive)
        has_root = has_root or (g == X and not spectrum.is_signed)
        return _Forms(matrix, matrix, (self.declared.fixed(name, spectrum, g=sp.sqrt(g)),) if has_root else ())

    def _sampled(self, before: Chain, step: Sampled | Mixed) -> _Forms:
        if isinstance(step, Mixed) and step.is_random:
            raise UnsupportedError("its weights are random")
        if isinstance(step, Sampled) and step.entries != "independent":
            raise UnsupportedError(f"its entries are {step.entries}, and so not independent")
        start = before[0]
        is_diagonal = len(before) == 1 and isinstance(start, Start) and has_diagonal_root(start.spectrum, step.root)
        if step.kurtosis != 0 and has_shape(before) and not is_diagonal:
            raise UnsupportedError("entries with a kurtosis meet a matrix that is not diagonal")
        return self._sample_of(self.forms(before), step)

    def _sample_of(self, population: _Forms, step: Sampled | Mixed) -> _Forms:
        if population.hermitian is None:
            raise UnsupportedError(_NO_ROOT)
        declared, columns = self.declared, self.declared.dimension(self.declared.unused("n"), step.ratio)
        weights, root = None, Identity(columns)
        if isinstance(step, Mixed):
            name = declared.unused("B")
            weights, root = (declared.fixed(name, step.mixing, g=g, dimension=columns) for g in (X, sp.sqrt(X)))

        def entries(rows: str) -> Matrix:
            return declared.gaussian(declared.unused("Z"), rows, columns, step.kurtosis)

        factors = population.factors
        has_square_root = len(factors) == 1 and factors[0].columns == SCALE
        hermitian, factor = None, tuple[Matrix, ...]()
        # Only Gaussian entries look the same behind every factor of one matrix.
        if has_square_root or (factors and step.kurtosis == 0):
            data = total(*(product(factor, entries(factor.columns)) for factor in factors))
            hermitian = scaled(step.ratio, gram(data, weights))
            factor = (scaled(sp.sqrt(step.ratio), product(data, root)),)
        if hermitian is not None and has_square_root:
            return _Forms(hermitian, hermitian, factor)
        similar = scaled(step.ratio, product(population.hermitian, gram(entries(SCALE), weights)))
        return _Forms(similar, hermitian, factor)

    def _noised(self, before: Chain, step: Noised) -> _Forms:
        declared, start = self.declared, before[0]
        if len(before) > 1 or not isinstance(start, Start):
            raise UnsupportedError(_NO_ROOT)
        columns = declared.dimension(declared.unused("n"), step.ratio)
        noise = scaled(sp.sqrt(step.variance * step.ratio), declared.gaussian(declared.unused("Z"), SCALE, columns))
        observed = total(*declared.signal(declared.unused("R"), start.spectrum, start.spikes, columns), noise)
        return _Forms(gram(observed), gram(observed), (observed,))

    def _plus(self, before: Chain, step: PlusWigner | PlusWishart) -> _Forms:
        if step.kurtosis != 0 and has_shape(before):
            raise UnsupportedError("entries with a kurtosis meet a matrix that is not diagonal")
        if isinstance(step, PlusWishart):
            white = self._sample_of(_Forms(_IDENTITY, _IDENTITY, (_IDENTITY,)), Sampled(step.ratio, step.kurtosis))
            term = _mapped(white, Moebius(step.scale, sp.S.Zero))
        elif step.diagonal != self._kappa:
            raise UnsupportedError(f"a Wigner matrix in a pencil has the variance {self._kappa} on its diagonal")
        else:
            matrix = scaled(sp.sqrt(step.variance), self.declared.wigner(self.declared.unused("W"), step.kurtosis))
            term = _Forms(matrix, matrix)
        start = before[0]
        is_zero = len(before) == 1 and isinstance(start, Start) and start.spectrum.only_value == 0 and not start.spikes
        return term if is_zero else _added(self.forms(before), term)

    def _pair(self, pair: Free) -> _Forms:
        """Two matrices are in general position as they stand, if one of them looks alike in every basis."""
        one, other = sorted((pair.left, pair.right), key=lambda chain: (not has_shape(chain), _is_invariant(chain)))
        if has_shape(other):
            raise UnsupportedError("two fixed matrices in general position need a rotation, which is not rational")
        if has_shape(one) and not _is_invariant(other):
            raise UnsupportedError("entries with a kurtosis meet a matrix that is not diagonal")
        if pair.operation == "sum":
            return _added(self.forms(one), self.forms(other))
        for population, factor in ((one, other), (other, one)):
            match factor:
                # A product with a white Wishart matrix is a sample, and has a Hermitian form as that.
                case Start(spectrum, ()), Sampled(entries="independent") as sample if spectrum.only_value == 1:
                    return self._sample_of(self.forms(population), sample)
        return _multiplied(self.forms(one), self.forms(other))


def _as_fixed(chain: Chain) -> tuple[Start, sp.Expr] | None:
    """A fixed matrix and the function of it that the chain is, if it has only maps after that."""
    start, g = chain[0], X
    for step in chain[1:]:
        if not isinstance(step, Moebius):
            return None
        g = step(g)
    return (start, g) if isinstance(start, Start) else None


def _is_invariant(chain: Chain) -> bool:
    return not has_shape(chain) and chain == with_gaussian_entries(chain)


def _added(one: _Forms, other: _Forms) -> _Forms:
    if one.hermitian is None or other.hermitian is None:
        raise UnsupportedError(_NO_ROOT)
    matrix = total(one.hermitian, other.hermitian)
    return _Forms(matrix, matrix, one.factors + other.factors if one.factors and other.factors else ())


def _multiplied(one: _Forms, other: _Forms) -> _Forms:
    if one.hermitian is None or other.hermitian is None:
        raise UnsupportedError(_NO_ROOT)
    similar = product(one.hermitian, other.hermitian)
    for outer, inner in ((one, other), (other, one)):
        if len(outer.factors) == 1 and (root := outer.factors[0]).columns == SCALE and inner.hermitian is not None:
            hermitian = product(root, inner.hermitian, adjoint(root))
            return _Forms(similar, hermitian, tuple(product(root, factor) for factor in inner.factors))
    return _Forms(similar)


def _mapped(forms: _Forms, step: Moebius) -> _Forms:
    """A map is a multiple of Y, or of (eY + d)⁻¹, plus a number."""
    if step.is_affine:
        return _affine(forms, step.a / step.d, step.b / step.d)
    below = _affine(forms, sp.S.One, step.d / step.e)
    inverse = None if below.hermitian is None else Inverse(below.hermitian)
    factors = () if inverse is None else tuple(product(inverse, factor) for factor in below.factors)
    return _affine(_Forms(Inverse(below.shortest), inverse, factors), -step.determinant / step.e**2, step.a / step.e)


def _affine(forms: _Forms, slope: sp.Expr, shift: sp.Expr) -> _Forms:
    def image(matrix: Matrix) -> Matrix:
        return total(scaled(slope, matrix), *([scaled(shift, _IDENTITY)] if shift != 0 else []))

    factors: tuple[Matrix, ...] = ()
    if forms.factors and slope.is_positive and shift.is_nonnegative:
        factors = tuple(scaled(sp.sqrt(slope), factor) for factor in forms.factors)
        factors += (scaled(sp.sqrt(shift), _IDENTITY),) if shift != 0 else ()
    return _Forms(image(forms.shortest), None if forms.hermitian is None else image(forms.hermitian), factors)
