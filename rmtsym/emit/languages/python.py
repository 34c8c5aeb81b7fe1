"""Python with NumPy, and SciPy for special functions."""

import inspect
import sys

from rmtsym.emit.languages.base import Printer, listed
from rmtsym.emit.library import CONSTANTS, linked
from rmtsym.emit.portable.arithmetic import Ball

_TYPES = """Real = Complex = Any
Term = Step = Callable"""
_LIST_TYPES = """Floats = Vector = Balls = list
Slopes = Entries = Callable"""


class PythonPrinter(Printer):
    title, extension, comment = "Python", "py", "#"
    keywords = "map|ValueError|Any|namedtuple|ArrayLike|Callable"
    library = "|".join(
        [keywords, "NamedTuple|Real|Complex|Term|Step|Slopes|Entries|Floats|Vector|Balls?|ball(_.*)?", *CONSTANTS]
    )

    def source(self) -> str:
        name, labels = self.name, list(self.program.formulas)
        lines = self.header(
            f"{name}({listed(self.arguments)}) takes numbers or arrays and returns a named tuple.",
            "Outside the domain it raises ValueError.",
        )
        functions = [item.text for item in linked(self.program.functions, ["ball_inside", "ball_fields", "ball_value"])]
        lines += ["", "from collections import namedtuple", "from collections.abc import Callable"]
        lines += ["from typing import Any, NamedTuple", "", "import numpy as np", "from numpy.typing import ArrayLike"]
        if any("special." in text for text in functions):
            lines.append("from scipy import special")
        lines += ["", f"{name}_result = namedtuple({name + '_result'!r}, {labels!r})", _TYPES]
        if self.program.longest_list:
            lines.append(_LIST_TYPES)
        lines += [f"{constant} = {value!r}" for constant, value in CONSTANTS.items()]
        entry = f"""def {name}({listed([item + ": ArrayLike" for item in self.arguments])}) -> {name}_result:
    return {name}_at([{listed(self.arguments)}])"""
        on_arrays = f'''@np.errstate(all="ignore")
def {name}_at(arguments: list[ArrayLike]) -> {name}_result:
    arrays = np.broadcast_arrays(*(np.asarray(argument, float) for argument in arguments))
    shape = np.shape(arrays[0]) if arrays else ()
    points = np.reshape(arrays, (len(arrays), int(np.prod(shape))))
    truth = ball_inside(ball_domain, points)
    if not truth.all():
        raise ValueError("{name}: outside the domain stated at the top of this file")
    values = np.where(truth == 1, ball_value(ball_fields(ball_formulas, {len(labels)}, points)), np.nan)
    return {name}_result(*(row.reshape(shape)[()] for row in values))'''
        return "\n\n\n".join(["\n".join(lines), entry, on_arrays, inspect.getsource(Ball).rstrip(), *functions]) + "\n"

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
