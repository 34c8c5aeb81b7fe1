"""Exported code and `lambdify` solve fixed-point equations, and are right or give NaN."""

import numpy as np
import pytest
import sympy as sp
from exported import COMMANDS, run_script, values_at
from matrices.systems import c, d, ginibre, lam, mu, nested, ridge, two_groups, two_points, uniform

from rmtsym.emit import tables
from rmtsym.emit.arrays import Points
from rmtsym.emit.export import printer_for
from rmtsym.emit.portable.arithmetic import ball, ball_multiply, ball_negative, ball_plus, ball_times
from rmtsym.emit.portable.fixed_points import ball_enclosed, ball_is_contracting
from rmtsym.emit.vectorised import OutsideError, Vectorised
from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.fixed_points import Abbreviation, FixedPoint, Invertible

SLOW = pytest.mark.slow
# Each has points inside its domain and outside, in the order of the parameters' names.
SYSTEMS = {
    "ridge": (
        ridge(population=[1, 10]),
        [(0.5, 1), (3, 1e-9), (1, 1e-12), (0.9, 0), (0.05, -4), (0.05, -1e3), (1e-9, 1e9)],
        [(2, 0), (0.05, -1), (0.05, -10)],
    ),
    "two groups": (two_groups(), [(3, 2.5, 0.01), (1, 3, 0), (1e-4, 1e4, 1e-3)], [(3, 3, 0), (1, 1, -4)]),
    "nested": (nested(), [(3, 1e-3, 0.14), (0.5, 1, -3)], [(0.5, 1, -0.5), (0.5, -1, 0.1)]),
    "no unknowns": (ginibre(), [(2,), (-1.001,)], [(0.5,), (1,)]),
}
QUICK = {("ridge", "python")}


def result_of(system):
    """Fields, their domain and their parameters."""
    unknowns = [FixedPoint.of(system, index, f"e{index}") for index in range(len(system.unknowns))]
    invertible = Invertible.of(system)
    parameters = sorted(invertible.free_symbols, key=str)
    total = Abbreviation.of("total", sp.Add(lam**2, *(unknown**2 for unknown in unknowns)))
    domain = sp.And(invertible, *(ratio > 0 for ratio in (c, d) if ratio in parameters))
    return {"first": unknowns[0] if unknowns else 1 / lam, "second": sp.log(1 + total)}, domain, parameters


def exactly(formulas, parameters, points):
    exact = [dict(zip(parameters, (sp.Rational(float(v)) for v in point), strict=True)) for point in points]
    return np.array([[float(value) for value in evaluate(list(formulas), point, 18)] for point in exact])


@pytest.mark.parametrize(
    ("name", "language"),
    [
        pytest.param(name, language, marks=() if (name, language) in QUICK else SLOW)
        for name in SYSTEMS
        for language in COMMANDS
    ],
)
def test_exported_code_solves_the_equations(name, language, tmp_path):
    system, inside, outside = SYSTEMS[name]
    fields, domain, parameters = result_of(system)
    printer = printer_for(language, "clt", fields, None, domain, parameters, [], {})
    found = values_at(language, printer.text(False), inside + outside, tmp_path)
    np.testing.assert_allclose(found[: len(inside)], exactly(fields.values(), parameters, inside), rtol=1e-12)
    assert np.isnan(found[len(inside) :]).all()
    assert "cases passed" in run_script(language, printer.text(False), printer.text(True), tmp_path)


