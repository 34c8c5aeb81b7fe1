"""The theorem and the curve of a composed model, which no one paper prints."""

import sympy as sp

from rmtsym.display.appendix.steps import Working
from rmtsym.display.notation import Math
from rmtsym.models.steps import Moebius, Noised, PlusWigner, PlusWishart, Sampled
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.separable import SeparableCurve
from rmtsym.symbolic.curves.stages import stage_after

_STEPS = {
    Sampled: "Take a sample covariance matrix with that as its population (Bai and Silverstein 2004)",
    PlusWigner: "Add a Wigner matrix (Ji and Lee 2020)",
    PlusWishart: "Add a multiple of a white Wishart matrix",
    Noised: "Add noise to a root of it (Banna, Najim and Yao 2020)",
    Moebius: "Map its eigenvalues, which brings no new randomness",
}


def chain_rule(working: Working, curve: ChainCurve) -> None:
    page, omega, g = working.page, working.letter("omega"), working.letter("g")
    page.heading("2. The theorem")
    page.say(
        "The matrix is made in steps. Given the matrix Y before it, a random step has a normal limit law. Y enters "
        "only through ",
        Math("g = tr (omega - Y)^-1 / p", r"g = \frac{1}{p}\operatorname{tr}(\omega - Y)^{-1}"),
        " at one point, so its own fluctuations are carried along, and the means and covariances of the steps add. "
        "Start from a fixed matrix with the spectrum H. Each step gives the next point z and transform G:",
    )
    for step in curve.chain[1:]:
        stage = stage_after(step, working.field(omega), working.field(g), curve.kappa)
        page.say(_STEPS[type(step)], ":")
        for name, value in (("z", stage.z), ("G", stage.g)):
            working.equation(name, name, working.tidier.factored(value), None)
    page.say(
        "A random step adds ",
        Math("(kappa - 1)/2 log(dz/domega)", r"\frac{\kappa - 1}{2}\log\frac{dz}{d\omega}"),
        " to the potential of the mean, and ",
        Math("kappa log((omega1 - omega2)/(z1 - z2))", r"\kappa\log\frac{\omega_1 - \omega_2}{z_1 - z_2}"),
        " to that of the covariance, with its kurtosis terms if it has any. That of the center has ",
        Math("dL = G dz", r"dL = G\,dz"),
        ". We have tested this rule by simulation; it is no single theorem of the literature.",
    )
    page.heading("3. The substitution")
    first = working.written(curve.stages[0].z)
    page.say("With the first point ", sp.Eq(omega, first, evaluate=False), ", the steps together give")
    working.equation("z(u)", "z(u)", working.z(), None)
    page.say(
        "The contour in z becomes one in u, on the sheet where each step's point lies on the side of the real axis "
        "that its result does. Each potential is taken less its value where z is infinite."
    )


def separable(working: Working, curve: SeparableCurve) -> None:
    page = working.page
    page.heading("2. The theorem")
    page.say(
        "For a population with the spectrum H and weights with the spectrum G, the Stieltjes transform has two "
        "unknowns (Bai, Li and Pan 2019 have the limit theorem):"
    )
    page.equation("e", Math("c * integral of t/(z - t d) dH", r"c\int\frac{t}{z - td}\,dH"))
    page.equation("d", Math("integral of b/(1 - b e) dG", r"\int\frac{b}{1 - be}\,dG"))
    page.heading("3. The substitution")
    page.say("No change of variable makes both rational, so u is z itself. At two points, let")
    page.equation(
        "q",
        Math(
            "c * integral of t^2/((z1 - t d1)(z2 - t d2)) dH * integral of b^2/((1 - b e1)(1 - b e2)) dG",
            r"c\int\frac{t^2\,dH}{(z_1 - td_1)(z_2 - td_2)}\int\frac{b^2\,dG}{(1 - be_1)(1 - be_2)}",
        ),
    )
    page.heading("4. The potentials")
    page.say("Each quantity is the contour integral of f against the derivative of its potential:")
    center = r"\int\log(z - td)\,dH + \frac{1}{c}\left(\int\log(1 - be)\,dG + de\right)"
    page.equation("L", Math("integral of log(z - t d) dH + (integral of log(1 - b e) dG + d e)/c", center))
    page.equation(
        "A", Math("(kappa - 1)/2 log(1 - q) - beta q/2", r"\frac{\kappa - 1}{2}\log(1 - q) - \frac{\beta q}{2}")
    )
    page.equation("K", Math("beta q - kappa log(1 - q)", r"\beta q - \kappa\log(1 - q)"))
    page.say("Here kappa is ", sp.S(curve.kappa), ", and beta the kurtosis. Random weights add the mixing terms.")
    if curve.mixed.root != "diagonal":
        page.say(
            f"For the {curve.mixed.root} root G, in beta q the integral over H is the average over i of the "
            "product, at the two points, of the i-th diagonal entry of G*(z - d Sigma)^-1 G."
        )
