"""The derivation of a trace with functions of Σ in it."""

import sympy as sp

from rmtsym.display.appendix.residues import singularities
from rmtsym.display.appendix.steps import Working
from rmtsym.display.notation import Math
from rmtsym.display.page import Page
from rmtsym.symbolic.traces import TraceDerivation


def explain_trace(derivation: TraceDerivation, subject: Page, joint: bool) -> Page:
    working = Working(derivation, joint)
    page = working.page
    page.heading("1. The trace")
    page.extend(subject)
    page.heading("2. The resolvent on an eigenspace")
    page.say(
        *("By Cauchy's formula a function of S is an integral of its resolvent. Write ", Math("z = z(u)"), ", with")
    )
    working.equation("z(u)", "z(u)", working.z(), None)
    page.say(
        *("On the eigenspace of Sigma for the value t, the resolvent at z then averages to ", Math("u/(z(u - t))")),
        " (Ledoit and Péché 2011). Two resolvents share their data, which adds a geometric series. With one, the trace "
        "is the derivative of a plain sum as Sigma is scaled along its function, and so are its mean and variance.",
    )
    page.heading("3. The kernels")
    page.say("Each quantity is the integral of the functions of S at z(u), and at z(v), against its kernel:")
    for key in (key for key in derivation.keys() if derivation.contributions(key)):  # noqa: SIM118
        page.equation(key.label(joint), working.written(derivation.kernel(key)), ":")
    if not derivation.has_contours:
        page.heading("4. The residues")
        page.say("The contour is pushed outwards, which leaves the residues at ", sp.oo, " and at the poles.")
        singularities(working)
    return page
