"""Lists written as text. Kept free of SymPy, as the command reads its options before it loads that."""


def split_list(*texts: str) -> list[str]:
    """The items between commas that are outside all brackets."""
    items = []
    for text in texts:
        text = text.strip()
        if text[:1] + text[-1:] in ("[]", "{}"):
            text = text[1:-1]
        depth, start = 0, 0
        for index, character in enumerate(text + ","):
            depth += (character in "([{") - (character in ")]}")
            if character == "," and (depth <= 0 or index == len(text)):
                items.append(text[start:index].strip())
                start = index + 1
    return [item for item in items if item]