@pytest.mark.parametrize("language", ["python", *(pytest.param(name, marks=SLOW) for name in ("c", "r", "octave"))])
def test_a_long_formula_is_exported_as_tables(language, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_FEWEST", 20)
    monkeypatch.setattr(tables, "_MOST_ROWS", 50)
    value, total = c, sp.S.Zero
    for k in range(1, 28):
        value = Abbreviation.of(f"a{k}", (k - value * lam / 7) / (1 + value**2) - total / 50)
        total += sp.log(1 + value**2) if k % 9 == 0 else -value / 11
    fields, points = {"first": -value, "second": total}, [(0.3, 1.7), (2, -1)]
    source = printer_for(language, "clt", fields, None, sp.And(c > 0, c < 3, lam > -2, lam < 2), [c, lam], [], {})
    assert "_table3" in source.text(False)
    expected = exactly(fields.values(), [c, lam], points)
    np.testing.assert_allclose(values_at(language, source.text(False), points, tmp_path), expected, rtol=1e-12)


@pytest.mark.parametrize(("guess", "is_known"), [(1.4142135623730951, True), (1.414, True), (1.1, False)])
def test_the_exported_newton_step_encloses_a_solution_or_nothing(guess, is_known):
    def linear(x, given, precise):
        return [ball_times(2, x[0]), ball_plus(2, ball_negative(ball_multiply(x[0], x[0])))]

    with np.errstate(all="ignore"):
        (root,) = ball_enclosed(linear, [], [1, 1, 1, 1], [guess], 0)
    assert abs(root.high - 2**0.5) <= root.radius if is_known else np.isnan(root.radius)


def test_the_exported_newton_step_must_stay_in_its_box():
    """For x + (y − 1)²/2 = 0 and y = 2, the step from (0, 1) leaves x where it is."""

    def linear(x, given, precise):
        one, gap = ball(1, 0), ball_plus(-1, x[1])
        return [one, gap, ball_times(-0.5, ball_multiply(gap, gap)), ball(0, 0), one, ball_plus(1, ball_negative(gap))]

    with np.errstate(all="ignore"):
        assert np.isnan(ball_enclosed(linear, [], [2, 1, 2, 2], [0.0, 1.0], 0)[0].radius)


def test_the_header_states_the_equations():
    fields, domain, parameters = result_of(SYSTEMS["ridge"][0])
    source = printer_for("python", "clt", fields, None, domain, parameters, [], {}).text(False)
    assert "# where e1 = 1/(c*(1 + c*e0))\n" in source
    assert "# where total(c, lam) = " in source


def test_equations_with_an_integral_are_refused_by_name():
    fields, domain, parameters = result_of(uniform())
    with pytest.raises(UnsupportedError, match="equations that hold an integral"):
        printer_for("c", "clt", fields, None, domain, parameters, [], {})


@pytest.mark.parametrize("name", SYSTEMS)
def test_lambdify_on_arrays(name):
    system, inside, outside = SYSTEMS[name]
    fields, domain, parameters = result_of(system)
    function, points = Vectorised(list(fields.values()), domain, parameters, {}), 6 * inside
    expected = exactly(fields.values(), parameters, points)
    np.testing.assert_allclose(np.transpose(function(*np.transpose(points))), expected, rtol=1e-12)
    np.testing.assert_allclose(function(*inside[0]), expected[0], rtol=1e-12)
    with pytest.raises(OutsideError, match="is invertible in the limit") as error:
        function(*np.transpose(points + outside))
    assert error.value.inside.tolist() == [True] * len(points) + [False] * len(outside)


def test_lambdify_falls_back_on_balls_only_where_floats_fail():
    delta, ratios = FixedPoint.of(ridge(0, [1]), 0, "delta"), np.array([*np.linspace(0.1, 0.999, 12), 1 - 2**-52])
    points = Points({c: ratios}, len(ratios))
    with np.errstate(all="ignore"):
        ((found, errors),) = points.bounded([delta])
        assert (errors < 1e-12 * found).tolist() == [True] * 12 + [False]
        np.testing.assert_allclose(points.values([delta])[0], 1 / (1 - ratios), rtol=1e-12)


def test_complex_points_on_arrays():
    z = sp.Dummy("z")
    grid = np.array(2 * [1 + 1j, 1 - 0.01j, 0.1, 5 + 1e-9j, -3 - 2j, 1.5 + 1e-6j])
    with np.errstate(all="ignore"):
        points = Points({c: np.full(len(grid), 0.25), z: grid}, len(grid))
        ((found, errors),) = points.bounded([FixedPoint.of(ridge(-z, [1]), 0, "m")])
    expected = (0.75 - grid + np.sqrt(grid - 0.25) * np.sqrt(grid - 2.25)) / (0.5 * grid)
    np.testing.assert_allclose(found, expected, rtol=1e-13)
    assert (errors < 1e-12).all()


def test_shifts_from_opposite_sides_are_left_to_balls():
    system, heights = two_points(), np.linspace(0.1, 1, 12)
    nodes = [FixedPoint.of(system, k, "m").subs({lam: sp.I * c, mu: -sp.I * c}) for k in (0, 1)]
    above, below = Vectorised(nodes, c > 0, [c], {})(heights)
    np.testing.assert_allclose(above, 0.5j * (np.sqrt(heights**2 + 4) - heights), rtol=1e-12)
    np.testing.assert_allclose(below, above.conj(), rtol=1e-12)


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ([[0, 1e100], [0.9e-100, 0]], True),
        ([[0, 1e100], [1.1e-100, 0]], False),
        ([[0.7, 0.7], [-0.7, 0.7]], True),
        ([[0.71, 0.71], [-0.71, 0.71]], False),
        ([[0.6, 0.8], [-0.8, 0.6]], False),
        ([[0.5j, 0.8], [0.8, 0.5j]], True),
        ([[0.5, 0.8], [0.8, 0.5]], False),
    ],
)
def test_the_exported_test_of_stability(rows, verdict):
    entries = [ball(part, 0) for entry in np.ravel(rows) for part in (entry.real, entry.imag)]
    with np.errstate(all="ignore"):
        assert ball_is_contracting(entries, 0, len(rows)) == verdict
