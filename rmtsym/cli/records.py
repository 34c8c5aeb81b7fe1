"""Results as JSON. Formulas are SymPy text, and numbers are strings so that no digit is lost."""

from typing import Any

from rmtsym.api.clt import CLT
from rmtsym.api.display import number_text
from rmtsym.api.reports import Verification
from rmtsym.models.base import Model


def model_record(model: Model) -> dict[str, Any]:
    arguments = {name: value for name, value in model._arguments().items() if value is not None}
    written = {
        name: list(map(str, value)) if isinstance(value, tuple) else str(value) for name, value in arguments.items()
    }
    return {"name": type(model).__name__, **written}


def subject(f: Any, model: Model) -> dict[str, Any]:
    return {"f": list(map(str, f)) if isinstance(f, list | tuple) else str(f), "model": model_record(model)}


def point_record(point: dict[str, Any]) -> dict[str, str]:
    return {name: str(value) for name, value in point.items()}


def theorem(clt: CLT) -> dict[str, Any]:
    record = subject(clt.f, clt.model) | clt._as_json(str) | {"domain": str(clt.domain), "kinds": clt.kinds}
    if clt.named.roots:
        roots = [{name: str(value) for name, value in vars(root).items()} for root in clt.named.roots]
        record["named"] = clt.named._as_json(str) | {"roots": roots}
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
    }
