"""LaTeX pasted from a paper, as the tokens that the grammar reads."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

from rmtsym import limits
from rmtsym.errors import ParseError
from rmtsym.formulas.differentials import differential_at
from rmtsym.formulas.names import GREEK_WORDS, Scope, canonical, identity
from rmtsym.formulas.questions import NORM, ask
from rmtsym.formulas.tokens import MATRIX_SIGNS, Token, tokenize, tokens_for
from rmtsym.formulas.vocabulary import CONSTRUCTS, FUNCTIONS, MATRIX_WORDS, RESERVED

_SIZES = r"\\(?:left|right|middle|[bB]igg?[lrm]?)(?![a-zA-Z])"
_LAYOUT = re.compile(
    rf"""(?: \s | [$~] | \\[,;:!\ \[\]()] | {_SIZES}(?!\s*\|)\.? | \\(?:tag|label)\*?\{{[^{{}}]*\}}
      | \\(?:q?quad|displaystyle|textstyle|nonumber|notag|limits|nolimits|rm|it|bf)(?![a-zA-Z])
      | \\(?:begin|end)\{{(?!cases)[^{{}}]*\}} )*""",
    re.VERBOSE,
)
_PIECE = re.compile(
    rf"""\\(?:begin|end)\{{cases\}} | {_SIZES}\s*\| | \{{\}}_\{{?2\}}?\s*F_\{{?1\}}? | _2F_1 | \\[a-zA-Z]+ | \\. | \*\*
      | [<>!]= | [0-9]+(?:\.[0-9]+)? | \.[0-9]+ | [a-zA-Z]+[0-9]* | ⁻?[⁰¹²³⁴-⁹]+ | .""",
    re.VERBOSE | re.DOTALL,
)
_GROUP = r"\s*(\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}|\\[a-zA-Z]+(?:\{[^{}]*\})?|[0-9]+|[^\s{}\\])"
_SIGNS = {
    **dict.fromkeys((r"\cdot", r"\times", r"\ast"), "*"),
    **dict.fromkeys((r"\le", r"\leq", r"\leqslant"), "<="),
    **dict.fromkeys((r"\ge", r"\geq", r"\geqslant"), ">="),
    **{r"\ne": "!=", r"\neq": "!=", r"\lt": "<", r"\gt": ">", r"\in": "∈", r"\infty": "∞", r"\div": "/", ";": ","},
    **{r"\wedge": "&", r"\land": "&", r"\vee": "∨", r"\lor": "∨", r"\{": "(", r"\}": ")", r"\vert": "|"},
    **{r"\lvert": "{abs(", r"\lfloor": "{floor(", r"\lceil": "{ceil("},
    **dict.fromkeys((r"\rvert", r"\rfloor", r"\rceil"), ")}"),
}
_UPRIGHT = ("mathrm", "operatorname", "text", "textrm", "textnormal", "textup", "textsf", "mathsf", "mathit", "textit")
_SCRIPTS = ("mathcal", "mathscr", "mathfrak")
_FONTS = (*_UPRIGHT, *_SCRIPTS, "mathbf", "textbf", "boldsymbol", "bm", "mathbb", "mathtt", "mathop", "mbox")
_ACCENTS = {name: name for name in ("hat", "tilde", "bar", "breve", "dot", "check")}
_ACCENTS |= {"widehat": "hat", "widetilde": "tilde", "overline": "bar", "underline": "under", "underbar": "under"}
_SUPERSCRIPT_MARKS = {"*": "star", r"\ast": "star", r"\star": "star", r"\prime": "prime", "+": "plus", "-": "minus"}
_PHRASE = re.compile(r"is (not )?a whole number|for all parameters|always|otherwise|and|or|(?P<silent>if|for|when)?")
_DIFFERENTIAL = "<differential>"
_WHOLE_LINE = re.compile(r"\s*_\s*(?:\{\s*\\mathbb\s*\{?R\}?(?:[_^](?:\+|\{\+\}))?\s*\}|\\mathbb\{R\})")


def tokenize_latex(text: str, scope: Scope) -> list[Token]:
    return [*_Reader(text, scope).until(None), Token("end", "", len(text) + 1)]


class _Reader:
    """LaTeX as a stream of *pieces*: a command, a number, a name or a sign. Each gives some tokens of plain text.

    `index` is the place after the latest piece, and `position` is where that piece began, counted from 1.
    """

    def __init__(self, text: str, scope: Scope) -> None:
        self.text, self.scope = text, scope
        self.index = self.position = self.depth = 0
        self.touching = False
        # Whether each letter came in a script font, since 𝓕 is read as F.
        self.scripted: dict[str, bool] = {}
        # For each integral that still waits for its differential, whether it has limits.
        self.open_integrals: list[bool] = []

    def until(self, *closing: str | None) -> Iterator[Token]:
        """The tokens before one of the closing pieces, which is then `self.piece`."""
        with self._nested():
            while (piece := self._next()) not in closing:
                if piece is None:
                    raise ParseError(f"syntax error: a closing {closing[0]!r} is missing", self.text, self.index + 1)
                touching, tokens = self.touching, list(self._tokens(piece))
                yield from [first._replace(touching=touching) for first in tokens[:1]] + tokens[1:]
        self.piece = piece

    def _skip_layout(self) -> str:
        layout = self._take(_LAYOUT)
        return layout.group() if layout else ""

    def _take(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        match = re.compile(pattern).match(self.text, self.index)
        self.index = match.end() if match else self.index
        return match

    def _next(self, single: bool = False) -> str | None:
        """The next piece, or None at the end. A `single` one is a macro's argument: one letter or digit."""
        self.touching = not re.sub(_SIZES, "", self._skip_layout())
        self.position = self.index + 1
        if self.open_integrals and not single and self._differential_here():
            return _DIFFERENTIAL
        if (match := _PIECE.match(self.text, self.index)) is None:
            return None
        piece = match.group()
        if piece[0].isascii() and piece[0].isalpha():
            piece = piece[0] if single and piece not in GREEK_WORDS else self._word(piece)
        elif piece[0].isdigit() and single:
            piece = piece[0]
        self.index += len(piece)
        return piece

    def _differential_here(self) -> bool:
        """Whether a differential comes next. If so it is read, and is then `self.differential`."""
        if found := differential_at(self.text, self.index, self.open_integrals[-1]):
            self.differential = Token("differential", "d" + found.measure, self.position, subscript=found.variable)
            self.index = found.end
            self.open_integrals.pop()
        return found is not None

    def _word(self, run: str) -> str:
        """The first piece of a run of letters. They are a product, unless they spell a function or a known name."""
        letters = run.rstrip("0123456789")
        called = re.match(r"\s*(\\left)?[(\[]", self.text[self.index + len(run) :])
        if run in RESERVED or (called and len(letters) > 2 and run in (*FUNCTIONS, *CONSTRUCTS)) or len(letters) == 1:
            return run
        if letters in GREEK_WORDS or letters in ("and", "or") or (self.scope.of_matrices and run in MATRIX_WORDS):
            return run
        if letters in RESERVED or letters == "tr":
            return letters
        unknown = [letter for letter in letters if not self.scope.knows(letter) and letter not in "xe"]
        if self.scope.knows(run) and unknown and not (self.scope.has_x and letters[-1] == "x"):
            return run
        if len(unknown) > 2 and not self.scope.closed and not (self.scope.of_matrices and letters.isupper()):
            word = letters.removesuffix("x")
            question = rf"is {word} a product, or one name? Write {' '.join(word)}, or \mathrm{{{word}}}"
            ask(question, self.text, self.position)
        return run[0]

    def _tokens(self, piece: str) -> Iterator[Token]:
        """The tokens for a piece, with its arguments, which are read here."""
        piece, position = piece.strip(), self.position
        command = piece[1:] if piece.startswith("\\") else ""
        word = (command.removeprefix("var") if command[3:] in GREEK_WORDS else command) or piece

        def filled(template: str, *parts: list[Token]) -> Iterator[Token]:
            """The tokens of plain text, with a part in place of each #."""
            for fixed, part in zip(template.split("#"), (*parts, []), strict=True):
                yield from (*tokens_for(fixed, position), *part)

        if piece == _DIFFERENTIAL:
            yield self.differential
        elif self.scope.of_matrices and piece in MATRIX_SIGNS:
            yield Token("operator", piece, position)
        elif self.scope.of_matrices and command in (*MATRIX_WORDS, "Re", "Im"):
            yield from self._function(command, position)
        elif command in ("frac", "dfrac", "tfrac", "cfrac"):
            yield from filled("{#/#}", self._argument(), self._argument())
        elif command in ("binom", "dbinom", "tbinom"):
            yield from filled("{binomial(#,#)}", self._argument(), self._argument())
        elif command == "sqrt":
            degree = list(self.until("]")) if self._take(r"\s*\[") else tokens_for("2", position)
            yield from filled("{#^(1/(#))}", self._argument(), degree)
        elif command in ("sum", "prod"):
            low, high = self._limits()
            if not any(token.text == "=" for token in low):
                low += tokens_for(",1", position)
            yield Token("function", "∑" if command == "sum" else "∏", position)
            yield from filled("(#,#)", low or tokens_for("i", position), high or tokens_for("p", position))
        elif command in ("int", "iint"):
            low, high = ([], []) if self._take(_WHOLE_LINE) else self._limits()
            for _ in range(len(command) - 2):
                self.open_integrals.append(bool(low or high))
                yield Token("function", "∫", position)
                yield from filled("(#,#)", low, high) if high else filled("(#)", low)
        elif piece == r"\begin{cases}":
            yield from filled("Piecewise(#)", list(self._cases())[:-1])
        elif piece == "{":
            yield from filled("{#}", list(self.until("}")))
        elif piece in ("^", "_"):
            yield from self._script(piece)
        elif command in ("|", "Vert", "lVert"):
            raise self._error(NORM)
        elif piece.endswith("|") and command:
            # A sized bar may say whether it opens or closes.
            if re.search(r"left|l\s*\|", piece):
                yield from tokens_for("{abs(", position)
            else:
                yield from tokens_for(")}" if "r" in piece else "|", position)
        elif "F_" in piece:
            yield Token("function", "hyp2f1", position)
        elif command in _FONTS or command in _ACCENTS:
            yield from self._decorated(command)
        elif (command in FUNCTIONS and command not in GREEK_WORDS) or command in ("det", "tr", "Tr"):
            yield from self._function(command, position)
        elif piece == r"\Pi" or word in GREEK_WORDS or (piece[0].isalpha() and word not in ("and", "or")):
            yield from self._named("Pi_" if piece == r"\Pi" else word + self._digits(command), position)
        elif piece in _SIGNS or not command:
            yield from self._plain(_SIGNS.get(piece, piece))
        elif command != "\\":
            raise self._error(f"unknown LaTeX command {piece}; write it out with \\frac, \\log and \\sqrt")

    def _plain(self, piece: str) -> list[Token]:
        """The tokens for a sign or a number, which may be the 1 of an indicator. An & only aligns."""
        if piece == "&" and self.text[self.position - 1] == "&":
            return []
        if piece == "1":
            self._take("_")
        try:
            return tokens_for(piece, self.position)
        except ParseError:
            raise self._error(f"syntax error: {piece!r} has no meaning here") from None

    def _digits(self, command: str) -> str:
        """The digits right after a Greek letter's command, which are its subscript."""
        return match.group() if command not in ("", "pi") and (match := self._take(r"[0-9]+(?![.0-9])")) else ""

    def _argument(self) -> list[Token]:
        """The tokens of a macro's argument, in braces."""
        piece, position = self._next(single=True), self.position
        if piece is None:
            raise ParseError("syntax error: an argument is missing", self.text, self.index + 1)
        if piece == "{":
            inner = list(self.until("}"))
        elif piece.lstrip("\\") in GREEK_WORDS or piece.isalpha():
            # What follows belongs to the whole, as in e^x_1 and \frac\alpha2.
            inner = self._isolated(piece, position)
        else:
            with self._nested():
                inner = list(self._tokens(piece))
        return [*tokens_for("{", position), *inner, *tokens_for("}", self.index)]

    def _isolated(self, piece: str, position: int) -> list[Token]:
        subscript = (
            self._subscript() if self.text.startswith("_", self.index) and self.text[position - 2] != "^" else ""
        )
        return [Token("name", canonical(piece.lstrip("\\")), position, subscript=subscript)]

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > 2 * limits.NESTING:
            raise self._error(f"past the limit on nesting of {limits.NESTING} levels")
        yield
        self.depth -= 1

    def _script(self, sign: str) -> list[Token]:
        """The tokens for a ^ or _ that is no part of a name: a power, or the + of a positive part."""
        position = self.position
        if self._take(r"\s*(\{\s*\+\s*\}|\+)"):
            return [Token("operator", "positive part", position)]
        if sign == "_":
            raise self._error("syntax error: only a letter or a function has a subscript")
        if match := re.match(r"[0-9]{2,}(?![.0-9])", self.text[self.index :]):
            digits = match.group()
            ask(
                f"TeX reads ^{digits} as ^{digits[0]} times {digits[1:]}; for a power write ^{{{digits}}}",
                self.text,
                position,
            )
        # People also write x^-1, x^(1/2) and x^0.5 among LaTeX.
        plain = re.match(r"\s*([-(]|[0-9]*\.[0-9])", self.text[self.index :])
        return [*tokens_for("^", position), *([] if plain else self._argument())]

    def _limits(self) -> tuple[list[Token], list[Token]]:
        """The tokens of a subscript and of a superscript, which may come in either order or not at all."""
        found: dict[str, list[Token]] = {}
        self._skip_layout()
        while len(found) < 2 and (sign := self._take(r"\s*([_^])")):
            found[sign[1]] = self._argument()[1:-1]
        return found.get("_", []), found.get("^", [])

    def _cases(self) -> Iterator[Token]:
        """The rows of a cases environment, each as (value, condition) and a comma."""
        self._skip_layout()
        while not self._take(r"\\end\{cases\}"):
            position, value = self.position, list(self.until("&"))
            condition = list(self.until(r"\end{cases}", "\\\\"))
            value, condition = ([*part[:-1]] if part and part[-1].text in ",." else part for part in (value, condition))
            yield from chain(
                tokens_for("(", position), value, tokens_for(",", position), condition, tokens_for("),", position)
            )
            if self.piece != "\\\\":
                return
            self._skip_layout()

    def _decorated(self, command: str) -> Iterator[Token]:
        """The tokens for a font or an accent. A word in a font is one name, and an accent is part of a name."""
        position, start = self.position, self.index
        group = self._take(_GROUP)
        content = re.sub(r"\\[,;: ]|~", " ", group[1].removeprefix("{").removesuffix("}")).strip() if group else ""
        if command in _UPRIGHT and (phrase := _PHRASE.fullmatch(content)):
            yield from [] if phrase["silent"] else tokenize(content)[:-1]
        elif command in _FONTS and re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", content):
            is_imaginary = content == "i" and command == "mathrm"
            yield from self._named("I" if is_imaginary and not self.scope.of_matrices else content, position, command)
        elif command in _FONTS and content == "1":
            yield from self._plain(content)
        else:
            self.index = start
            inner = self._argument()
            if len(inner) == 3 and inner[1].kind == "name":
                yield from self._named(
                    inner[1].text + _ACCENTS.get(command, ""), position, subscript=inner[1].subscript
                )
            elif command in _FONTS:
                yield from inner
            else:
                raise ParseError(f"\\{command} goes over one letter; name the quantity with where", self.text, position)

    def _function(self, name: str, position: int) -> Iterator[Token]:
        """A function's tokens, with its base or order as a subscript, and its power."""
        low, high = self._limits()
        yield Token("function", name, position)
        for sign, script in (("_", low), ("^", high)):
            if script:
                yield from (
                    Token("operator", sign, position),
                    *tokens_for("{", position),
                    *script,
                    *tokens_for("}", position),
                )

    def _named(self, word: str, position: int, font: str = "", subscript: str = "") -> Iterator[Token]:
        """A name, with the primes, subscript and superscript that follow it in any order."""
        called = re.match(rf"\s*(\^{_GROUP})?\s*({_SIZES})?[(\[{{]", self.text[self.index :])
        is_function = word in FUNCTIONS or word in CONSTRUCTS or (word in ("I", "J") and font == "operatorname")
        needs_bracket = word not in (*RESERVED, "tr", "Tr", "det", "Li") or word == "Gamma"
        is_letter = (
            self.scope.knows(word) or (word in GREEK_WORDS and word not in ("Gamma", "Zeta"))
        ) and font != "operatorname"
        if is_function and not is_letter and (called or font == "operatorname" or not needs_bracket):
            yield from self._function({"I": "besseli", "J": "besselj"}.get(word, word), position)
            return
        power: list[Token] = []
        marks = "|".join(map(re.escape, _SUPERSCRIPT_MARKS))
        while True:
            if mark := self._take(rf"['′]|\^(?:\{{\s*((?:{marks})+)\s*\}}|(\*|\\ast|\\star|\\prime|\+))"):
                word += "".join(_SUPERSCRIPT_MARKS[m] for m in re.findall(marks, mark[1] or mark[2] or r"\prime"))
            elif not subscript and self._take(r"\s*(?=_)"):
                if word == "I" and re.match(rf"_(?={_GROUP})[^}}]*([<>]|\\[lg]e)", self.text[self.index :]):
                    self.index += 1
                    return
                subscript = self._subscript()
            elif not power and re.match(r"\s*\^(?!\s*([-(]|[0-9]*\.[0-9]))", self.text[self.index :]):
                if re.match(r"\s*\^\{\(\d\)\}", self.text[self.index :]) and word != "e":
                    ask(
                        f"is it a power of {word}, a derivative or a label? Write {word}^2, {word}'' or {word}_2",
                        self.text,
                        position,
                    )
                self._next()
                power = self._script("^")
            else:
                break
        name = canonical(word)
        if self.scripted.setdefault(identity(name + subscript), font in _SCRIPTS) != (font in _SCRIPTS):
            raise ParseError(
                f"ambiguous: {word} stands in two fonts, which are read alike; rename one", self.text, position
            )
        yield from (Token("name", name, position, subscript=subscript), *power)

    def _subscript(self) -> str:
        """The text of the subscript that comes next: n1 for y_{n_1}, and 3,1 for u_{3,1}."""
        match = self._take("_" + _GROUP)
        if match is None:
            raise self._error("syntax error: a subscript is missing")
        if match[1].isdigit() and len(match[1]) > 1:
            ask(
                f"TeX reads _{match[1]} as _{match[1][0]} times {match[1][1:]}; write _{{{match[1]}}}",
                self.text,
                self.position,
            )
            self.index -= len(match[1]) - 1
            return match[1][0]
        plain = re.sub(rf"\\(?:{'|'.join(_FONTS)}|rm)(?![a-zA-Z])", "", match[1]).replace("lambda", "lam")
        return re.sub(r"[^-+,A-Za-z0-9_]", "", canonical(plain).replace("*", "star"))

    def _error(self, message: str) -> ParseError:
        return ParseError(message, self.text, self.position)
