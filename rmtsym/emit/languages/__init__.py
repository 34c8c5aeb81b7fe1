"""One printer for each language."""

from rmtsym.emit.languages.base import Printer
from rmtsym.emit.languages.c import CPrinter
from rmtsym.emit.languages.octave import OctavePrinter
from rmtsym.emit.languages.python import PythonPrinter
from rmtsym.emit.languages.r import RPrinter

PRINTERS: dict[str, type[Printer]] = {
    **dict.fromkeys(("python", "numpy"), PythonPrinter),
    **dict.fromkeys(("c", "c99"), CPrinter),
    "r": RPrinter,
    **dict.fromkeys(("matlab", "octave"), OctavePrinter),
}
