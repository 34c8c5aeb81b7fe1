"""R, with nothing beyond its base package."""

from typing import ClassVar

from rmtsym.emit.languages.base import Printer, listed
from rmtsym.emit.languages.transpiler import DRIVER_NEEDS, Text, Transpiler, moved
from rmtsym.emit.library import linked
from rmtsym.emit.portable.arithmetic import AIM


class _R(Transpiler):
    comment, indent, nan, imaginary, negation = "#", "  ", "NaN", "{!r}i", "!"
    opening_if, closing, leaving = "if ({}) {{", "}", "break"
    functions: ClassVar = {
        **{f"np.{name}": f"{name}({{}})" for name in ("sqrt", "log", "exp", "expm1", "sin", "cos", "floor")},
        **{"abs": "abs({})", "np.arctan": "atan({})", "np.power": "(({}) ^ ({}))", "np.isnan": "is.na({})"},
        **{"np.real": "Re({})", "np.imag": "Im({})", "np.minimum": "min({}, {})", "np.maximum": "max({}, {})"},
        **{"special.iv": "besselI({1}, {0})", "special.jv": "besselJ({1}, {0})"},
        "np.where": "(if ({}) {} else {})",
    }

    def opening(self, name: str, arguments: dict[str, str], result: str) -> str:
        return f"{name} <- function({listed(list(arguments))}) {{"

    def assignment(self, name: str, value: Text, is_new: bool) -> str:
        return f"{name} <- {value.text}"

    def returned(self, value: Text, is_last: bool) -> list[str]:
        return [value.text if is_last else f"return({value.text})"]

    def ball(self, parts: list[str]) -> str:
        return f"c({listed(parts)})"

    def part(self, ball: str, place: int) -> str:
        return f"{ball}[{place + 1}]"

    def listing(self, items: list[str], kind: str) -> str:
        return f"list({listed(items)})"

    def item(self, listing: Text, place: str) -> str:
        return f"{listing.text}[[{moved(place, 1)}]]"

    def filled(self, item: Text, count: str) -> str:
        return f"rep(list({item.text}), {count})"

    def loop(self, name: str, start: str, stop: str) -> str:
        # A range with a colon is never empty.
        if start != "0":
            return f"for ({name} in seq_len({stop} - ({start})) + ({start}) - 1) {{"
        return (
            f"for ({name} in 0:{moved(stop, -1)}) {{" if stop.isdigit() else f"for ({name} in seq_len({stop}) - 1) {{"
        )

    def comparison(self, left: str, sign: str, right: str) -> Text:
        return Text(f"(!isTRUE({left} == {right}))" if sign == "!=" else f"isTRUE({left} {sign} {right})")

    def exact_number(self, value: float) -> str:
        # R does not always read a decimal as the nearest float.
        return repr(value) if abs(value) < 1e9 and (16 * value).is_integer() else value.hex()


class RPrinter(Printer):
    title, extension, comment = "R", "R", "#"
    transpiler = _R
    keywords = library = "NA_(integer|real|complex|character)_"

    def source(self) -> str:
        name, arguments, labels = self.name, listed(self.arguments), list(self.program.formulas)
        code = "\n".join(_R("@").written(linked(self.program.functions, DRIVER_NEEDS)))
        lines = self.header(f"{name}({arguments}) recycles vectors and returns a list of them, NaN outside the domain.")
        rows = f"Map(@_at, {listed([f'as.double({item})' for item in self.arguments])})" if arguments else "@_at()"
        body = f"""
@ <- function({arguments}) {{
  result <- matrix(as.double(unlist(suppressWarnings({rows}))), {len(labels)})
  list({listed([f"{label} = result[{k}, ]" for k, label in enumerate(labels, 1)])})
}}

# A ball is c(high, low, radius, precise): the numbers within the radius of high + low.
@_at <- function(...) {{
  run <- function(part, precise) do.call(part, c(lapply(list(...), @_float, precise), precise))
  inside <- if (all(is.finite(c(...)))) run(@_domain, 0) else 0
  if (inside == 0.5) inside <- run(@_domain, 1)
  if (inside != 1) return(rep(NaN, {len(labels)}))
  value <- run(@_formulas, 0)
  if (!all(sapply(value, @_within, {AIM!r}))) value <- Map(@_tighter, run(@_formulas, 1), value)
  sapply(value, @_value)
}}
{code}
"""
        return "\n".join(lines) + "\n" + body.replace("@", name)

    def tests(self) -> str:
        # Hexadecimal, because R does not always read a decimal as the nearest float.
        rows = [
            f"  list(list({listed([v.hex() for v in c.arguments])}), c({listed(c.expected)}), c({listed(t)}))"
            for c, t in self.test_cases()
        ]
        return f"""# Reference values for {self.name}.R: Rscript test_{self.name}.R
source("{self.name}.R")

# arguments, expected values, relative tolerances
test_cases <- list(
{("," + chr(10)).join(rows)}
)
for (case in test_cases) {{
  value <- unlist(do.call({self.name}, case[[1]]))
  if (!isTRUE(all(abs(value - case[[2]]) <= case[[3]] * ifelse(case[[2]] == 0, 1, abs(case[[2]]))))) {{
    stop("wrong values at ", toString(case[[1]]), ": ", toString(value))
  }}
}}
cat(length(test_cases), "cases passed\\n")
"""
