"""The letters that papers write a named model in, such as S and Σ, as matrices by name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.symbol import Str

from rmtsym.errors import UnsupportedError
from rmtsym.formulas.names import X
from rmtsym.matrix_expressions import Identity, Inverse, Letter, Matrix, Written, product, scaled, total
from rmtsym.models.base import Model
from rmtsym.models.fisher import Beta, Fisher, TwoSamples
from rmtsym.models.matrices.declarations import SCALE, Declarations, gram, has_diagonal_root
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.mixture import Separable
from rmtsym.models.signal import SignalPlusNoise
from rmtsym.models.spectra.atoms import IDENTITY, ZERO
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.wigner import Wigner
from rmtsym.models.wishart import Wishart

_ROOT = sp.sqrt(X)
_WAY_OUT = "Declare the matrices that you mean with rmtsym.Matrices (--let)"
_NAMES = {
    Wishart: "S X Z Sigma",
    Separable: "S X Z Sigma B",
    Fisher: "F S1 S2 X1 X2 Sigma Sigma1 Sigma2",
    Beta: "B H E S1 S2 X1 X2 Sigma Sigma1 Sigma2",
    Wigner: "S W P",
    SignalPlusNoise: "S Y R Z",
}
_ALIASES = {"Sn": "S", "Sigman": "Sigma", "Sigmap": "Sigma", "Fn": "F"}
_WITHOUT_LETTERS = {
    "Correlation": "dividing by the diagonal of S is no sum, product or inverse of matrices",
    "Elliptical": "its observations have random radii, so their entries are not independent",
    "Mixture": "its weights are random; Separable has fixed ones",
    "Nonzero": "a statistic of several matrices has no zeros to leave out, but rmtsym.trace takes nonzero",
}


class Meaning(NamedTuple):
    """What a letter stands for: p to the `power` times a `matrix` of order 1; and that in `words`."""

    matrix: Matrix
    words: str
    power: sp.Rational = sp.S.Zero


Letters = dict[str, Meaning]


def has_letters(model: Model) -> bool:
    """Whether papers have letters for this kind of model. `matrices_of` may still refuse its arguments."""
    return type(model) in _BUILDERS


def letter_names(model: Model) -> set[str]:
    """The names that a model of its kind has for matrices."""
    return set(_NAMES.get(type(model), "").split())


def matrices_of(model: Model) -> Matrices:
    """The model's letters. Where it has no exact counterpart in them, an `UnsupportedError` says why."""
    try:
        if not has_letters(model):
            raise UnsupportedError(_WITHOUT_LETTERS.get(type(model).__name__, "only a single named model has them"))
        declared = Declarations(model.field)
        letters = _BUILDERS[type(model)](model, declared)
    except UnsupportedError as error:
        raise UnsupportedError(f"this model has no letters but its own matrix: {error}. {_WAY_OUT}") from None
    defined = {name: (_named(name, it.matrix), it.power) for name, it in letters.items()}
    defined |= {alias: defined[name] for alias, name in _ALIASES.items() if name in defined}
    spared = model.invertibility() if isinstance(model, TwoSamples) else None
    requirements = [requirement for requirement in model.requirements() if requirement != spared]
    origin = repr(model), {name: it.words for name, it in letters.items()}
    matrices = Matrices.of(declared.setting, defined, requirements, origin)
    matrices.source, matrices.own_symbols = model, model.own_symbols
    matrices.unused = frozenset(model.free_symbols - matrices.free_symbols)
    return matrices


def _named(name: str, matrix: Matrix) -> Matrix:
    return matrix if isinstance(matrix, Letter) and matrix.name == name else Written(Str(name), matrix)


def _wishart(model: Wishart, declared: Declarations) -> Letters:
    if not isinstance(model.population, Spectrum):
        raise UnsupportedError("its population is a model, and not a spectrum")
    letters, data = _coloured(model, model.population, model.spikes, declared)
    return {
        "S": Meaning(scaled(model.c, gram(data)), "X X^*/n"),
        "X": Meaning(data, "the p x n data, Sigma^(1/2) Z", sp.S.Half),
    } | letters


def _separable(model: Separable, declared: Declarations) -> Letters:
    letters, data = _coloured(model, model.population, (), declared)
    weights, root = (declared.fixed("B", model.weights, g=g, dimension="n") for g in (X, _ROOT))
    return {
        "S": Meaning(scaled(model.c, gram(data, weights)), "X X^*/n"),
        "X": Meaning(product(data, root), "the p x n data, Sigma^(1/2) Z B^(1/2)", sp.S.Half),
        "B": Meaning(weights, "the n x n weights"),
    } | letters


