"""`rmtsym law`, `moments`, `extremes` and `tracy-widom`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.models import OptionInfo

from rmtsym.cli.options import Assume, At, Latex, ModelOptions, Plot, Simulate, save_plot, values_for
from rmtsym.cli.running import Output
from rmtsym.errors import InputError
from rmtsym.formulas.lists import split_list
from rmtsym.hints import Number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rmtsym.models.base import Model


def _points(name: str, text: str) -> OptionInfo:
    return typer.Option("--" + name, metavar="LIST", help=text)


def _picture(model: "Model", against_c: bool, p: int | None) -> "Figure":
    from rmtsym import plots

    return plots.support(model) if against_c else plots.density(model, p=p, rng=0)


def _exact_law(model: "Model") -> Output:
    import rmtsym
    from rmtsym.cli.records import model_record

    found = rmtsym.exact_law(model)
    data = {
        "model": model_record(found.model),
        "equation": str(found.equation),
        "exact_support": found.support and [list(map(str, piece)) for piece in found.support],
        "edge_polynomial": str(found.edge_polynomial),
        "domain": str(found.domain),
    }
    return Output(found.to_page().text(), data)


def law(
    options: ModelOptions,
    at: At = None,
    digits: Annotated[int | None, typer.Option(help="Significant digits; float64 by default.")] = None,
    pdf: Annotated[list[str] | None, _points("pdf", "Points at which to give the density.")] = None,
    cdf: Annotated[list[str] | None, _points("cdf", "Points at which to give the distribution function.")] = None,
    ppf: Annotated[list[str] | None, _points("ppf", "Probabilities to give the quantiles of.")] = None,
    stieltjes: Annotated[list[str] | None, _points("stieltjes", "Complex points, such as 1+2i.")] = None,
    moment: Annotated[list[str] | None, _points("moment", "Orders of moments.")] = None,
    split: Annotated[bool, typer.Option("--split", help="Give the ratios at which the support splits.")] = False,
    exact: Annotated[
        bool, typer.Option("--exact", "--equation", help="Give the equation of m(z) and exact edges; takes symbols.")
    ] = False,
    plot: Plot = None,
    p: Annotated[int | None, typer.Option("--p", help="With --plot: add one simulated matrix of this size.")] = None,
    expect: Annotated[list[str] | None, typer.Option(metavar="F", help="Average f, such as 'abs(x - 1)'.")] = None,
) -> Output:
    """The limiting law of the eigenvalues: support, atoms, density and quantiles."""
    import rmtsym
    from rmtsym.cli.records import model_record
    from rmtsym.display.notation import number_text
    from rmtsym.theorems.requests.request import read_model

    def text(number: "Number | None") -> str | None:
        return None if number is None else number_text(number, digits or 15)

    model = options.build()
    if options.let and not options.model:
        raise InputError("a law is that of one matrix; name it with --model, as in --model 'S + B'")
    values = values_for(model, at)
    only_exact = exact and not any((pdf, cdf, ppf, stieltjes, moment, split, plot, expect))
    if only_exact and not options.let and (rest := read_model(model).at(**values)).free_symbols:
        return _exact_law(rest)
    found = rmtsym.law(model, digits, **values)
    page = found.to_page()
    if plot:
        save_plot(plot, lambda: _picture(found.model, split, p))
    data: dict[str, Any] = {
        "model": model_record(found.model),
        "support": [list(map(text, piece)) for piece in found.support],
        "masses": list(map(text, found.masses)),
        "atom": text(found.atom),
        "atoms": [list(map(text, atom)) for atom in found.atoms],
        "spikes": [
            {name: v if name == "distant" else text(v) for name, v in vars(spike).items()} for spike in found.spikes
        ],
    }
    for name, points in {"pdf": pdf, "cdf": cdf, "ppf": ppf, "stieltjes": stieltjes, "moment": moment}.items():
        for point in split_list(*points or []):
            data.setdefault(name, {})[point] = text(getattr(found, name)(point))
            page.equation(f"{name}({point})", data[name][point])
    for f in expect or []:
        data.setdefault("expect", {})[f] = text(found.expect(f))
        page.equation(f"expect({f})", data["expect"][f])
    if exact:
        data["equation"], data["exact_support"] = str(found.equation), []
        page.equation("0", found.equation)
        for piece in found.exact_support:
            data["exact_support"].append(list(map(str, piece)))
            page.equation("from", piece[0], ":")
            page.equation("to", piece[1], ":")
    if split:
        data["splitting_ratios"] = list(map(text, rmtsym.splitting_ratios(found.model, digits)))
        page.equation("splits at c", ", ".join(data["splitting_ratios"]) or "none")
    return Output(page.text(), data)


def moments(
    order: Annotated[int, typer.Argument(help="The highest order.")],
    options: ModelOptions,
    inverse: Annotated[bool, typer.Option("--inverse", help="Also the spectrum's moments from the law's.")] = False,
    theorem: Annotated[bool, typer.Option("--clt", help="Also v, psi1, mixing_bias and psi2.")] = False,
    latex: Latex = False,
) -> Output:
    """Moments of the sample eigenvalues; by default for any mixture, in its moments gamma1, gamma2, ..."""
    import rmtsym
    from rmtsym.cli.records import model_record

    if (not options.mixing and (options.model or "").lower() == "mixture") or options.leaves_kind_open():
        options.mixing = "generic"
    found = rmtsym.moments(order, options.build())
    tables = found.tables(inverse, theorem)
    data = {name: {index: str(formula) for index, formula in table.items()} for name, table in tables.items()}
    page = found.to_page(inverse, theorem)
    return Output(page.latex() if latex else page.text(), {"model": model_record(found.model), **data})


def extremes(
    options: ModelOptions,
    side: Annotated[str, typer.Option(help="upper or lower.")] = "upper",
    assume: Assume = None,
    at: At = None,
    digits: Annotated[int, typer.Option(help="The digits of the cross-check, and of --at.")] = 15,
    verify: Annotated[bool, typer.Option(help="Cross-check against the numerical limiting law.")] = True,
    latex: Latex = False,
    simulate: Simulate = False,
) -> Output:
    """The extreme eigenvalue's centering and Tracy-Widom scale, and each spike's threshold and limit."""
    import rmtsym
    from rmtsym.cli.confirming import Confirmation, status_of
    from rmtsym.cli.records import model_record
    from rmtsym.theorems.results import Record, as_json
    from rmtsym.theorems.symbolic_result import quantity_of

    found = rmtsym.extremes(options.build(), side=side, assume=assume)
    page, conventions = found.to_page(), quantity_of(found).conventions()
    data: Record = {"model": model_record(found.model), "beta": found.beta, "domain": str(found.domain)}
    data |= as_json(found, str)
    for label in dict(conventions):
        data["root" if label == "root" else f"{label}_convention"] = [x for name, x in conventions if name == label]
    status = status_of(Confirmation(at, digits, verify, simulate).add(found, page, data))
    return Output(page.latex() if latex else page.text(), data, status)


def tracy_widom(
    beta: Annotated[int, typer.Option(help="1, 2 or 4, for real, complex or quaternion entries.")] = 1,
    digits: Annotated[int | None, typer.Option(help="Significant digits; float64 by default.")] = None,
    pdf: Annotated[list[str] | None, _points("pdf", "Points at which to give the density.")] = None,
    cdf: Annotated[list[str] | None, _points("cdf", "Points at which to give the distribution function.")] = None,
    sf: Annotated[list[str] | None, _points("sf", "Points at which to give the upper tail.")] = None,
    logcdf: Annotated[list[str] | None, _points("logcdf", "The logarithm of the lower tail.")] = None,
    logsf: Annotated[list[str] | None, _points("logsf", "The logarithm of the upper tail.")] = None,
    ppf: Annotated[list[str] | None, _points("ppf", "Probabilities to give the quantiles of.")] = None,
) -> Output:
    """The Tracy-Widom law; without points, its mean and variance."""
    import mpmath

    import rmtsym

    law = rmtsym.TracyWidom(beta, digits)
    asked = {"pdf": pdf, "cdf": cdf, "sf": sf, "logcdf": logcdf, "logsf": logsf, "ppf": ppf}

    def text(number: "Number | None") -> str:
        return str(mpmath.nstr(mpmath.mpmathify(number), digits or 13))

    data = {
        name: {point: text(getattr(law, name)(point)) for point in split_list(*points)}
        for name, points in asked.items()
        if points
    }
    lines = [f"{name}({point}) = {value}" for name, values in data.items() for point, value in values.items()]
    if data:
        return Output("\n".join(lines), {"beta": beta, **data})
    mean, variance = text(law.mean()), text(law.var())
    return Output(f"mean = {mean}\nvariance = {variance}", {"beta": beta, "mean": mean, "variance": variance})
