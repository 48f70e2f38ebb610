"""The strokes of each kind of shape, in its own coordinates."""

import re
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np

from ....fitting.segments import Segment, bezier, elliptic
from ....support.errors import GeometryError
from ....support.limits import MAX_SEGMENTS
from ..strokes import Frame, Stroke, extra
from .styles import Style, keyword
from .units import Box, Ruler, numbers

SHAPES = {"rect", "circle", "ellipse", "line", "polyline", "polygon", "path"}
_HALF_TURN = 1e-14  # radii this near to half the chord are meant to equal it


def strokes_of(tag: str, style: Style, ruler: Ruler) -> list[Stroke]:
    """Return a shape's subpaths; none if it has no size."""
    if tag == "path":
        return _path(style.get("d", ""))
    if tag == "line":
        return [Stroke([Segment(ruler.point(style, "x1", "y1"), ruler.point(style, "x2", "y2"))])]
    if tag in ("polyline", "polygon"):
        values = numbers(style.get("points", ""))
        points = [complex(x, y) for x, y in zip(values[::2], values[1::2])]
        return [polyline(points, tag == "polygon")] if len(set(points)) > 1 else []
    radii = (
        ruler.length(style.get("r", "0")) * (1 + 1j) if tag == "circle" else _radii(style, ruler)
    )
    if tag == "rect":
        box = Box(ruler.point(style, "x", "y"), ruler.point(style, "width", "height"))
        return [rectangle(box, radii)] if min(box.size.real, box.size.imag) > 0 else []
    if min(radii.real, radii.imag) <= 0:
        return []
    return [Stroke.of_ellipse(ruler.point(style, "cx", "cy"), radii.real + 0j, 1j * radii.imag)]


def _radii(style: Style, ruler: Ruler) -> complex:
    """Return rx and ry. One that is missing takes the other's value."""
    given = [
        ruler.length(style[name], name[1])
        for name in ("rx", "ry")
        if keyword(style, name, "auto") != "auto"
    ]
    given = [radius for radius in given if radius >= 0] or [0.0]
    return complex(given[0], given[-1])


def polyline(points: list[complex], closed: bool) -> Stroke:
    ends = pairwise(points + points[:closed])
    return Stroke([Segment(a, b) for a, b in ends if a != b], closed)


def rectangle(box: Box, radii: complex = 0j) -> Stroke:
    rx, ry = min(radii.real, box.size.real / 2), min(radii.imag, box.size.imag / 2)
    corners = [box.frame.placed(z) for z in (0j, 1 + 0j, 1 + 1j, 1j)]
    if not rx * ry:
        return polyline(corners, True)
    steps, segments = [rx + 0j, 1j * ry, -rx + 0j, -1j * ry], []
    for k in range(4):
        corner, along, onward = corners[(k + 1) % 4], steps[k], steps[(k + 1) % 4]
        segments.append(Segment(corners[k] + along, corner - along))
        arc = elliptic(corner - along, -onward, along, np.pi / 2)
        segments.append(arc._replace(end=corner + onward))
    return Stroke(segments, True)


def _path(data: str) -> list[Stroke]:
    if quoted := re.fullmatch(r"""\s*path\(\s*["'](.*)["']\s*\)\s*""", data, re.DOTALL):
        data = quoted[1]
    data, pen = data.strip(), _Pen()
    lexer = extra("svgelements.svgelements", "SVG").SVGLexicalParser()
    if data not in ("", "none"):
        try:
            lexer.parse(pen, re.sub(r"(?<=\d)\.(?!\d)", ".0", data))
            whole = lexer.pos == lexer.limit
        except GeometryError:
            raise
        except (ValueError, TypeError):
            whole = False
        if not whole:
            near = lexer.pathd[max(lexer.pos - 15, 0) : lexer.pos + 15]
            raise ValueError(f"the path data break off near {near!r}")
    return [stroke for stroke in pen.strokes if stroke.segments]


class _Pen:
    """Takes the commands of svgelements' lexer, whose own paths mistake some shorthands."""

    def __init__(self) -> None:
        self.strokes = [Stroke([])]
        self._here = self._first = 0j
        self._controls: dict[int, complex] = {}  # the last control point, by the curve's degree
        self._count = 0

    @property
    def current_point(self) -> Any:
        return SimpleNamespace(x=self._here.real, y=self._here.imag)

    def _point(self, pair: Any) -> complex:
        return self._first if pair in ("z", "Z") else complex(*pair)

    def _draw(self, segments: list[Segment], end: complex) -> None:
        self._count += 1
        if self._count > MAX_SEGMENTS:
            raise GeometryError(f"a path has more segments than the limit, {MAX_SEGMENTS:,}")
        self.strokes[-1].segments.extend(segments)
        self._here, self._controls = end, {}

    def _line(self, end: complex) -> None:
        self._draw([Segment(self._here, end)] * (end != self._here), end)

    def _curve(self, *pairs: Any, smooth: bool = False) -> None:
        points = [self._point(pair) for pair in pairs]
        degree = len(pairs) + smooth
        mirrored = [2 * self._here - self._controls.get(degree, self._here)] * smooth
        controls = [self._here, *mirrored, *points]
        self._draw(bezier(np.array(controls)), controls[-1])
        self._controls = {degree: controls[-2]}

    def start(self) -> None:
        """Begin a path, for which there is nothing to prepare."""

    def move(self, pair: Any, relative: bool) -> None:
        self._first = self._point(pair)
        self._draw([], self._first)
        self.strokes.append(Stroke([]))

    def closed(self, relative: bool) -> None:
        self.strokes[-1] = self.strokes[-1]._replace(closed=True)
        self.move("z", relative)

    def line(self, pair: Any, relative: bool) -> None:
        self._line(self._point(pair))

    def horizontal(self, x: float, relative: bool) -> None:
        self._line(complex(x + self._here.real * relative, self._here.imag))

    def vertical(self, y: float, relative: bool) -> None:
        self._line(complex(self._here.real, y + self._here.imag * relative))

    def quad(self, *pairs: Any, relative: bool) -> None:
        self._curve(*pairs)

    def smooth_quad(self, *pairs: Any, relative: bool) -> None:
        self._curve(*pairs, smooth=True)

    cubic, smooth_cubic = quad, smooth_quad

    def arc(
        self, rx: float, ry: float, tilt: float, large: bool, sweep: bool, pair: Any, relative: bool
    ) -> None:
        start = self._here
        end = self._point(pair)
        turn = np.exp(1j * np.radians(tilt))
        if not rx * ry or abs(end - start) <= 1e-14 * abs(start):
            self._line(end)
            return
        half = (end - start) / turn / 2
        half = complex(half.real / abs(rx), half.imag / abs(ry))  # the ellipse is now a circle
        angle = np.pi / 2 if abs(half) > 1 - _HALF_TURN else np.arcsin(abs(half))
        span = (2 * np.pi - 2 * angle if large else 2 * angle) * (1 if sweep else -1)
        radius = 2 * half / np.expm1(1j * span)
        axes = Frame(0j, turn * abs(rx), 1j * turn * abs(ry))
        arc = elliptic(start, axes.turned(radius), axes.turned(1j * radius), span)
        self._draw([arc._replace(end=end)], end)
