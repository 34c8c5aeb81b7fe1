"""The language that MATLAB and Octave share."""

from typing import ClassVar

from rmtsym.emit.languages.base import ELEMENTARY, Printer, listed
from rmtsym.emit.operations import SUMS, Node

_LOG_REST = """
% log(whole) less its first `count` Taylor terms in y = whole - 1.
function value = NAME_log_rest(count, y, whole)
  if count > 0 && abs(y) < 0.25
    t = y / (2 + y);
    tail = 1 / 19;
    for odd = 17:-2:3
      tail = tail * t * t + 1 / odd;
    end
    value = 2 * t * t * t * tail + NAME_where(count == 1, -t * y, t * y * y / 2);
  else
    head = [0, y, y - y * y / 2];
    value = NAME_where(y < -0.9, log(whole), log1p(y)) - head(count + 1);
  end
end"""
_PICK = """
% Of the pairs of a value and its terms' size, the first that has not cancelled, or else the least in size.
function best = NAME_pick(varargin)
  [best, least] = deal(NaN);
  for index = 1:2:nargin
    if ~(least < LIMIT * abs(best)) && isreal(varargin{index}) && (varargin{index + 1} < least || isnan(least))
      [best, least] = varargin{index:index + 1};
    end
  end
end"""
_WHERE = """
function value = NAME_where(condition, value, other)
  if ~condition
    value = other;
  end
end"""
_ELLIPTIC = """
function value = NAME_elliptic(kind, m)
  [both(1), both(2)] = ellipke(m);
  value = both(kind);
end"""
_SERIES = """
% The sum of term(k) from `first` to `last`, which may be infinite. NaN if 2000 terms are too few.
function total = NAME_series(term, first, last)
  [total, magnitude, quiet] = deal(0);
  for k = first + (0:1999)
    if k > last || (isinf(last) && quiet >= 4) || isnan(total)
      return
    end
    value = term(k);
    total = total + value;
    magnitude = magnitude + abs(value);
    quiet = (quiet + 1) * (abs(value) <= 1e-18 * magnitude);
  end
  total = NaN;
end"""
_BINOMIAL = """
function value = NAME_binomial(top, bottom)
  value = prod((top - (0:bottom - 1)) ./ (1:bottom)) * (bottom >= 0);
end"""
_FOLLOW = """
% The root for s, by Newton's `step` all the way down from far above it. NaN if that does not settle.
function u = NAME_follow(step, s)
  lift = 1i * (1 - 2 * (imag(s) < 0)) * (1 + abs(s));
  for index = 1:40
    lift = lift * (4 - 3 * (abs(step(s + lift, s + lift)) < abs(lift) / 8));
  end
  u = s + lift;
  for index = 1:200
    lift = lift * 0.8 * (index <= 196);
    u = u - step(u, s + lift);
    last = step(u, s + lift);
    u = u - last;
  end
  u = NAME_where(abs(last) <= 1e-9 * abs(u), u, NaN);
end"""
_COMPLEX = {name: f"{name}({{0}})" for name in ELEMENTARY} | {
    **{"Abs": "abs({0})", "re": "real({0})", "im": "imag({0})", "conjugate": "conj({0})"},
    **{"pow": "({0} ^ {1})", "where": "@@_where({0}, {1}, {2})", "!=": "{0} ~= {1}"},
    **{"series": "@@_series(@(w0) {0}, {1}, Inf)", "finite_sum": "@@_series(@(w0) {0}, {1}, {2})"},
    **{"follow": "@@_follow(@(w0, w00) {0}, {1})", "only_if": "@@_where({0}, {1}, NaN)"},
}


class OctavePrinter(Printer):
    title, extension, comment = "MATLAB/Octave", "m", "%"
    keywords = (
        library
    ) = r"""end(if|for|parfor|while|function|switch|spmd|classdef|methods|properties|events|enumeration|arguments)
        | (end_)?(try_catch|unwind_protect(_cleanup)?)|parfor|spmd|classdef|arguments|n?(var)?arg(in|out)|bessel[ij]"""
    complex_functions: ClassVar = _COMPLEX
    functions: ClassVar = {
        **_COMPLEX,
        **{name: f"{name}({{0}})" for name in ("log1p", "expm1", "sign", "floor", "erf")},
        **{"and": "{0} && {1}", "or": "{0} || {1}"},
        **{f"log_rest{count}": f"@@_log_rest({count}, {{0}}, {{1}})" for count in range(3)},
        **{name: f"real({name}({{0}}, {{1}}))" for name in ("besseli", "besselj")},
        "pick": "@@_pick({0})",
        "binomial": "@@_binomial({0}, {1})",
        **{"elliptic_k": "@@_elliptic(1, {0})", "elliptic_e": "@@_elliptic(2, {0})"},
    }

    def complex_number(self, value: complex) -> str:
        return f"complex({value.real!r}, {value.imag!r})"

    def assignment(self, name: str, text: str, node: Node) -> str:
        return f"  {name} = {text};"

    def source(self) -> str:
        name, arguments = self.name, listed(self.arguments)
        lines = self.header(
            f"Save as {name}.m. {name}({arguments}) broadcasts arrays and returns a struct of them,",
            "NaN outside the domain.",
        )
        body, labels = self.body(), list(self.program.fields)
        finite = "".join(f" && isfinite({item})" for item in self.arguments)
        lines += [
            f"\nfunction result = {name}({arguments})",
            f"  shape = zeros(size({' + '.join(self.arguments) or 0}));",
            *(f"  {item} = double({item}) + shape;" for item in self.arguments),
            *(f"  result.{label} = shape;" for label in labels),
            "  for index = 1:numel(shape)",
            f"    value = {name}_at({listed([item + '(index)' for item in self.arguments])});",
            *(f"    result.{label}(index) = value({k});" for k, label in enumerate(labels, 1)),
            f"  end\nend\n\nfunction value = {name}_at({arguments})",
            f"  value = NaN(1, {len(labels)});",
            *body.before,
            f"  if ~({body.inside}{finite})\n    return\n  end",
            *body.lines,
            *(f"  value({k}) = {text};" for k, text in enumerate(body.fields, 1)),
            "  value(imag(value) ~= 0) = NaN;\nend",
        ]
        sources = {"pick": _PICK, "log_rest.": _LOG_REST, "where|log_rest.|follow": _WHERE, "elliptic_.": _ELLIPTIC}
        lines += self.helpers(sources | {"|".join(SUMS): _SERIES, "binomial": _BINOMIAL, "follow": _FOLLOW})
        return "\n".join(lines).replace("@@", name) + "\n"

    def tests(self) -> str:
        count, fields = len(self.arguments), len(self.program.outputs)
        rows = [f"  {listed([*case.arguments, *case.expected, *tolerances])}" for case, tolerances in self.test_cases()]
        return f"""% Reference values for {self.name}.m: octave test_{self.name}.m
% arguments, expected values, relative tolerances
test_cases = [
{chr(10).join(rows)}
];
for index = 1:size(test_cases, 1)
  arrays = num2cell(test_cases(index, 1:{count}));
  value = cell2mat(struct2cell({self.name}(arrays{{:}})))';
  result = test_cases(index, {count + 1}:{count + fields});
  if ~all(abs(value - result) <= test_cases(index, {count + fields + 1}:end) .* (abs(result) + (result == 0)))
    error('wrong values in case %d', index);
  end
end
fprintf('%d cases passed\\n', size(test_cases, 1));
"""
