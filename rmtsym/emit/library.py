"""The functions that exported code is made of: its own, and those of `portable` that they reach."""

import ast
import inspect
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from types import ModuleType
from typing import NamedTuple

from rmtsym.emit.portable import arithmetic, descent, driver, elementary, fixed_points, loops, special

_MODULES: tuple[ModuleType, ...] = (arithmetic, elementary, special, loops, descent, fixed_points, driver)
CONSTANTS: dict[str, float] = {name: value for name, value in vars(arithmetic).items() if name.isupper()}

_NUMBERS = re.compile(r"\[[-+0-9.e, ]{1000,}\]")


class Function(NamedTuple):
    text: str
    tree: ast.FunctionDef
    names: list[str]

    @staticmethod
    @lru_cache(maxsize=256)
    def of(text: str) -> "Function":
        (tree,) = ast.parse(text).body
        assert isinstance(tree, ast.FunctionDef)
        # A table's thousands of numbers are not worth a walk.
        code = ast.parse(_NUMBERS.sub("[]", text)) if len(text) > 10_000 else tree
        return Function(text, tree, [node.id for node in ast.walk(code) if isinstance(node, ast.Name)])


def _namespace() -> dict[str, Callable]:
    return {name: value for module in _MODULES for name, value in vars(module).items()}


@cache
def _portable() -> dict[str, Function]:
    found = {name: value for name, value in _namespace().items() if name.startswith("ball")}
    return {name: Function.of(inspect.getsource(value).rstrip()) for name, value in found.items()}


def linked(own: Sequence[str], wanted: Iterable[str], replaced: Iterable[str] = ()) -> list[Function]:
    """What the functions `own` and the names `wanted` need, and then `own`. Each is after those that it calls."""
    functions, portable = list(map(Function.of, own)), _portable()
    done: dict[str, Function | None] = dict.fromkeys(replaced)

    def add(name: str) -> None:
        if name in portable and name not in done:
            for other in portable[name].names:
                add(other)
            done[name] = portable[name]

    for name in (*wanted, *(name for function in functions for name in function.names)):
        add(name)
    return [*filter(None, done.values()), *functions]


def loaded(own: Sequence[str]) -> dict[str, Callable]:
    """The functions by name, to be run here. `Statements` wrote them, with nothing of the user's but numbers."""
    namespace = _namespace()
    exec("\n".join(own), namespace)
    return namespace
