"""The result of a test on data: how it is made from a statistic and its null law, and how it is printed."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from scipy import special

from rmtsym.errors import InputError
from rmtsym.files.groups import listed_sizes
from rmtsym.stats import derived
from rmtsym.stats.arguments import sides_of
from rmtsym.stats.finite import Cumulants
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import Approximation, Exposure, cautions_about

Detail = float | str | tuple[float, ...]


class Summarised:
    """The base of every result in `stats`. It shows `_rows` as lines in a terminal, and as a table in Jupyter."""

    def _rows(self) -> dict[str, str]:
        """The text of each line, by its heading. A line without text is left out."""
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = {name: text for name, text in self._rows().items() if text}
        width = max(map(len, rows))
        return "\n".join(
            textwrap.fill(f"{name:{width}} : {text}", 80, subsequent_indent=" " * (width + 3))
            for name, text in rows.items()
        )

    def _repr_markdown_(self) -> str:
        lines = (f"| {name} | {text} |" for name, text in self._rows().items() if text)
        return "\n".join(["| | |", "| --- | --- |", *lines])


@dataclass(frozen=True, repr=False)
class Result(Summarised):
    """The result of a test. It unpacks as (statistic, pvalue), as SciPy's results do.

    `statistic` is standardised where its law is normal, and `raw` is as the paper defines it. `logpvalue` is the
    natural logarithm, which stays exact where `pvalue` underflows to 0. For several samples, `n` and `dof` are tuples.
    `finite_pvalue` is from three cumulants at this p and n, for Gaussian data; it is None where they are not known.
    `cautions` say what in the data makes the p-value doubtful, and what to run instead. `group_sizes` has the rows
    of each group by its label, and `left_out` the columns of a data frame that were not tested.
    """

    test: str
    statistic: float
    logpvalue: float
    raw: float
    alternative: str
    n: int | tuple[int, ...]
    dof: int | tuple[int, ...]
    p: int
    details: dict[str, Detail] = field(default_factory=dict)
    finite_pvalue: float | None = None
    cautions: tuple[str, ...] = ()
    group_sizes: dict[str, int] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()

    @property
    def pvalue(self) -> float:
        value, permutations = math.exp(self.logpvalue), self.details.get("permutations")
        if not isinstance(permutations, int):
            return value
        # It is a fraction that can equal the level, and exp(log(1/20)) is just above 0.05.
        return round(value * (permutations + 1)) / (permutations + 1)

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def _rows(self) -> dict[str, str]:
        rows = {
            "test": self.test,
            **data_rows(self),
            "raw statistic": f"{self.raw:.10g}",
            "statistic": f"{self.statistic:.10g}",
            "p-value": pvalue_text(self),
        }
        if self.finite_pvalue == 0:
            rows["at finite p"] = "too small for three cumulants to tell"
        elif self.finite_pvalue is not None:
            rows["at finite p"] = f"{self.finite_pvalue:.6g}"
        for name, value in self.details.items():
            rows[name] = f"{value:.6g}" if isinstance(value, float) else str(value)
        return rows | caution_rows(self.cautions)


def result_of(
    test: str,
    samples: Sequence[Sample],
    statistic: float,
    logpvalue: float,
    raw: float,
    exposure: Exposure,
    details: Mapping[str, Detail] = {},
    *,
    alternative: str = "greater",
    finite: Cumulants | None = None,
) -> Result:
    """A result with its cautions. `finite` is the law of `statistic` at this p and n, where that is known."""
    logpvalue = min(0.0, float(logpvalue))
    finite_pvalue = finite.pvalue(statistic, alternative) if finite else None
    approximation = Approximation(alternative, math.exp(logpvalue), finite_pvalue, finite)
    sizes, dofs = tuple(sample.n for sample in samples), tuple(sample.dof for sample in samples)
    return Result(
        test,
        float(statistic),
        logpvalue,
        float(raw),
        alternative,
        n=sizes if len(samples) > 1 else sizes[0],
        dof=dofs if len(samples) > 1 else dofs[0],
        p=samples[0].p,
        details=dict(details),
        finite_pvalue=finite_pvalue,
        cautions=cautions_about(samples, exposure, approximation),
        group_sizes=_group_sizes(samples),
        left_out=tuple(dict.fromkeys(note for sample in samples for note in sample.left_out)),
    )


def normal_result(
    test: str,
    samples: Sequence[Sample],
    value: float,
    law: tuple[float, float],
    exposure: Exposure,
    details: Mapping[str, Detail] = {},
    *,
    alternative: str = "greater",
    raw: float | None = None,
    finite: Cumulants | None = None,
) -> Result:
    """The result for a `value` whose null law tends to the normal one with the mean and variance `law`.

    `finite` is its law at this p and n. `raw` is the paper's statistic, if that is not the value itself.
    """
    mean, variance = law
    if not variance > 0:
        raise InputError("this statistic has no variance under the null, so it gives no test; choose another f")
    deviation, sides = math.sqrt(variance), sides_of(alternative)
    z = float((value - mean) / deviation)
    logpvalue = math.log(len(sides)) + min(special.log_ndtr(-side * z) for side in sides)
    of_z = finite.mapped(1 / deviation, -mean / deviation) if finite else None
    raw = value if raw is None else raw
    return result_of(test, samples, z, logpvalue, raw, exposure, details, alternative=alternative, finite=of_z)


def normal_law(limit: derived.Law, p: int) -> tuple[float, float]:
    """The mean and variance of Σ f(λᵢ) in dimension p, from the fields of its limit theorem."""
    return float(p * limit.center + limit.mean), float(limit.variance)


def without_cautions(result: Result, *kinds: str) -> Result:
    return replace(result, cautions=tuple(text for text in result.cautions if not text.startswith(kinds)))


def data_rows(result: Result) -> dict[str, str]:
    """The lines of a summary that say what was tested."""
    return {
        "data": f"n = {result.n}, p = {result.p}, degrees of freedom {result.dof}",
        "left out": "; ".join(result.left_out),
        "group sizes": listed_sizes(result.group_sizes),
    }


def pvalue_text(result: Result) -> str:
    exponent = result.logpvalue / math.log(10)
    number = f"{result.pvalue:.6g}" if exponent > -300 else f"10^{exponent:.1f}"
    return f"{number} ({result.alternative})"


def caution_rows(cautions: Sequence[str]) -> dict[str, str]:
    if len(cautions) == 1:
        return {"caution": cautions[0]}
    return {f"caution {k}": text for k, text in enumerate(cautions, 1)}


def _group_sizes(samples: Sequence[Sample]) -> dict[str, int]:
    """The rows of each group. Where several samples have groups of their own, a label is given with its sample."""
    labels = [label for sample in samples for label in sample.labels]
    is_plain = len(samples) == 1 or len(set(labels)) == len(labels) == len(samples)
    return {
        label if is_plain else f"{label} in {sample.what}": size
        for sample in samples
        for label, size in sample.group_sizes.items()
    }
