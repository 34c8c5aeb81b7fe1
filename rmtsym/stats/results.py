"""The result of a test."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from rmtsym.errors import InputError
from rmtsym.files.groups import listed_sizes
from rmtsym.stats.finite import Cumulants
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import BY_PERMUTATION, ONLY_SPHERICITY, Reading, cautions_about
from rmtsym.stats.validity.effects import Tested

ALTERNATIVES = ("greater", "less", "two-sided")


class Summarised:
    """Shows `_rows` as lines in a terminal and as a table in Jupyter."""

    def rows(self) -> dict[str, str]:
        raise NotImplementedError

    @staticmethod
    def caution_rows(cautions: tuple[str, ...]) -> dict[str, str]:
        return {"caution" + f" {k}" * (len(cautions) > 1): text for k, text in enumerate(cautions, 1)}

    def __repr__(self) -> str:
        rows = self.rows()
        width = max(map(len, rows))
        return "\n".join(
            textwrap.fill(f"{name:{width}} : {text}", 80, subsequent_indent=" " * (width + 3))
            for name, text in rows.items()
        )

    def _repr_markdown_(self) -> str:
        return "\n".join(["| | |", "| --- | --- |", *(f"| {name} | {text} |" for name, text in self.rows().items())])


@dataclass(frozen=True, repr=False)
class Result(Summarised):
    """Unpacks as (statistic, pvalue), as SciPy's results do.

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
    n: Any
    dof: Any
    p: int
    details: dict[str, Any] = field(default_factory=dict)
    finite_pvalue: float | None = None
    cautions: tuple[str, ...] = ()
    group_sizes: dict[str, int] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()

    @staticmethod
    def of(
        test: str,
        samples: list[Sample],
        statistic: float,
        logpvalue: float,
        raw: float,
        alternative: str = "greater",
        instead: str = "",
        tested: Tested = Tested.SPECTRUM,
        finite: Cumulants | None = None,
        variance_has_kurtosis: bool = False,
        **details: Any,
    ) -> Result:
        """`finite` is the law of `statistic` at this p and n."""
        n, dof = (tuple(getattr(sample, name) for sample in samples) for name in ("n", "dof"))
        if len(samples) == 1:
            n, dof = n[0], dof[0]
        capped, p = min(0.0, float(logpvalue)), samples[0].p
        kurtoses = np.broadcast_to(np.array(details.get("kurtosis")), len(samples)).tolist()
        instead = instead or (BY_PERMUTATION if samples[1:] else ONLY_SPHERICITY)
        finite_pvalue = finite.pvalue(statistic, alternative) if finite else None
        reading = Reading(alternative, math.exp(capped), finite_pvalue, finite, variance_has_kurtosis)
        cautions = cautions_about(samples, kurtoses, instead, tested=tested, reading=reading)
        result = Result(
            test, float(statistic), capped, float(raw), alternative, n, dof, p, details, finite_pvalue, cautions
        )
        left_out = tuple(dict.fromkeys(note for sample in samples for note in sample.left_out))
        return replace(result, group_sizes=_group_sizes(samples), left_out=left_out)

    @staticmethod
    def normal(
        test: str,
        samples: list[Sample],
        value: float,
        law: tuple[Any, Any],
        alternative: str,
        raw: float | None = None,
        finite: Cumulants | None = None,
        **details: Any,
    ) -> Result:
        """For a `value` whose null law is normal, with the mean and variance `law`."""
        if not law[1] > 0:
            raise InputError("this statistic has no variance under the null, so it gives no test; choose another f")
        deviation = math.sqrt(law[1])
        z = float((value - law[0]) / deviation)
        tail = log_normal_tail(z, alternative)
        raw, finite = value if raw is None else raw, finite and finite.mapped(1 / deviation, -law[0] / deviation)
        return Result.of(test, samples, z, tail, raw, alternative, finite=finite, **details)

    def despite(self, *kinds: str) -> Result:
        """Without the cautions that this test need not fear."""
        return replace(self, cautions=tuple(text for text in self.cautions if not text.startswith(kinds)))

    @property
    def pvalue(self) -> float:
        value = math.exp(self.logpvalue)
        if "permutations" not in self.details:
            return value
        # It is a fraction that can equal the level, and exp(log(1/20)) is just above 0.05.
        outcomes = self.details["permutations"] + 1
        return round(value * outcomes) / outcomes

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def data_rows(self) -> dict[str, str]:
        """What was tested."""
        rows = {
            "data": f"n = {self.n}, p = {self.p}, degrees of freedom {self.dof}",
            "left out": "; ".join(self.left_out),
            "group sizes": listed_sizes(self.group_sizes),
        }
        return {name: text for name, text in rows.items() if text}

    def rows(self) -> dict[str, str]:
        exponent = self.logpvalue / math.log(10)
        shown = f"{self.pvalue:.6g}" if exponent > -300 else f"10^{exponent:.1f}"
        details = {
            name: f"{value:.6g}" if isinstance(value, float) else str(value) for name, value in self.details.items()
        }
        return {
            "test": self.test,
            **self.data_rows(),
            "raw statistic": f"{self.raw:.10g}",
            "statistic": f"{self.statistic:.10g}",
            "p-value": f"{shown} ({self.alternative})",
            **(
                {}
                if self.finite_pvalue is None
                else {
                    "at finite p": f"{self.finite_pvalue:.6g}"
                    if self.finite_pvalue
                    else "too small for three cumulants to tell"
                }
            ),
            **details,
            **self.caution_rows(self.cautions),
        }


def _group_sizes(samples: list[Sample]) -> dict[str, int]:
    """Where several samples have groups of their own, each label is given with its sample."""
    labels = [label for sample in samples for label in sample.labels]
    is_plain = len(samples) == 1 or len(set(labels)) == len(labels) == len(samples)
    return {
        label if is_plain else f"{label} in {sample.what}": size
        for sample in samples
        for label, size in sample.group_sizes.items()
    }


def checked_alternative(alternative: str) -> str:
    if alternative not in ALTERNATIVES:
        raise InputError(f"alternative must be one of {', '.join(ALTERNATIVES)}, not {alternative!r}")
    return alternative


def log_normal_tail(z: float, alternative: str) -> float:
    if checked_alternative(alternative) == "two-sided":
        return math.log(2) + float(special.log_ndtr(-abs(z)))
    return float(special.log_ndtr(-z if alternative == "greater" else z))


def normal_law(values: Any, p: int) -> tuple[float, float]:
    """From the fields of one of the generated functions."""
    return float(p * values.center + values.mean), float(values.variance)
