"""Draw a model, a quantity and a route from a seed. Each is Python text, so that a failure can be typed in again."""

import random
import re
from typing import NamedTuple

RATIOS = ("1/2", "1/3", "1/5", "3/4", "1", "2", "3/2", "4")
SMALL_RATIOS = ("1/2", "1/3", "1/5")
SPIKES = ("5", "3/2", "1/5", "9", "2", "1")
SPECTRA = ((1, 3), (1, 1, 4), (0, 2), (1, 9), (2, 2))
SIGNED_SPECTRA = ((-1, 2), (1, 3), (0, 1), (1, 1), (0, 0), (-2, 0, 1))
POLYNOMIALS = ("x", "x^2", "(x - 1)^2", "x^3", "1 + x")
CURVED = ("1/(x + {7})", "log(x + {8})", "x/(x^2 + 4)", "log(1 + x^2)", "x/(x + {1})", "log(1 + x)", "exp(-x/4)")
AT_ZERO = ("log(x)", "1/x", "sqrt(x)", "x*log(x)", "x - log(x) - 1", "sqrt(x) + 1")
OF_SUMS = ("john", "log(mean(x^2))", "mean(x^2) - mean(x)^2", "mean(1/(x + 9))*mean(x^2)", "tr(S)^2/tr(S^2)")
_SPIKES = r", spikes=\[.*?\]"
ROUTES = ("evaluate", "verify", "lambdify", "emit", "check", "print", "pickle")


class Case(NamedTuple):
    """`text` has «name» for each parameter that is tried as a symbol too, and ⟦values⟧ for each spectrum."""

    text: str
    values: dict
    route: str

    def with_symbols(self):
        return _spelt(re.sub("«(.*?)»", r"\1", self.text), _as_list)

    def with_numbers(self, spelling=None):
        return _spelt(re.sub("«(.*?)»", lambda name: f"({self.values[name[1]]})", self.text), spelling or _as_list)

    def respelt(self):
        # Beside other matrices, the axes and the order of the values matter.
        if "Matrices" in self.text:
            return self.with_numbers(lambda values: repr([value for value in values for _ in range(2)]))
        return self.with_numbers(_as_matrix if len(self.text) % 2 and "kurtosis" not in self.text else _as_mapping)


def _spelt(text, spelling):
    return re.sub("⟦(.*?)⟧", lambda found: spelling(found[1].split(";")), text)


def _as_list(values):
    return repr(values)


def _as_mapping(values):
    return repr({value: f"{values.count(value)}/{len(values)}" for value in reversed(values)})


def _as_matrix(values):
    """The first two axes are turned by 45 degrees."""
    a, b = values[:2]
    rows = [[value if i == j else "0" for j in range(len(values))] for i, value in enumerate(values)]
    rows[0][:2], rows[1][:2] = [f"({a} + {b})/2", f"({a} - {b})/2"], [f"({a} - {b})/2", f"({a} + {b})/2"]
    return repr(rows)


def draw(seed):
    """A negative seed gives a statistic of matrices by name."""
    drawer = _Drawer(random.Random(seed))
    text = drawer.quantity() if seed >= 0 else drawer.of_matrices()
    return Case(text, drawer.values, drawer.rng.choice(ROUTES))


