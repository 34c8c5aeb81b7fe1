"""The right answers to slightly different questions. A wrong claim that is one of them has its slip named."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import sympy as sp

from rmtsym.checking.claims.fields import OF_SUMS, is_form, keys_by_label, written_out
from rmtsym.checking.claims.letters import Letters
from rmtsym.checking.proofs.comparison import is_implicit
from rmtsym.errors import RmtsymError
from rmtsym.formulas.names import P
from rmtsym.models.matrices.named import Matrices
from rmtsym.theorems.correction import NextOrder
from rmtsym.theorems.further.extremes import EdgeAndSpikes
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.requests.question import Change, with_argument
from rmtsym.theorems.results import by_label

Variants = Iterator[tuple[str, sp.Expr]]

# What is taken for a mean or for a variance, in the fields; # stands for the index.
_MEANS = {
    "whole_mean#": "it is the whole mean, p*center + mean, which is claimed as whole_mean",
    "p*center#": "it is p*center alone, without the mean of order 1",
    "p*center# + mean#": "the mixing bias is missing",
    "center# + mean#": "it is center + mean: the center lacks its factor p",
    "p*(center# + mean#)": "it is p*(center + mean): only the center has the factor p",
    "p*center# - mean#": "it is p*center - mean: the term of order 1 has the wrong sign",
    "p*center#/ratio + mean#": "it is n*center + mean: the center is an average over p eigenvalues, not n",
    "whole_mean#/p": "it is center + mean/p, the mean of the average and not of the sum",
    "mean# + mixing_bias#": "it includes the mixing bias, which is a field of its own",
}
_VARIANCES = {
    "whole_variance#": "it is the whole variance, variance + p*mixing_variance, which is claimed as whole_variance",
    "p*mixing_variance#": "it is p*mixing_variance alone, without the variance of order 1",
    "variance# + mixing_variance#": "it is variance + mixing_variance: the second lacks its factor p",
    "whole_variance#/p": "it is the variance of the sum over sqrt(p), and not of the sum",
    "whole_variance#/p^2": "it is the variance of the average, and not of the sum",
    "sqrt(variance#)": "it is the standard deviation",
}
_OF_FORMS = {
    "center# + mean#": "it is center + mean: the mean of a form is center + mean/p",
    "variance#/ratio": "it is the variance of sqrt(n) times the form, and not of sqrt(p) times it",
    "sqrt(variance#)": "it is the standard deviation",
}
_OF_EXTREMES = {
    "scale/ratio^(2/3)": "it is the scale of n^(-2/3), and not of p^(-2/3)",
    "variance#/ratio": "it is the variance of sqrt(n) times the eigenvalue, and not of sqrt(p) times it",
    "sqrt(variance#)": "it is the standard deviation",
    "sqrt(overlap#)": "it is the inner product, and not its square",
    "location# - 1": "it is less by 1, as for a spike given by its excess over 1",
    "threshold# - 1": "it is the threshold of a spike's excess over 1, and not of the spike",
}


def variants(letters: Letters, quantity: str, claim: sp.Expr, right: sp.Expr) -> Variants:
    """The variants of the right formula, each with its description, the likelier first."""
    groups = [_other_models(letters, quantity), _other_ratios(letters, right)]
    # In a claim with p in it, the parts are likelier to be mixed up than the model.
    groups.insert(0 if right.has(P) else 2, _other_quantities(letters, quantity, right))
    yield from chain(*groups)
    ratios, theorem = [value for value in letters.ratios.values() if value.is_Symbol], letters.theorem
    is_field = quantity in keys_by_label(theorem) and quantity in OF_SUMS and len(ratios) == 1
    is_field = is_field and not is_implicit(claim, right)
    if isinstance(theorem, Theorem) and is_field and claim.is_polynomial(*ratios) and not right.is_polynomial(*ratios):
        order = sp.degree(claim, *ratios)
        with suppress(RmtsymError):
            series = theorem.plain(by_label(theorem.expansion(int(max(order, 0))), theorem.is_joint)[quantity])
            yield f"it is the series in {ratios[0]}, cut off after order {order}", letters.with_example(series)


def _other_models(letters: Letters, quantity: str) -> Variants:
    theorem = letters.theorem
    other = "complex" if letters.usual.get("kappa") == 2 else "real"
    changes = [
        ("field", other, f"it is the formula for {other} data"),
        ("kurtosis", 0, "the kurtosis term is missing"),
        ("spikes", (), "the spike shift is missing"),
    ]
    for name, value, description in changes:
        with suppress(RmtsymError):
            if with_argument(theorem.model, name, value) != theorem.model:
                variant = theorem.derived_anew(Change(model=partial(with_argument, name=name, value=value)))
                yield description, letters.right(quantity, variant)
    if isinstance(model := theorem.model, Matrices) and model.setting.kurtoses:
        gaussian = model.with_arguments(setting=replace(model.setting, kurtoses={}))
        with suppress(RmtsymError):
            variant = theorem.derived_anew(Change(model=lambda _: gaussian))
            yield "the kurtosis term is missing", letters.right(quantity, variant)
    if isinstance(theorem, EdgeAndSpikes):
        side = "lower" if theorem.side == "upper" else "upper"
        with suppress(RmtsymError):
            variant = EdgeAndSpikes.of(theorem.question, side)
            yield f"it is the formula for the {side} edge", letters.right(quantity, variant)


def _other_ratios(letters: Letters, right: sp.Expr) -> Variants:
    ratios, dimension = [value for value in letters.ratios.values() if value.is_Symbol], letters.dimension
    for c in ratios:
        yield f"it has 1/{c} for {c}", right.xreplace({c: 1 / c})
    if len(ratios) == 2:
        yield "the two samples are swapped", right.xreplace(dict(zip(ratios, ratios[::-1], strict=True)))
    if ratios and right.has(dimension):
        centred = right.xreplace({c: 1 / (1 / c - 1 / dimension) for c in ratios})
        yield "it has n - 1 for n, as for centred data; for those, give the model the ratio p/(n - 1)", centred
    for top in {sp.numer(ratio) for ratio in letters.ratios.values() if sp.denom(ratio).free_symbols}:
        if top.is_Symbol and dimension.is_Symbol and top != dimension:
            whole = right if right.has(dimension) else None
            with suppress(RmtsymError):
                words = f"it has {top} for the dimension p; say so with --where p={top}"
                yield words, (whole or letters.right("whole_mean")).xreplace({dimension: top})


def _other_quantities(letters: Letters, quantity: str, right: sp.Expr) -> Variants:
    theorem, index = letters.theorem, "".join(re.findall(r"\[\d+\]", quantity)[:1])
    table: dict[str, str] = {}
    if isinstance(theorem, EdgeAndSpikes):
        table = {text: words for text, words in _OF_EXTREMES.items() if re.split(r"\W", quantity)[0] in text}
    elif isinstance(theorem, NextOrder):
        table = {f"({quantity})/ratio": "it is the coefficient of 1/n, and not of 1/p"}
    elif is_form(theorem, index):
        table = _OF_FORMS
    elif letters.has_dimension:
        table = _VARIANCES if "variance" in quantity else _MEANS
    for label in keys_by_label(theorem):
        if label.partition("[")[2] == index[1:]:
            table = {label: f"it is the {label}"} | table
    for text, description in table.items():
        if "ratio" in text and "c" not in letters.ratios:
            continue
        with suppress(RmtsymError):
            variant = letters.right(written_out(text.replace("#", index), theorem))
            if (variant := variant.xreplace({sp.Symbol("ratio"): letters.ratios.get("c", 1)})) not in (0, right):
                yield description, variant
