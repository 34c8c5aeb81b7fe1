"""A model from text such as "Wishart(c1) - Wishart(c2)". The text is parsed as Python, but nothing in it is run."""

from __future__ import annotations

import ast
import inspect
import operator
from collections.abc import Callable, Mapping

from rmtsym import limits
from rmtsym.errors import InputError, ParseError
from rmtsym.models.base import Model
from rmtsym.models.spectrum import Spectrum

_OPERATORS: dict[type, Callable[..., object]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.MatMult: operator.matmul,
}
NAMED_SPECTRA = ("generic", "ar1", "banded", "equicorrelation", "density")
# The arguments that take a spectrum, with the letter that the moments of a generic one have there.
GENERIC_LETTERS = {"population": "h", "signal": "h", "spectrum": "h", "mixing": "gamma", "weights": "gamma"}


class ModelReader:
    """Reads such text. `kinds` has the models by their names in lower case, and `field` is their default one."""

    def __init__(self, kinds: Mapping[str, type[Model]], field: str | None) -> None:
        self.kinds, self.field = kinds, field

    def __call__(self, text: str) -> Model:
        if len(text) > limits.TEXT_LENGTH:
            raise InputError(f"a model is limited to {limits.TEXT_LENGTH} characters")
        # Python takes ^ for an operator of another rank, and lambda for a word of its own.
        self.text = text.strip().replace("^", "**").replace("lambda", "lam").replace("−", "-")
        try:
            model = self._value(ast.parse(self.text, mode="eval").body)
        except (SyntaxError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            hint = "write the model as in 'Wishart(c1) - 2*Wishart(c2, population=[1, 3])', with * for each product"
            raise ParseError(hint, self.text, getattr(error, "offset", None) or None) from None
        except (RecursionError, MemoryError):
            raise InputError(f"a model is limited to {limits.MODEL_PARTS} matrices and operations") from None
        if not isinstance(model, Model):
            raise InputError(f"the model must be one of {', '.join(self.kinds)}, or a formula in them, not {text!r}")
        return model

    def _value(self, node: ast.expr) -> object:
        """A model, a spectrum, a container, or else the text of a formula."""
        match node:
            case ast.Constant(value=str() | None as value):
                return value
            case ast.List(items) | ast.Tuple(items):
                return list(map(self._value, items))
            case ast.Dict(keys, values) if all(keys):
                pairs = {self._source(key): self._value(value) for key, value in zip(keys, values, strict=True)}
                if len(pairs) < len(keys):
                    raise InputError(f"a value stands twice in {self._source(node)}; add its weights together")
                return pairs
            case ast.Name(name) if name[0].isupper() and (kind := self._kind(name)):
                return self._called(kind, name, [], [])
            case ast.Call(ast.Name(name), arguments, keywords) if kind := self._kind(name):
                return self._called(kind, name, arguments, keywords)
            case ast.Call(ast.Name("Spectrum"), [data], []):
                return self._value(data)
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name("Spectrum"), name), given, named) if (
                name in NAMED_SPECTRA
            ):
                return self._called(getattr(Spectrum, name), name, given, named)
            case ast.Call(ast.Attribute(inner, "inverse" | "map" as name), arguments, keywords):
                if isinstance(model := self._value(inner), Model):
                    return self._called(getattr(model, name), name, arguments, keywords)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                if isinstance(model := self._value(operand), Model):
                    return -model if isinstance(sign, ast.USub) else model
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                operands = self._value(left), self._value(right)
                if any(isinstance(operand, Model) for operand in operands):
                    return _OPERATORS[type(sign)](*operands)
        return self._source(node)

    def _kind(self, name: str) -> type[Model] | None:
        # Beta in lower case is a parameter.
        return None if name == "beta" else self.kinds.get(name.lower().replace("_", ""))

    def _source(self, node: ast.expr | None) -> str:
        assert node is not None
        return (ast.get_source_segment(self.text, node) or "").strip("'\"")

    def _called(
        self, build: Callable[..., object], name: str, arguments: list[ast.expr], keywords: list[ast.keyword]
    ) -> object:
        signature = inspect.signature(build)
        named: dict[str, object] = {"field": self.field} if self.field and "field" in signature.parameters else {}
        named |= {str(keyword.arg): self._value(keyword.value) for keyword in keywords}
        # Words such as complex and symmetric need no quotes, since a name is kept as its text.
        given = list(map(self._value, arguments))
        try:
            bound = signature.bind(*given, **named)
        except TypeError:
            shown = (f"{key}=..." if p.kind is p.KEYWORD_ONLY else key for key, p in signature.parameters.items())
            raise InputError(f"write it as {name}({', '.join(shown)})") from None
        for key, value in bound.arguments.items():
            if key in GENERIC_LETTERS and isinstance(value, str) and value in ("generic", "Spectrum.generic"):
                bound.arguments[key] = Spectrum.generic(GENERIC_LETTERS[key])
        return build(*bound.args, **bound.kwargs)
