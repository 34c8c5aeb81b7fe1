"""The root Γ of Σ in x = Γz. With kurtosis a result depends on it, and must say which one it assumed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmtsym.errors import InputError

if TYPE_CHECKING:
    from rmtsym.models.wishart import Wishart

ROOT_DOC = '{"diagonal", "symmetric", "rotated"}: Γ in x = Γz, as for `Wishart`. It matters only with kurtosis.'


def checked_root(root: str) -> str:
    """`root`, if it names one. The models are loaded only now, as they need SymPy."""
    from rmtsym.models import base

    return base.checked_root(root)


def assumed_root(model: Wishart) -> str | None:
    """The name of the model's root, or None if every root gives the same law."""
    from rmtsym.display.assumptions import assumed_roots
    from rmtsym.models.spectrum import Spectrum

    if not assumed_roots(model):
        return None
    if model.root == "symmetric" and isinstance(model.population, Spectrum):
        try:
            model.population.symmetric_root()
        except InputError as error:
            raise InputError(f"{error}. Any spikes must be in that matrix") from None
    return model.root


def root_in_words(root: str | None) -> str:
    """The text for a summary, as a limit theorem has it; empty for None."""
    if root is None:
        return ""
    from rmtsym.display.assumptions import ROOTS_IN_WORDS

    return ROOTS_IN_WORDS[root]
