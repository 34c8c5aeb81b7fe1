"""C99."""

from typing import ClassVar

from rmtsym.emit.languages.base import ELEMENTARY, Printer, listed
from rmtsym.emit.operations import COMPARISONS, SUMS, Node

_LOG_REST = """
/* log(whole) less its first `count` Taylor terms in y = whole - 1. */
static double NAME_log_rest(int count, double y, double whole) {
    if (count > 0 && fabs(y) < 0.25) {
        double t = y / (2 + y), tail = 1.0 / 19;
        for (int odd = 17; odd > 1; odd -= 2) tail = tail * t * t + 1.0 / odd;
        return 2 * t * t * t * tail + (count == 1 ? -t * y : t * y * y / 2);
    }
    return (y < -0.9 ? log(whole) : log1p(y)) - (count == 0 ? 0 : count == 1 ? y : y - y * y / 2);
}"""
_PICK = """
/* Of the pairs of a value and its terms' size, the first that has not cancelled, or else the least in size. */
static double NAME_pick(int count, const double forms[]) {
    double best = forms[0], least = forms[1];
    for (int index = 2; index < 2 * count && !(least < LIMIT * fabs(best)); index += 2)
        if (forms[index + 1] < least || isnan(least)) best = forms[index], least = forms[index + 1];
    return best;
}"""
_SERIES = """
/* The sum of `term` over w0 from `first` to `last`, which may be infinite. NaN if 2000 terms are too few. */
#define NAME_SUM(total, term, first, last) do { \\
    double w0 = (first), sum_size = 0; \\
    for (int sum_quiet = 0; w0 <= (last) && !(isinf(last) && sum_quiet >= 4) && !isnan(total); w0++) { \\
        const double sum_term = w0 < (first) + 2000 ? (term) : NAN; \\
        total += sum_term, sum_size += fabs(sum_term); \\
        sum_quiet = fabs(sum_term) <= 1e-18 * sum_size ? sum_quiet + 1 : 0; \\
    } \\
} while (0)"""
_FOLLOW = """
/* The root for s, by Newton's `step` from w0 for w00, all the way down from far above it. NaN if it does not settle. */
#define NAME_FOLLOW(root, step, s) do { \\
    double complex w0, w00, w000 = (cimag(s) < 0 ? -I : I) * (1 + cabs(s)), w0000 = 0; \\
    for (int index = 0; w0 = w00 = (s) + w000, index < 40 && !(cabs(step) < cabs(w000) / 8); index++) w000 *= 4; \\
    for (int index = 0; index < 400; index++) { \\
        w000 *= index >= 392 ? 0 : index % 2 ? 1 : 0.8, w00 = (s) + w000; \\
        w0000 = (step), w0 -= w0000; \\
    } \\
    root = cabs(w0000) <= 1e-9 * cabs(w0) ? w0 : NAN; \\
} while (0)"""
_BINOMIAL = """
static double NAME_binomial(double top, double bottom) {
    double value = bottom >= 0;
    for (int index = 0; index < bottom; index++) value = value * (top - index) / (index + 1);
    return value;
}"""


class CPrinter(Printer):
    title, extension, comment = "C99", "c", "//"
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
    complex_functions: ClassVar = {name: f"c{name}({{0}})" for name in ELEMENTARY} | {
        **{"Abs": "cabs({0})", "re": "creal({0})", "im": "cimag({0})", "conjugate": "conj({0})"},
        **{"pow": "cpow({0}, {1})", "where": "({0} ? {1} : {2})"},
        **{"follow": "{0}, {1}", "only_if": "({0} ? {1} : NAN)"},
    }
    functions: ClassVar = {name: f"{name}({{0}})" for name in (*ELEMENTARY, "log1p", "expm1", "floor", "erf")} | {
        **{"Abs": "fabs({0})", "re": "{0}", "im": "0.0", "conjugate": "{0}", "pow": "pow({0}, {1})"},
        **{"sign": "copysign(1.0, {0})", "where": "({0} ? {1} : {2})", "and": "{0} && {1}", "or": "{0} || {1}"},
        **{f"log_rest{count}": f"@_log_rest({count}, {{0}}, {{1}})" for count in range(3)},
        "only_if": "({0} ? {1} : NAN)",
        "pick": "@_pick({1}, (const double[]){{{0}}})",
        # The sums are the arguments of a macro, which `assignment` writes.
        **{"series": "{0}, {1}, INFINITY", "finite_sum": "{0}, {1}, {2}", "binomial": "@_binomial({0}, {1})"},
    }

    def complex_number(self, value: complex) -> str:
        return f"({value.real!r} + {value.imag!r} * I)"

    def assignment(self, name: str, text: str, node: Node) -> str:
        if node.operation in SUMS:
            return f"    double {name} = 0;\n    @_SUM({name}, {text});"
        if node.operation == "follow":
            return f"    double complex {name};\n    @_FOLLOW({name}, {text});"
        kind = (
            "int"
            if node.operation in (*COMPARISONS, "and", "or")
            else "double complex"
            if node.is_complex
            else "double"
        )
        return f"    const {kind} {name} = {text};"

    def source(self) -> str:
        name, labels = self.name, list(self.program.outputs)
        lines = self.header(
            f"{name}({listed(self.arguments)}) returns a {name}_result, all NaN outside the domain.",
            "Link with -lm. Do not use -ffast-math.",
        )
        lines += [
            "",
            *["#include <complex.h>"] * any(node.is_complex for node in self.program.nodes()),
            "#include <math.h>",
        ]
        lines += ["", f"typedef struct {{ double {listed(labels)}; }} {name}_result;"]
        lines += self.helpers({"pick": _PICK, "log_rest.": _LOG_REST, "|".join(SUMS): _SERIES, "binomial": _BINOMIAL})
        lines += self.helpers({"follow": _FOLLOW})
        body, finite = self.body(), "".join(f" && isfinite({item})" for item in self.arguments)
        lines += [
            f"\n{name}_result {name}({listed(['double ' + item for item in self.arguments]) or 'void'}) {{",
            f"    {name}_result result = {{{listed(['NAN'] * len(labels))}}};",
            *body.before,
            f"    if (!({body.inside}{finite})) return result;",
            *body.lines,
            *(f"    result.{label} = {text};" for label, text in zip(labels, body.fields, strict=True)),
        ]
        return "\n".join([*lines, "    return result;", "}"]).replace("@", name) + "\n"

    def tests(self) -> str:
        name, labels, count = self.name, list(self.program.outputs), len(self.arguments)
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
