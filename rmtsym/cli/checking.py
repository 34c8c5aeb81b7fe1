"""`rmtsym check` and `rmtsym audit`."""

from typing import Annotated

import typer
from typer.models import OptionInfo

from rmtsym.cli.options import Assume, ModelOptions, Nonzero, Trace, Where, one_or_list
from rmtsym.cli.running import Output
from rmtsym.cli.supervisor import CHECK_FAILED, DONE
from rmtsym.errors import InputError


def _claim(name: str) -> OptionInfo:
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
    whole_mean: Annotated[list[str] | None, _claim("whole-mean")] = None,
    whole_variance: Annotated[list[str] | None, _claim("whole-variance")] = None,
    correction: Annotated[bool, typer.Option("--correction", help="The claims are for the terms in 1/p.")] = False,
    third_cumulant: Annotated[list[str] | None, _claim("third-cumulant")] = None,
    extremes: Annotated[bool, typer.Option("--extremes", help="The claims are for the edge and the spikes.")] = False,
    side: Annotated[str | None, typer.Option(help="With --extremes: upper (the default) or lower.")] = None,
    edge: Annotated[list[str] | None, _claim("edge")] = None,
    scale: Annotated[list[str] | None, _claim("scale")] = None,
    location: Annotated[list[str] | None, _claim("location")] = None,
    threshold: Annotated[list[str] | None, _claim("threshold")] = None,
    overlap: Annotated[list[str] | None, _claim("overlap")] = None,
) -> Output:
    """Check your own formulas: proved, agrees, wrong or undecided. With several f or spikes, repeat a claim."""
    import rmtsym
    from rmtsym.checking.claims.check import checked, read_assumption
    from rmtsym.checking.claims.fields import Claims
    from rmtsym.cli import records
    from rmtsym.formulas.definitions import Definitions
    from rmtsym.theorems.symbolic_result import quantity_of

    of_sums = {"center": center, "mean": mean, "spike_shift": spike_shift, "mixing_bias": mixing_bias}
    of_sums |= {"whole_mean": whole_mean, "whole_variance": whole_variance, "third_cumulant": third_cumulant}
    of_extremes = {"edge": edge, "scale": scale, "location": location, "threshold": threshold, "overlap": overlap}
    listed = {"center": center, "mean": mean, "variance": variance} | of_sums | of_extremes
    several = len(f or []) > 1 and not trace
    claims: dict[str, Claims] = {
        name: texts if several else one_or_list(texts) for name, texts in listed.items() if texts
    }
    claims |= {name: text for name, text in (("covariance", covariance), ("mixing_variance", mixing_variance)) if text}
    if file or (f and f[0].lower().endswith(".toml")):
        flags = (claims, where, assume, trace, nonzero, correction, extremes, side)
        if any(flags) or options != ModelOptions() or len(f or []) > (not file):
            raise InputError("a file of claims is checked on its own; put the other claims and options into it")
        found = rmtsym.check_file(file or (f or [])[0])
        return Output(repr(found), records.audit(found), DONE if found.ok else CHECK_FAILED)
    if extremes or side or any(of_extremes.values()):
        if f or trace or nonzero or correction:
            raise InputError("the edge and the spikes belong to the model alone; leave out f and its options")
        model = options.build()
        condition = read_assumption(assume, model, Definitions(where))
        edges = rmtsym.extremes(model, side=side or "upper", assume=condition)
        report, about = checked(edges, None, where, None, digits, claims), {"side": edges.side}
    elif not f:
        raise InputError("give f and a claim, --extremes and a claim, or a TOML file of claims")
    else:
        correction, about = correction or list(claims) == ["third_cumulant"], {}
        if trace:
            traced = rmtsym.trace(f, options.build(), assume=assume, nonzero=nonzero)
            report = checked(traced.correction if correction else traced, None, where, None, digits, claims)
        else:
            report = checked(
                one_or_list(f), options.build(f, where), where, assume, digits, claims, nonzero, correction
            )
    data = records.subject_of(quantity_of(report.theorem)) | about | records.check(report)
    data |= records.as_typed(f, report.theorem.model) if f else {}
    return Output(repr(report), data, DONE if report.ok else CHECK_FAILED)


def audit(markdown: Annotated[bool, typer.Option("--markdown", help="Print one Markdown table.")] = False) -> Output:
    """Check the formulas and constants of the source papers, as printed. Misprints found do not fail the command."""
    import rmtsym
    from rmtsym.cli import records

    found = rmtsym.audit()
    caveat = "The papers' texts were machine-read, so a misprint may be the reading's and not the journal's."
    return Output(records.audit_table(found) if markdown else f"{found}\n{caveat}", records.audit(found))
