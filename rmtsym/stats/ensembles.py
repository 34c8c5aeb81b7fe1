"""Random matrices of each model at a finite size."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from rmtsym.errors import InputError
from rmtsym.models.base import Model
from rmtsym.models.steps import Inverted, Mixed, PlusWigner
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.equations.spectra import nodes_of

if TYPE_CHECKING:
    import sympy as sp

if TYPE_CHECKING:
    from rmtsym.models.spectrum import Spectrum

# The papers' entry distributions, by their excess kurtosis when real.
KURTOSES = {"gaussian": 0, "t5": 6, "t6": 3, "chi2": 4, "uniform": Fraction(-6, 5), "rademacher": -2}
_MOST_ENTRIES = 10**9


@dataclass(frozen=True)
class Entries:
    """Standardised entries. Without a name they are 0 or of one modulus, which can give any kurtosis."""

    name: str | None
    kurtosis: Fraction | sp.Expr = Fraction(0)
    is_complex: bool = False

    @staticmethod
    def of(name: str | None, kurtosis: sp.Expr, is_complex: bool) -> Entries:
        # Independent real and imaginary parts halve the excess kurtosis.
        known = {key: Fraction(str(value)) / (1 + is_complex) for key, value in KURTOSES.items()}
        if name is None:
            return Entries(next((key for key, value in known.items() if value == kurtosis), None), kurtosis, is_complex)
        if name not in known:
            raise InputError(f"entries must be one of {', '.join(known)}, not {name!r}")
        if kurtosis not in (0, known[name]):
            raise InputError(
                f"{name} entries have kurtosis {known[name]}, but the model has {kurtosis}; give only one of the two"
            )
        return Entries(name, known[name], is_complex)

    def draw(self, rng: np.random.Generator, *shape: int) -> np.ndarray:
        if self.name is None:
            fourth = float(self.kurtosis) + 3 - self.is_complex
            phase = np.exp(2j * np.pi * rng.random(shape)) if self.is_complex else rng.choice([-1.0, 1.0], shape)
            return phase * (rng.random(shape) < 1 / fourth) * math.sqrt(fourth)
        return (
            (self._real(rng, shape) + 1j * self._real(rng, shape)) / math.sqrt(2)
            if self.is_complex
            else self._real(rng, shape)
        )

    def _real(self, rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        match self.name:
            case "t5" | "t6":
                freedom = int(self.name[1])
                return rng.standard_t(freedom, shape) * math.sqrt(1 - 2 / freedom)
            case "chi2":
                return (rng.chisquare(3, shape) - 3) / math.sqrt(6)
            case "uniform":
                return rng.uniform(-math.sqrt(3), math.sqrt(3), shape)
            case "rademacher":
                return rng.choice([-1.0, 1.0], shape)
        return rng.standard_normal(shape)


class Ensemble:
    """`model` is the one given, with the ratios, population and kurtosis that dimension p makes real."""

    def __init__(self, model: Model, p: int, entries: str | list[str] | tuple[str, ...] | None = None) -> None:
        self.p, arguments = p, model.arguments()
        # The last step's entries come first, as S₁ does in S₁S₂⁻¹.
        self.standardised = getattr(model.steps[-1], "standardised", False)
        kurtoses = [0 if self.standardised else s.kurtosis for s in reversed(model.steps) if hasattr(s, "kurtosis")]
        names = list(entries) if isinstance(entries, list | tuple) else [entries] * len(kurtoses)
        if len(names) != len(kurtoses):
            raise InputError(f"this model takes {len(kurtoses)} kinds of entries, not {len(names)}")
        if model.field == "quaternion" and set(names) - {None, "gaussian"}:
            raise InputError("quaternion entries can only be Gaussian")
        # A quaternion is a 2 × 2 complex block, so each eigenvalue comes twice.
        self.block = 2 if model.field == "quaternion" else 1
        self.entries = [
            Entries.of(name, value, model.field != "real") for name, value in zip(names, kurtoses, strict=True)
        ]
        if "kurtosis" in arguments:
            drawn = [item.kurtosis for item in self.entries]
            arguments["kurtosis"] = drawn if len(drawn) > 1 else drawn[0]
        ratios = list(model.ratios)
        self.sizes = [max(1, round(p / float(arguments[name]))) for name in ratios]
        if p * max([p, *self.sizes]) * self.block**2 > _MOST_ENTRIES:
            raise InputError(f"the data matrix would be past the limit of {_MOST_ENTRIES} entries; lower p")
        arguments |= {name: Fraction(p, n) for name, n in zip(ratios, self.sizes, strict=True)}
        self.variances = np.ones(p)
        if arguments.get("population") is not None:
            arguments["population"] = self.variances = _quantiles(arguments["population"], p)
        if spikes := arguments.get("spikes"):
            if len(spikes) >= p:
                raise InputError("there must be more dimensions than spikes")
            self.variances = self.variances.copy()
            self.variances[(np.arange(len(spikes)) * 2 + 1) * p // (2 * len(spikes))] = np.array(spikes, dtype=float)
            if arguments["population"] is not None:
                # The shift is for replacing an average eigenvalue; particular ones are replaced here.
                arguments |= {"population": self.variances, "spikes": ()}
        self.model = type(model)(**arguments)
        if isinstance(last := model.steps[-1], Mixed):
            with FLOATS.active():
                self.scales = nodes_of(last.mixing, FLOATS, level=4)

    def eigenvalues(self, rng: np.random.Generator) -> np.ndarray:
        p, steps, block = self.p, self.model.steps, self.block
        if isinstance(last := steps[-1], PlusWigner):
            upper = self._matrix(self.entries[0], rng, p) * np.kron(np.tri(p, k=-1).T, np.ones((block, block)))
            diagonal = np.diag(rng.standard_normal(p).repeat(block) * math.sqrt(last.diagonal))
            return np.linalg.eigvalsh(upper + upper.conj().T + diagonal)[::block] / math.sqrt(p)
        data = [
            self._matrix(entries, rng, n) / math.sqrt(n) for entries, n in zip(self.entries, self.sizes, strict=True)
        ]
        if any(isinstance(step, Inverted) for step in steps):
            x = np.linalg.solve(np.linalg.cholesky(data[1] @ data[1].conj().T), data[0])
        else:
            x = data[0] * np.sqrt(self.variances).repeat(block)[:, None]
        if self.standardised:
            x /= np.linalg.norm(x, axis=1, keepdims=True)
        if isinstance(last, Mixed):
            x *= np.sqrt(rng.choice(self.scales[0], x.shape[1], p=self.scales[1] / self.scales[1].sum()))
        values = np.linalg.eigvalsh(x @ x.conj().T if len(x) <= x.shape[1] else x.conj().T @ x)[::block]
        return np.r_[np.zeros(p - len(values)), np.maximum(values, 0)]

    def _matrix(self, entries: Entries, rng: np.random.Generator, columns: int) -> np.ndarray:
        a = entries.draw(rng, self.p, columns)
        if self.block == 1:
            return a
        b = entries.draw(rng, self.p, columns)
        blocks = np.array([[a, b], [-b.conj(), a.conj()]]) / math.sqrt(2)
        return blocks.transpose(2, 0, 3, 1).reshape(2 * self.p, 2 * columns)


def _quantiles(spectrum: Spectrum, p: int) -> np.ndarray:
    with FLOATS.active():
        values, weights = nodes_of(spectrum, FLOATS, level=6)
    values, steps = np.r_[0, values], float(spectrum.zero_mass) + np.r_[0, np.cumsum(weights)]
    return values[np.minimum(np.searchsorted(steps, (np.arange(p) + 0.5) / p), len(values) - 1)]
