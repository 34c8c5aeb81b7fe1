"""C99."""

from typing import ClassVar

from rmtsym.emit.languages.base import Printer, listed
from rmtsym.emit.languages.transpiler import DRIVER_NEEDS, LISTS, Text, Transpiler
from rmtsym.emit.library import linked
from rmtsym.emit.portable.arithmetic import AIM, Ball

_TYPES = {"Real": "double", "Complex": "double complex", "Ball": "@_ball", "Term": "@_term", "Step": "@_step"}
_TYPES |= {kind: f"@_{kind.lower()}" for kind in (*LISTS.values(), "Slopes", "Entries")}
_ANALYTIC = {"np.sqrt": "sqrt", "np.log": "log", "np.exp": "exp", "np.arctan": "atan"}
_REAL = ("expm1", "sin", "cos", "floor", "isnan")
_PRODUCT_ERROR = """
// What a * b loses in rounding, exactly. A compiler that fuses operations would spoil any other way to it.
static double @_product_error(double a, double b) {
    return fma(a, b, -(a * b));
}"""

_LIST = """
// A list that is passed by value, and one that begins with `count` equal items.
typedef struct {{ {item} at[{length}]; }} {name};
static {name} {name}_of({item} item, double count) {{
    {name} list = {{{{item}}}};
    for (int k = 1; k < count; k++) list.at[k] = item;
    return list;
}}"""
_SOLVER = """
typedef @_vector (*@_slopes)(@_vector, @_vector);
typedef @_balls (*@_entries)(@_balls, const @_ball[], double);"""


class _C(Transpiler):
    comment, indent, nan, imaginary, negation = "//", "    ", "NAN", "({!r} * I)", "!"
    opening_if, closing, leaving = "if ({}) {{", "}", "break;"
    functions: ClassVar = {
        **{ours: f"{theirs}({{}})" for ours, theirs in _ANALYTIC.items()},
        **{f"np.{name}": f"{name}({{}})" for name in _REAL},
        **{"abs": "fabs({})", "np.power": "pow({}, {})", "np.real": "creal({})", "np.imag": "cimag({})"},
        **{"np.minimum": "fmin({}, {})", "np.maximum": "fmax({}, {})", "np.where": "(({}) ? {} : {})"},
        "special.erf": "erf({})",
    }
    complex_functions: ClassVar = {
        **{ours: f"c{theirs}({{}})" for ours, theirs in _ANALYTIC.items()},
        **{"abs": "cabs({})", "np.power": "cpow({}, {})"},
    }

    def opening(self, name: str, arguments: dict[str, str], result: str) -> str:
        declared = [
            f"const {_TYPES[kind[5:-1]]} {item}[]" if kind.startswith("list[") else f"{_TYPES[kind]} {item}"
            for item, kind in arguments.items()
        ]
        if result == "list[Ball]":
            return f"static void {name}({listed([*declared, '@_ball out[]'])}) {{"
        return f"static {_TYPES[result]} {name}({listed(declared)}) {{"

    def assignment(self, name: str, value: Text, is_new: bool) -> str:
        return f"{_TYPES[value.kind]} {name} = {value.text};" if is_new else f"{name} = {value.text};"

    def returned(self, value: Text, is_last: bool) -> list[str]:
        return [f"return {value.text};"]

    def returned_list(self, items: list[str], kind: str) -> list[str]:
        if kind in _TYPES:
            return [f"return ({_TYPES[kind]}){{{{{listed(items)}}}}};"]
        return [f"out[{place}] = {item};" for place, item in enumerate(items)]

    def ball(self, parts: list[str]) -> str:
        return f"(@_ball){{{listed(parts)}}}"

    def part(self, ball: str, place: int) -> str:
        return f"{ball}.{Ball._fields[place]}"

    def listing(self, items: list[str], kind: str) -> str:
        return f"(const {_TYPES[kind]}[]){{{listed(items)}}}"

    def item(self, listing: Text, place: str) -> str:
        index = place if place.isdigit() else f"(int)({place})"
        return f"{listing.text}{'.at' if listing.kind in _TYPES else ''}[{index}]"

    def filled(self, item: Text, count: str) -> str:
        return f"{_TYPES[LISTS[item.kind]]}_of({item.text}, {count})"

    def loop(self, name: str, start: str, stop: str) -> str:
        return f"for (double {name} = {start}; {name} < {stop}; {name}++) {{"


