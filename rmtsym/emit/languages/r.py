"""R, with nothing beyond its base package."""

from typing import ClassVar

from rmtsym.emit.languages.base import ELEMENTARY, Printer, listed
from rmtsym.emit.operations import SUMS, Node
from rmtsym.emit.stable import CANCELLATION

_HELPERS = """
# log(whole) less its first `count` Taylor terms in y = whole - 1.
NAME_log_rest <- function(count, y, whole) {
  if (count > 0 && isTRUE(abs(y) < 0.25)) {
    t <- y / (2 + y)
    tail <- 1 / 19
    for (odd in seq(17, 3, -2)) tail <- tail * t * t + 1 / odd
    return(2 * t * t * t * tail + if (count == 1) -t * y else t * y * y / 2)
  }
  (if (isTRUE(y < -0.9)) log(whole) else log1p(y)) - switch(count + 1, 0, y, y - y * y / 2)
}

# The first form whose terms have not cancelled, or else the one whose terms are smallest.
NAME_pick <- function(forms, arrays) {
  best <- least <- NaN
  for (form in forms) {
    found <- suppressWarnings(do.call(form, arrays))
    if (is.na(least) || isTRUE(found[[2]] < least)) {
      best <- found[[1]]
      least <- found[[2]]
    }
    if (isTRUE(least < LIMIT * abs(best) || least == 0)) break
  }
  best
}"""
_SERIES = """
# The sum of term(k) from `first` to `last`, which may be infinite. NaN if 2000 terms are too few.
NAME_series <- function(term, first, last) {
  total <- size <- quiet <- 0
  for (k in first + 0:1999) {
    if (k > last || (is.infinite(last) && quiet >= 4) || is.na(total)) return(total)
    value <- term(k)
    total <- total + value
    size <- size + abs(value)
    quiet <- if (isTRUE(abs(value) <= 1e-18 * size)) quiet + 1 else 0
  }
  NaN
}"""
_COMPLEX = {name: f"{name}({{0}})" for name in ELEMENTARY} | {
    **{"Abs": "abs({0})", "re": "Re({0})", "im": "Im({0})", "conjugate": "Conj({0})"},
    **{"pow": "({0} ^ {1})", "where": "ifelse({0}, {1}, {2})"},
    **{"series": "@_series(function(w0) {0}, {1}, Inf)", "finite_sum": "@_series(function(w0) {0}, {1}, {2})"},
}


class RPrinter(Printer):
    title, extension, comment = "R", "R", "#"
    keywords = library = "NA_(integer|real|complex|character)_"
    complex_functions: ClassVar = _COMPLEX
    functions: ClassVar = {
        **_COMPLEX,
        **{name: f"{name}({{0}})" for name in ("log1p", "expm1", "sign", "floor")},
        **{"and": "({0} & {1})", "or": "({0} | {1})"},
        **{f"log_rest{count}": f"@_log_rest({count}, {{0}}, {{1}})" for count in range(3)},
        "binomial": "base::choose({0}, {1})",
        # R's Bessel functions refuse negative arguments; the orders here are whole numbers.
        **{f"bessel{kind.lower()}": f"(sign({{1}}) ^ {{0}} * bessel{kind}(abs({{1}}), {{0}}))" for kind in "IJ"},
    }

    def complex_number(self, value: complex) -> str:
        return f"complex(real = {value.real!r}, imaginary = {value.imag!r})"

    def assignment(self, name: str, text: str, node: Node) -> str:
        return f"  {name} <- {text}"

    def source(self) -> str:
        name, arguments = self.name, listed(self.arguments)
        lines = self.header(f"{name}({arguments}) recycles vectors and returns a list of them, NaN outside the domain.")
        helpers = _HELPERS + ("\n" + _SERIES) * bool(self.operations & set(SUMS))
        lines.append(helpers.replace("LIMIT", repr(CANCELLATION)).replace("NAME", name))
        functions = [(function, list(form)) for _, function, form in self.forms()] + [
            (f"{name}_inside", [self.program.inside])
        ]
        for function, outputs in functions:
            body, texts = self.body(outputs)
            lines += ["", f"{function} <- function({arguments}) {{", *body, f"  list({listed(texts)})", "}"]
        fields = [f"    {label} = pick(list({listed(self.form_names(label))}))" for label in self.program.outputs]
        rows = (
            f"Map(function(...) lapply(list(...), as.double), {arguments}, USE.NAMES = FALSE)"
            if arguments
            else "list(list())"
        )
        lines += [
            f"\n{name} <- function({arguments}) {{",
            f"  arrays <- {rows}",
            "  pick <- function(forms) vapply(arrays, function(value) {",
            f"    inside <- isTRUE(suppressWarnings(do.call({name}_inside, value))[[1]])",
            f"    if (inside && all(is.finite(unlist(value)))) {name}_pick(forms, value) else NaN",
            "  }, 0)",
            "  list(\n" + ",\n".join(fields) + "\n  )\n}",
        ]
        return "\n".join(lines).replace("@", name) + "\n"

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