class _Drawer:
    def __init__(self, rng):
        self.rng, self.values = rng, {}
        self.field = rng.choice(["real", "real", "real", "complex", "complex", "quaternion"])

    def maybe(self, chance):
        return self.rng.random() < chance

    def parameter(self, *choices):
        value = self.rng.choice(choices)
        if len(self.values) == 2 or self.maybe(0.55):
            return f"({value})"
        name = "ab"[len(self.values)]
        self.values[name] = value
        return f"«{name}»"

    def quoted(self, *choices):
        return repr(self.parameter(*choices))

    def spectrum(self, choices=SPECTRA):
        *values, last = map(str, self.rng.choice(choices))
        return f"⟦{';'.join([*values, self.parameter(last) if last != '0' and self.maybe(0.4) else last])}⟧"

    def spikes(self, choices=SPIKES):
        count = self.rng.choice([0, 0, 0, 1, 1, 2])
        return f", spikes=[{', '.join(self.quoted(*choices) for _ in range(count))}]" if count else ""

    def kurtosis(self, field=None):
        if (field or self.field) == "quaternion" or self.maybe(0.7):
            return ""
        return f", kurtosis={self.quoted('-1', '1', '-2' if (field or self.field) == 'real' else '1/2')}"

    def root(self):
        return ", root='rotated'" if self.maybe(0.2) else ""

    def population(self):
        return f", population={self.spectrum()}" if self.maybe(0.4) else ""

    def wishart(self):
        arguments = self.quoted(*RATIOS) + self.population() + self.spikes() + self.kurtosis() + self.root()
        return f"Wishart({arguments}, field={self.field!r})"

    def named(self):
        kinds = ["Wishart"] * 4 + ["Fisher", "Wigner"] * 2 + ["Beta", "SignalPlusNoise", "Separable", "Fixed"]
        kinds += {"real": ["Mixture", "Correlation", "Elliptical"], "complex": ["Correlation", "Elliptical"]}.get(
            self.field, []
        )
        kind, field = self.rng.choice(kinds), f", field={self.field!r}"
        if kind == "Wishart":
            return self.wishart()
        if kind == "Fixed":
            return f"Fixed({self.spectrum(SIGNED_SPECTRA)}{self.spikes((*SPIKES, '-3', '0'))})"
        if kind == "Wigner":
            diagonal = f", diagonal={self.quoted('1', '3')}" if self.field != "quaternion" and self.maybe(0.2) else ""
            return f"Wigner({field[2:]}{self.spikes((*SPIKES, '-3'))}{self.kurtosis()}{diagonal})"
        ratio = self.quoted(*RATIOS)
        rest = {
            "Fisher": lambda: f", {self.quoted(*SMALL_RATIOS)}{self.population()}{self.spikes()}{self.kurtosis()}",
            "Beta": lambda: f", {self.quoted(*SMALL_RATIOS, '1', '5/4')}{self.kurtosis()}",
            "SignalPlusNoise": lambda: f", signal={self.spectrum(((0, 0, 0, 0, 2), (1, 3), (0, 0)))}{self.spikes()}",
            "Separable": lambda: f", weights={self.spectrum()}{self.population()}{self.kurtosis()}{self.root()}",
            "Mixture": lambda: (
                f", mixing={self.spectrum(SPECTRA[:2])}{self.population()}{self.kurtosis()}{self.root()}"
            ),
            "Correlation": lambda: "",
            "Elliptical": lambda: f", tau={self.quoted('0', '1/2', '3')}{self.population()}{self.spikes()}",
        }[kind]()
        return f"{kind}({ratio}{rest}{'' if kind == 'Mixture' else field})"

    def white(self, ratios=RATIOS):
        return f"Wishart({self.quoted(*ratios)}{self.kurtosis()}, field={self.field!r})"

    def model(self):
        y = self.named()
        for _ in range(self.rng.choice([0, 0, 0, 1, 1, 1, 2])):
            y = self.rng.choice(
                [
                    lambda y: f"({y} + {self.rng.choice(['', '2*'])}Wigner(field={self.field!r}{self.kurtosis()}))",
                    lambda y: f"({y} {self.rng.choice('+-')} {self.white()})",
                    lambda y: f"({y} @ {self.white()})",
                    lambda y: f"({y} @ {self.white(SMALL_RATIOS)}.inverse())",
                    lambda y: f"Wishart({self.quoted(*RATIOS)}, population={y}, field={self.field!r})",
                    lambda y: f"({y}*{self.quoted('2', '-1', '1/3')})",
                    lambda y: f"({y} + {self.quoted('3', '-1')})",
                    lambda y: f"({y} + 3).inverse()",
                    lambda y: f"{y}.map('x/(x + {self.parameter('1', '4')})')",
                    lambda y: f"({y} {self.rng.choice('+@')} {self.named()})",
                ]
            )(y)
        return y

    def f(self, *kinds):
        text = self.rng.choice(self.rng.choice(kinds or (POLYNOMIALS, CURVED, CURVED, AT_ZERO)))
        return re.sub(r"\{(\d)\}", lambda found: self.parameter(found[1]), text)

    def quantity(self):
        return self.rng.choice(
            [
                lambda: f"derive({self.f()!r}, {self.model()})",
                lambda: f"derive({self.f()!r}, {self.model()})",
                lambda: f"derive({[self.f(POLYNOMIALS), self.f()]}, {self.model()})",
                lambda: f"derive({self.f(OF_SUMS)!r}, {self.model()}, nonzero={self.maybe(0.15)})",
                lambda: (
                    f"derive({self.f()!r}, {self.named()}, nonzero={self.maybe(0.3)})*{self.quoted('2', '-1/2')}"
                    f" - derive({self.f(POLYNOMIALS)!r}, {self.model()})"
                ),
                lambda: f"derive({self.f(POLYNOMIALS, CURVED, AT_ZERO, AT_ZERO)!r}, {self.model()}, nonzero=True)",
                lambda: (
                    f"derive({self.f(POLYNOMIALS, CURVED, AT_ZERO, OF_SUMS)!r}, "
                    f"{self.wishart() if self.maybe(0.6) else self.model()}, nonzero={self.maybe(0.2)}).correction"
                ),
                lambda: f"extremes({self.model()}, side={self.rng.choice(['upper', 'upper', 'lower'])!r})",
                self.trace,
                lambda: f"law({self.model()})",
                self.optimal,
            ]
        )()

    def trace(self):
        factors = [
            self.rng.choice(["Sigma", "Sigma^2", "1/(Sigma + 1)"]),
            self.f().replace("x", "S").replace("eSp", "exp"),
        ]
        factors += ["Sigma", "1/(S + 2)"] if self.maybe(0.25) else []
        return f"trace({factors}, {self.wishart() if self.maybe(0.9) else self.model()}, nonzero={self.maybe(0.25)})"

    def of_matrices(self):
        """The statistics have S, which is random and not negative, and the fixed matrices A and B."""
        self.field = field = self.rng.choice(["real", "real", "complex"])
        kurtosis = self.kurtosis().replace("'", "")
        statements = [f"X = Gaussian(p, n{kurtosis})", f"p/n = {self.parameter(*RATIOS)}", "u = Vector(p)"]
        statements += ["B = Fixed(p, [2, 1/2])", "T = A^(1/2) X X^* A^(1/2)/n"]
        statements += self.rng.choice(
            [
                ["S = T"],
                ["S = T + B"],
                ["S = T + 2 u u^*"],
                ["Y = Gaussian(p, m)", "p/m = 2/3", "S = T + B Y Y^* B/m"],
                ["D = Fixed(n, [1, 3])", "S = A X D X^* A/n"],
                ["C = Fixed(p, [1, 0])", "W = Wigner(p)", "S = X X^*/n + C W^2 C/p + A"],
            ]
        )
        shift = self.parameter("1", "1/3", "5")
        statements.append(f"R = (S + {shift})^-1")
        listed = ["tr(R)", "tr(B R)", f"logdet(S + {shift})", "tr((S - B)^2)", "tr(R B R)", "u^* R u", "tr(R)/tr(S)"]
        f = self.rng.sample(listed, 2) if self.maybe(0.15) else self.rng.choice(listed)
        return f"derive({f!r}, Matrices({statements}, field={field!r}, A=⟦{self.rng.choice(['1;3', '1;9', '2;2'])}⟧))"

    def optimal(self):
        """The null is a model less its spikes."""
        for _ in range(100):
            self.values.clear()
            if "spikes" in (alternative := self.model()):
                break
        return f"optimal_f({re.sub(_SPIKES, '', alternative)}, {alternative})"
