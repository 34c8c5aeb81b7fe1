"""R, with nothing beyond its base package."""

from typing import ClassVar

from rmtsym.emit.languages.base import ELEMENTARY, Printer, listed
from rmtsym.emit.operations import SUMS, Node

_LOG_REST = """
# log(whole) less its first `count` Taylor terms in y = whole - 1.
NAME_log_rest <- function(count, y, whole) {
  if (count > 0 && isTRUE(abs(y) < 0.25)) {
    t <- y / (2 + y)
    tail <- 1 / 19
    for (odd in seq(17, 3, -2)) tail <- tail * t * t + 1 / odd
    return(2 * t * t * t * tail + if (count == 1) -t * y else t * y * y / 2)
  }
  (if (isTRUE(y < -0.9)) log(whole) else log1p(y)) - switch(count + 1, 0, y, y - y * y / 2)
}"""
_PICK = """
# Of the pairs of a value and its terms' size, the first that has not cancelled, or else the least in size.
NAME_pick <- function(...) {
  forms <- matrix(c(...), 2)
  forms[1, c(which(forms[2, ] < LIMIT * abs(forms[1, ]) | forms[2, ] == 0), which.min(forms[2, ]), 1)[1]]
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
_FOLLOW = """
# The root for s, by Newton's `step` all the way down from far above it. NaN if that does not settle.
NAME_follow <- function(step, s) {
  lift <- ifelse(Im(s) < 0, -1i, 1i) * (1 + abs(s))
  for (index in 1:40) if (isTRUE(abs(step(s + lift, s + lift)) < abs(lift) / 8)) break else lift <- 4 * lift
  u <- s + lift
  for (index in 1:200) {
    lift <- lift * 0.8 * (index <= 196)
    u <- u - step(u, s + lift)
    u <- u - (last <- step(u, s + lift))
  }
  if (isTRUE(abs(last) <= 1e-9 * abs(u))) u else complex(real = NaN)
}"""
_COMPLEX = {name: f"{name}({{0}})" for name in ELEMENTARY} | {
    **{"Abs": "abs({0})", "re": "Re({0})", "im": "Im({0})", "conjugate": "Conj({0})"},
    **{"pow": "({0} ^ {1})", "where": "ifelse({0}, {1}, {2})"},
    **{"series": "@_series(function(w0) {0}, {1}, Inf)", "finite_sum": "@_series(function(w0) {0}, {1}, {2})"},
    **{"follow": "@_follow(function(w0, w00) {0}, {1})", "only_if": "ifelse({0}, {1}, NaN)"},
}


class RPrinter(Printer):
    title, extension, comment = "R", "R", "#"
    keywords = library = "NA_(integer|real|complex|character)_"
    complex_functions: ClassVar = _COMPLEX
    functions: ClassVar = {
        **_COMPLEX,
        **{name: f"{name}({{0}})" for name in ("log1p", "expm1", "sign", "floor")},
        **{"and": "{0} & {1}", "or": "{0} | {1}"},
        **{f"log_rest{count}": f"@_log_rest({count}, {{0}}, {{1}})" for count in range(3)},
        "pick": "@_pick({0})",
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
        lines += self.helpers({"pick": _PICK, "log_rest.": _LOG_REST, "|".join(SUMS): _SERIES, "follow": _FOLLOW})
        body, labels = self.body(), list(self.program.fields)
        finite = "".join(f" & is.finite({item})" for item in self.arguments)
        rows = (
            f"Map({name}_at, {listed([f'as.double({item})' for item in self.arguments])})"
            if arguments
            else f"{name}_at()"
        )
        lines += [
            f"\n{name}_at <- function({arguments}) {{",
            *body.before,
            f"  if (!isTRUE({body.inside}{finite})) return(rep(NaN, {len(labels)}))",
            *body.lines,
            "  c(" + ",\n    ".join(body.fields) + ")\n}",
            f"\n{name} <- function({arguments}) {{",
            f"  result <- matrix(as.double(unlist(suppressWarnings({rows}))), {len(labels)})",
            f"  list({listed([f'{label} = result[{k}, ]' for k, label in enumerate(labels, 1)])})\n}}",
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
