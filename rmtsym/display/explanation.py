"""Put a derivation into words, from the steps that the engine took."""

from typing import Any

import sympy as sp

from rmtsym.display.notation import Math
from rmtsym.display.page import Page
from rmtsym.exact.series import ORIGIN
from rmtsym.formulas.names import X
from rmtsym.models.quantities import MATRICES, Key, keys
from rmtsym.symbolic.curves.base import U
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.families.circle import K
from rmtsym.symbolic.residues.points import Point

_LETTERS = {
    "center": "L",
    "mean": "A",
    "spike_shift": "J",
    "mixing_bias": "B",
    "covariance": "K",
    "mixing_variance": "W",
}
_V = sp.Dummy("v")
_INFINITY = Math("u = oo", r"u = \infty")


def explain(derivation: Derivation, joint: bool, result: Page) -> Page:
    page = Page()
    present = [
        key
        for key in keys(len(derivation.functions))
        if key.name in ("center", "mean", "covariance") or derivation.contributions(key)
    ]
    page.heading("1. The statistic")
    page.say(
        "Under ",
        repr(derivation.model),
        ", ",
        Math("T = sum of f(x)", r"T = \sum_i f(\lambda_i)"),
        " over the ",
        Math("p"),
        " eigenvalues, with",
    )
    for index, f in enumerate(derivation.functions):
        page.equation(Math(f"f[{index}](x)", f"f_{{{index}}}(x)") if joint else Math("f(x)"), f)
    _contour(page, derivation)
    _potentials(page, derivation, list(dict.fromkeys(key.name for key in present)))
    _poles(page, derivation)
    _families(page, derivation)
    page.heading("5. The residues")
    page.say(
        "Each line is minus the residue of ",
        Math("f(z(u)) P'(u)"),
        " at a pole, for the potential ",
        Math("P"),
        " of that quantity. A logarithm has a cut in place of a pole; by parts it gives ",
        Math("P"),
        " at the end of the cut. A covariance takes one pole in each variable.",
    )
    for key in present:
        _residues(page, derivation, key, joint)
    page.heading("6. The sum")
    page.extend(result)
    return page


def _contour(page: Page, derivation: Derivation) -> None:
    curve, forms = derivation.curve, derivation.forms
    page.heading("2. The change of variable and the contour")
    if curve.transform:
        page.say("With ", Math("u = -1/m"), f", where m is {curve.transform}, the Stieltjes equation reads")
    else:
        page.say("The Stieltjes equation is solved by the change of variable")
    page.equation(
        Math("z(u)"),
        _general(derivation, forms.tidier.rational(curve.z - curve.slope * U) + forms.tidier.factored(curve.slope * U)),
    )
    if curve.one_interval:
        shape, write = curve.interval, forms.tidier.factored
        half_width = 2 * sp.sqrt(write(shape.residue * shape.slope))
        circle = sp.Eq(sp.Abs(U - write(curve.origin)), sp.sqrt(write(shape.residue / shape.slope)), evaluate=False)
        page.say(
            "It maps the outside of the circle ",
            circle,
            " one-to-one onto the plane less the bulk, which has the edges ",
            write(shape.middle) - half_width,
            " and ",
            write(shape.middle) + half_width,
            ".",
        )
    else:
        page.say(
            "Here E averages over t in the spectrum. The edges of the support are its values at the real zeros of ",
            Math("z'(u)"),
            ". It maps the outside of the curves that join those zeros, where ",
            Math("z(u)"),
            " is real, one-to-one onto the plane less the bulk.",
        )
    page.say(
        "The contour runs anticlockwise just outside. An atom at 0 or a distant spike adds a small loop of its own. "
        "We push the contour outwards, so only the poles outside it count."
    )


def _general(derivation: Derivation, expression: sp.Expr) -> sp.Expr:
    averages = derivation.curve.averages
    return derivation.forms.named(averages.abstract(expression) if averages else expression)


def _potentials(page: Page, derivation: Derivation, names: list[str]) -> None:
    curve, forms = derivation.curve, derivation.forms
    page.heading("3. The potentials")
    page.say(
        "Each quantity is ",
        Math("1/(2 pi i) times the integral of f(z(u)) dP(u)", r"\frac{1}{2\pi i}\oint f(z(u))\,dP(u)"),
        " along the contour, in both variables for a covariance, where ",
        Math("P"),
        " is:",
    )
    sites = [curve.around(Point(symbol, real=False, u=curve.field(symbol))) for symbol in (U, _V)]
    for name in names:
        value = curve.potential(name)(*sites[: 1 + (name in MATRICES)])[ORIGIN]
        label = f"{_LETTERS[name]}(u, v)" if name in MATRICES else f"{_LETTERS[name]}(u)"
        spoken = Math(f"{name}: {label}", rf"\text{{{name.replace('_', ' ')}: }}{label}")
        page.equation(spoken, _general(derivation, forms.tidier.sum([value])))


