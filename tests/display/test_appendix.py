"""Each displayed equation of a derivation is evaluated on both sides, by quadrature and not by the engine."""

import itertools
import re
import shutil
import subprocess
from collections import defaultdict
from xml.etree import ElementTree

import mpmath
import numpy as np
import pytest
import sympy as sp

import rmtsym as rs
from rmtsym.display.appendix.steps import EPSILON, Antiderivative, OnCircle, Step, Taylor
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.functions import SpectralIntegral
from rmtsym.models.spectra.generic import Given
from rmtsym.theorems.results import entries_of
from rmtsym.theorems.symbolic_result import quantity_of

TWO = {1: "1/2", 3: "1/2"}
CASES = [
    ("clrt", rs.Wishart("2/5", kurtosis=1)),
    ("rlrt", rs.Wishart("3/2", spikes=[4])),
    ("pillai", rs.Fisher("1/2", "1/5", kurtosis=(1, 2))),
    ("log(2 + x) + x^2", rs.Fisher("3/2", "1/5")),
    ("x^3 + 1/(x - 3)^2", rs.Wigner(kurtosis=1, diagonal=3)),
    ("1/(x^2 + 1) + atan(x)", rs.Wishart("1/2")),
    (["x^2", "log(1 + x)"], rs.Wishart("1/3", population=TWO, kurtosis=1)),
    ("x + 1/(x + 1)", rs.Mixture("1/2", mixing=TWO)),
    ("x*log(x)", rs.Wishart("1/4", kurtosis=1)),
    ("sqrt(x)", rs.Wishart("1/4", spikes=[3])),
    ("exp(x)", rs.Wigner()),
    ("exp(x) + x", rs.Wishart("1/4", field="quaternion")),
    ("log(x)", rs.Correlation("1/4")),
    ("log(x)^2 + log(1 + x)", rs.Fisher("1/4", "1/5", field="complex")),
    ("exp(-x)/(x + 2)", rs.Wishart(2)),
    ("tanh(x)", rs.Wishart("1/4")),
]
FREE = {"u": 7 + 5 * sp.I, "v": 9 + 2 * sp.I, "munder": (1 + sp.I) / 9, "m": (1 + sp.I) / 9, "xi": 3 + sp.I, "k": 2}


class Arithmetic:
    def __init__(self, clt):
        spectra = clt.model.spectra()
        self.roots = {root.symbol: root.value for root in (*quantity_of(clt).paired_roots, *clt.named.roots)}
        self.roots |= {root.symbol: root.value for root in self._plain(clt)}
        self.roots |= {sp.Symbol("h"): sp.sqrt(1 - sp.prod(1 - ratio for ratio in clt.model.ratios.values()))}
        self.spectrum = Given(spectra[0]) if spectra else None
        self.point = {sp.Symbol("lam"): sp.Rational(1, 3)}

    @staticmethod
    def _plain(clt):
        forms = quantity_of(clt).derivation().forms
        return forms.defined(forms.names.preimages())

    def closed(self, formula, roots=True):
        formula = sp.sympify(formula).replace(SpectralIntegral, lambda g, _: self.spectrum.integral(g))
        return formula.xreplace(self.roots if roots else {})

    def __call__(self, formula, roots=True):
        formula = self.closed(formula, roots)
        formula = formula.xreplace({h: value for h, value in self.roots.items() if h.name == "h"})
        values = {s: sp.sympify(FREE[s.name]) for s in formula.free_symbols if s.name in FREE}
        return complex(evaluate([formula], self.point | values, 20)[0])

    def function(self, variables, formula):
        numbers = {symbol: sp.sympify(self(symbol)) for symbol in formula.free_symbols & set(self.roots)}
        formula = self.closed(formula.xreplace(numbers), False).xreplace(self.point)
        return sp.lambdify(variables, formula.replace(sp.Abs, lambda inner: inner), "mpmath")

    def taylor(self, meaning):
        of, nodes = meaning.of, [mpmath.expjpi(mpmath.mpf(2 * k + 1) / 12) / 1000 for k in range(12)]
        grids = []
        for variable, path, order in meaning.paths:
            start = path.xreplace({1 / EPSILON: 0}) if path.has(1 / EPSILON) else path.xreplace({EPSILON: 0})
            start, power = mpmath.mpmathify(self(start)), -1 if path.has(1 / EPSILON) else 1
            if order > 0 and of.has(sp.log):
                # A derivative has no branch to choose.
                of = self.closed(of, False).replace(sp.re, lambda inner: inner).diff(variable)
                grids.append([(start + e**power, power * e**power / e**order / order) for e in nodes])
            else:
                grids.append([(start + e**power, e**-order) for e in nodes])
        f = self.function([variable for variable, _, _ in meaning.paths], of)
        terms = [f(*(z for z, _ in at)) * mpmath.fprod(w for _, w in at) for at in itertools.product(*grids)]
        return complex(mpmath.fsum(terms) / len(terms))

    def on_circle(self, meaning):
        radius, pole, order = self(meaning.sigma).real ** 0.5, self(meaning.pole), int(self(meaning.order).real)
        v = radius * np.exp(2j * np.pi * np.arange(256) / 256)
        f, g = (h and self.function(h.variables, h.expr) for h in (meaning.f, meaning.g))
        values = np.array([complex(f(node)) for node in v])
        if g:
            one, other = np.fft.fft(values) / 256, np.fft.fft([complex(g(node)) for node in v]) / 256
            return (np.arange(128) * one[:128] * other[:128]).sum()
        return (values * v / (v - pole) ** (order + 1)).mean() + (complex(f(pole)) if abs(pole) > radius else 0)


