"""Draw a model's matrix as its definition reads, not by its chain of steps, so that a simulation tests the chain."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import repeat

import numpy as np

from rmtsym.drawing.descriptions import in_named_models
from rmtsym.drawing.entries import Entries
from rmtsym.drawing.spectra import quantiles, square_root, symmetric_root
from rmtsym.errors import DomainError, InputError
from rmtsym.models.base import Model
from rmtsym.models.correlation import Correlation, Elliptical
from rmtsym.models.fisher import Beta, TwoSamples
from rmtsym.models.fixed import Fixed
from rmtsym.models.mixture import Mixture
from rmtsym.models.operations import Mapped, Product, Sum
from rmtsym.models.signal import SignalPlusNoise
from rmtsym.models.spectra.continuous import AutoregressiveLimit
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.wigner import Wigner
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.equations.spectra import nodes_of

_MOST_ENTRIES = 10**9
# An eigenvalue that is this small next to the greatest is a rounded 0.
_ROUNDING = 1e-13
Generator = np.random.Generator


class Ensemble:
    """The matrices of a model in dimension p.

    Each n = p/c, and the number of times that each value of a spectrum occurs, is rounded to the nearest whole number.
    With an `offset` from 0 to 1 they are rounded down from so much more, and the spikes take their places from the
    whole spectrum alike. Then the average over the offsets has the model's own ratios and spectra.
    """

    def __init__(
        self,
        model: Model,
        p: int,
        entries: str | list[str] | tuple[str, ...] | None = None,
        offset: float | None = None,
    ) -> None:
        model = in_named_models(model)
        count = _kinds_of_entries(model)
        if isinstance(entries, list | tuple) and len(entries) != count:
            raise InputError(f"this model takes {count} kinds of entries, not {len(entries)}")
        names = iter(entries) if isinstance(entries, list | tuple) else repeat(entries)
        self.p, self._matrix = p, _Matrix(model, p, names, model.field, offset)

    @property
    def model(self) -> Model:
        """The one given, with the ratios, spectra and kurtosis that are drawn."""
        return self._matrix.drawn_model

    def eigenvalues(self, rng: Generator) -> np.ndarray:
        return with_exact_zeros(self._matrix.eigenvalues(rng))

    def matrix(self, rng: Generator) -> np.ndarray:
        """A Hermitian one with those eigenvalues. Each quaternion is a complex 2 × 2 block."""
        return self._matrix.matrix(rng)

    @property
    def population(self) -> np.ndarray:
        """Σ of a Wishart matrix, in the basis of `matrix`."""
        own = self._matrix
        return np.diag(own.values.repeat(own.block)) if own.root is None else own.root @ own.root


def with_exact_zeros(values: np.ndarray) -> np.ndarray:
    return np.where(abs(values) > _ROUNDING * abs(values).max(), values, 0.0)


def _kinds_of_entries(model: Model) -> int:
    own = 0 if isinstance(model, Fixed | Mapped | Sum | Product) else 1 + isinstance(model, TwoSamples)
    return own + sum(map(_kinds_of_entries, model.operands()))


class _Matrix:
    """A quaternion is a 2 × 2 complex `block`, so each eigenvalue comes twice. `drawn` are the model's arguments."""

    root: np.ndarray | None
    weights: np.ndarray | None

    def __init__(self, model: Model, p: int, names: Iterator[str | None], field: str, offset: float | None) -> None:
        self.model, self.drawn, self.offset = model, model.arguments(), offset
        self.p, self.block, self.is_complex = p, 1 + (field == "quaternion"), field != "real"
        if not isinstance(model, Fixed | Mapped | Sum | Product):
            self._choose_entries(names)
        exact = [p / float(ratio) for ratio in model.ratios.values()]
        self.sizes = [max(1, round(n) if offset is None else math.floor(n + offset)) for n in exact]
        if p * max([p, *self.sizes]) * self.block**2 > _MOST_ENTRIES:
            raise InputError(f"the data matrix would be past the limit of {_MOST_ENTRIES} entries; lower p")
        self.drawn |= {name: Fraction(p, n) for name, n in zip(model.ratios, self.sizes, strict=True)}
        self.inner = {
            name: _Matrix(y, p, names, field, offset) for name, y in self.drawn.items() if isinstance(y, Model)
        }
        self.operands = list(self.inner.values())
        self.values, self.root, self.weights = np.zeros(p), None, None
        if not self.operands:
            self._choose_values()
        if self.drawn.get("weights") is not None:
            self.drawn["weights"] = self.weights = self._quantiles(self.drawn["weights"], self.sizes[0])
        if isinstance(model, Mixture):
            with FLOATS.active():
                self.scales = nodes_of(model.mixing, FLOATS, level=4)

    @cached_property
    def drawn_model(self) -> Model:
        return type(self.model)(**self.drawn | {name: matrix.drawn_model for name, matrix in self.inner.items()})

    def _quantiles(self, spectrum: Spectrum, count: int) -> np.ndarray:
        return quantiles(spectrum, count, 0.5 if self.offset is None else self.offset)

    def _choose_entries(self, names: Iterator[str | None]) -> None:
        # Without the argument, the entries are Gaussian, or else standardising makes their kurtosis of no account.
        given = self.drawn.get("kurtosis", 0)
        chosen = [(next(names), value) for value in (given if isinstance(given, tuple) else [given])]
        is_free = "kurtosis" in self.drawn or isinstance(self.model, Correlation)
        if (self.block > 1 or not is_free) and {name for name, _ in chosen} - {None, "gaussian"}:
            kind = "quaternion" if self.block > 1 else type(self.model).__name__
            raise InputError(f"{kind} entries can only be Gaussian")
        self.entries = [Entries.of(name, value, self.is_complex) for name, value in chosen]
        if "kurtosis" in self.drawn:
            kurtoses = [item.kurtosis for item in self.entries]
            self.drawn["kurtosis"] = kurtoses if len(kurtoses) > 1 else kurtoses[0]

    def _choose_values(self) -> None:
        """The p eigenvalues of its fixed matrix, spikes included."""
        name = {Fixed: "spectrum", SignalPlusNoise: "signal"}.get(type(self.model), "population")
        spectrum, spikes = self.drawn.get(name), np.array(self.drawn.get("spikes", ()), dtype=float)
        if len(spikes) >= self.p:
            raise InputError("there must be more dimensions than spikes")
        if spectrum is not None and self.drawn.get("root") == "symmetric" and self._choose_root(spectrum, len(spikes)):
            return
        places = (np.arange(len(spikes)) * 2 + 1) * self.p // (2 * len(spikes) or 1)
        if spectrum is None:
            self.values += not isinstance(self.model, Wigner | SignalPlusNoise)
        elif self.offset is None:
            self.values = self._quantiles(spectrum, self.p)
        else:
            self.values[np.setdiff1d(np.arange(self.p), places)] = self._quantiles(spectrum, self.p - len(spikes))
        self.values[places] = spikes
        if spectrum is not None and spectrum.only_value is None:
            # A spike's shift is for replacing an average eigenvalue; particular ones are replaced here.
            self.drawn |= {name: self.values} | ({"spikes": ()} if len(spikes) else {})

    def _choose_root(self, spectrum: Spectrum, spikes: int) -> bool:
        """Whether Σ^½ is drawn as a full matrix. Gaussian entries need none."""
        if self.entries[0].kurtosis or (spectrum.matrix is not None and self.offset is None):
            if isinstance(spectrum, AutoregressiveLimit) and self.offset is None:
                spectrum = self.drawn["population"] = Spectrum.ar1(spectrum.rho, self.p)
            self.root = symmetric_root(spectrum, self.p)
        if self.root is None:
            self.drawn["root"] = "diagonal"
            return False
        if spikes:
            raise InputError("to draw with the symmetric root, the spikes must be part of the population's matrix")
        self.root = np.kron(self.root, np.eye(self.block))
        return True

    def eigenvalues(self, rng: Generator) -> np.ndarray:
        if isinstance(self.model, Mapped):
            return np.sort(_image(self.model, self.operands[0].eigenvalues(rng)))
        if not self.sizes:
            return np.linalg.eigvalsh(self.matrix(rng))[:: self.block]
        x = self._data(rng)
        values = np.linalg.eigvalsh(x @ x.conj().T if len(x) <= x.shape[1] else x.conj().T @ x)[:: self.block]
        return np.r_[np.zeros(self.p - len(values)), np.maximum(values, 0)]

    def matrix(self, rng: Generator) -> np.ndarray:
        if self.sizes:
            x = self._data(rng)
            return x @ x.conj().T
        if not self.operands:
            fixed = np.diag(self.values.repeat(self.block))
            return fixed + self._wigner(self.model, rng) if isinstance(self.model, Wigner) else fixed
        if isinstance(self.model, Mapped):
            inner, step = self.operands[0].matrix(rng), self.model.step
            if step.is_affine:
                return (float(step.a) * inner + float(step.b) * np.eye(len(inner))) / float(step.d)
            values, vectors = np.linalg.eigh(inner)
            return vectors * _image(self.model, values) @ vectors.conj().T
        one, other = (operand.matrix(rng) for operand in self.operands)
        # General position.
        turn = self._rotation(rng)
        other = turn @ other @ turn.conj().T
        if isinstance(self.model, Sum):
            return one + other
        if not (sign := _sign(one)):
            one, other, sign = other, one, _sign(other)
        if not sign:
            raise DomainError("neither factor that was drawn is semidefinite, so their product has no real spectrum")
        root = square_root(sign * one)
        return sign * root @ other @ root

    def _wigner(self, model: Wigner, rng: Generator) -> np.ndarray:
        p, block = self.p, self.block
        upper = self._drawn(self.entries[0], rng, p) * np.kron(np.tri(p, k=-1).T, np.ones((block, block)))
        diagonal = np.diag(rng.standard_normal(p).repeat(block) * math.sqrt(model.diagonal))
        return (upper + upper.conj().T + diagonal) / math.sqrt(p)

    def _data(self, rng: Generator) -> np.ndarray:
        """X, for the matrix XX*."""
        model, scales = self.model, np.sqrt(self.values).repeat(self.block)[:, None]
        x, *second = (
            self._drawn(kind, rng, n) / math.sqrt(n) for kind, n in zip(self.entries, self.sizes, strict=True)
        )
        if isinstance(model, SignalPlusNoise):
            x, rank = x * math.sqrt(model.noise), min(x.shape)
            x[np.arange(rank), np.arange(rank)] += np.sort(scales[:, 0])[::-1][:rank]
            return x
        if second:
            x = x * scales * (math.sqrt(self.sizes[0] / self.sizes[1]) if isinstance(model, Beta) else 1)
            below = np.hstack([x, *second]) if isinstance(model, Beta) else second[0]
            try:
                return np.linalg.solve(np.linalg.cholesky(below @ below.conj().T), x)
            except np.linalg.LinAlgError:
                raise DomainError(
                    f"a matrix that must have an inverse was drawn singular; raise p from {self.p}"
                ) from None
        if isinstance(model, Elliptical):
            tau = float(model.tau)
            squares = rng.gamma(self.p / tau, tau, self.sizes[0]) if tau else self.p
            x *= np.sqrt(squares / self.sizes[0]) / np.linalg.norm(x, axis=0)
        elif self.drawn.get("root") == "rotated":
            x = self._rotation(rng) @ x
        root = square_root(self.operands[0].matrix(rng)) if self.operands else self.root
        x = x * scales if root is None else root @ x
        if isinstance(model, Correlation):
            x /= np.linalg.norm(x, axis=1, keepdims=True)
        if self.weights is not None:
            x *= np.sqrt(self.weights).repeat(self.block)
        elif isinstance(model, Mixture):
            x *= np.sqrt(rng.choice(self.scales[0], x.shape[1], p=self.scales[1] / self.scales[1].sum()))
        return x

    def _drawn(self, entries: Entries, rng: Generator, columns: int) -> np.ndarray:
        a = entries.draw(rng, self.p, columns)
        if self.block == 1:
            return a
        b = entries.draw(rng, self.p, columns)
        blocks = np.array([[a, b], [-b.conj(), a.conj()]]) / math.sqrt(2)
        return blocks.transpose(2, 0, 3, 1).reshape(2 * self.p, 2 * columns)

    def _rotation(self, rng: Generator) -> np.ndarray:
        """Uniform on the group of its field: a Gaussian matrix made orthonormal by Gram and Schmidt's process."""
        turn, triangle = np.linalg.qr(self._drawn(Entries("gaussian", is_complex=self.is_complex), rng, self.p))
        return turn * np.sign(triangle.diagonal().real)


def _sign(matrix: np.ndarray) -> int:
    """1 if it is positive semidefinite, −1 if it is negative so, and else 0."""
    low, *_, high = np.linalg.eigvalsh(matrix)
    rounding = 1e-10 * max(-low, high)
    return 1 if low >= -rounding else -1 if high <= rounding else 0


def _image(model: Mapped, values: np.ndarray) -> np.ndarray:
    step = model.step
    return (float(step.a) * values + float(step.b)) / (float(step.e) * values + float(step.d))
