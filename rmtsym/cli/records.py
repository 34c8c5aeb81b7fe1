"""Results as JSON. Formulas are SymPy text, and numbers are strings so that no digit is lost."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from rmtsym.checking.crosscheck.report import Verification
from rmtsym.checking.crosscheck.simulation import Measurement
from rmtsym.display.assumptions import INDEPENDENT, assumed_roots, has_several_matrices
from rmtsym.display.notation import number_text
from rmtsym.exact.fixed_points import Abbreviation, FixedPoint, parts_within
from rmtsym.hints import Number
from rmtsym.matrix_expressions import Statistic
from rmtsym.models.base import Model
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.clt import CLT, MatrixCLT
from rmtsym.theorems.correction import NextOrder
from rmtsym.theorems.fields import hard_edge_note
from rmtsym.theorems.kinds.delta import DeltaMethod
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.kinds.weighted import Several
from rmtsym.theorems.named_form import used_roots
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.setting_text import setting_record
from rmtsym.theorems.results import Json, Record, Result, as_json, entries_of
from rmtsym.theorems.symbolic_result import quantity_of

if TYPE_CHECKING:
    from rmtsym.checking.claims.check import Check
    from rmtsym.checking.claims.files import Audit
    from rmtsym.checking.claims.findings import Finding


def _texts(value: object) -> Json:
    return list(map(str, value)) if isinstance(value, list | tuple) else str(value)


def plain_number(value: object) -> object:
    """A float as JSON has it: null for NaN, and a complex one as its two parts."""
    if isinstance(value, complex):
        return [value.real, value.imag]
    return None if isinstance(value, float) and math.isnan(value) else value


def model_record(model: Model) -> Record:
    if (matrices := matrices_in(model)) is not None:
        if matrices.source is not None and matrices.origin is not None and matrices is model:
            return model_record(matrices.source) | {"letters": dict(matrices.origin[1])}
        setting = setting_record(model) or {"text": repr(model)}
        return {"name": "Matrices", **setting} | ({"nonzero": True} if model.leaves_out_zeros else {})
    arguments = {name: _texts(value) for name, value in model.whole.arguments().items() if value is not None}
    record: Record = {"name": type(model.whole).__name__, **arguments}
    return record | {"nonzero": True} if model.leaves_out_zeros else record


def subject(f: sp.Expr | Sequence[sp.Expr], model: Model) -> Record:
    record: Record = {"f": _texts(f), "model": model_record(model)}
    if matrices_in(model):
        return record
    if has_several_matrices(model):
        record["matrices"] = INDEPENDENT
    if not isinstance(model, Several) and (roots := assumed_roots(model)):
        record["root"] = roots
    return record


def as_typed(f: Sequence[str], *models: Model) -> Record:
    """The `f` of statistics of matrices by name. It is their text, as a trace itself prints as its average."""
    if not any(isinstance(model, Matrices) for model in models):
        return {}
    return {"f": f[0] if len(f) == 1 else list(f)}


def meaning(functions: Sequence[sp.Expr], scales: Sequence[str], withheld: str) -> Record:
    """What the fields of statistics of named matrices say. Only the T of a form is of order 1."""
    forms = list(places_of_forms(functions))
    record: Record = {"forms": forms, "scales": list(scales), "meaning": " ".join(PencilTheorem.meaning.split())}
    return record | ({"only_center": withheld} if withheld else {})


def point_record(point: Mapping[str, sp.Expr]) -> dict[str, str]:
    return {name: str(value) for name, value in point.items()}


def numbers(values: Result[Number], digits: int | None) -> Record:
    return as_json(values, lambda number: number_text(number, digits))


def subject_of(quantity: Quantity) -> Record:
    """What was asked. For a function g of several sums, `f` lists what b1, b2, … are the averages of."""
    match quantity:
        case NextOrder():
            return subject_of(quantity.theorem)
        case DeltaMethod(shown_outer=outer):
            g = _texts(outer if quantity.is_joint else outer[0])
            return subject(quantity.f, quantity.model) | {"g": g, "scales": quantity.scales}
        case PencilTheorem():
            functions, scales = quantity.question.functions, quantity.scales
            return subject(quantity.f, quantity.model) | meaning(functions, scales, quantity.withheld)
        case Theorem():
            return subject(quantity.f, quantity.model)
    return {"model": model_record(quantity.model)}


def _in_unknowns(clt: MatrixCLT) -> Record:
    """The fields in the parameters if they can be written out; otherwise in the letters that `definitions` has."""
    is_explicit = not parts_within(entries_of(clt).values(), FixedPoint, Abbreviation, Statistic)
    roots = used_roots(clt.named.roots, entries_of(clt.named).values())
    return {
        **as_json(clt if is_explicit else clt.named, str),
        "domain": str(clt.domain),
        "kinds": clt.kinds,
        "diverges": clt.diverges,
        "unknowns": {str(symbol): str(value) for symbol, value in clt.unknowns.items()},
        "equations": [f"{equation.lhs} = {equation.rhs}" for equation in clt.equations],
        "named": as_json(clt.named, str),
        "definitions": {str(root.symbol): _definition(root) for root in roots},
    }


def _definition(root: Root) -> str:
    """The right side of the line that defines a letter. That of an unknown leads back to it."""
    definition = root.value if root.definition is None else root.definition
    return str(definition.rhs if isinstance(definition, sp.Eq) else definition)


def theorem(clt: CLT) -> Record:
    if isinstance(clt, MatrixCLT):
        return subject_of(quantity_of(clt)) | _in_unknowns(clt)
    record = subject_of(quantity_of(clt)) | as_json(clt, str)
    record |= {"domain": str(clt.domain), "kinds": clt.kinds, "diverges": clt.diverges}
    if clt.diverges:
        record["note"] = hard_edge_note(clt.diverges)
    if roots := clt.named.roots or quantity_of(clt).paired_roots:
        names = ("symbol", "variable", "equation", "value", "description")
        listed = [{name: str(getattr(root, name)) for name in names} for root in roots]
        record["named"] = as_json(clt.named, str) | {"roots": listed}
    return record


def check(report: Check) -> Record:
    return {
        "ok": report.ok,
        "verdict": report.verdict,
        "domain": str(report.domain),
        "assumed": report.assumed,
        "letters": point_record(report.letters),
        "findings": list(map(finding, report.findings.values())),
    }


def verification(report: Verification) -> Record:
    worst: Record | None = None
    if report.worst:
        worst = {
            "quantity": report.worst.quantity,
            "point": point_record(report.worst.point),
            "formula": number_text(report.worst.formula, report.requested + 5),
            "integral": number_text(report.worst.integral, report.requested + 5),
        }
    points = list(map(point_record, report.points))
    return {
        "ok": report.ok,
        "digits": report.digits,
        "points": points,
        "worst": worst,
        "failures": list(report.failures),
        "against": report.against,
        "compared": list(report.compared),
        "assumed": list(report.assumed),
        "simulation": list(map(_measurement, report.simulation)),
        "pencils": [
            {
                "digits": min(it.worst.digits, it.requested) if it.worst else None,
                "differs": it.differs,
                "reason": it.reason,
            }
            for it in report.pencils
        ],
    }


def _measurement(item: Measurement) -> Record:
    values = {"formula": f"{item.formula:.10g}", "simulated": f"{item.simulated:.10g}", "error": f"{item.error:.3g}"}
    return vars(item) | values | {"point": point_record(item.point)}


def finding(found: Finding) -> Record:
    record: Record = {name: None if value is None else str(value) for name, value in vars(found).items()}
    values = {"claimed_value": found.claimed_value, "right_value": found.right_value}
    point = found.counterexample
    return record | {
        **{name: None if value is None else number_text(value, 40) for name, value in values.items()},
        **{"ok": found.ok, "digits": found.digits, "counterexample": None if point is None else point_record(point)},
    }


def audit(found: Audit) -> Record:
    entries: list[Record] = [
        {
            "name": entry.name,
            "source": entry.source,
            "domain": str(entry.domain),
            "assumed": list(entry.assumed),
            "findings": [finding(f) | {"printed": p} for p, f in zip(entry.printed, entry.findings, strict=True)],
        }
        for entry in found.entries
    ]
    return {"ok": found.ok, "entries": entries}


def audit_table(found: Audit) -> str:
    lines = ["| source | place | quantity | verdict | if wrong |", "| --- | --- | --- | --- | --- |"]
    for entry in found.entries:
        for printed, item in zip(entry.printed, entry.findings, strict=True):
            right = (
                f"printed {printed}, computed {number_text(item.right_value, 6)}"
                if item.right.is_Float
                else f"right: `{item.right}`"
            )
            remark = "" if item.ok else "; ".join(filter(None, (item.reason or right, item.slip, entry.note)))
            lines.append(f"| {entry.source} | {entry.name} | `{item.quantity}` | {item.verdict} | {remark} |")
    return "\n".join(lines)
