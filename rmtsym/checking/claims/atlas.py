"""The atlas of known results. `python -m rmtsym.checking.claims.atlas > docs/atlas.md` writes it."""

import shlex
import tomllib
from collections.abc import Iterator
from importlib.resources import files
from typing import NamedTuple

import sympy as sp

from rmtsym.checking.claims.fields import FIELDS
from rmtsym.checking.claims.letters import Letters
from rmtsym.display.page import Page
from rmtsym.formulas.definitions import Definitions
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.derivation import derive
from rmtsym.theorems.named_form import named_page
from rmtsym.theorems.requests.model_text import MODEL_KEYS, model_from_text
from rmtsym.theorems.symbolic_result import quantity_of

_INTRODUCTION = """# An atlas of known results

Each entry has the command that derives it, and the formulas as rmtsym prints them. Each is also a claim of the
[audit](audit.md), which holds the known form against ours. The counts are SymPy's `count_ops`, of our formula and of
the known one, with named quantities as letters in both. "Recalled" marks a form, and its attribution, that were not
read from the source: cite the source only after looking at it.
"""


class Known(NamedTuple):
    """An entry of the atlas. `forms` has the known formula of each field, as it was written."""

    title: str
    recalled: bool
    command: str
    theorem: CLT
    forms: dict[str, sp.Expr]

    def operations(self) -> dict[str, tuple[int, int]]:
        """For each field, the number of operations in our formula and in the known one."""
        return {name: (sp.count_ops(ours), sp.count_ops(self.forms[name])) for name, ours in self._ours().items()}

    def page(self) -> Page:
        return named_page(self._ours(), self.theorem.named.roots)

    def _ours(self) -> dict[str, sp.Expr]:
        return {name: getattr(self.theorem.named, name) for name in self.forms}


def known_results() -> Iterator[Known]:
    text = files("rmtsym.checking").joinpath("catalogue", "6-atlas.toml").read_text("utf-8")
    for table in tomllib.loads(text)["claim"]:
        options = {key: table[key] for key in MODEL_KEYS if key in table}
        theorem = derive(table["f"], model_from_text(options, [table["f"]]), assume=table.get("assume"))
        options |= {"assume": table["assume"]} if "assume" in table else {}
        words = ["rmtsym", "derive", table["f"], *(word for key, v in options.items() for word in (f"--{key}", v))]
        letters = Letters(quantity_of(theorem), Definitions(table.get("where")))
        forms = {name: letters.read(table[name])[0] for name in FIELDS if name in table}
        yield Known(f"{table['source']}: {table['name']}", "note" in table, shlex.join(words), theorem, forms)


def markdown(results: list[Known]) -> str:
    sections = [_INTRODUCTION]
    for result in results:
        counts = ", ".join(f"{name} {ours} against {theirs}" for name, (ours, theirs) in result.operations().items())
        sections.append(
            f"## {result.title}\n\n`{result.command}`\n\n{result.page().markdown()}\n\n"
            f"Operations: {counts}.{' Recalled.' if result.recalled else ''}\n"
        )
    return "\n".join(sections)


if __name__ == "__main__":
    print(markdown(list(known_results())), end="")
