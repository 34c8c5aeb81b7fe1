"""The outline of a derivation: from the cited theorem, by a substitution, to the potentials."""

import sympy as sp

from rmtsym.display.appendix.cited import Theorem, theorem_of
from rmtsym.display.appendix.composed import chain_rule, separable
from rmtsym.display.appendix.families import family_coefficients, family_terms
from rmtsym.display.appendix.residues import describe_contour, residue_terms, singularities
from rmtsym.display.appendix.steps import Antiderivative, Working
from rmtsym.display.notation import Math, latex_of
from rmtsym.display.page import Page
from rmtsym.models.quantities import MATRICES, Key, keys
from rmtsym.models.steps import Sampled
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.curves.separable import SeparableCurve
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.residues.contour_form import kernel_of

_KERNELS = {"center": ("m", "m"), "mean": ("mu", r"\mu"), "covariance": ("sigma", r"\sigma")}
_ENTRIES = {
    "standardised": "Standardising the variables acts as entries of modulus 1 do (Gao, Han, Pan and Yang 2017).",
    "elliptical": "A random radius acts as a kurtosis of tau - kappa does (Hu, Li, Liu and Zhou 2019).",
}
_ORIGINS = {
    "spike_shift": "The spikes' share of the mean is what replacing one population value by each does to the center:",
    "mixing_bias": "The scales are random too. Expanding the center to second order in their law gives a bias:",
    "mixing_variance": "To first order it gives a covariance, which is p times this one:",
}


def explain(derivation: Derivation, joint: bool, result: Page) -> Page:
    present = [key for key in keys(len(derivation.functions)) if derivation.contributions(key) or key.name in _KERNELS]
    working = Working(derivation, joint)
    page, curve = working.page, working.curve
    page.heading("1. The statistic")
    total = Math("T = sum of f(x)", r"T = \sum_i f(\lambda_i)")
    page.say("Under ", repr(derivation.model), ", ", total, " over the ", Math("p"), " eigenvalues, with")
    _functions(working, derivation.given)
    if derivation.problem.steps != derivation.problem.chain:
        page.say("The last map of the model is put into f. So from here on the matrix is the one before it, and")
        _functions(working, derivation.functions)
    match curve:
        case SeparableCurve():
            separable(working, curve)
        case ChainCurve():
            _potentials(working, curve, present)
    page.heading("5. The singularities of f")
    singularities(working)
    family_coefficients(working)
    page.heading("6. The residues")
    for key in present:
        found = derivation.contributions(key)
        page.say(
            f"The {key.label(joint).replace('_', ' ')} is ",
            "the sum of the terms below." if found else "0: every residue vanishes.",
        )
        residue_terms(working, key)
        family_terms(working, key)
    page.heading("7. The sum")
    page.extend(result)
    return page


def _functions(working: Working, functions: list[sp.Expr]) -> None:
    for index, f in enumerate(functions):
        working.equation(*((f"f[{index}](x)", f"f_{{{index}}}(x)") if working.joint else ("f(x)", "f(x)")), f, None)


def _potentials(working: Working, curve: ChainCurve, present: list[Key]) -> None:
    page, theorem = working.page, theorem_of(working, curve)
    if theorem:
        _statement(working, theorem)
        _substitution(working, theorem)
    else:
        chain_rule(working, curve)
    page.heading("4. The potentials")
    page.say(
        "In the new variable each quantity is ",
        Math("1/(2 pi i) times the integral of f(z(u)) dP(u)", r"\frac{1}{2\pi i}\oint f(z(u))\,dP(u)"),
        ", in both variables for a covariance. ",
        "The kernels above give the derivative of the potential " if theorem else "The steps add up to the potential ",
        Math("P"),
        ", which is elementary to integrate." if theorem else ".",
    )
    for key in {key.name: key for key in present}.values():
        if theorem:
            _potential(working, theorem, key.name, working.written(kernel_of(key, curve)))
        else:
            (text, latex), variables = working.potential_name(key.name), "(u, v)" if key.name in MATRICES else "(u)"
            page.say(_ORIGINS.get(key.name, f"For the {key.name}:"))
            working.equation(text + variables, latex + variables, working.potential(key.name), None)


