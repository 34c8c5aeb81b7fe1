"""`rmtsym derive` and `rmtsym value`."""

from typing import Annotated, Any

import typer

from rmtsym.cli.options import Assume, At, Functions, ModelOptions, assignments, one_or_list
from rmtsym.cli.running import CHECK_FAILED, DONE, NO_ANSWER, Output


def derive(
    f: Functions,
    options: ModelOptions,
    assume: Assume = None,
    at: At = None,
    digits: Annotated[int, typer.Option(help="The digits of the cross-check, and of --at.")] = 30,
    verify: Annotated[bool, typer.Option(help="Cross-check by Stieltjes integration.")] = True,
    explain: Annotated[bool, typer.Option("--explain", help="Show the derivation.")] = False,
    radicals: Annotated[bool, typer.Option("--radicals", help="Write roots out instead of naming them.")] = False,
    expand: Annotated[int | None, typer.Option(metavar="ORDER", help="Also the series in c near 0.")] = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
) -> Output:
    """Derive the center, mean and variance of the sum of f over the eigenvalues."""
    import rmtsym
    from rmtsym.api.display import Page, number_text
    from rmtsym.cli import records
    from rmtsym.limits import INTEGRATION_DIGITS, checked_digits

    if verify:
        checked_digits(digits, INTEGRATION_DIGITS)
    clt = rmtsym.derive(one_or_list(f), options.build(f), assume=assume)
    page, data = Page(), records.theorem(clt)
    page.extend(clt.explain().page if explain else clt._page(radicals=radicals))
    if explain:
        data["explanation"] = page.latex() if latex else page.text()
    if expand is not None:
        series = clt.expand(expand)
        data["series"] = series._as_json(str)
        page.extend(series._page())
    if at or not clt.parameters:
        values = clt.evaluate(digits, **assignments(at))
        data["values"] = values._as_json(lambda number: number_text(number, digits))
        page.say(f"as numbers, at {', '.join(at)}:" if at else "as numbers:")
        page.extend(values._page())
    status = DONE
    if verify:
        report = clt.verify(digits)
        page.extend(report._page())
        data["verification"] = records.verification(report)
        status = DONE if report.ok else failure_status(report)
    return Output(page.latex() if latex else page.text(), data, status)


def failure_status(report: Any) -> int:
    return CHECK_FAILED if report.disagrees else NO_ANSWER


def value(
    f: Functions,
    options: ModelOptions,
    at: At = None,
    digits: Annotated[int, typer.Option(help="Significant digits.")] = 30,
    float64: Annotated[bool, typer.Option("--float64", help="Work in float64, to 10 digits.")] = False,
) -> Output:
    """Integrate numerically, for any analytic f."""
    import rmtsym
    from rmtsym.api.display import echo, number_text
    from rmtsym.api.inputs import read_problem
    from rmtsym.cli import records

    (functions, joint, model, _), values = read_problem(one_or_list(f), options.build(f)), assignments(at)
    result = rmtsym.integrate(functions if joint else functions[0], model, None if float64 else digits, **values)
    page = echo(functions if joint else functions[0], model)
    for name, text in values.items():
        page.equation(name, text)
    page.extend(result._page())
    data: dict[str, Any] = records.subject(functions if joint else functions[0], model)
    data |= {
        "at": values,
        "digits": result.digits,
        **result._as_json(lambda number: number_text(number, result.digits)),
    }
    return Output(page.text(), data | {"error": number_text(result.error, 2)})
