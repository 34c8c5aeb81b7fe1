"""Take a case along its route. Each outcome must be a value that agrees with the others, or an `RmtsymError`."""

import math
import pickle
import re
import sys
from collections import Counter
from contextlib import contextmanager

import numpy as np
import pytest
import sympy as sp

import rmtsym as rs
from rmtsym.theorems.results import as_json
from rmtsym.theorems.symbolic_result import quantity_of

# How often each comparison was really made.
MADE = Counter()
NAMES = {name: getattr(rs, name) for name in rs.__all__}


@contextmanager
def refusable(name):
    try:
        yield
    except rs.RmtsymError as error:
        assert len(str(error)) > 20
    else:
        MADE[name] += 1


def built(text):
    """None if it is refused."""
    with refusable("built"):
        return eval(text, NAMES)


def numbers_of(values, pick=lambda number: number):
    """What `pick` takes of each entry, by label and as a complex number. Fields that are None are left out."""
    found = {}

    def collect(label, item):
        if isinstance(item, dict | list):
            for key, part in item.items() if isinstance(item, dict) else enumerate(item):
                collect(f"{label}/{key}", part)
        elif item is not None:
            found[label] = complex(item)

    collect("", as_json(values, pick))
    return found


def assert_close(one, other, relative=1e-9, partly=False):
    assert partly or one.keys() == other.keys()
    size = max([abs(value) for value in one.values() if math.isfinite(abs(value))], default=0)
    for label in one.keys() & other.keys():
        assert one[label] == pytest.approx(other[label], rel=relative, abs=size * 1e-13), (label, one, other)


def follow(case):
    numeric = built(case.with_numbers())
    values = {name: value for name, value in case.values.items() if f"«{name}»" in case.text}
    if case.text.startswith("law"):
        return follow_law(case, numeric, values)
    symbolic = built(case.with_symbols()) if values else numeric
    if case.text.startswith("optimal"):
        return follow_optimal(case, numeric, symbolic, values)
    at_once, afterwards = evaluated(numeric, {}), evaluated(symbolic, values)
    if at_once and afterwards and values:
        # With symbols a field may be unknown that numbers settle, but not the other way.
        assert afterwards.keys() <= at_once.keys()
        assert_close(afterwards, at_once, partly=True)
        MADE["symbols then numbers"] += 1
    if at_once and "⟦" in case.text and (respelt := evaluated(built(case.respelt()), {})):
        assert_close(respelt, at_once, partly=True)
        MADE["two spellings"] += 1
    if afterwards or at_once:
        quantity, at, expected = (symbolic, values, afterwards) if afterwards else (numeric, {}, at_once)
        with refusable(case.route):
            ROUTES[case.route](quantity, {name: at[name] for name in map(str, quantity.parameters)}, expected)


def evaluated(quantity, values):
    if quantity is None:
        return None
    with refusable("evaluated"):
        packed = quantity.evaluate(12, **{name: values[name] for name in map(str, quantity.parameters)})
        found = numbers_of(packed)
        assert not any(np.isnan(value) or value.imag for value in found.values())
        if isinstance(quantity, rs.CLT) and quantity.covariance is not None and not packed.diverges:
            matrix = np.array(packed.covariance.tolist(), float)
            assert np.linalg.eigvalsh(matrix)[0] >= -1e-10 * abs(matrix).max()
        is_correction = "/third_cumulant" in " ".join(found)
        for label, value in found.items():
            assert value.real >= 0 or is_correction or not re.search(r"[/_]variance(/\d)?$|scale", label), found
            assert 0 <= value.real <= 1 or "overlap" not in label, found
        return found


def by_integration(quantity, values, expected):
    """The numeric side at this very point."""
    point = {symbol: sp.Rational(values[symbol.name]) for symbol in quantity.parameters}
    inner = quantity_of(quantity)
    found = inner.numerically(point, quantity.model.substituted(point), 8)
    packed = inner.packed({key: found[key].value for key in inner.entries if key in found}, 8)
    assert_close(numbers_of(packed), expected, 1e-7, partly=True)


def verify(quantity, values, expected):
    report = quantity.verify(6)
    assert not report.disagrees, report
    assert repr(report).startswith("verified") == report.ok
    MADE["verified"] += report.ok


