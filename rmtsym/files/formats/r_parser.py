"""R's rds and RData, parsed by the package rdata, with what a saved workspace needs beyond it."""

from __future__ import annotations

import re
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from rmtsym.files.formats.libraries import library, parsing

if TYPE_CHECKING:
    from rdata.parser import RObject

    # The objects that have been read so far, which later ones may refer to.
    Seen = list[RObject | None] | None

# R's numbers for types. Saved functions and fitted models refer to packages, to base R and to unbound values, which
# rdata does not know. Nothing in them is data, so each is read as a type that is stored in the same way.
_STAND_INS = {248: 249, 250: 253, 252: 253}
_RAW, _HAS_ATTRIBUTES = 24, 1 << 9


def parsed_object(content: bytes) -> RObject:
    """The file's one object. That of a workspace is a pairlist of its variables."""
    parser, is_workspace = library("rdata.parser", "R's files"), content.startswith(b"RD")
    body = content[5:] if is_workspace else content
    with parsing("R's format"):
        try:
            if body.startswith(b"X\n"):
                options = {"expand_altrep": True, "altrep_constructor_dict": parser.DEFAULT_ALTREP_MAP}
                return _tolerant_parser(parser)(memoryview(body)[2:], **options).parse_all().object
            return parser.parse_data(content, extension=".rda" if is_workspace else ".rds").object
        except KeyError as error:
            raise NotImplementedError(f"a vector in a compact form, {error}") from None
        except ValueError as error:
            if re.match(r"2[45]\d is not a valid", str(error)):
                raise NotImplementedError("a reference to the code of a package") from None
            raise


def _tolerant_parser(parser: ModuleType) -> type:
    """rdata's parser of the usual, binary form, extended to skip code and to notice a file that is cut short.

    rdata has no public class to extend, so pyproject.toml bounds its version.
    """
    base: Any = library("rdata.parser._xdr", "R's files").ParserXDR

    class Parser(base):
        stand_in_due = False

        def parse_int(self) -> int:
            number, is_type, self.stand_in_due = super().parse_int(), self.stand_in_due, False
            return _STAND_INS.get(number, number) if is_type else number

        def parse_R_object(self, references: Seen = None, repeats: Seen = None, info_int: int | None = None) -> RObject:
            start = self.file.tell()
            if info_int is None and (flags := self.parse_int()) & 0xFF == _RAW:
                return self._raw_vector(flags, references, repeats)
            self.file.seek(start)
            # Within bytecode, the types of calls and lists have been read already.
            self.stand_in_due = info_int not in (2, 6, 21, 239, 240, 243, 244)
            return super().parse_R_object(references, repeats, info_int)

        def _parse_array_values(self, dtype: np.dtype, length: int) -> np.ndarray:
            if len(values := super()._parse_array_values(dtype, length)) != length:
                raise EOFError("it ends within a vector")
            return values

        def _raw_vector(self, flags: int, references: Seen, repeats: Seen) -> RObject:
            content = self.file.read(self.parse_int())
            attributes = self.parse_R_object(references, repeats) if flags & _HAS_ATTRIBUTES else None
            return parser.RObject(
                parser.RObjectInfo(parser.RObjectType.RAW, False, False, False, 0, 0), content, attributes
            )

    return Parser
