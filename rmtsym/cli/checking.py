"""`rmtsym check` and `rmtsym audit`."""

from typing import Annotated, Any

import typer

from rmtsym.cli.options import Assume, ModelOptions, Nonzero, Trace, Where, one_or_list
from rmtsym.cli.running import Output
from rmtsym.cli.supervisor import CHECK_FAILED, DONE
from rmtsym.errors import InputError


def _claim(name: str) -> Any:
    return typer.Option("--" + name, metavar="FORMULA", help=f"The claimed {name.replace('-', ' ')}, as text or LaTeX.")


def check(
    options: ModelOptions,
    f: Annotated[list[str] | None, typer.Argument(metavar="F...", help="f(x), or a TOML file of claims.")] = None,
    center: Annotated[list[str] | None, _claim("center")] = None,
    mean: Annotated[list[str] | None, _claim("mean")] = None,
    variance: Annotated[list[str] | None, _claim("variance")] = None,
    covariance: Annotated[str | None, _claim("covariance")] = None,
    spike_shift: Annotated[list[str] | None, _claim("spike-shift")] = None,
    mixing_bias: Annotated[list[str] | None, _claim("mixing-bias")] = None,
    mixing_variance: Annotated[str | None, _claim("mixing-variance")] = None,
    where: Where = None,
    file: Annotated[str | None, typer.Option("--file", metavar="TOML", help="A file of claims.")] = None,
    assume: Assume = None,
    digits: Annotated[int, typer.Option(help="The digits that must agree; at least 40.")] = 40,
    trace: Trace = False,
    nonzero: Nonzero = False,
) -> Output:
    """Check your own formulas: proved, agrees, wrong or undecided. With several f, repeat a claim for each."""
    import rmtsym
    from rmtsym.cli import records

    listed = {
        "center": center,
        "mean": mean,
        "variance": variance,
        "spike_shift": spike_shift,
        "mixing_bias": mixing_bias,
    }
    claims: dict[str, Any] = {
        name: texts if len(f or []) > 1 and not trace else one_or_list(texts) for name, texts in listed.items() if texts
    }
    claims |= {name: text for name, text in (("covariance", covariance), ("mixing_variance", mixing_variance)) if text}
    if file or (f and f[0].lower().endswith(".toml")):
        if claims or where or assume or options != ModelOptions() or len(f or []) > (not file):
            raise InputError("a file of claims is checked on its own; put the other claims and options into it")
        found = rmtsym.check_file(file or (f or [])[0])
        return Output(repr(found), records.audit(found), DONE if found.ok else CHECK_FAILED)
    if not f:
        raise InputError("give f and a claim, or a TOML file of claims")
    if trace or nonzero:
        theorem = (rmtsym.trace if trace else rmtsym.derive)(
            one_or_list(f), options.build(f), assume=assume, nonzero=nonzero
        )
        report = rmtsym.check(theorem, where=where, digits=digits, **claims)
    else:
        report = rmtsym.check(one_or_list(f), options.build(f), where=where, assume=assume, digits=digits, **claims)
    data = records.theorem_subject(report.theorem) | {
        "ok": report.ok,
        "verdict": report.verdict,
        "letters": records.point_record(report.letters),
        "findings": list(map(records.finding, report.findings.values())),
    }
    return Output(repr(report), data, DONE if report.ok else CHECK_FAILED)


def audit(markdown: Annotated[bool, typer.Option("--markdown", help="Print one Markdown table.")] = False) -> Output:
    """Check the formulas and constants of the source papers, as printed. Misprints found do not fail the command."""
    import rmtsym
    from rmtsym.cli import records

    found = rmtsym.audit()
    caveat = "The papers' texts were machine-read, so a misprint may be the reading's and not the journal's."
    return Output(records.audit_table(found) if markdown else f"{found}\n{caveat}", records.audit(found))
