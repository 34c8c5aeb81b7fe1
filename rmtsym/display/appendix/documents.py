"""A page and a picture as a whole file that needs no other: LaTeX with TikZ, or HTML with MathML and SVG."""

from collections.abc import Iterator
from html import escape

import numpy as np

from rmtsym.display.layout import Row
from rmtsym.display.mathml import mathml_of
from rmtsym.display.notation import escaped
from rmtsym.display.page import LATEX, Markup, Page
from rmtsym.numeric.contours.sketch import Sketch

_TITLE = "The limit theorem of a linear spectral statistic"
_CAPTION = "The contour (blue), the spectrum (black) and the singularities of f (orange), in the plane of z"
# In points.
_WIDTH, _HEIGHT, _MARGIN = 320, 170, 16
_STYLE = """
body { max-width: 46em; margin: 2em auto; padding: 0 1em; font: 17px/1.5 Georgia, serif; color: #111; }
h1 { font-size: 1.5em; } h2 { font-size: 1.15em; margin-top: 1.8em; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; }
.rows { display: grid; grid-template-columns: auto 1fr; gap: .5em .3em; align-items: baseline; }
.rows { margin: 1em 0 1em 1.5em; padding: .2em 0; overflow-x: auto; overflow-y: hidden; }
.rows > :nth-child(odd) { text-align: right; }
figure { margin: 1em 0; text-align: center; } svg { width: 32rem; max-width: 100%; }
"""


def _rows(rows: list[Row]) -> str:
    cells = (f"<div>{mathml_of(cell, display=True)}</div>" for row in rows for cell in row)
    return f'<div class="rows">{"".join(cells)}</div>'


_HTML = Markup("<h2>{}</h2>", "<p>{}</p>", escape, mathml_of, _rows)


def as_latex(page: Page, sketch: Sketch | None, place: str) -> str:
    """The LaTeX document. `place` says at which values of the parameters the picture is."""
    start = [
        r"\documentclass{article}",
        r"\usepackage{amsmath,amssymb,tikz}",
        r"\allowdisplaybreaks\sloppy\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}",
        r"\begin{document}",
        rf"\section*{{{_TITLE}}}",
    ]
    picture = "\n".join(_tikz(sketch, place)) if sketch else ""
    return "\n\n".join(["\n".join(start), *page.typeset(LATEX), picture, r"\end{document}"]) + "\n"


def as_html(page: Page, sketch: Sketch | None, place: str) -> str:
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{_TITLE}</title>'
    start = f'<!DOCTYPE html>\n<html lang="en"><head>{head}<style>{_STYLE}</style></head><body><h1>{_TITLE}</h1>'
    return "\n".join([start, *page.typeset(_HTML), *(_svg(sketch, place) if sketch else ()), "</body></html>\n"])


class _Frame:
    """Takes the complex plane to points on the paper, with the real axis at height 0."""

    def __init__(self, sketch: Sketch) -> None:
        everything = np.concatenate([*sketch.loops, sketch.singularities, sketch.masses])
        self.low, self.high, self.top = everything.real.min(), everything.real.max(), everything.imag.max()
        edges = (edge for piece in sketch.support for edge in piece)
        self.ticks: list[tuple[float, str]] = []
        for value in (*edges, *sketch.masses, *(s.real for s in sketch.singularities if not s.imag)):
            if all(abs(self.x(value) - other) > 26 for other, _ in self.ticks):
                self.ticks.append((self.x(value), f"{value:.3g}"))

    def x(self, z: complex) -> float:
        return round(float(_MARGIN + (z.real - self.low) / (self.high - self.low) * (_WIDTH - 2 * _MARGIN)), 1)

    def y(self, z: complex) -> float:
        return round(float(z.imag / self.top * (_HEIGHT / 2 - _MARGIN)), 1)


def _tikz(sketch: Sketch, place: str) -> Iterator[str]:
    frame = _Frame(sketch)

    def at(z: complex) -> str:
        return f"({frame.x(z)},{frame.y(z)})"

    yield rf"\begin{{center}}\begin{{tikzpicture}}[x=1pt,y=1pt]\draw[gray] (0,0) -- ({_WIDTH},0);"
    yield from (rf"\draw[line width=2.5pt] {at(low)} -- {at(high)};" for low, high in sketch.support)
    yield from (rf"\draw[blue,thick] {' -- '.join(map(at, loop[::4]))} -- cycle;" for loop in sketch.loops)
    yield from (rf"\fill {at(mass)} circle (2);" for mass in sketch.masses)
    yield from (rf"\node[orange] at {at(s)} {{$\times$}};" for s in sketch.singularities)
    yield from (rf"\node[below] at ({x},-2) {{\scriptsize ${label}$}};" for x, label in frame.ticks)
    yield rf"\end{{tikzpicture}}\par {escaped(_CAPTION + place)}.\end{{center}}"


def _svg(sketch: Sketch, place: str) -> Iterator[str]:
    frame = _Frame(sketch)
    box = f"0 {-_HEIGHT // 2} {_WIDTH} {_HEIGHT}"
    yield f'<figure><svg viewBox="{box}" role="img" font-size="8" text-anchor="middle">'
    yield f'<path d="M0 0H{_WIDTH}" stroke="#999" stroke-width=".5"/>'
    for low, high in sketch.support:
        yield f'<path d="M{frame.x(low)} 0H{frame.x(high)}" stroke="#000" stroke-width="2.5"/>'
    for loop in sketch.loops:
        points = " ".join(f"{frame.x(z)},{frame.y(z)}" for z in loop[::2])
        yield f'<polygon points="{points}" fill="none" stroke="#0072b2"/>'
    yield from (f'<circle cx="{frame.x(mass)}" r="2"/>' for mass in sketch.masses)
    yield from (
        f'<path d="M{frame.x(s)} {frame.y(s)}m-3-3l6 6m0-6l-6 6" stroke="#d55e00"/>' for s in sketch.singularities
    )
    yield from (f'<text x="{x}" y="13">{label}</text>' for x, label in frame.ticks)
    yield f"</svg><figcaption>{escape(_CAPTION + place)}.</figcaption></figure>"