def lambdify(quantity, values, expected):
    function, floats = quantity.lambdify(), {name: float(sp.Rational(value)) for name, value in values.items()}
    if all(sp.Rational(repr(floats[name])) == sp.Rational(value) for name, value in values.items()):
        assert_close(_finite(numbers_of(function(**floats))), _finite(expected), partly=True)
    if floats:
        # Beside a point that no float can hit, a formula may jump; so each is held against its own evaluation.
        arrays = function(**{name: [value, value] for name, value in floats.items()})
        first = numbers_of(quantity.evaluate(12, **floats))
        assert_close(_finite(numbers_of(arrays, lambda array: np.ravel(array)[0])), _finite(first), 1e-8, partly=True)


def _finite(numbers):
    return {label: value for label, value in numbers.items() if np.isfinite(value)}


def emit(quantity, values, expected):
    module = type(sys)("crossed")
    exec(quantity.emit("python", name="crossed"), vars(module))
    floats = {name: float(sp.Rational(value)) for name, value in values.items()}
    try:
        found = np.ravel(module.crossed(**floats))
    except ValueError:
        # Exported code does not derive anew for a point outside the formulas' own domain.
        found = []
    known = np.array(list(numbers_of(quantity.evaluate(12, **floats)).values()))
    for value in found:
        assert np.isnan(value) or np.isclose(known, value, rtol=1e-8, atol=1e-300).any(), (found, known)
    with refusable("emitted test"), pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "crossed", module)
        exec(quantity.emit("python", name="crossed", tests=True), test := {"__name__": "test_crossed"})
        assert [item() for name, item in test.items() if name.startswith("test_")]


def check(quantity, values, expected):
    label, formula = next(reversed(quantity_of(quantity).shown().items()))
    if not label.isidentifier() or formula.has(sp.oo, -sp.oo):
        return by_integration(quantity, values, expected)
    own = rs.check(quantity, **{label: formula})
    assert own.ok or (own.verdict == "undecided" and not quantity.verify(6).disagrees), own
    MADE["own formula passed"] += own.ok
    assert not rs.check(quantity, **{label: formula + sp.Rational(1, 1000)}).ok


def show(quantity, values, expected):
    texts = [repr(quantity), quantity.latex(), quantity._repr_markdown_()]
    if isinstance(quantity, rs.CLT):
        texts += [repr(quantity.named), quantity.explain()]
    assert all(texts) and not re.search(r"\bnan\b|zoo|_Dummy|object at 0x", " ".join(texts))


def copy(quantity, values, expected):
    assert evaluated(pickle.loads(pickle.dumps(quantity)), values) == expected


ROUTES = {
    "evaluate": by_integration,
    "verify": verify,
    "lambdify": lambdify,
    "emit": emit,
    "check": check,
    "print": show,
    "pickle": copy,
}


def follow_law(case, law, values):
    if law is None:
        return
    with refusable("law"):
        assert sum(law.masses) + sum(mass for _, mass in law.atoms) == pytest.approx(1)
        assert all(low < high for low, high in law.support)
        for low, high in law.support:
            x = low + 0.37 * (high - low)
            assert law.pdf(x) >= 0 and law.ppf(law.cdf(x)) == pytest.approx(x, rel=1e-6, abs=1e-9)
        assert repr(law) and pickle.loads(pickle.dumps(law)).support == law.support
    with refusable("law and center"):
        assert law.expect("x^2") == pytest.approx(float(rs.derive("x^2", law.model).evaluate(12).center), rel=1e-8)
    others = [case.respelt(), case.with_symbols().removesuffix(")") + f", **{values})"]
    for other in filter(None, map(built, others)):
        with refusable("two laws"):
            assert np.ravel(other.support) == pytest.approx(np.ravel(law.support))
            assert [s.location for s in other.spikes] == pytest.approx([s.location for s in law.spikes])


def follow_optimal(case, best, symbolic, values):
    if best is None:
        return
    assert best.alpha - 1e-9 <= best.power <= 1 and repr(best)
    if "⟦" in case.text and (respelt := built(case.respelt())):
        assert respelt.power == pytest.approx(best.power, rel=1e-6)
    point = {sp.Symbol(name): sp.Rational(value) for name, value in values.items()}
    if symbolic and symbolic.domain.xreplace(point) == sp.true:
        assert float(sp.S(symbolic.effect_size).xreplace(point)) == pytest.approx(float(best.effect_size))
    if best.kind == "certain":
        return
    null, alternative = eval(case.with_numbers().removeprefix("optimal_f"), NAMES)
    with refusable("no f is better"):
        before, after = (rs.integrate("x^2", model, None) for model in (null, alternative))
        assert abs(after.mean - before.mean) <= float(best.effect_size) * math.sqrt(before.variance) * (1 + 1e-6) + 1e-9
