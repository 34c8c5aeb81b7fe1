"""What a model draws itself from in dimension p: its samples, its fixed matrices, its operands and rotations."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rmtsym.drawing.descriptions import in_named_models
from rmtsym.drawing.entries import MOST_ENTRIES, Entries
from rmtsym.drawing.spectra import quantiles, symmetric_root
from rmtsym.errors import InputError
from rmtsym.models.base import Model
from rmtsym.models.drawn import Sampler, square_root
from rmtsym.models.spectra.continuous import AutoregressiveLimit
from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.equations.spectra import nodes_of

Generator = np.random.Generator


class Sample(NamedTuple):
    """n observations of p independent entries. A quaternion is a complex `block` of 2 × 2."""

    entries: Entries
    p: int
    n: int
    block: int

    def draw(self, rng: Generator) -> np.ndarray:
        """Z, with entries of variance 1."""
        a = self.entries.draw(rng, self.p, self.n)
        if self.block == 1:
            return a
        b = self.entries.draw(rng, self.p, self.n)
        blocks = np.array([[a, b], [-b.conj(), a.conj()]]) / math.sqrt(2)
        return blocks.transpose(2, 0, 3, 1).reshape(2 * self.p, 2 * self.n)

    def white(self, rng: Generator) -> np.ndarray:
        """Z/√n."""
        return self.draw(rng) / math.sqrt(self.n)


class Ingredients:
    """The samples and fixed matrices that one matrix of a model is drawn from.

    `Model.sampler` asks for them, and each answer is noted in `arguments`. `names` has the kind of entries of
    each sample in turn, and `offset` is as for `Ensemble`.
    """

    def __init__(self, model: Model, p: int, names: Iterator[str | None], field: str, offset: float | None) -> None:
        self.p, self.block = p, 2 if field == "quaternion" else 1
        self._names, self._field, self._offset = names, field, offset
        self._operands: dict[str, Ingredients] = {}
        self._values = np.ones(p)
        self._symmetric_root: np.ndarray | None = None
        self._require_room(p)
        self.sampler = self.instead(model)

    def instead(self, model: Model) -> Sampler:
        """The sampler of a model that is another way to write this one."""
        self._model = in_named_models(model)
        self.arguments = self._model.arguments()
        return self._model.sampler(self)

    def drawn_model(self) -> Model:
        """The model with the ratios, spectra and kurtosis that are drawn."""
        operands = {name: operand.drawn_model() for name, operand in self._operands.items()}
        return self._model.with_arguments(**self.arguments | operands)

    def population(self) -> np.ndarray:
        """The fixed matrix that was asked for."""
        if self._symmetric_root is None:
            return np.diag(self._values)
        return self._symmetric_root @ self._symmetric_root

    def operand(self, name: str) -> Sampler:
        self._operands[name] = Ingredients(self.arguments[name], self.p, self._names, self._field, self._offset)
        return self._operands[name].sampler

    def samples(self, *, gaussian: bool = False) -> list[Sample]:
        """One for each of the model's ratios, or a square one. A `gaussian` model takes no other entries."""
        ratios, given = self._model.ratios, self.arguments.get("kurtosis", 0)
        chosen = [(next(self._names), value) for value in (given if isinstance(given, tuple) else [given])]
        if (self.block > 1 or gaussian) and {name for name, _ in chosen} - {None, "gaussian"}:
            kind = "quaternion" if self.block > 1 else type(self._model).__name__
            raise InputError(f"{kind} entries can only be Gaussian")
        entries = [Entries.of(name, value, self._field != "real") for name, value in chosen]
        if "kurtosis" in self.arguments:
            kurtoses = tuple(item.kurtosis for item in entries)
            self.arguments["kurtosis"] = kurtoses if isinstance(given, tuple) else kurtoses[0]
        sizes = {name: self._rounded(self.p / float(ratio)) for name, ratio in ratios.items()}
        self.arguments |= {name: Fraction(self.p, n) for name, n in sizes.items()}
        self._require_room(max(sizes.values(), default=0))
        return [
            Sample(item, self.p, n, self.block) for item, n in zip(entries, sizes.values() or [self.p], strict=True)
        ]

    def diagonal(self, name: str | None = None, default: float = 0) -> np.ndarray:
        """The eigenvalues of the fixed matrix with that name, or else of `default` times I, with the spikes."""
        spectrum = self.arguments.get(name) if name else None
        spikes = np.array(self.arguments.get("spikes", ()), dtype=float)
        if len(spikes) >= self.p:
            raise InputError("there must be more dimensions than spikes")
        places = (np.arange(len(spikes)) * 2 + 1) * self.p // (2 * len(spikes) or 1)
        values = np.full(self.p, float(default))
        if spectrum is not None and self._offset is None:
            values = self._quantiles(spectrum, self.p)
        elif spectrum is not None:
            values[np.setdiff1d(np.arange(self.p), places)] = self._quantiles(spectrum, self.p - len(spikes))
        values[places] = spikes
        if name and spectrum is not None and spectrum.only_value is None:
            # A spike's shift is for replacing an average eigenvalue; particular ones are replaced here.
            self.arguments |= {name: values} | ({"spikes": ()} if len(spikes) else {})
        self._values = values.repeat(self.block)
        return self._values

    def root(self) -> Callable[[np.ndarray, Generator], np.ndarray]:
        """What takes Z to ΓZ, for the model's root Γ of its population."""
        population, is_rotated = self.arguments.get("population"), self.arguments.get("root") == "rotated"
        random = self.operand("population") if isinstance(population, Model) else None
        if isinstance(population, Spectrum) and self.arguments.get("root") == "symmetric":
            self._choose_symmetric_root(population)
        full = self._symmetric_root
        scales = np.sqrt(self.diagonal("population", 1))[:, None] if random is None and full is None else None

        def coloured(z: np.ndarray, rng: Generator) -> np.ndarray:
            z = self.rotation(rng) @ z if is_rotated else z
            if random is not None:
                return square_root(random(rng).matrix()) @ z
            return z * scales if full is None else full @ z

        return coloured

    def weights(self, name: str, n: int) -> np.ndarray:
        """The n fixed weights with that name; by default 1."""
        if self.arguments.get(name) is None:
            return np.ones(n * self.block)
        self.arguments[name] = values = self._quantiles(self.arguments[name], n)
        return values.repeat(self.block)

    def random_weights(self, name: str, n: int) -> Callable[[Generator], np.ndarray]:
        """What draws n of them from the spectrum with that name."""
        with FLOATS.active():
            values, shares = nodes_of(self.arguments[name], FLOATS, level=4)
        return lambda rng: rng.choice(values, n, p=shares / shares.sum())

    def rotation(self, rng: Generator) -> np.ndarray:
        """Uniform on the group of its field: a Gaussian matrix made orthonormal by Gram and Schmidt's process."""
        gaussian = Sample(Entries("gaussian", is_complex=self._field != "real"), self.p, self.p, self.block)
        turn, triangle = np.linalg.qr(gaussian.draw(rng))
        return turn * np.sign(triangle.diagonal().real)

    def _choose_symmetric_root(self, spectrum: Spectrum) -> None:
        """Σ^½ as a full matrix, where that differs from the diagonal root. For Gaussian entries it does not."""
        root = None
        if self.arguments["kurtosis"] or (spectrum.matrix is not None and self._offset is None):
            if isinstance(spectrum, AutoregressiveLimit) and self._offset is None:
                spectrum = self.arguments["population"] = Spectrum.ar1(spectrum.rho, self.p)
            root = symmetric_root(spectrum, self.p)
        if root is None:
            self.arguments["root"] = "diagonal"
        elif self.arguments.get("spikes"):
            raise InputError("to draw with the symmetric root, the spikes must be part of the population's matrix")
        else:
            self._symmetric_root = np.kron(root, np.eye(self.block))

    def _rounded(self, n: float) -> int:
        return max(1, round(n) if self._offset is None else math.floor(n + self._offset))

    def _quantiles(self, spectrum: Spectrum, count: int) -> np.ndarray:
        return quantiles(spectrum, count, 0.5 if self._offset is None else self._offset)

    def _require_room(self, columns: int) -> None:
        if self.p * columns * self.block**2 > MOST_ENTRIES:
            raise InputError(f"the data matrix would be past the limit of {MOST_ENTRIES} entries; lower p")
