"""Results as JSON. Formulas are SymPy text, and numbers are strings so that no digit is lost."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rmtsym.checking.crosscheck.report import Verification
from rmtsym.checking.crosscheck.simulation import Measurement
from rmtsym.display.assumptions import INDEPENDENT, assumed_roots, has_several_matrices
from rmtsym.display.notation import number_text
from rmtsym.models.base import Model
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.delta_method import Delta
from rmtsym.theorems.sums import Several

if TYPE_CHECKING:
    from rmtsym.checking.claims.files import Audit
    from rmtsym.checking.claims.findings import Finding


def model_record(model: Model) -> dict[str, Any]:
    if model.leaves_out_zeros:
        return model_record(model.whole) | {"nonzero": True}
    arguments = {name: value for name, value in model.arguments().items() if value is not None}
    written = {
        name: list(map(str, value)) if isinstance(value, tuple) else str(value) for name, value in arguments.items()
    }
    return {"name": type(model).__name__, **written}


def subject(f: Any, model: Model) -> dict[str, Any]:
    record = {"f": list(map(str, f)) if isinstance(f, list | tuple) else str(f), "model": model_record(model)}
    roots = [] if isinstance(model, Several) else assumed_roots(model)
    if has_several_matrices(model):
        record["matrices"] = INDEPENDENT
    return record | ({"root": roots} if roots else {})


def point_record(point: dict[str, Any]) -> dict[str, str]:
    return {name: str(value) for name, value in point.items()}


def theorem_subject(clt: CLT) -> dict[str, Any]:
    """For a function g of several sums, `f` lists what b1, b2, … are the averages of."""
    outer = {"g": subject(clt.g, clt.model)["f"], "scales": list(clt.scales)} if isinstance(clt, Delta) else {}
    return subject(clt.f, clt.model) | outer


def theorem(clt: CLT) -> dict[str, Any]:
    record = theorem_subject(clt) | clt.as_json(str) | {"domain": str(clt.domain), "kinds": clt.kinds}
    record["diverges"] = list(clt.diverges)
    if clt.diverges:
        record["note"] = clt.hard_edge_note()
    if clt.named.roots or clt.paired_roots:
        names = ("symbol", "variable", "equation", "value", "description")
        roots = [{name: str(getattr(root, name)) for name in names} for root in clt.named.roots or clt.paired_roots]
        record["named"] = clt.named.as_json(str) | {"roots": roots}
    return record


def verification(report: Verification) -> dict[str, Any]:
    worst = report.worst and {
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
    }


def _measurement(item: Measurement) -> dict[str, Any]:
    numbers = {"formula": f"{item.formula:.10g}", "simulated": f"{item.simulated:.10g}", "error": f"{item.error:.3g}"}
    return vars(item) | numbers | {"point": point_record(item.point)}


def finding(found: Finding) -> dict[str, Any]:
    record = {name: None if value is None else str(value) for name, value in vars(found).items()}
    numbers = {name: getattr(found, name) for name in ("claimed_value", "right_value")}
    point = found.counterexample
    return record | {
        **{name: None if value is None else number_text(value, 40) for name, value in numbers.items()},
        **{"ok": found.ok, "digits": found.digits, "counterexample": None if point is None else point_record(point)},
    }


def audit(found: Audit) -> dict[str, Any]:
    entries = [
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
