"""A place in a list of tokens, with the errors that point at it."""

from collections.abc import Iterator
from contextlib import contextmanager

from rmtsym import limits
from rmtsym.errors import ParseError
from rmtsym.formulas.questions import ask
from rmtsym.formulas.tokens import Token

CLOSING = {"(": ")", "[": "]", "{": "}"}


class Cursor:
    """The `tokens` of a text, the `index` of the next one, and the `depth` of nesting there."""

    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text, self.tokens = text, tokens
        self.index = self.depth = 0

    @property
    def token(self) -> Token:
        return self.tokens[self.index]

    def ahead(self, steps: int) -> Token:
        return self.tokens[min(self.index + steps, len(self.tokens) - 1)]

    def at(self, *operators: str) -> bool:
        return self.token.kind == "operator" and self.token.text in operators

    def take(self, *operators: str) -> str | None:
        """Step over the next token if it is one of these operators, and return it."""
        if not self.at(*operators):
            return None
        self.index += 1
        return self.tokens[self.index - 1].text

    def expect(self, *operators: str) -> str:
        if (found := self.take(*operators)) is None:
            raise self.unexpected(" or ".join(map(repr, operators)))
        return found

    def inside_bracket(self, start: int) -> list[int]:
        """The places of the tokens directly inside the bracket that opens at `start`, and of the one that closes it."""
        places, depth = [], 0
        for place in range(start + 1, len(self.tokens)):
            text = self.tokens[place].text
            if depth == 0:
                places.append(place)
            depth += (text in CLOSING) - (text in CLOSING.values())
            if depth < 0:
                break
        return places

    def depth_at(self, place: int) -> int:
        """How many more brackets are open at a later place than at the cursor."""
        between = [token.text for token in self.tokens[self.index : place]]
        return sum((text in CLOSING) - (text in CLOSING.values()) for text in between)

    @contextmanager
    def brackets(self, counted: bool = True) -> Iterator[None]:
        """A context that reads an opening bracket on entry, and its closing one on exit."""
        opening = self.token
        self.expect(*CLOSING)
        with self.nested(counted):
            yield
        if not self.take(CLOSING[opening.text]):
            raise self.unexpected(f"{CLOSING[opening.text]!r} to close the bracket at position {opening.position}")

    @contextmanager
    def nested(self, counted: bool = True) -> Iterator[None]:
        """A context for one more level of nesting, which is not `counted` if the caller has done that."""
        self.depth += counted
        self.check_depth(self.depth, self.token)
        yield
        self.depth -= counted

    def check_depth(self, depth: int, token: Token) -> None:
        if depth > limits.NESTING:
            raise self.error(f"past the limit on nesting of {limits.NESTING} levels", token)

    def unexpected(self, wanted: str) -> ParseError:
        found = "the end" if self.token.kind == "end" else repr(self.token.text)
        return self.error(f"syntax error: expected {wanted}, found {found}")

    def error(self, message: str, token: Token | None = None) -> ParseError:
        return ParseError(message, self.text, (token or self.token).position)

    def ask(self, question: str, token: Token | None = None) -> None:
        ask(question, self.text, (token or self.token).position)
