"""The labels of groups: their sizes, and those that may be one label spelt in two ways."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

from rmtsym.errors import InputError

_PLAIN_LETTERS = str.maketrans("øłđı−–—‐", "oldi----")
_NUMBER = re.compile(r"[-+]?(?:\d{1,12}(?:\.\d*)?|\.\d+)")
# Punctuation that carries meaning: between digits, in .5, a sign as in -1, A- and -/-, and a few marks.
_MEANINGFUL = re.compile(r"(?<=\d)[^\w+<>=]+(?=\d)|(?<!\w)[-.](?=\.?\d)|-(?![\w\s])|[%#]")


def listed_sizes(sizes: Mapping[str, int]) -> str:
    return ", ".join(f"{label!r} ({size})" for label, size in sizes.items())


def settled_labels(labels: list[str], similar: str | None, way_out: str) -> list[str]:
    """The labels, with those that differ only in case, accents, spacing or punctuation settled.

    `similar` is "keep", "merge" (into the commonest spelling), or None for an error that asks and ends in `way_out`.
    """
    # An accent can be stored with its letter or after it; those are one spelling.
    labels = [unicodedata.normalize("NFC", label) for label in labels]
    if similar == "keep":
        return labels
    spellings: dict[str, dict[str, int]] = {}
    for label, size in Counter(labels).most_common():
        spellings.setdefault(_spelling_key(label), {})[label] = size
    clashes = [sizes for sizes in spellings.values() if len(sizes) > 1]
    if clashes and similar is None:
        raise InputError(
            f"the labels {' and '.join(map(listed_sizes, clashes[:4]))} differ only in case, accents, spacing or "
            f"punctuation. Are they one group? {way_out}"
        )
    commonest = {label: next(iter(sizes)) for sizes in clashes for label in sizes}
    return [commonest.get(label, label) for label in labels]


def _spelling_key(label: str) -> str:
    """What similar spellings of a label have in common."""
    text = unicodedata.normalize("NFKD", label).casefold().translate(_PLAIN_LETTERS).strip()
    text = re.sub("[\u0300-\u036f]", "", text)
    if _NUMBER.fullmatch(text):
        return f"number {float(text) + 0.0}"
    # Marks become symbols, which the last step keeps.
    text = _MEANINGFUL.sub(lambda mark: {"-": "−", "%": "÷", "#": "♯"}.get(mark[0], "∙"), text)
    text = re.sub(r"(?<=\d)[−_](?=\d)", "∙", text)
    return "".join(char for char in text if unicodedata.category(char)[0] not in "PZC") or label.strip()