def _poles(page: Page, derivation: Derivation) -> None:
    curve, forms = derivation.curve, derivation.forms
    page.heading("4. The poles")
    for point in (derivation.builder.infinity, *derivation.builder.points):
        order = max(len(functional.weights.get(point, ())) for functional in derivation.functionals) - 1
        if point.infinite:
            if order >= 0:
                page.say(_INFINITY, f" is outside: f has a polynomial part of degree {order}.")
            continue
        logarithmic = any(functional.weights.get(point, [0])[0] for functional in derivation.functionals)
        kinds = [f"a pole of order {order}"] * (order > 0) + ["a logarithmic singularity"] * logarithmic
        page.say(
            f"f has {' and '.join(kinds) or 'a singularity that cancels'} at ",
            sp.Eq(sp.Symbol("x"), forms.named(point.s), evaluate=False),
            ". Its preimage ",
            _place(derivation, point),
            " is outside, because ",
            *_reason(derivation, point),
            ".",
        )
        if not curve.one_interval:
            page.say("Its other preimages are inside, since the map is one-to-one outside.")
            continue
        product = curve.interval.residue / curve.slope
        other = forms.preimage(curve.origin + product / (point.u - curve.origin), point, physical=False)
        page.say(
            "The other preimage, ",
            sp.Eq(U, other, evaluate=False),
            ", is inside and gives nothing: the distances of the two from the centre multiply to ",
            forms.tidier.factored(product),
            ", the square of the radius.",
        )
    if forms.roots:
        page.say("The named roots are defined with the result below.")


def _families(page: Page, derivation: Derivation) -> None:
    circle, named = derivation.circle, derivation.forms.named
    if circle is None:
        return
    page.say(
        "The rest of f has no finite set of poles, so for it the contour is pulled inwards instead. "
        "On the circle it is a Laurent series in ",
        Math("v"),
        " = ",
        U - circle.written(circle.curve.origin),
        " with coefficients ",
        Math("phi(k)", r"\varphi_k"),
        ", and each pole of ",
        Math("P'"),
        " takes the sum of its terms with ",
        Math("k >= 0", r"k \geq 0"),
        " at that pole.",
    )
    for term in (term for terms in derivation.family_terms for term in terms):
        page.say(
            "The term ",
            named(circle.written(term.rational) * term.base.value(X)),
            " is a rational function times ",
            named(term.base.value(X)),
            f". For that, {term.base.rule}:",
        )
        page.equation(Math("phi(k)", r"\varphi_k"), named(term.base.coefficient(K)))


def _reason(derivation: Derivation, point: Point) -> list[Any]:
    if not point.real:
        return [
            "its imaginary part has the sign of that of x"
            + (" (or, if x is real, z increases there)" if point.real is None else "")
        ]
    where = {-1: "left of", 1: "right of", 0: "off"}[point.side]
    reason: list[Any] = [
        f"on the domain x lies {where} the bulk, and this is the real preimage at which ",
        Math("z'(u) > 0"),
    ]
    if point.atom is None and derivation.curve.one_interval:
        slope = derivation.curve.z.derivative(U).substitute(U, point.u)
        reason += [": there ", Math("z'(u)"), " is ", derivation.forms.tidier.factored(slope)]
    return reason


def _place(derivation: Derivation, point: Point) -> Any:
    return (
        _INFINITY
        if point.infinite
        else sp.Eq(U, derivation.forms.preimage(point.u, point, physical=True), evaluate=False)
    )


def _residues(page: Page, derivation: Derivation, key: Key, joint: bool) -> None:
    contributions = derivation.contributions(key)
    page.say(f"For {key.label(joint)}:" if contributions else f"For {key.label(joint)} every residue is 0.")
    for contribution in contributions:
        if derivation.forms.is_mirror_image(contribution.points):
            continue
        places = [_place(derivation, point) for point in contribution.points]
        paired = any(point.real is False for point in contribution.points) and derivation.builder.real_valued
        parts = [part for place in places for part in (" and ", place)][1:] or [
            contribution.source or "the constant in the logarithms of f"
        ]
        page.say("from ", *parts, ", with the conjugate term," if paired else ",")
        page.equation("term", derivation.forms.in_named_roots([contribution]))
