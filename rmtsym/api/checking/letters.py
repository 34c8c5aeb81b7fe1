"""Read a claim in its author's own letters."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

import sympy as sp

from rmtsym.api.clt import CLT
from rmtsym.errors import InputError
from rmtsym.parsing import guards
from rmtsym.parsing.latex import parse_formula
from rmtsym.parsing.values import to_expression
from rmtsym.symbolic.compact import substituted

# What papers call the ratios.
_USUAL = {
    **dict.fromkeys(("y", "yn", "cn"), "c"),
    **{f"{stem}{k}": f"c{k}" for stem in ("y", "yn", "cn") for k in (1, 2)},
}


def read_formula(given: Any) -> sp.Expr:
    return parse_formula(given) if isinstance(given, str) else to_expression(given, "a claim")


def _key(name: str) -> str:
    """c_1, c1 and c_{1} are one letter."""
    return re.sub(r"\W|_", "", name)


class Letters:
    """`used` records, for the echo, what each letter that is not a parameter was taken to mean."""

    def __init__(self, theorem: CLT, where: Mapping[str, Any]) -> None:
        self.theorem = theorem
        self.parameters = {_key(symbol.name): symbol for symbol in theorem._problem.parameters}
        self.definitions: dict[str, sp.Expr] = {}
        self.used: dict[str, sp.Expr] = {}
        for name, meaning in where.items():
            symbol = read_formula(str(name)) if str(name).strip() not in ("e", "E", "I") else None
            if symbol is None or not symbol.is_Symbol or _key(symbol.name) in self.parameters:
                raise InputError(
                    f"{name} cannot be defined: it is a parameter or a constant already, or not one letter"
                )
            self.definitions[_key(symbol.name)] = read_formula(meaning)

    def read(self, given: Any, extra: Collection[sp.Symbol] = ()) -> tuple[sp.Expr, sp.Expr]:
        """The claim as written, and in the theorem's parameters. `extra` are further symbols that it may use."""
        written = read_formula(given)
        self.parameters = {_key(symbol.name): symbol for symbol in extra} | self.parameters
        return written, self._resolved(written, ())

    def with_ratios(self, formula: sp.Expr) -> sp.Expr:
        """With c, c1 and c2 standing for the model's ratios, whatever those are."""
        ratios = {sp.Symbol(name): value for name, value in self._ratios().items() if name not in self.parameters}
        return substituted(formula, ratios)

    def resolved(self, formula: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        """A number: the formula with its letters written out, at the given values of the parameters."""
        return substituted(self._resolved(formula, ()), self.theorem._checked({str(k): v for k, v in values.items()}))

    def _ratios(self) -> dict[str, sp.Expr]:
        return {name: value for name, value in self.theorem.model._arguments().items() if name in ("c", "c1", "c2")}

    def _resolved(self, formula: sp.Expr, within: tuple[str, ...]) -> sp.Expr:
        meanings = {symbol: self._meaning(symbol, within) for symbol in sorted(formula.free_symbols, key=str)}
        for power in sorted(formula.atoms(sp.Pow), key=sp.count_ops):
            if power.exp.free_symbols or abs(power.exp) > 8:
                guards.check_power(*(substituted(part, meanings) for part in power.args))
        return substituted(formula, meanings)

    def _meaning(self, symbol: sp.Symbol, within: tuple[str, ...]) -> sp.Expr:
        name = _key(symbol.name)
        if name in self.parameters:
            return self.parameters[name]
        if name in within:
            raise InputError(f"{name} is defined in terms of itself")
        if name in self.definitions:
            self.used[name] = self.definitions[name]
            return self._resolved(self.definitions[name], (*within, name))
        roots = self.theorem._plain({root.symbol.name: root.value for root in self.theorem.named.roots})
        meaning = roots.get(name, self._ratios().get(_USUAL.get(name, name)))
        if meaning is None:
            known = ", ".join([*self.parameters, *self.definitions]) or "none"
            raise InputError(
                f"the claim uses {symbol}, which has no meaning here (known letters: {known}). Define it, as in "
                f"--where {name}=..., or make it a parameter of the model; write a product with a space or *"
            )
        self.used[name] = meaning
        return meaning
