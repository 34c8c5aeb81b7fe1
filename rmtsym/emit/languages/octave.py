"""The language that MATLAB and Octave share."""

from typing import ClassVar

from rmtsym.emit.languages.base import Printer, listed
from rmtsym.emit.languages.transpiler import DRIVER_NEEDS, Text, Transpiler, moved
from rmtsym.emit.library import linked
from rmtsym.emit.portable.arithmetic import AIM

_EITHER = """
function value = @@_either(condition, value, other)
  if ~condition
    value = other;
  end
end
"""


class _Octave(Transpiler):
    comment, indent, nan, imaginary, negation = "%", "  ", "NaN", "{!r}i", "~"
    opening_if, closing, leaving = "if {}", "end", "break"
    functions: ClassVar = {
        **{f"np.{name}": f"{name}({{}})" for name in ("sqrt", "log", "exp", "expm1", "sin", "cos", "floor")},
        **{f"np.{name}": f"{name}({{}})" for name in ("isnan", "real", "imag")},
        **{"abs": "abs({})", "np.arctan": "atan({})", "np.power": "power({}, {})", "special.erf": "erf({})"},
        **{"np.minimum": "min({}, {})", "np.maximum": "max({}, {})", "np.where": "{prefix}_either({}, {}, {})"},
        **{"special.iv": "real(besseli({}, {}))", "special.jv": "real(besselj({}, {}))"},
    }

    def opening(self, name: str, arguments: dict[str, str], result: str) -> str:
        return f"function result = {name}({listed(list(arguments))})"

    def assignment(self, name: str, value: Text, is_new: bool) -> str:
        return f"{name} = {value.text};"

    def returned(self, value: Text, is_last: bool) -> list[str]:
        return [f"result = {value.text};"] if is_last else [f"result = {value.text};", "return"]

    def ball(self, parts: list[str]) -> str:
        return f"[{listed(parts)}]"

    def part(self, ball: str, place: int) -> str:
        return f"{ball}({place + 1})"

    def listing(self, items: list[str], kind: str) -> str:
        return f"{{{listed(items)}}}"

    def item(self, listing: Text, place: str) -> str:
        return f"{listing.text}{{{moved(place, 1)}}}"

    def filled(self, item: Text, count: str) -> str:
        return f"repmat({{{item.text}}}, 1, {count})"

    def loop(self, name: str, start: str, stop: str) -> str:
        return f"for {name} = {start}:{moved(stop, -1)}"

    def comparison(self, left: str, sign: str, right: str) -> Text:
        return super().comparison(left, sign.replace("!", "~"), right)

    def reference(self, function: str) -> str:
        return "@" + function


class OctavePrinter(Printer):
    title, extension, comment = "MATLAB/Octave", "m", "%"
    transpiler = _Octave
    keywords = r"""end(if|for|parfor|while|function|switch|spmd|classdef|methods|properties|events|enumeration
        |arguments)
        | (end_)?(try_catch|unwind_protect(_cleanup)?)|parfor|spmd|classdef|arguments|n?(var)?arg(in|out)|bessel[ij]"""
    library = keywords

    def source(self) -> str:
        name, arguments, labels = self.name, listed(self.arguments), list(self.program.formulas)
        code = _Octave(name).written(linked(self.program.functions, DRIVER_NEEDS))
        lines = self.header(
            f"Save as {name}.m. {name}({arguments}) broadcasts arrays and returns a struct of them,",
            "NaN outside the domain.",
        )
        plain, precise = (
            listed([*(f"{name}_float(point({place}), {k})" for place in range(1, len(self.arguments) + 1)), k])
            for k in (0, 1)
        )
        lines += [
            f"\nfunction result = {name}({arguments})",
            f"  shape = zeros(size({' + '.join(self.arguments) or 0}));",
            *(f"  {item} = double({item}) + shape;" for item in self.arguments),
            *(f"  result.{label} = shape;" for label in labels),
            "  for index = 1:numel(shape)",
            f"    value = {name}_at([{listed([item + '(index)' for item in self.arguments])}]);",
            *(f"    result.{label}(index) = value({k});" for k, label in enumerate(labels, 1)),
            f"""  end
end

% A ball is [high, low, radius, precise]: the numbers within the radius of high + low.
function value = {name}_at(point)
  value = NaN(1, {len(labels)});
  if ~(isreal(point) && all(isfinite(point)))
    return
  end
  inside = {name}_domain({plain});
  if inside == 0.5
    inside = {name}_domain({precise});
  end
  if inside == 1
    balls = {name}_formulas({plain});
    if ~all(cellfun(@(a) {name}_within(a, {AIM!r}), balls))
      balls = cellfun(@{name}_tighter, {name}_formulas({precise}), balls, 'UniformOutput', false);
    end
    value = cellfun(@{name}_value, balls);
  end
end""",
        ]
        return "\n".join([*lines, *code, _EITHER.replace("@@", name)])

    def tests(self) -> str:
        count, fields = len(self.arguments), len(self.program.formulas)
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