def _statement(working: Working, theorem: Theorem) -> None:
    page, (w, slope) = working.page, theorem.letters[0]
    page.heading("2. The theorem")
    differential = Math(w.name, latex_of(w)) if theorem.against_w else Math("z")
    sign, d = "" if theorem.against_w else "-", f"d{differential}"
    typeset, double = f"d{{{differential.latex}}}", r"-\frac{1}{4\pi^2}\oint\oint f(z_1)f(z_2)\sigma\,"
    page.say(
        f"By {theorem.source}, ", Math("T - p*center", r"T - p\cdot\text{center}"), " is normal in the limit, with"
    )
    page.equation("center", Math("-1/(2 pi i) * integral of f(z) m dz", r"-\frac{1}{2\pi i}\oint f(z)\,m\,dz"))
    page.equation(
        "mean",
        Math(f"{sign}1/(2 pi i) * integral of f(z) mu {d}", rf"{sign}\frac{{1}}{{2\pi i}}\oint f(z)\,\mu\,{typeset}"),
    )
    page.equation(
        "covariance",
        Math(f"-1/(4 pi^2) * double integral of f(z1) f(z2) sigma {d}1 {d}2", rf"{double}{typeset}_1\,{typeset}_2"),
    )
    if working.curve.kappa == sp.S.Half:
        page.say("The source has real and complex entries. For quaternions we take kappa = 1/2 in place of its 2 or 1.")
    samples = (step for step in working.derivation.problem.chain if isinstance(step, Sampled))
    for entries in {step.entries for step in samples} & set(_ENTRIES):
        page.say(_ENTRIES[entries])
    primed = any(kernel.has(slope, theorem.letters[1][1]) for kernel in theorem.kernels.values())
    page.say(
        "The contours run anticlockwise around the limiting spectrum, and leave the singularities of f outside. Here ",
        w,
        f" is {theorem.variable}" + (", a prime is its derivative in z" if primed else "") + ", and",
    )
    working.equation(
        "z", "z", theorem.z, working.z().xreplace({working.u: working.written(sp.solve(theorem.of_u - w, U)[0])})
    )
    for root in working.forms.defined(working.names.roots[letter] for letter in working.shorthands.letters):
        page.equation(root.symbol, root.value)
    for name, kernel in theorem.kernels.items():
        if kernel != w:
            working.equation(*_KERNELS[name], kernel, None)


def _substitution(working: Working, theorem: Theorem) -> None:
    page, write = working.page, working.written
    w = theorem.letters[0][0]
    page.heading("3. The substitution")
    page.say(
        "As functions of z the kernels have a cut along the spectrum, but z is an explicit function of ",
        w,
        ". So we integrate in that variable, and put ",
        sp.Eq(w, write(theorem.of_u), evaluate=False),
        ", which " + ("clears the square root" if theorem.against_w else "takes large z to large u") + ":",
    )
    working.equation("z(u)", "z(u)", working.z(), write(theorem.z.xreplace({w: theorem.of_u})))
    describe_contour(working)


def _potential(working: Working, theorem: Theorem, name: str, kernel: sp.Expr) -> None:
    (text, latex), u, v = working.potential_name(name), working.u, working.v
    potential, twice = working.written(working.potential(name)), name in MATRICES
    variables = "(u, v)" if twice else "(u)"
    if name in theorem.kernels:
        label, symbol = _KERNELS[name]
        factor = "z'(u) z'(v)" if twice else "z'(u)"
        sign = "" if twice or name in theorem.against_w else "-"
        said = Math(f"{sign}{label} {factor}", rf"{sign}{symbol}\,{factor}")
        if name in theorem.against_w:
            said = Math(f"{label} times the Jacobian", rf"{symbol}\text{{ times the Jacobian}}")
        working.page.say(f"For the {name}, the derivative is ", said, ":")
        left = (f"d2{text}/du dv", rf"\partial_u\partial_v {latex}") if twice else (f"{text}'(u)", f"{{{latex}}}'(u)")
        working.equation(*left, kernel, _transformed(working, theorem, name))
    else:
        working.page.say(_ORIGINS[name])
    working.equation(text + variables, latex + variables, potential, Antiderivative(kernel, (u, v) if twice else (u,)))


def _transformed(working: Working, theorem: Theorem, name: str) -> sp.Expr:
    """The theorem's kernel in u, with its differential."""
    values: dict[sp.Expr, sp.Expr] = {}
    jacobian = -sp.S.One if name not in (*MATRICES, *theorem.against_w) else sp.S.One
    places = [(1, working.u), (2, working.v)] if name in MATRICES else [(0, working.u)]
    for index, u in places:
        z, w = working.z().xreplace({working.u: u}), working.written(theorem.of_u).xreplace({working.u: u})
        letter, slope = theorem.letters[index]
        values |= {letter: w, slope: w.diff(u) / z.diff(u), working.letter(f"z{index or ''}"): z}
        jacobian *= (w if name in theorem.against_w else z).diff(u)
    return working.written(theorem.kernels[name]).xreplace(values) * jacobian
