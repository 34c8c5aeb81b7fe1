"""A derivation as a document, with its cross-check and a picture of the contour."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from rmtsym.checking.crosscheck.report import Verification
from rmtsym.checking.crosscheck.sampling import Sample, spread_over
from rmtsym.display.appendix.documents import as_html, as_latex
from rmtsym.display.notation import point_text
from rmtsym.display.page import Page
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.hints import At
from rmtsym.models.base import Model
from rmtsym.numeric.contours.sketch import Sketch, outline
from rmtsym.theorems.laws.limiting_law import law
from rmtsym.theorems.quantity import Quantity

_WRITERS = {"tex": as_latex, "html": as_html}


def checked_format(name: str) -> str:
    if (kind := str(name).lower().replace("latex", "tex")) not in _WRITERS:
        raise InputError(f"a derivation is written as tex or html, not as {name!r}")
    return kind


def sketch_of(functions: Sequence[sp.Expr], model: Model) -> Sketch:
    limit = law(model)
    masses = [float(x) for x, _ in limit.atoms] + [float(spike.location) for spike in limit.spikes if spike.distant]
    return Sketch(*outline(functions, model), [(float(low), float(high)) for low, high in limit.support], masses)


def place_of(theorem: Quantity[Any], values: At) -> Sample:
    """Where the picture is drawn: at the values, or without any at a point of the domain."""
    if not values:
        return spread_over(theorem.problem)[0]
    point = theorem.point_of(values)
    return Sample(point, theorem.model.substituted(point))


def document(kind: str, derivation: Page, functions: Sequence[sp.Expr], report: Verification | None, at: Sample) -> str:
    page = Page()
    page.extend(derivation)
    page.heading("The cross-check")
    if report is None:
        page.say("None was asked for: these formulas have not been compared with numerical integration.")
    else:
        page.say("The formulas were compared with an independent numerical integration of the theorem's kernels.")
        page.extend(report.to_page())
    if not functions:
        raise UnsupportedError("a document has one contour; write one for each of the sum's `parts`, or use explain")
    sketch = sketch_of([f.xreplace(at.point) for f in functions], at.model)
    return _WRITERS[kind](page, sketch, f", for {point_text(at.point)}" * bool(at.point))