@pytest.mark.mostly_slow
@pytest.mark.parametrize(("f", "model"), CASES, ids=[str(f) for f, _ in CASES])
def test_every_displayed_equation_holds(f, model):
    clt = rs.derive(f, model)
    value, totals, defined = Arithmetic(clt), defaultdict(complex), []
    steps = [
        parts[:2] for kind, parts in clt.explain().page.blocks if kind == "equation" and isinstance(parts[0], Step)
    ]
    for step, right in steps:
        meaning, roots = step.meaning, step != "z"
        if isinstance(meaning, Antiderivative):
            slope = value.closed(right, False).replace(rs.exact.functions.re, lambda inner: inner)
            right, left = slope.diff(*meaning.variables), value(meaning.kernel)
        elif isinstance(meaning, Taylor | OnCircle):
            with mpmath.workdps(60):
                left = value.taylor(meaning) if isinstance(meaning, Taylor) else value.on_circle(meaning)
            if isinstance(meaning, Taylor) and meaning.of.has(sp.log) and value(right).imag == 0:
                left = left.real
        elif meaning is not None:
            left = value(meaning, roots)
        if meaning is not None:
            assert value(right, roots) == pytest.approx(left, rel=1e-8, abs=1e-10), step
        if step.term_of:
            totals[step.term_of] += value(right)
        defined += [step] * (meaning is None and not step.term_of)
    # The definitions are tested where they are used: f in every line, and each kernel in its potential's derivative.
    assert {re.sub(r"\[\d\]", "", step) for step in defined} <= {"f(x)", "m", "mu", "sigma"}
    integrated = rs.integrate(f, model, 12, **{str(s): value.point[s] for s in clt.parameters})
    for key, number in entries_of(integrated).items():
        assert totals[key] == pytest.approx(complex(number), rel=1e-9, abs=1e-11), key


def test_it_starts_from_the_theorem_and_names_what_it_does():
    assert "Bai and Silverstein (2004)" in rs.derive("clrt").explain()
    assert "log(-1)" in " ".join(rs.derive("log(1 + x)").explain().split())
    assert "f has a branch point at x = 0" in " ".join(rs.derive("x*log(x)").explain().split())


LONG = ["rlrt", "1/(x^2 + 1)", "log(x)^2", "x/(x + a)^3", "x^k", "log(1 + x) + log(2 + x)"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("f", LONG)
def test_the_latex_document_compiles_and_fits_the_page(f, tmp_path):
    (tmp_path / "a.tex").write_text(rs.derive(f, rs.Wishart(kurtosis="beta")).appendix("tex", None))
    run = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, text=True)
    if "tikz.sty' not found" in run.stdout:
        pytest.skip("needs TikZ")
    assert run.returncode == 0, run.stdout[-800:]
    assert "Overfull \\hbox" not in run.stdout


def test_the_page_is_whole_and_keeps_text_as_text():
    page = rs.derive("log(1 + a*x)", assume="a > 0").appendix("html", 10, a=2, c="3/2")
    body = ElementTree.fromstring(page[page.index("<body>") : page.index("</html>")])
    assert body.find(".//svg/polygon") is not None
    assert "verified" in "".join(body.itertext())
    assert "\\" not in "".join(body.itertext())
    assert not re.search("<script|src=|href=|url", page)
    with pytest.raises(rs.InputError, match="tex or html"):
        rs.derive("x").appendix("pdf")
