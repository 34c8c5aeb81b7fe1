"""Python with NumPy, and SciPy for special functions."""

import inspect
import re
import sys
from typing import ClassVar

from rmtsym.emit import runtime
from rmtsym.emit.interpreter import SCIPY
from rmtsym.emit.languages.base import ELEMENTARY, Printer, listed
from rmtsym.emit.operations import SUMS, Node
from rmtsym.emit.stable import CANCELLATION

_COMPLEX = {name: f"np.{name.replace('atan', 'arctan')}({{0}})" for name in ELEMENTARY} | {
    **{"Abs": "abs({0})", "re": "np.real({0})", "im": "np.imag({0})", "conjugate": "np.conj({0})"},
    **{"pow": "np.power({0}, {1})", "where": "np.where({0}, {1}, {2})", "dilog": "special.spence(1 - {0})"},
    **{"series": "series(lambda w0: {0}, {1}, np.inf)", "finite_sum": "series(lambda w0: {0}, {1}, {2})"},
}


class PythonPrinter(Printer):
    title, extension, comment = "Python", "py", "#"
    keywords = library = "map|ValueError|Any|namedtuple"
    complex_functions: ClassVar = _COMPLEX
    functions: ClassVar = {
        **_COMPLEX,
        **{name: f"np.{name}({{0}})" for name in ("log1p", "expm1", "sign", "floor")},
        **{"and": "({0} & {1})", "or": "({0} | {1})"},
        **{f"log_rest{count}": f"log_rest({count}, {{0}}, {{1}})" for count in range(3)},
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
        arguments = self.arguments
        lines = self.header(
            f"{self.name}({listed(arguments)}) takes numbers or arrays and returns a named tuple.",
            "Outside the domain it raises ValueError.",
        )
        lines += ["", "from collections import namedtuple", "from typing import Any", "", "import numpy as np"]
        lines += ["from scipy import special"] * bool(self.operations & {*SCIPY, "dilog"})
        helpers = [
            runtime.choose,
            *([runtime.log_rest] if any(name.startswith("log_rest") for name in self.operations) else []),
            *([runtime.series] if self.operations & set(SUMS) else []),
        ]
        for helper in helpers:
            lines += [
                "",
                "",
                re.sub(
                    r"[^\x00-\x7f]",
                    lambda m: {"−": "-", "³": "^3", "⁵": "^5"}.get(m[0], "..."),
                    inspect.getsource(helper).rstrip(),  # type: ignore[arg-type]
                ),
            ]
        return "\n".join(lines + self.definitions()) + "\n"

    def definitions(self) -> list[str]:
        """The source without its header, imports and helpers."""
        labels, arguments, result = list(self.program.outputs), self.arguments, f"{self.name}_result"
        lines = ["", "", f"{result} = namedtuple({result!r}, {labels!r})".replace("'", '"')]
        for _, name, form in self.forms():
            lines += self._function(name, form)
        lines += self._function(f"{self.name}_inside", [self.program.inside])
        given = listed([f'"{name}": {name}' for name in arguments])
        lines += ["", "", f"def {self.name}({listed([name + ': Any' for name in arguments])}) -> Any:"]
        lines += [
            f"    arrays: Any = {{{given}}}",
            "    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))",
            "    arrays = {k: np.broadcast_to(np.asarray(v, dtype=float), shape).ravel() for k, v in arrays.items()}",
            "    finite = all(np.isfinite(v).all() for v in arrays.values())",
            "    result = []",
            '    with np.errstate(all="ignore"):',
            f"        if not (finite and np.all({self.name}_inside(arrays))):",
            f'            raise ValueError("{self.name}: outside the domain stated at the top of this file")',
            "        for first, *later in (",
            *(f"            [{listed(self.form_names(label))}]," for label in labels),
            "        ):",
            "            value, size = first(arrays)",
            f"            result.append(choose(value, size, later, arrays, {CANCELLATION!r})[0].reshape(shape)[()])",
            f"    return {result}(*result)",
        ]
        return lines

    def _function(self, name: str, outputs: tuple[Node, ...] | list[Node]) -> list[str]:
        body, texts = self.body(outputs)
        used = [name for name in self.arguments if re.search(rf"\b{name}\b", " ".join(body + texts))]
        unpacking = [f'    {name} = arrays["{name}"]' for name in used]
        return ["", "", f"def {name}(arrays: Any) -> Any:", *unpacking, *body, f"    return {listed(texts)}"]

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
