"""The working for the terms of f that have no finite set of poles: their Laurent series on the circle."""

from itertools import product

import sympy as sp

from rmtsym.display.appendix.steps import OnCircle, Working
from rmtsym.display.notation import Math
from rmtsym.formulas.names import X
from rmtsym.models.quantities import MATRICES, Key
from rmtsym.symbolic.families.circle import K
from rmtsym.symbolic.families.quantities import EDGES, ON_CIRCLE
from rmtsym.symbolic.families.term import Term
from rmtsym.symbolic.residues.fractions import partial_fractions
from rmtsym.symbolic.residues.points import Point

_PHI = Math("phi_k", r"\varphi_k")


def is_branch_point(working: Working, point: Point) -> bool:
    return any(point in term.base.branch_points for terms in working.derivation.family_terms for term in terms)


def _along(working: Working, f: sp.Expr) -> sp.Lambda:
    """f as a function of v on the circle."""
    assert working.derivation.circle
    x = working.written(working.derivation.circle.shape.z(working.field(working.v)))
    return sp.Lambda(working.v, f.xreplace({X: x}))


def _whole(working: Working, term: Term) -> sp.Expr:
    return working.written(working.tidier.factored(term.rational) * term.base.value(X))


def family_coefficients(working: Working) -> None:
    derivation, page, v = working.derivation, working.page, working.v
    if derivation.circle is None:
        if any(terms.rest for terms in derivation.terms):
            page.say("f has no finite set of poles, and the contour is no circle. So its integrals stay as they are.")
        return
    sigma = working.written(derivation.circle.sigma)
    page.say(
        "A term that is not rational or a logarithm has no finite set of poles, so for it the contour is pulled ",
        *("inwards. Put ", sp.Eq(v, working.u - working.written(working.curve.origin), evaluate=False)),
        *(". On the circle ", Math("|v|^2"), " = ", sigma, " the term is a Laurent series "),
        *(Math("sum of phi_k v^k", r"\sum_k \varphi_k v^k"), ". Its part with ", Math("k >= 0", r"k \geq 0"), " is "),
        *(Math("Phi(v)", r"\Phi(v)"), ". By Cauchy's formula a simple pole of ", Math("P'"), " at w then gives "),
        *(Math("Phi(w)", r"\Phi(w)"), ", and one of order j + 1 the Taylor coefficient "),
        *(Math("Phi_j(w)", r"\Phi_j(w)"), "."),
    )
    for term in (term for terms in derivation.family_terms for term in terms):
        base, whole = working.written(term.base.value(X)), _whole(working, term)
        page.say("For the coefficients of ", base, f", {term.base.rule}. For ", Math("k >= 1", r"k \geq 1"), ",")
        meaning = OnCircle(_along(working, base), sigma, working.written(K))
        working.equation(_PHI, _PHI.latex, term.base.coefficient(K), meaning)
        if whole != base:
            page.say("The term ", whole, " is a rational function times that. Multiplying the two series gives")
        for k in range(3 if whole != base else 1):
            meaning = OnCircle(_along(working, whole), sigma, sp.Integer(k))
            working.equation(f"phi_{k}", rf"\varphi_{k}", term.coefficient(k), meaning)


def family_terms(working: Working, key: Key) -> None:
    derivation, page = working.derivation, working.page
    parts = [part for part in derivation.contributions(key) if part.source]
    if derivation.families and parts:
        (_pairings if key.name in MATRICES else _inner_poles)(working, key)
    for part in parts:
        page.say(f"From {part.source}:")
        label = ("(f(a) + f(b))/4 - phi_0/2", r"\frac{f(a) + f(b)}{4} - \frac{\varphi_0}{2}")
        working.term(
            key, part, *(label if part.source == EDGES and working.curve.kappa == 2 else ("term", r"\text{term}"))
        )


def _inner_poles(working: Working, key: Key) -> None:
    derivation, page, v = working.derivation, working.page, working.v
    assert derivation.families and derivation.circle
    kernel, at_edges = derivation.families.inner_kernel(key.name)
    poles, sigma = partial_fractions(kernel, ON_CIRCLE)[1], working.written(derivation.circle.sigma)
    whole = working.written(working.potential(key.name)).diff(working.u)
    whole = whole.xreplace({working.u: v + working.written(working.curve.origin)})
    fractions = [
        working.written(weight) / (v - working.written(pole)) ** order
        for pole, weights in poles
        for order, weight in enumerate(weights, 1)
    ]
    text, latex = working.potential_name(key.name)
    edges = [at_edges * v / (v**2 - sigma), -at_edges / v] if at_edges else []
    page.say("In partial fractions,")
    working.equation(f"{text}'", f"{{{latex}}}'", sp.Add(*fractions, *edges), whole)
    if edges:
        page.say(
            *("The part ", sp.Add(*edges), " has poles on the circle itself. It takes the values of the term at the "),
            "edges a and b of the bulk.",
        )
    for term, (pole, weights) in product(derivation.family_terms[key.i], poles):
        page.say("For ", _whole(working, term), " at the pole ", sp.Eq(v, working.written(pole), evaluate=False), ":")
        for j, value in enumerate(derivation.families.taylor(term, pole, len(weights))):
            meaning = OnCircle(_along(working, _whole(working, term)), sigma, sp.Integer(j), working.written(pole))
            if weights[j]:
                working.equation(f"Phi_{j}", rf"\Phi_{{{j}}}", value, meaning)


def _pairings(working: Working, key: Key) -> None:
    derivation = working.derivation
    assert derivation.families and derivation.circle
    sigma, terms = working.written(derivation.circle.sigma), derivation.family_terms
    for (a, f), (b, g) in product(enumerate(terms[key.i]), enumerate(terms[key.j])):
        if key.name == "covariance" and (key.i != key.j or a <= b):
            value, rule = derivation.families.pairing(f, g)
            working.page.say(
                f"Expanding the logarithm in the potential gives {working.curve.kappa} times ",
                *(Math("S = sum of k r^k phi_k psi_k", r"S = \sum_{k \geq 1} k\,r^k\varphi_k\psi_k"), ", where r is "),
                *(sigma, ", for the coefficients of ", _whole(working, f), " and of ", _whole(working, g)),
                f". To find it: {rule}.",
            )
            along = [_along(working, _whole(working, term)) for term in (f, g)]
            working.equation("S", "S", value, OnCircle(along[0], sigma, g=along[1]))