def _coloured(
    model: Wishart | Separable, population: Spectrum, spikes: tuple[sp.Expr, ...], declared: Declarations
) -> tuple[Letters, Matrix]:
    """The letters Σ and Z of one sample, and Σ^½Z."""
    if model.kurtosis != 0 and not has_diagonal_root(population, model.root):
        raise UnsupportedError(f"with a kurtosis the root of Sigma must be diagonal, and not {model.root}")
    z = declared.gaussian("Z", SCALE, declared.dimension("n", model.c), model.kurtosis)
    sigma, root = (declared.fixed("Sigma", population, spikes, g) for g in (X, _ROOT))
    words = "the population" + (
        ", taken to be diagonal" if model.kurtosis != 0 and population.only_value is None else ""
    )
    letters = {"Sigma": Meaning(sigma, "I" if population == IDENTITY and not spikes else words)}
    if model.root != "rotated":
        letters["Z"] = Meaning(z, "independent entries of variance 1", sp.S.Half)
    return letters, product(root, z)


def _fisher(model: Fisher, declared: Declarations) -> Letters:
    letters = _two_samples(model, model.population, model.spikes, declared)
    first, second = (_named(name, letters[name].matrix) for name in ("S1", "S2"))
    return {"F": Meaning(first if model.c2 == 0 else product(first, Inverse(second)), "S1 S2^-1")} | letters


def _beta(model: Beta, declared: Declarations) -> Letters:
    letters = _two_samples(model, IDENTITY, (), declared)
    hypothesis, error = (gram(letters[name].matrix) for name in ("X1", "X2"))
    pooled = Written(Str("n1 S1 + n2 S2"), total(hypothesis, error))
    return {
        "B": Meaning(product(hypothesis, Inverse(pooled)), "H (H + E)^-1"),
        "H": Meaning(hypothesis, "n1 S1", sp.S.One),
        "E": Meaning(error, "n2 S2", sp.S.One),
    } | letters


def _two_samples(
    model: TwoSamples, population: Spectrum, spikes: tuple[sp.Expr, ...], declared: Declarations
) -> Letters:
    """The model gives only the spectrum of Σ₁Σ₂⁻¹, so Σ₂ is taken to be I."""
    identity, are_equal = Identity(SCALE), population == IDENTITY and not spikes
    sigma, root = (declared.fixed("Sigma1", population, spikes, g) for g in (X, _ROOT))
    first = product(root, declared.gaussian("Z1", SCALE, declared.dimension("n1", model.c1), model.kurtosis[0]))
    letters = {
        "S1": Meaning(scaled(model.c1, gram(first)), "X1 X1^*/n1"),
        "S2": Meaning(identity, "Sigma2 itself"),
        "X1": Meaning(first, "p x n1 data with the covariance Sigma1", sp.S.Half),
    }
    if model.c2 != 0:
        second = declared.gaussian("Z2", SCALE, declared.dimension("n2", model.c2), model.kurtosis[1])
        letters["S2"] = Meaning(scaled(model.c2, gram(second)), "X2 X2^*/n2")
        letters["X2"] = Meaning(second, "p x n2 data with the covariance Sigma2", sp.S.Half)
    diagonal = " and diagonal" if model.kurtosis[0] != 0 and population.only_value is None else ""
    letters["Sigma1"] = Meaning(sigma, "taken to be I" if are_equal else f"taken to be the population{diagonal}")
    letters["Sigma2"] = Meaning(identity, "taken to be I")
    return letters | ({"Sigma": Meaning(identity, "both of those")} if are_equal else {})


def _wigner(model: Wigner, declared: Declarations) -> Letters:
    if model.diagonal != model.kappa:
        raise UnsupportedError(f"a Wigner matrix by name has the variance {model.kappa} on its diagonal")
    w = declared.wigner("W", model.kurtosis)
    letters = {"S": Meaning(w, "W/sqrt(p)"), "W": Meaning(w, "Hermitian, with entries of variance 1", sp.S.Half)}
    if model.spikes:
        low_rank = declared.fixed("P", ZERO, model.spikes)
        letters["S"] = Meaning(total(w, low_rank), "W/sqrt(p) + P")
        letters["P"] = Meaning(low_rank, "the matrix of low rank that has the spikes")
    return letters


def _signal_plus_noise(model: SignalPlusNoise, declared: Declarations) -> Letters:
    z = declared.gaussian("Z", SCALE, declared.dimension("n", model.c))
    signal = declared.signal("R", model.signal, model.spikes, "n")
    observed = total(*signal, scaled(sp.sqrt(model.noise) * sp.sqrt(model.c), z))
    return {
        "S": Meaning(gram(observed), "Y Y^*"),
        "Y": Meaning(observed, f"{'R + ' if signal else ''}sqrt(noise) Z/sqrt(n)"),
        **({"R": Meaning(total(*signal), "the p x n signal")} if signal else {}),
        "Z": Meaning(z, "independent entries of variance 1", sp.S.Half),
    }


_BUILDERS: dict[type[Model], Callable[[Any, Declarations], Letters]] = {
    Wishart: _wishart,
    Separable: _separable,
    Fisher: _fisher,
    Beta: _beta,
    Wigner: _wigner,
    SignalPlusNoise: _signal_plus_noise,
}
