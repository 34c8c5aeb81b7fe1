"""Draw a model's matrix as its definition reads, not by its chain of steps, so that a simulation tests the chain."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import repeat
from typing import Any

import numpy as np

from rmtsym.errors import InputError
from rmtsym.models.base import Model
from rmtsym.models.chains import is_isotropic
from rmtsym.models.fisher import Beta, TwoSamples
from rmtsym.models.fixed import Fixed
from rmtsym.models.operations import Mapped, Product, Sum
from rmtsym.models.signal import SignalPlusNoise
from rmtsym.models.spectra.continuous import AutoregressiveLimit
from rmtsym.models.spectra.shifted import Shifted
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.steps import Mixed, PlusWigner, Sampled
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.equations.spectra import all_nodes_of, nodes_of
from rmtsym.stats.random.entries import Entries

_MOST_ENTRIES = 10**9
Generator = np.random.Generator


class Ensemble:
    """`model` is the one given, with the ratios, spectra and kurtosis that dimension p makes real."""

    def __init__(self, model: Model, p: int, entries: str | list[str] | tuple[str, ...] | None = None) -> None:
        count = _kinds_of_entries(model)
        if isinstance(entries, list | tuple) and len(entries) != count:
            raise InputError(f"this model takes {count} kinds of entries, not {len(entries)}")
        self._matrix = _Matrix(
            model, p, iter(entries) if isinstance(entries, list | tuple) else repeat(entries), model.field
        )
        self.p, self.model = p, self._matrix.model

    def eigenvalues(self, rng: Generator) -> np.ndarray:
        return self._matrix.eigenvalues(rng)


def _kinds_of_entries(model: Model) -> int:
    own = 0 if isinstance(model, Fixed | Mapped | Sum | Product) else 1 + isinstance(model, TwoSamples)
    return own + sum(map(_kinds_of_entries, model.operands()))


class _Matrix:
    """A quaternion is a 2 × 2 complex `block`, so each eigenvalue comes twice."""

    model: Model
    root: np.ndarray | None
    weights: np.ndarray | None

    def __init__(self, model: Model, p: int, names: Iterator[str | None], field: str) -> None:
        self.p, self.block, self.is_complex = p, 1 + (field == "quaternion"), field != "real"
        self.last, arguments = model.steps[-1], model.arguments()
        if not isinstance(model, Fixed | Mapped | Sum | Product):
            self._choose_entries(model, names, arguments)
        self.sizes = [max(1, round(p / float(ratio))) for ratio in model.ratios.values()]
        if p * max([p, *self.sizes]) * self.block**2 > _MOST_ENTRIES:
            raise InputError(f"the data matrix would be past the limit of {_MOST_ENTRIES} entries; lower p")
        arguments |= {name: Fraction(p, n) for name, n in zip(model.ratios, self.sizes, strict=True)}
        inner = {name: _Matrix(y, p, names, field) for name, y in arguments.items() if isinstance(y, Model)}
        self.operands = list(inner.values())
        self.values, self.root, self.weights = np.zeros(p), None, None
        if not inner:
            self._choose_values(model, arguments)
        if arguments.get("weights") is not None:
            arguments["weights"] = self.weights = _quantiles(arguments["weights"], self.sizes[0])
        self.model = type(model)(**arguments | {name: matrix.model for name, matrix in inner.items()})
        if isinstance(self.last, Mixed) and self.last.is_random and not inner:
            with FLOATS.active():
                self.scales = nodes_of(self.last.mixing, FLOATS, level=4)

    def _choose_entries(self, model: Model, names: Iterator[str | None], arguments: dict[str, Any]) -> None:
        # Without the argument, the entries are Gaussian, or else standardising makes their kurtosis of no account.
        is_own = isinstance(self.last, Sampled) and self.last.entries == "independent" and not model.operands()
        given = arguments.get("kurtosis", self.last.kurtosis if is_own else 0)  # type: ignore[union-attr]
        chosen = [(next(names), value) for value in (given if isinstance(given, tuple) else [given])]
        is_free = "kurtosis" in arguments or getattr(self.last, "entries", "") == "standardised"
        if (self.block > 1 or not is_free) and {name for name, _ in chosen} - {None, "gaussian"}:
            raise InputError(f"{'quaternion' if self.block > 1 else type(model).__name__} entries can only be Gaussian")
        self.entries = [Entries.of(name, value, self.is_complex) for name, value in chosen]
        if "kurtosis" in arguments:
            drawn = [item.kurtosis for item in self.entries]
            arguments["kurtosis"] = drawn if len(drawn) > 1 else drawn[0]

    def _choose_values(self, model: Model, arguments: dict[str, Any]) -> None:
        """The p eigenvalues of its fixed matrix, spikes included."""
        name = (
            "spectrum" if isinstance(model, Fixed) else "signal" if isinstance(model, SignalPlusNoise) else "population"
        )
        spectrum, spikes = arguments.get(name), arguments.get("spikes")
        if spectrum is None:
            self.values += not isinstance(self.last, PlusWigner) and name != "signal"
        elif arguments.get("root") == "symmetric" and (self.entries[0].kurtosis or spectrum.matrix is not None):
            arguments[name], self.root = _symmetric_root(spectrum, self.p, bool(spikes))
        if spectrum is not None and self.root is None:
            arguments[name] = self.values = _quantiles(spectrum, self.p)
            arguments |= {"root": "diagonal"} if arguments.get("root") == "symmetric" else {}
        if spikes:
            if len(spikes) >= self.p:
                raise InputError("there must be more dimensions than spikes")
            self.values = self.values.copy()
            self.values[(np.arange(len(spikes)) * 2 + 1) * self.p // (2 * len(spikes))] = np.array(spikes, dtype=float)
            if spectrum is not None and spectrum.only_value is None:
                # The shift is for replacing an average eigenvalue; particular ones are replaced here.
                arguments |= {name: self.values, "spikes": ()}

    def eigenvalues(self, rng: Generator) -> np.ndarray:
        if isinstance(self.model, Mapped):
            return np.sort(_image(self.model, self.operands[0].eigenvalues(rng)))
        if not self.sizes:
            return np.linalg.eigvalsh(self.matrix(rng))[:: self.block]
        x = self._data(rng)
        values = np.linalg.eigvalsh(x @ x.conj().T if len(x) <= x.shape[1] else x.conj().T @ x)[:: self.block]
        return np.r_[np.zeros(self.p - len(values)), np.maximum(values, 0)]

    def matrix(self, rng: Generator) -> np.ndarray:
        """A Hermitian one with its eigenvalues."""
        if self.sizes:
            x = self._data(rng)
            return x @ x.conj().T
        if not self.operands:
            fixed = np.diag(self.values.repeat(self.block))
            return fixed if isinstance(self.model, Fixed) else fixed + self._wigner(rng)
        if isinstance(self.model, Mapped):
            values, vectors = np.linalg.eigh(self.operands[0].matrix(rng))
            return vectors * _image(self.model, values) @ vectors.conj().T
        one, other = (operand.matrix(rng) for operand in self.operands)
        if not any(is_isotropic(y.steps) and not y.steps[0].spikes for y in self.model.operands()):  # type: ignore[union-attr]
            turn = self._rotation(rng)
            other = turn @ other @ turn.conj().T
        if isinstance(self.model, Sum):
            return one + other
        one, other = sorted((one, other), key=lambda y: np.linalg.eigvalsh(y)[0] < -1e-10 * abs(y).max())
        root = _root(one)
        return root @ other @ root

    def _wigner(self, rng: Generator) -> np.ndarray:
        assert isinstance(self.last, PlusWigner)
        p, block = self.p, self.block
        upper = self._drawn(self.entries[0], rng, p) * np.kron(np.tri(p, k=-1).T, np.ones((block, block)))
        diagonal = np.diag(rng.standard_normal(p).repeat(block) * math.sqrt(self.last.diagonal))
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
            return np.linalg.solve(np.linalg.cholesky(below @ below.conj().T), x)
        entries = getattr(self.last, "entries", "")
        if entries == "elliptical":
            tau = float(model.tau)  # type: ignore[attr-defined]
            squares = rng.gamma(self.p / tau, tau, self.sizes[0]) if tau else self.p
            x *= np.sqrt(squares / self.sizes[0]) / np.linalg.norm(x, axis=0)
        elif getattr(model, "root", "") == "rotated":
            x = self._rotation(rng) @ x
        root = _root(self.operands[0].matrix(rng)) if self.operands else self.root
        x = x * scales if root is None else (root if len(root) == len(x) else np.kron(root, np.eye(2))) @ x
        if entries == "standardised":
            x /= np.linalg.norm(x, axis=1, keepdims=True)
        if self.weights is not None:
            x *= np.sqrt(self.weights).repeat(self.block)
        elif isinstance(self.last, Mixed):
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
        """Uniform on the group of its field: the polar factor of a Gaussian matrix."""
        left, _, right = np.linalg.svd(self._drawn(Entries("gaussian", is_complex=self.is_complex), rng, self.p))
        return left @ right


def _image(model: Mapped, values: np.ndarray) -> np.ndarray:
    a, b, e, d = (float(getattr(model.step, name)) for name in "abed")
    return (a * values + b) / (e * values + d)


def _root(matrix: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.conj().T


def _symmetric_root(spectrum: Spectrum, p: int, has_spikes: bool) -> tuple[Spectrum, np.ndarray | None]:
    """The population at that size, and its root unless it is diagonal."""
    spectrum = Spectrum.ar1(spectrum.rho, p) if isinstance(spectrum, AutoregressiveLimit) else spectrum
    if spectrum.only_value is not None or spectrum.symmetric_root() == "diagonal":
        return spectrum, None
    size = spectrum.dimension if spectrum.matrix is None else len(spectrum.matrix)
    if has_spikes or size is None or p % size or (spectrum.matrix is None and p != size):
        raise InputError(
            f"to draw with the symmetric root, p must be the population's {size}, and spikes be part of it"
        )
    if spectrum.matrix is not None:
        return spectrum, np.kron(np.eye(p // size), _root(spectrum.matrix.astype(float)))
    # Equicorrelation: the value that occurs once belongs to the vector of ones.
    (single, _), (repeated, _) = sorted(spectrum.atoms, key=lambda atom: atom[1])  # type: ignore[attr-defined]
    return spectrum, _root(np.eye(p) * float(repeated) + float(single - repeated) / p)


def _quantiles(spectrum: Spectrum, p: int) -> np.ndarray:
    if isinstance(spectrum, Shifted):
        return _quantiles(spectrum.raised, p) - float(spectrum.shift)
    with FLOATS.active():
        values, weights = all_nodes_of(spectrum, FLOATS, level=6)
    return values[np.minimum(np.searchsorted(np.cumsum(weights), (np.arange(p) + 0.5) / p), len(values) - 1)]
