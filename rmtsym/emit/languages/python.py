"""Python with NumPy, and SciPy for special functions."""

import inspect
import sys
from typing import ClassVar

from rmtsym.emit import runtime
from rmtsym.emit.interpreter import SCIPY
from rmtsym.emit.languages.base import COMPARISON, ELEMENTARY, Printer, listed
from rmtsym.emit.operations import BINDERS, SUMS, Node
from rmtsym.emit.stable import CANCELLATION

_COMPLEX = {name: f"np.{name.replace('atan', 'arctan')}({{0}})" for name in ELEMENTARY} | {
    **{"Abs": "abs({0})", "re": "np.real({0})", "im": "np.imag({0})", "conjugate": "np.conj({0})"},
    **{"pow": "np.power({0}, {1})", "where": "np.where({0}, {1}, {2})", "dilog": "special.spence(1 - {0})"},
    **{"series": "series(lambda w0: {0}, {1}, np.inf)", "finite_sum": "series(lambda w0: {0}, {1}, {2})"},
    **{"follow": "follow(lambda w0, w00: {0}, {1})", "only_if": "np.where({0}, {1}, np.nan)"},
}


class PythonPrinter(Printer):
    title, extension, comment = "Python", "py", "#"
    keywords = library = "map|ValueError|Any|namedtuple|ArrayLike|Callable"
    # & binds tighter than a comparison.
    bare_in_logic: ClassVar = COMPARISON
    complex_functions: ClassVar = _COMPLEX
    functions: ClassVar = {
        **_COMPLEX,
        **{name: f"np.{name}({{0}})" for name in ("log1p", "expm1", "sign", "floor")},
        **{"and": "{0} & {1}", "or": "{0} | {1}"},
        **{f"log_rest{count}": f"log_rest({count}, {{0}}, {{1}})" for count in range(3)},
        "pick": f"pick({CANCELLATION!r}, {{0}})",
        **{ours: f"special.{theirs}({{0}})" for ours, theirs in SCIPY.items()},
        **{
            "binomial": "special.binom({0}, {1})",
            "besseli": "special.iv({0}, {1})",
            "besselj": "special.jv({0}, {1})",
            "hyp2f1": "special.hyp2f1({0}, {1}, {2}, {3})",
        },
    }

    def complex_number(self, value: complex) -> str:
        return f"complex({value.real!r}, {value.imag!r})"

    def assignment(self, name: str, text: str, node: Node) -> str:
        return f"    {name} = {text}"

    def source(self) -> str:
        lines = self.header(
            f"{self.name}({listed(self.arguments)}) takes numbers or arrays and returns a named tuple.",
            "Outside the domain it raises ValueError.",
        )
        lines += ["", "from collections import namedtuple"]
        lines += ["from collections.abc import Callable"] * bool(self.operations & set(BINDERS))
        lines += ["", "import numpy as np", "from numpy.typing import ArrayLike"]
        lines += ["from scipy import special"] * bool(self.operations & {*SCIPY, "dilog"})
        lines += ["", f"{self.name}_result = namedtuple({self.name + '_result'!r}, {list(self.program.fields)!r})"]
        functions = {"pick": runtime.pick, "log_rest.": runtime.log_rest, "|".join(SUMS): runtime.series}
        functions["follow"] = runtime.follow
        lines += self.helpers({key: "\n\n" + inspect.getsource(item).rstrip() for key, item in functions.items()})  # type: ignore[arg-type]
        return "\n".join(lines + self.definition(f"{self.name}_result")) + "\n"

    def definition(self, result: str) -> list[str]:
        """The function alone. `result` names the named tuple that it returns."""
        body, arguments = self.body(), listed(self.arguments)
        finite = "".join(f" & np.isfinite({item})" for item in self.arguments)
        arrays = listed([f"np.asarray({item}, float)" for item in self.arguments])
        return [
            '\n\n@np.errstate(all="ignore")',
            f"def {self.name}({listed([item + ': ArrayLike' for item in self.arguments])}) -> {result}:",
            *[f"    [{arguments}] = np.broadcast_arrays({arrays})"] * bool(arguments),
            *body.before,
            f"    if not np.all({body.inside}{finite}):",
            f'        raise ValueError("{self.name}: outside the domain stated at the top of this file")',
            *body.lines,
            f"    zeros = np.zeros(np.shape({next(iter(self.arguments), 0)}))",
            f"    return {result}(",
            *(f"        {text} + zeros," for text in body.fields),
            "    )",
        ]

    def tests(self) -> str:
        # The test imports the file, which would hide the module of that name from NumPy.
        if self.name in (*sys.stdlib_module_names, "numpy", "scipy", "pytest"):
            raise self._name_is_taken()
        lines = [
            f"# Reference values for {self.name}.py. Run with pytest, or on its own.",
            f"from {self.name} import {self.name}",
            "",
        ]
        lines += ["# arguments, expected values, relative tolerances", "CASES = ["]
        lines += [
            f"    ({case.arguments!r}, {case.expected!r}, {tolerances!r})," for case, tolerances in self.test_cases()
        ]
        lines += [
            "]\n\n",
            f"def test_{self.name}():",
            "    for arguments, expected, tolerances in CASES:",
            f"        for found, value, tolerance in zip({self.name}(*arguments), expected, tolerances):",
            "            assert abs(found - value) <= tolerance * (abs(value) or 1), (arguments, found, value)\n\n",
            'if __name__ == "__main__":',
            f"    test_{self.name}()",
            '    print(len(CASES), "cases passed")',
        ]
        return "\n".join(lines) + "\n"
