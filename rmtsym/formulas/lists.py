"""Lists and equations written as text. Kept free of SymPy, as the command reads its options before it loads that."""

import re

_PIECE = re.compile(
    r"\\(?:begin|end)\{cases\}|\\(?:equiv|coloneqq|triangleq|[lr]angle)(?![a-zA-Z])|\\[^{}]|[<>!:]=|==|<-(?= )|.", re.S
)


def split_list(*texts: str) -> list[str]:
    """The items between commas that are outside all brackets."""
    items = []
    for text in texts:
        text = text.strip()
        whole = re.fullmatch(r"\$?(?:\[(.*)\]|\\?\{(.*?)\\?\}|c\((.*,.*)\))\$?|\$([^$]*)\$", text, re.S)
        inner = whole and next(group for group in whole.groups() if group is not None)
        items += _split(inner if inner is not None and _is_balanced(inner) else text, (",",))
    return [item.strip() for item in items if item.strip()]


def split_equation(text: str) -> list[str]:
    """The sides between equals signs that are outside all brackets."""
    return _split(text, ("=", ":=", "==", "<-", r"\equiv", r"\coloneqq", r"\triangleq"))


def _depths(text: str) -> list[tuple[re.Match[str], int]]:
    """Each piece of the text, with the number of brackets that are open after it."""
    found, depth = [], 0
    for match in _PIECE.finditer(text):
        depth += match.group() in ("(", "[", "{", "⟨", r"\langle", r"\begin{cases}")
        depth -= match.group() in (")", "]", "}", "⟩", r"\rangle", r"\end{cases}")
        found.append((match, depth))
    return found


def _is_balanced(text: str) -> bool:
    return all(depth >= 0 for _, depth in _depths(text))


def _split(text: str, separators: tuple[str, ...]) -> list[str]:
    cuts = [match.span() for match, depth in _depths(text) if depth <= 0 and match.group() in separators]
    starts, ends = [0, *(end for _, end in cuts)], [*(start for start, _ in cuts), len(text)]
    return [text[start:end] for start, end in zip(starts, ends, strict=True)]
