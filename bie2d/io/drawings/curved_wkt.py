"""The curved types of WKT, which Shapely does not hold."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...fitting.segments import Segment, circular
from ...support.errors import place
from .strokes import Sketch, Stroke

CURVED = r"CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
_KINDS = re.compile(
    rf"({CURVED}|GEOMETRYCOLLECTION|LINEARRING|(?:MULTI)?(?:POLYGON|LINESTRING|POINT)|)\s*Z?M?"
)


class _Node(NamedTuple):
    kind: str
    items: list["_Node | complex"]


def draw_curved(text: str, sketch: Sketch) -> None:
    """Add the strokes of one geometry. Raise ValueError if it is not valid."""
    stack, word = [_Node("", [])], ""
    for token in re.findall(r"[(),]|[^(),]+", text.upper()):
        if token == "(":
            kind = _KINDS.fullmatch(word)
            if not kind:
                raise ValueError(f"{word[:40]!r} is not a type of geometry")
            stack.append(_Node(kind[1], []))
        elif token in ",)":
            if word and not word.endswith("EMPTY"):
                stack[-1].items.append(_point(word))
            if token == ")":
                stack[-2].items.append(stack.pop())
        word = "" if token in "()," else token.strip()
    if len(stack) > 1:
        raise ValueError("a bracket is not closed")
    for stroke in _strokes(stack[0], sketch):
        sketch.add(stroke)


def _point(text: str) -> complex:
    words = text.split()
    if not 2 <= len(words) <= 4 or not re.fullmatch(r"[-+.\dE\s]*|.*(NAN|INF).*", text):
        raise ValueError(f"{text[:40]!r} is not a point")
    return complex(float(words[0]), float(words[1]))


def _strokes(node: _Node, sketch: Sketch) -> Iterator[Stroke]:
    points = [item for item in node.items if isinstance(item, complex)]
    parts = [item for item in node.items if isinstance(item, _Node)]
    if node.kind.endswith("POINT"):
        sketch.skipped["points"] += len(node.items)
    elif points and parts:
        raise ValueError("points and geometries are mixed in one list")
    elif node.kind == "CIRCULARSTRING":
        yield _arcs(points)
    elif points:
        yield Stroke([Segment(a, b) for a, b in pairwise(points) if a != b])
    else:
        strokes = [stroke for part in parts for stroke in _strokes(part, sketch) if stroke.segments]
        if node.kind == "COMPOUNDCURVE" and len(strokes) > 1:
            for before, after in pairwise(strokes):
                end, start = before.segments[-1].end, after.segments[0].start
                if abs(end - start) > 1e-5 * after.segments[0].size:
                    raise ValueError(f"a part ends at {place(end)}, and the next starts elsewhere")
            strokes = [Stroke([segment for stroke in strokes for segment in stroke.segments])]
        yield from (s._replace(closed=s.closed or node.kind.endswith("POLYGON")) for s in strokes)


def _arcs(points: list[complex]) -> Stroke:
    if len(points) < 3 or len(points) % 2 == 0:
        raise ValueError(f"a circular string needs 3, 5, 7 or so points, not {len(points)}")
    if len(points) == 3 and points[0] == points[2]:
        radius = (points[0] - points[1]) / 2
        return Stroke.of_ellipse(points[1] + radius, radius, 1j * radius)
    segments = []
    for a, via, b in zip(points[::2], points[1::2], points[2::2]):
        half = float(np.angle((b - via) * (via - a).conjugate()))
        if a != b and abs(half) > np.pi - 1e-12:
            raise ValueError(f"no arc from {place(a)} to {place(b)} passes through {place(via)}")
        whole = [circular(a, via, np.pi), circular(via, b, np.pi)]
        segments += whole if a == b else [circular(a, b, 2 * half)]
    return Stroke(segments)
