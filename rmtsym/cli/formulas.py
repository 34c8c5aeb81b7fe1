"""`rmtsym derive` and `rmtsym value`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmtsym.cli.options import (
    Assume,
    At,
    Explain,
    Functions,
    Latex,
    ModelOptions,
    Nonzero,
    Plot,
    Simulate,
    Where,
    assignments,
    defined,
    one_or_list,
    save_plot,
    values_for,
)
from rmtsym.cli.running import Output
from rmtsym.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rmtsym.theorems.clt import CLT

_USUAL_DIGITS = 30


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
    explain: Explain = False,
    radicals: Annotated[bool, typer.Option("--radicals", help="Write roots out instead of naming them.")] = False,
    expand: Annotated[int | None, typer.Option(metavar="ORDER", help="Also the series in c near 0.")] = None,
    latex: Latex = False,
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
    from rmtsym.cli.confirming import Confirmation, status_of
    from rmtsym.files.text import write_atomically
    from rmtsym.limits import INTEGRATION_DIGITS, checked_digits
    from rmtsym.theorems.appendix import document
    from rmtsym.theorems.correction import TERMS_MEANING
    from rmtsym.theorems.results import as_json
    from rmtsym.theorems.symbolic_result import quantity_of

    if verify:
        checked_digits(digits, INTEGRATION_DIGITS)
    if output and Path(output).suffix.lower() not in (".tex", ".html"):
        raise InputError(f"--output takes a file that ends in .tex or .html, not {output!r}")
    clt = rmtsym.derive(one_or_list(f), options.build(f, where), assume=assume, where=where, nonzero=nonzero)
    models, added = [clt.model], [text.partition(":") for text in plus or []]
    for other, colon, model in added:
        if not colon:
            raise InputError("--plus takes an f and its model, as in --plus 'log(x): Wishart(c2)'")
        part = rmtsym.derive(other, ModelOptions(model.strip(), field=options.field).build(), nonzero=nonzero)
        clt, models = clt + part, [*models, part.model]
    theorem = quantity_of(clt)
    data = records.theorem(clt) | records.as_typed([*f, *(other.strip() for other, _, _ in added)], *models)
    page = theorem.explanation() if explain else theorem.page(radicals)
    if explain:
        data["explanation"] = page.latex() if latex else page.text()
    if expand is not None:
        series = clt.expand(expand)
        data["series"] = as_json(series, str)
        page.extend(series.to_page())
    if plot:
        save_plot(plot, lambda: _picture(clt, values_for(clt.model, at), over))
    elif over:
        raise InputError("--over gives the range of a picture; add --plot FILE")
    # With --over, the values are only those that the picture holds fixed.
    confirmation = Confirmation(None if over else at, digits, verify, simulate)
    reports = [confirmation.add(clt, page, data)]
    if correction:
        data["correction"] = terms = as_json(clt.correction, str)
        page.say(TERMS_MEANING)
        page.extend(quantity_of(clt.correction).formulas_page())
        reports.append(confirmation.add(clt.correction, page, terms))
    if output:
        kind, values = Path(output).suffix[1:], values_for(clt.model, confirmation.at)
        write_atomically(output, document(theorem, kind, values, digits if verify else None, reports[0]))
    return Output(page.latex() if latex else page.text(), data, status_of(*reports))


def _picture(clt: "CLT", values: dict[str, Any], over: str | None) -> "Figure":
    """The formulas against one parameter; or the contour, if every parameter has a value."""
    import numpy as np

    from rmtsym import plots
    from rmtsym.models.matrices.named import Matrices
    from rmtsym.stats.arguments import as_number

    if not over and (values or not clt.parameters):
        if isinstance(clt.model, Matrices):
            raise InputError(
                "a statistic of several matrices has no contour to draw; plot its formulas with --over NAME=LOW:HIGH, "
                "or the density of one matrix with law --model"
            )
        return plots.contour(clt.f, clt.model, **values)
    name, _, ends = (over or "c=0.05:0.9").partition("=")
    if ends.count(":") != 1 or (not over and list(map(str, clt.parameters)) != ["c"]):
        raise InputError("give --over NAME=LOW:HIGH, such as c=0.1:0.9, and --at for the other parameters")
    low, high = (as_number(end, "an end of --over") for end in ends.split(":"))
    return plots.formulas(clt, name.strip(), np.linspace(low, high, 61), **values)


def simulate(
    f: Annotated[str, typer.Argument(metavar="F", help="f(x), a name such as clrt, or a statistic of matrices.")],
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
    from rmtsym.cli.records import plain_number

    statistic, model = defined([f], options, where)
    values = values_for(model, at)
    drawn = rmtsym.simulate(statistic, model, p=p, n=n or None, replications=replications, rng=seed, at=values)
    if plot:
        save_plot(plot, lambda: rmtsym.plots.qq(drawn))
    names = ("p", "mean", "mean_error", "theory_mean", "variance", "variance_error", "theory_variance")
    finite = drawn.finite and drawn.finite._asdict()
    data = {name: plain_number(getattr(drawn, name)) for name in (*names, "skewness")}
    return Output(repr(drawn), data | {"root": drawn.root, "finite": finite, "scales": drawn.scales})


def value(
    f: Functions,
    options: ModelOptions,
    at: At = None,
    where: Where = None,
    digits: Annotated[int, typer.Option(help="Significant digits.")] = _USUAL_DIGITS,
    float64: Annotated[bool, typer.Option("--float64", help="Work in float64, to 10 digits.")] = False,
    nonzero: Nonzero = False,
) -> Output:
    """Integrate numerically, for any analytic f."""
    import rmtsym
    from rmtsym.cli import records
    from rmtsym.display.matrices import echo_statistics
    from rmtsym.display.notation import number_text
    from rmtsym.display.page import echo
    from rmtsym.models.matrices.named import Matrices
    from rmtsym.theorems.fields import Values
    from rmtsym.theorems.requests.request import read_request

    statistic, model = defined(f, options, where)
    request, values = read_request(statistic, model, nonzero=nonzero), assignments(at)
    asked = (statistic, model) if isinstance(request.model, Matrices) else (request.f, request.model)
    # At the usual digits, large arrays are worked with in float64.
    precision = [None] if float64 else [] if digits == _USUAL_DIGITS else [digits]
    result = rmtsym.integrate(*asked, *precision, **values_for(request.model, at))
    scales = request.scales_in_words or (("T is p times a function of averages.",) if request.composite else ())
    withheld = result._withheld  # noqa: SLF001
    if isinstance(request.model, Matrices):
        functions = tuple(request.functions) if request.joint else request.functions[0]
        page = echo_statistics(functions, request.model, scales, withheld)
        data = records.subject(functions, request.model) | records.meaning(request.functions, scales, withheld)
        data |= records.as_typed(f, request.model)
    else:
        page, data = echo(request.f, request.model), records.subject(request.f, request.model)
        for sentence in (*scales, *([f"{withheld[0].upper()}{withheld[1:]}."] if withheld else [])):
            page.say(sentence)
    for name, text in values.items():
        page.equation(name, text)
    # The numbers alone, as the scales and the root are on the page already.
    page.extend(Values.to_page(result))
    data |= {"at": values, "digits": result.digits, **records.numbers(result, result.digits)}
    return Output(page.text(), data | {"error": number_text(result.error, 2), "diverges": list(result.diverges)})
