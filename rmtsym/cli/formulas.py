"""`rmtsym derive` and `rmtsym value`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from rmtsym.cli.options import (
    Assume,
    At,
    Functions,
    ModelOptions,
    Nonzero,
    Plot,
    Simulate,
    Where,
    assignments,
    defined,
    one_or_list,
    save_plot,
)
from rmtsym.cli.running import Output
from rmtsym.cli.supervisor import CHECK_FAILED, DONE, NO_ANSWER
from rmtsym.errors import InputError


def derive(
    f: Functions,
    options: ModelOptions,
    assume: Assume = None,
    where: Where = None,
    plus: Annotated[
        list[str] | None, typer.Option(metavar="F:MODEL", help="Add a statistic of another, independent matrix.")
    ] = None,
    at: At = None,
    digits: Annotated[int, typer.Option(help="The digits of the cross-check, and of --at.")] = 30,
    verify: Annotated[bool, typer.Option(help="Cross-check by Stieltjes integration.")] = True,
    explain: Annotated[bool, typer.Option("--explain", help="Show the derivation.")] = False,
    radicals: Annotated[bool, typer.Option("--radicals", help="Write roots out instead of naming them.")] = False,
    expand: Annotated[int | None, typer.Option(metavar="ORDER", help="Also the series in c near 0.")] = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    plot: Plot = None,
    over: Annotated[
        str | None, typer.Option(metavar="NAME=LOW:HIGH", help="Plot the formulas over this range.")
    ] = None,
    output: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the derivation as a .tex file or an .html page.")
    ] = None,
    nonzero: Nonzero = False,
    correction: Annotated[bool, typer.Option("--correction", help="Also the terms in 1/p.")] = False,
    simulate: Simulate = False,
) -> Output:
    """Derive the center, mean and variance of the sum of f over the eigenvalues."""
    import rmtsym
    from rmtsym.cli import records
    from rmtsym.display.notation import number_text
    from rmtsym.display.page import Page
    from rmtsym.files.text import write_atomically
    from rmtsym.limits import INTEGRATION_DIGITS, checked_digits

    if verify:
        checked_digits(digits, INTEGRATION_DIGITS)
    if output and Path(output).suffix.lower() not in (".tex", ".html"):
        raise InputError(f"--output takes a file that ends in .tex or .html, not {output!r}")
    clt = rmtsym.derive(one_or_list(f), options.build(f), assume=assume, where=where, nonzero=nonzero)
    for other, colon, model in (text.partition(":") for text in plus or []):
        if not colon:
            raise InputError("--plus takes an f and its model, as in --plus 'log(x): Wishart(c2)'")
        clt += rmtsym.derive(other, ModelOptions(model.strip(), field=options.field).build(), nonzero=nonzero)
    page, data = Page(), records.theorem(clt)
    page.extend(clt.explain().page if explain else clt.to_page(radicals=radicals))
    if explain:
        data["explanation"] = page.latex() if latex else page.text()
    if expand is not None:
        series = clt.expand(expand)
        data["series"] = series.as_json(str)
        page.extend(series.to_page())
    if plot:
        save_plot(plot, lambda: _picture(clt, assignments(at), over))
    elif over:
        raise InputError("--over gives the range of a picture; add --plot FILE")
    if (at or not clt.parameters) and not over:
        values = clt.evaluate(digits, **assignments(at))
        data["values"] = values.as_json(lambda number: number_text(number, digits))
        page.say(f"as numbers, at {', '.join(at)}:" if at else "as numbers:")
        page.extend(values.to_page())
    status, report = DONE, _cross_check(clt, digits, verify, simulate)
    if report is not None:
        page.extend(report.to_page())
        data["verification"] = records.verification(report)
        status = DONE if report.ok else failure_status(report)
    if correction:
        terms = clt.correction
        page.extend(terms.formulas_page())
        data["correction"] = terms.as_json(str)
        own = evaluated_and_verified(terms, page, data["correction"], None if over else at, digits, verify, simulate)
        status = CHECK_FAILED if CHECK_FAILED in (status, own) else max(status, own)
    if output:
        write_atomically(
            output,
            clt.document(Path(output).suffix[1:], {} if over else assignments(at), digits if verify else None, report),
        )
    return Output(page.latex() if latex else page.text(), data, status)


def evaluated_and_verified(
    quantity: Any,
    page: Any,
    data: dict[str, Any],
    at: list[str] | None,
    digits: int,
    verify: bool,
    simulate: bool = False,
) -> int:
    """Add its numbers, if it has any, and its cross-check. Gives the exit status."""
    from rmtsym.cli import records
    from rmtsym.display.notation import number_text

    if at or not quantity.parameters:
        values = quantity.evaluate(digits, **assignments(at))
        data["values"] = values.as_json(lambda number: number_text(number, digits))
        page.say(f"as numbers, at {', '.join(at)}:" if at else "as numbers:")
        page.extend(values.to_page())
    if (report := _cross_check(quantity, digits, verify, simulate)) is None:
        return DONE
    page.extend(report.to_page())
    data["verification"] = records.verification(report)
    return DONE if report.ok else failure_status(report)


def _cross_check(quantity: Any, digits: int, verify: bool, simulate: bool) -> Any:
    if simulate and not verify:
        raise InputError("--simulate is part of the cross-check; leave --no-verify out")
    return quantity.verify(digits, simulate=simulate) if verify else None


def _picture(clt: Any, values: dict[str, Any], over: str | None) -> Any:
    """The formulas against one parameter; or the contour, if every parameter has a value."""
    import numpy as np

    from rmtsym import plots
    from rmtsym.stats.samples import as_number

    if not over and (values or not clt.parameters):
        return plots.contour(clt.f, clt.model, **values)
    name, _, ends = (over or "c=0.05:0.9").partition("=")
    if ends.count(":") != 1 or (not over and list(map(str, clt.parameters)) != ["c"]):
        raise InputError("give --over NAME=LOW:HIGH, such as c=0.1:0.9, and --at for the other parameters")
    low, high = (as_number(end, "an end of --over") for end in ends.split(":"))
    return plots.formulas(clt, name.strip(), np.linspace(low, high, 61), **values)


def simulate(
    f: Annotated[str, typer.Argument(metavar="F", help="f(x), or a name such as clrt.")],
    options: ModelOptions,
    p: Annotated[int, typer.Option("--p", help="The dimension.")] = 100,
    n: Annotated[
        list[int] | None, typer.Option("--n", help="The observations, in place of --c; twice for two samples.")
    ] = None,
    replications: Annotated[int, typer.Option(help="How many matrices to draw.")] = 1000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same draws.")] = 0,
    at: At = None,
    where: Where = None,
    plot: Plot = None,
) -> Output:
    """Draw the statistic, and compare its mean and variance with the theory."""
    import rmtsym

    drawn = rmtsym.simulate(
        defined([f], options, where),
        options.build([f]),
        p=p,
        n=n or None,
        replications=replications,
        rng=seed,
        at=assignments(at),
    )
    if plot:
        save_plot(plot, lambda: rmtsym.plots.qq(drawn))
    names = ("p", "mean", "mean_error", "theory_mean", "variance", "variance_error", "theory_variance")
    finite = drawn.finite and drawn.finite._asdict()
    return Output(
        repr(drawn), {name: getattr(drawn, name) for name in (*names, "skewness", "root")} | {"finite": finite}
    )


def failure_status(report: Any) -> int:
    return CHECK_FAILED if report.disagrees else NO_ANSWER


def value(
    f: Functions,
    options: ModelOptions,
    at: At = None,
    where: Where = None,
    digits: Annotated[int, typer.Option(help="Significant digits.")] = 30,
    float64: Annotated[bool, typer.Option("--float64", help="Work in float64, to 10 digits.")] = False,
    nonzero: Nonzero = False,
) -> Output:
    """Integrate numerically, for any analytic f."""
    import rmtsym
    from rmtsym.cli import records
    from rmtsym.display.notation import number_text
    from rmtsym.display.page import echo
    from rmtsym.theorems.requests.request import read_request

    request, values = read_request(defined(f, options, where), options.build(f)).summing(nonzero), assignments(at)
    result = rmtsym.integrate(request.f, request.model, None if float64 else digits, **values)
    page = echo(request.f, request.model)
    for scale in request.scales_in_words or (["T is p times a function of averages."] if request.composite else []):
        page.say(scale)
    for name, text in values.items():
        page.equation(name, text)
    page.extend(replace(result, scales=(), root=()).to_page())
    data: dict[str, Any] = records.subject(request.f, request.model)
    data |= {"at": values, "digits": result.digits, **result.as_json(lambda number: number_text(number, result.digits))}
    return Output(page.text(), data | {"error": number_text(result.error, 2), "diverges": list(result.diverges)})
