"""Tell a file's format from its content, unpack it, and hand it to its reader."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO, cast

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices, chosen_table
from rmtsym.files.formats.arrays import read_matrix_market, read_npy, read_npz
from rmtsym.files.formats.dataframes import read_arrow, read_parquet
from rmtsym.files.formats.delimited import DelimitedReader
from rmtsym.files.formats.geo import is_geo, read_geo
from rmtsym.files.formats.libraries import parsing
from rmtsym.files.formats.matlab import read_hdf5, read_matlab
from rmtsym.files.formats.r import read_r
from rmtsym.files.formats.surveys import read_survey
from rmtsym.files.formats.workbooks import read_workbook
from rmtsym.files.frame import Frame
from rmtsym.files.text import encoding_of
from rmtsym.locking import exclusive

_SNIFFED_BYTES, _MOST_LAYERS = 1 << 16, 4
Reader = Callable[[bytes, Choices], Frame]
# The keys of these three tables are patterns for a file's first bytes.
_UNPACKERS: dict[bytes, Callable[..., io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_READERS: dict[bytes, Reader] = {
    rb"\x93NUMPY": read_npy,
    rb"%%MatrixMarket": read_matrix_market,
    rb"MATLAB 7\.3|\x89HDF": read_hdf5,
    rb"MATLAB 5\.0": read_matlab,
    rb"RD[XAB][23]\r?\n|[XB]\n[\x00-\x03]\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n": read_r,
    rb"PAR1\x15": read_parquet,
    rb"ARROW1\x00|FEA1|\xff{4}..\x00\x00": read_arrow,
    rb"\$FL[23]": partial(read_survey, "sav"),
    rb".{40}ASCII SPSS PORT FILE|.{400,500}SPSSPORT": partial(read_survey, "por"),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": partial(read_survey, "dta"),
}
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "in Excel's old format, or a workbook with a password",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a file of SAS",
    rb"\x28\xb5\x2f\xfd": "compressed by Zstandard",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"SQLite format": "an SQLite database",
    rb"CDF[\x01\x02\x05]": "a NetCDF file",
    rb"%PDF-": "a PDF document",
    rb"Octave-1-[LB]": "in Octave's binary format",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON",
    rb"(?i)\s*<(\?xml|!doctype|html|table)\b": "XML or HTML",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def frame_from(stream: IO[bytes], name: str, choices: Choices, layers: int = 0) -> Frame:
    """The frame in a stream of any format. `layers` counts the archives and compressions around the stream."""
    if layers > _MOST_LAYERS:
        raise InputError("it is packed too many times over; unpack it")
    start, stream = _peeked(stream)

    def begins(pattern: bytes) -> bool:
        return bool(re.match(pattern, start, re.DOTALL))

    for pattern in filter(begins, _UNPACKERS):
        with _UNPACKERS[pattern](stream) as unpacked:
            return frame_from(cast(IO[bytes], unpacked), name.rpartition(".")[0], choices, layers + 1)
    readers: dict[bytes, Reader] = {
        rb"PK(\x03\x04|\x05\x06)": partial(_from_zip, layers=layers),
        rb".{257}ustar(\x00| +\x00)": partial(_from_tar, layers=layers),
        **_READERS,
    }
    # `parsing` says why these take turns with other threads.
    for pattern in filter(begins, readers):
        return exclusive(readers[pattern])(stream.read(), choices)
    # MAT-files of version 4 have no mark.
    if name.lower().endswith(".mat") and b"\x00" in start[:20] and not begins(b"Octave"):
        return exclusive(read_matlab)(stream.read(), choices)
    for pattern in filter(begins, _UNSUPPORTED):
        raise _unsupported(_UNSUPPORTED[pattern])
    return _from_text(start, stream, choices)


def _unsupported(what: str) -> InputError:
    return InputError(f"it is {what}, which is not supported; save it as CSV or xlsx")


def _from_text(start: bytes, stream: IO[bytes], choices: Choices) -> Frame:
    encoding = encoding_of(start[: start.rfind(b"\n") + 1] or start)
    opening = start[:2000].decode(encoding, "ignore")
    if len(_CONTROL.findall(opening)) > max(2, len(opening) // 50):
        raise _unsupported("a binary file of an unknown format")
    text = io.TextIOWrapper(stream, encoding, errors="backslashreplace")
    if is_geo(opening):
        return read_geo(text, choices)
    lines = _one_octave_matrix(text) if opening.startswith("# Created by Octave") else text
    return DelimitedReader(enumerate(lines, 1), choices).frame()


def _one_octave_matrix(lines: Iterator[str]) -> Iterator[str]:
    """The lines of Octave's text without its comments, which hold any structure beyond one matrix."""
    count = 0
    for line in lines:
        count += line.startswith("# name:")
        if count > 1 or (line.startswith(("# type:", "# ndims:")) and line.strip() != "# type: matrix"):
            raise InputError("it is Octave's text of more than one plain matrix, which is not supported; use save -v7")
        yield "" if line.startswith("#") else line


def _from_zip(content: bytes, choices: Choices, layers: int) -> Frame:
    with parsing("a zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    names = [name for name in archive.namelist() if not name.endswith("/")]
    if "xl/workbook.xml" in names:
        return read_workbook(content, choices)
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise _unsupported("an office document other than xlsx, such as ods or xlsb")
    if names and all(name.endswith(".npy") for name in names):
        return read_npz(content, choices)
    name, choices = _chosen_member(names, choices)
    with parsing("a zip archive"):
        member = archive.read(name)
    return frame_from(io.BytesIO(member), name, choices, layers + 1)


def _from_tar(content: bytes, choices: Choices, layers: int) -> Frame:
    with parsing("a tar archive"), tarfile.open(fileobj=io.BytesIO(content)) as archive:
        name, choices = _chosen_member([member.name for member in archive if member.isfile()], choices)
        member = cast(IO[bytes], archive.extractfile(name)).read()
    return frame_from(io.BytesIO(member), name, choices, layers + 1)


def _chosen_member(names: list[str], choices: Choices) -> tuple[str, Choices]:
    """The file to read from an archive, and the choices for it.

    Among several files, `table` chooses one. Of a single file, it chooses within that.
    """
    names = [name for name in names if not re.search(r"(?i)(^|/)(__MACOSX/|\.[^./]|readme|licen[sc]e)", name)]
    if len(names) == 1 and choices.table != names[0]:
        return names[0], choices
    return names[chosen_table(names, choices.table, "files")], replace(choices, table=None)


class _Rejoined(io.RawIOBase):
    """A stream of the bytes that were already read, and then of the rest."""

    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        chunk = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(chunk)] = chunk
        return len(chunk)


def _peeked(stream: IO[bytes]) -> tuple[bytes, IO[bytes]]:
    """The first bytes, and a stream that still has them. A pipe cannot be rewound."""
    start = stream.read(_SNIFFED_BYTES)
    return start, io.BufferedReader(_Rejoined(start, stream), 1 << 20)
