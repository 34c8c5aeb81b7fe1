"""The arguments that many public functions share, described once. `documented` puts them into each docstring."""

import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

Documented = TypeVar("Documented", bound=Callable[..., object])

_FORMULA = "number, str or SymPy expression"
_SPECTRUM = "Spectrum, mapping of values to weights, list of eigenvalues or matrix"
# Each is the type, a colon, and the description.
_SHARED = {
    "f": "str, SymPy expression or named statistic: A function of the eigenvalue x, as plain text or LaTeX, such as "
    '"x - log(x) - 1"; a name from `statistics`; or a function of averages, such as "log(mean(x)) - mean(log(x))".',
    "model": "Model: The random matrix, such as `Fisher()` or `Wishart() + Wigner()`; by default `Wishart()`.",
    "assume": 'str or SymPy condition: Narrows the parameters, as in "0 < lam < 1".',
    "where": 'mapping or list of str: Your own letters, functions and equations, as in {"y": "c"} or ["F(z) = 1/z"].',
    "nonzero": "bool: Sum over the eigenvalues that are not 0, as for a pseudo-determinant. p still counts all.",
    "digits": "int: How many significant digits.",
    "values": "numbers: One for each parameter, by its name.",
    "at": "mapping: A number for each parameter of f.",
    "c": f"{_FORMULA}: The ratio p/n; with an estimated mean, p/(n − 1).",
    "field": '{"real", "complex"}: That of the entries.',
    "kurtosis": f"{_FORMULA}: The entries' excess kurtosis: E|z|⁴ − 3 if they are real, and E|z|⁴ − 2 if complex.",
    "population": f"{_SPECTRUM}: The eigenvalues of Σ; the identity by default.",
    "mixing": f"{_SPECTRUM}: The law G of the squared scales of the observations.",
    "spikes": "sequence: Eigenvalues of Σ that each replace one of the bulk.",
    "rho": f"{_FORMULA}: The correlation.",
    "x": "array, data frame or Table: n observations in rows, of p variables.",
    "y": "array, data frame or Table: A second sample of the same variables.",
    "sigma0": "number, variances or matrix: Σ under the null hypothesis; the identity by default.",
    "mean": "number or array: The known mean. By default it is estimated, and n − 1 stands for n. "
    "A tuple for two samples.",
    "groups": "labels, or a column's name: Estimate a mean for each group of rows. A tuple for two samples.",
    "alternative": '{"greater", "less", "two-sided"}: Which values of the statistic reject.',
    "net": "int or complex points: The number of points u + iu spread over the eigenvalues, or points above the axis.",
    "rng": "int or numpy.random.Generator: The seed. For a test on data it is 0 by default, so that results repeat.",
    "permutations": "int, optional: Take the p-value from so many shuffles, which holds for heavy tails too.",
    "n": "int: The number of observations.",
    "p": "int: The dimension.",
    "alpha": "float: The level of the test.",
    "level": "float: The confidence level.",
    "mean_known": "bool: Whether the degrees of freedom are n, and not n − 1.",
    "options": "keywords: Further arguments of `stats.power`.",
    "design": "keywords: n, and further arguments of `stats.power`.",
    "order": "int: Which cumulant: 1 for the mean, 2 for the variance.",
    "path": "str or path: The file.",
    "ax": "matplotlib Axes: Where to draw; a new figure by default.",
}
ESTIMABLE = 'number or "estimate": The excess kurtosis of the entries, 0 for Gaussian data. A pair for two samples.'
_OF_A_TEST = """

Returns
-------
Result
    With `statistic`, `pvalue` and `logpvalue`.

Examples
--------
>>> import numpy as np, rmtsym as rs
>>> x, y = np.random.default_rng(0).standard_normal((2, 60, 20))
>>> rs.stats.{}.pvalue > 0.001
True"""


def documented(**own: str) -> Callable[[Documented], Documented]:
    """Write the section Parameters, before Returns or Examples. `own` describes what is not shared, or differs."""

    def decorate(target: Documented) -> Documented:
        lines = ["Parameters", "----------"]
        for name, parameter in inspect.signature(vars(target).get("__init__", target)).parameters.items():
            if name != "self":
                kind, _, text = (own.get(name) or _SHARED[name]).partition(": ")
                stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
                lines += [f"{stars}{name} : {kind}", *_indented(text)]
        text = inspect.cleandoc(target.__doc__ or "")
        place = min(
            (text.find(title) for title in ("Returns\n---", "Examples\n---") if title in text), default=len(text)
        )
        target.__doc__ = text[:place] + "\n".join(lines) + "\n\n" + text[place:]
        return target

    return decorate


def documented_test(call: str, **own: str) -> Callable[[Documented], Documented]:
    """For a test on data, Returns and Examples too. `call` is an example, in the Gaussian samples x and y."""

    def decorate(target: Documented) -> Documented:
        target.__doc__ = inspect.cleandoc(target.__doc__ or "") + _OF_A_TEST.format(call)
        return documented(kurtosis=ESTIMABLE, **own)(target)

    return decorate


def _indented(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="    ", subsequent_indent="    ")