class CPrinter(Printer):
    title, extension, comment = "C99", "c", "//"
    transpiler = _C
    # Any name in capitals may be a macro of the headers.
    keywords = r"""[A-Z][A-Z0-9]*_\w+ | [A-Z]{3,}[0-9]* | asm|typeof|bool|true|false|linux|unix|errno|std(in|out|err)
        | math_errhandling|copysign|c(sqrt|log|exp|sinh?|cosh?|tanh?|atan|abs|real|imag|pow)"""
    library = r"""(c?(a?(sin|cos|tan)h?|exp|log|sqrt|pow|abs|real|imag|arg|proj)|conj|atan2|exp(2|10|m1)|log(2|10|1p|b)
        | [lt]?gamma|erfc?|[jy][01n]|cbrt|hypot|fabs|ceil|floor|l{0,2}(round|rint)|trunc|nearbyint|f(mod|max|min|dim|ma)
        | rem(ainder|quo)|modf|frexp|ldexp|ilogb|scalb(l?n)?|nan|next(after|toward)|drem|significand|sincos
        )[fl]?
        | is(normal|less|greater|unordered)|sign(bit|gam)|remove|rename|rewind|(get|put)(c|s|w|char|line)|exit|abort
        | v?(f|s|sn|d)?(printf|scanf)|f(open|close|read|write|flush|seek|tell|eof|error)|perror|tmp(file|nam)
        | (size|s?size|off|fpos|float|double)_t|EOF|FILE|BUFSIZ|M_\w+|FP_\w+|HUGE_\w+
        | asm|typeof|linux|unix|std(in|out|err)"""

    def source(self) -> str:
        name, labels = self.name, list(self.program.formulas)
        functions = linked(self.program.functions, DRIVER_NEEDS, replaced=["ball_product_error"])
        code = "\n".join(_C("@").written(functions))
        lines = self.header(
            f"{name}({listed(self.arguments)}) returns a {name}_result, all NaN outside the domain.",
            "Link with -lm. Do not use -ffast-math.",
        )
        is_complex = "@_step" in code or self.program.has_solver
        lines += ["", "#include <complex.h>", "#include <math.h>"] if is_complex else ["", "#include <math.h>"]
        lines += ["", f"typedef struct {{ double {listed(labels)}; }} {name}_result;"]
        body = [f"\n// {Ball.__doc__}", f"typedef struct {{ double {listed(Ball._fields)}; }} @_ball;"]
        if "@_term" in code:
            body.append("typedef @_ball (*@_term)(@_ball, const @_ball[]);")
        if "@_step" in code:
            body.append("typedef double complex (*@_step)(double complex, double complex, const double complex[]);")
        for item, own in LISTS.items():
            if f"{_TYPES[own]}_of(" in code:
                body.append(_LIST.format(item=_TYPES[item], name=_TYPES[own], length=self.program.longest_list))
        if self.program.has_solver:
            body.append(_SOLVER)
        if "@_product_error" in code:
            body.append(_PRODUCT_ERROR)
        finite = "".join(f" && isfinite({item})" for item in self.arguments)
        plain, precise = (listed([*(f"@_float({item}, {k})" for item in self.arguments), k]) for k in (0, 1))
        fields = listed([f"@_value(value[{k}])" for k in range(len(labels))])
        body.append(f"""{code}

@_result @({listed(["double " + item for item in self.arguments]) or "void"}) {{
    @_ball value[{len(labels)}], later[{len(labels)}];
    double inside = @_domain({plain});
    if (inside == 0.5) inside = @_domain({precise});
    if (!(inside == 1{finite})) return (@_result){{{listed(["NAN"] * len(labels))}}};
    @_formulas({plain}, value);
    int all = 1;
    for (int index = 0; index < {len(labels)}; index++) all = all && @_within(value[index], {AIM!r});
    if (!all) {{
        @_formulas({precise}, later);
        for (int index = 0; index < {len(labels)}; index++) value[index] = @_tighter(later[index], value[index]);
    }}
    return (@_result){{{fields}}};
}}
""")
        return "\n".join(lines) + "\n" + "\n".join(body).replace("@", name)

    def tests(self) -> str:
        name, labels, count = self.name, list(self.program.formulas), len(self.arguments)
        rows = [
            f"    {{{listed([*case.arguments, *case.expected, *tolerances])}}},"
            for case, tolerances in self.test_cases()
        ]
        return f"""// Reference values for {name}.c: cc -std=c99 test_{name}.c -lm && ./a.out
#include <stdio.h>
#include "{name}.c"

/* arguments, expected values, relative tolerances */
static const double test_cases[][{count + 2 * len(labels)}] = {{
{chr(10).join(rows)}
}};

int main(void) {{
    int failures = 0;
    for (int index = 0; index < {len(rows)}; index++) {{
        const double *arrays = test_cases[index];
        const {name}_result result = {name}({listed([f"arrays[{k}]" for k in range(count)])});
        const double value[] = {{{listed(["result." + label for label in labels])}}};
        for (int size = 0; size < {len(labels)}; size++) {{
            const double expected = arrays[{count} + size];
            const double tolerance = arrays[{count + len(labels)} + size];
            if (!(fabs(value[size] - expected) <= tolerance * (expected ? fabs(expected) : 1))) {{
                printf("case %d, field %d: %.17g, not %.17g\\n", index, size, value[size], expected);
                failures++;
            }}
        }}
    }}
    if (!failures) printf("{len(rows)} cases passed\\n");
    return failures > 0;
}}
"""
