import importlib.util
import re
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy as sp
from exported import COMMANDS, execute

import rmtsym as rs
from rmtsym.formulas.names import identity
from rmtsym.theorems.symbolic_result import quantity_of

STABLE = {
    "clrt": ("clrt", rs.Wishart(spikes=["a"])),
    "two_sample": ("two_sample_lrt", rs.Fisher()),
    "rlrt": ("rlrt", rs.Wishart(spikes=["a"])),
    "several_spikes": ("rlrt", rs.Wishart(spikes=[4, 4, "13/10"])),
}
OTHERS = {
    "complex_roots": ("log(x^2 + 1)", rs.Wishart()),
    "reserved": (["1/(x + double)", "x^2 + w1 x"], rs.Wishart(kurtosis="I2")),
    "finite_sums": ("x^k", rs.Wishart()),
    "physical_root": ("log(1 + x) + 1/(x^2 + 1)", rs.Wishart(population=rs.Wishart("1/2"))),
    "signed_spectrum": ("log(s - x)", rs.Wigner() + rs.Wishart("1/2")),
    "constant": ("x log x", rs.Wishart("1/2")),
}


@cache
def theorem(name):
    return rs.derive(*(STABLE | OTHERS)[name])


@cache
def printer_of(name, language):
    return quantity_of(theorem(name)).printer(language, "clt", None)


def run_tests(clt, language, folder, fields=None):
    return run_printed(quantity_of(clt).printer(language, "clt", fields), language, folder)


def run_printed(printer, language, folder):
    extension, commands = COMMANDS[language]
    (folder / f"clt.{extension}").write_text(printer.source())
    (folder / f"test_clt.{extension}").write_text(printer.tests())
    assert int(execute(commands, folder).split()[0]) > 0
    return printer


# These differ from the others in their formulas alone, and ask nothing new of a language.
IN_FEWER = {"several_spikes": ["python"], "reserved": ["python", "c"]}


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("name", "language"),
    [
        pytest.param(name, language, marks=pytest.mark.slow if (name, language) == ("physical_root", "octave") else ())
        for name in STABLE | OTHERS
        for language in IN_FEWER.get(name, COMMANDS)
    ],
)
def test_each_language_meets_reference_values(name, language, tmp_path):
    printer = run_printed(printer_of(name, language), language, tmp_path)
    assert "import rmtsym" not in printer.source() and "domain:" in printer.source()
    if name in STABLE:
        assert np.max([case.errors for case in printer.program.cases]) < 1e-12


@pytest.mark.parametrize(
    ("language", "f"), [("python", "sqrt(x) + x log(x + 1)"), ("r", "x e^(-x)"), ("octave", "sqrt(x)")]
)
def test_special_functions(language, f, tmp_path):
    run_tests(rs.derive(f), language, tmp_path, fields=["mean"])


@pytest.mark.parametrize("language", ["python", "r", pytest.param("octave", marks=pytest.mark.slow)])
def test_a_series(language, tmp_path):
    cases = run_tests(rs.derive("exp(-x) + cos x"), language, tmp_path, ["variance"]).program.cases
    assert np.max([case.errors for case in cases if case.ordinary]) < 1e-12


def test_what_a_language_lacks_is_named():
    with pytest.raises(rs.UnsupportedError, match="C99.*besseli"):
        rs.derive("exp(t*x)", rs.Wigner()).emit("c")
    with pytest.raises(rs.InputError, match="name"):
        theorem("clrt").emit("c", name="f(); system")


@pytest.mark.parametrize(
    ("language", "script", "commands"),
    [
        ("c", '#include "clt.c"\nint main(void) { return !isnan(clt(2, 1.5).mean); }', COMMANDS["c"][1]),
        ("r", 'source("clt.R"); stopifnot(is.nan(clt(2, c(0.5, 1.5))$mean) == c(FALSE, TRUE))', COMMANDS["r"][1]),
        ("octave", "r = clt(2, [0.5, 1.5]); assert(isnan(r.mean), [false, true])", COMMANDS["octave"][1]),
    ],
)
def test_nan_outside_the_domain(language, script, commands, tmp_path):
    (tmp_path / f"clt.{COMMANDS[language][0]}").write_text(theorem("clrt").emit(language))
    (tmp_path / f"test_clt.{COMMANDS[language][0]}").write_text(script + "\n")
    execute(commands, tmp_path)


def test_latex_compiles(tmp_path):
    body = theorem("rlrt").emit("latex") + theorem("rlrt").explain().latex()
    (tmp_path / "a.tex").write_text(
        r"\documentclass{article}\usepackage{amsmath}\begin{document}" + f"\n{body}\n" + r"\end{document}"
    )
    execute([["pdflatex", "-halt-on-error", "a.tex"]], tmp_path)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("name", STABLE)
def test_twelve_digits_at_random_points_up_to_the_ends(name, tmp_path):
    clt, rng = theorem(name), np.random.default_rng(5)
    (tmp_path / "clt.py").write_text(printer_of(name, "python").source())
    spec = importlib.util.spec_from_file_location("clt", tmp_path / "clt.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))

    def draw(symbol):
        near = 10 ** rng.uniform(-12, 0, 100)
        unbounded = symbol.name == "a" or (STABLE[name][0], symbol.name) == ("rlrt", "c")
        return np.choose(rng.integers(4 if unbounded else 2, size=100), [near, 1 - near, 1 + near, 1 / near])

    points = {symbol.name: draw(symbol) for symbol in clt.parameters}
    results = clt.lambdify()(**points), module.clt(**points)
    for index in range(100):
        exact = clt.evaluate(15, **{key: Fraction(values[index]) for key, values in points.items()})
        for field in module.clt_result._fields:
            for result in results:
                assert getattr(result, field)[index] == pytest.approx(float(getattr(exact, field)), rel=1e-12, abs=0), (
                    field
                )
    with pytest.raises(ValueError, match="domain"):
        module.clt(**dict.fromkeys(points, -1.0))


@pytest.mark.parametrize("language", COMMANDS)
def test_a_parameter_may_have_any_name(language, tmp_path, monkeypatch):
    """Among them every word of the one function that has the parameters' own names."""
    entry = r"(?ms)^(def clt\(|clt_result clt\(|clt <- |function result = clt\().*?(\n\n|\Z)"
    code = re.search(entry, theorem("clrt").emit(language))[0]
    words = {*re.findall(r"\b[A-Za-z]\w*", code), "endif", "parfor", "NA_real_", "map", "EOF", "M_PI", "nargin"}
    monkeypatch.setattr("rmtsym.emit.program.TRIAL_POINTS", 4)
    # Rearranging a sum of so many parameters takes long, and has nothing to do with their names.
    monkeypatch.setattr("rmtsym.emit.ways.stable_forms", lambda *_: None)
    names = {identity(word): sp.Symbol(word) for word in sorted(words - {"x", "c"})}
    run_tests(rs.derive(sp.Symbol("x") + sp.Add(*names.values())), language, tmp_path, fields=["center"])


@pytest.mark.parametrize(("language", "name"), [("c", "gamma"), ("c", "round"), ("r", "c"), ("python", "random")])
def test_a_function_cannot_hide_the_languages_own(language, name):
    with pytest.raises(rs.InputError, match=f"{name}_clt"):
        theorem("clrt").emit(language, name=name, tests=True)


def test_a_test_is_never_without_cases(tmp_path):
    run_tests(rs.derive("exp(x/10^6)"), "python", tmp_path)
    with pytest.raises(rs.NoAnswerError, match="too few digits of mean"):
        rs.derive("exp(t*x/10^60)", rs.Wigner()).emit("python")
