"""A derivation as a document, with its cross-check and a picture of the contour."""

from collections.abc import Sequence

import sympy as sp

from rmtsym.checking.crosscheck.report import Verification
from rmtsym.checking.crosscheck.sampling import Sample, spread_over
from rmtsym.display.appendix.documents import as_html, as_latex
from rmtsym.display.notation import point_text
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.hints import At
from rmtsym.models.base import Model
from rmtsym.models.matrices.named import Matrices
from rmtsym.numeric.contours.sketch import Sketch, outline
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.laws.limiting_law import law
from rmtsym.theorems.requests.question import Change, with_values

_WRITERS = {"tex": as_latex, "html": as_html}


def document(theorem: Theorem, format: str, values: At, digits: int | None, report: Verification | None = None) -> str:
    """The picture is for these `values`. The cross-check is to these `digits`, unless a `report` is at hand."""
    if (kind := str(format).lower().replace("latex", "tex")) not in _WRITERS:
        raise InputError(f"a derivation is written as tex or html, not as {format!r}")
    try:
        at = _place_of(theorem, values)
    except DomainError:
        # At a ratio of 1, say, the derivation is another.
        if not theorem.admits(point := theorem.read_point(values)):
            raise
        theorem, report = theorem.derived_anew(Change(point, is_point=True)), None
        at = _place_of(theorem, {})
    if report is None and digits is not None:
        report = theorem.verify(digits)
    page = theorem.explanation()
    page.heading("The cross-check")
    if report is None:
        page.say("None was asked for: these formulas have not been compared with numerical integration.")
    else:
        page.say(f"The formulas were compared with values that were found independently, by {theorem.against}.")
        page.extend(report.to_page())
    if not theorem.question.functions:
        raise UnsupportedError("a document has one contour; write one for each of the sum's `parts`, or use explain")
    # A pencil has no contour.
    functions = with_values(theorem.question.functions, at.point)
    sketch = None if isinstance(at.model, Matrices) else sketch_of(functions, at.model)
    return _WRITERS[kind](page, sketch, f", for {point_text(at.point)}" if at.point else "")


def sketch_of(functions: Sequence[sp.Expr], model: Model) -> Sketch:
    """The contour, with the support, the atoms and outliers, and the singularities of the functions."""
    limit = law(model)
    masses = [float(x) for x, _ in limit.atoms] + [
        float(spike.location) for spike in limit.spikes if spike.distant and spike.location is not None
    ]
    return Sketch(*outline(functions, model), [(float(low), float(high)) for low, high in limit.support], masses)


def _place_of(theorem: Theorem, values: At) -> Sample:
    """Where the picture is drawn: at the values, or without any at a point of the domain."""
    if not values:
        return spread_over(theorem.space)[0]
    point = theorem.point_of(values)
    return Sample(point, theorem.model.substituted(point))
