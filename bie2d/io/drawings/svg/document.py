"""Walk an SVG document, and give the marks that a browser would paint, in order."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ....fitting.outline import Outline
from ....fitting.regions import Region
from ....support.errors import GeometryError
from ....support.limits import MAX_DRAWING_ITEMS, MAX_NESTING
from ..strokes import Frame, Sketch, extra
from .marks import Mark, stencil
from .painting import paint
from .shapes import SHAPES, rectangle, strokes_of
from .styles import (
    INITIAL,
    Paint,
    Style,
    cascade,
    colour_of,
    computed,
    keyword,
    link_of,
    opacity,
    tag_of,
)
from .units import Box, Ruler, fitted_view, transform_of, view_box

_GROUPS = {"g", "a", "switch"}
_NOT_SHAPES = {"text": "text", "flowRoot": "text", "image": "images", "foreignObject": "HTML"}
_DRAWN = {*SHAPES, *_GROUPS, *_NOT_SHAPES, "svg", "use"}
_HREF = "{http://www.w3.org/1999/xlink}href"
_SIZE = "width", "height"
_DEFAULT_VIEW = 300 + 150j  # a browser's, where the document gives no size


class _Place(NamedTuple):
    """What an element takes from those around it."""

    style: Style
    frame: Frame
    ruler: Ruler
    name: str | None = None
    named_by_use: bool = False
    alpha: float = 1.0
    shown: bool = True
    depth: int = 0


def outlines_of_svg(text: str, sketch: Sketch) -> list[Outline]:
    """Return the outlines of what is painted. A filled path is closed, as it looks."""
    extra("svgelements", "SVG")
    root = _parsed(text)
    sketch.skipped.update(dict.fromkeys(_NOT_SHAPES.values(), 0))  # the notice lists these first
    for sheet in re.findall(r"""<\?xml-stylesheet[^>]*href=["']([^"']*)""", text[:4096]):
        sketch.skipped[f"the external style sheet {sheet[:80]!r}"] += 1
    try:
        with np.errstate(all="ignore"):
            document = _Document(root, sketch)
            marks = document.marks(root, document.top)
    except RecursionError:  # in a style's brackets
        raise _too_deep() from None
    paint(marks, document.page, sketch)
    return sketch.outlines()


def _parsed(text: str) -> Element:
    if text.count("<") > 2 * MAX_DRAWING_ITEMS:
        raise _too_large()
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
    except ElementTree.ParseError as error:
        raise GeometryError(f"this is not valid SVG: {error}") from None
    space, _, name = root.tag.rpartition("}")
    if name != "svg":
        raise GeometryError(f"this is XML but not SVG: its root is {name[:40]!r}")
    for element in root.iter():
        element.tag = element.tag.removeprefix(space + "}")
    _require_limits(root)
    return root


def _too_large() -> GeometryError:
    return GeometryError(f"the drawing has more elements than the limit, {MAX_DRAWING_ITEMS:,}")


def _too_deep() -> GeometryError:
    return GeometryError(f"elements are nested more than the limit of {MAX_NESTING} deep")


def _href(element: Element) -> str:
    return element.get("href", element.get(_HREF, "")).strip()


def _by_id(root: Element) -> dict[str, Element]:
    return {f"#{each.get('id')}": each for each in list(root.iter())[::-1] if each.get("id")}


def _require_limits(root: Element) -> None:
    """Walk the document as it is drawn, through its <use> references."""
    by_id, pending, seen = _by_id(root), [(root, 0)], 0
    while pending:
        element, depth = pending.pop()
        seen += 1
        if depth > MAX_NESTING:
            raise _too_deep()
        if seen > MAX_DRAWING_ITEMS:
            raise _too_large()
        used = [by_id[_href(element)]] if element.tag == "use" and _href(element) in by_id else []
        pending += [(child, depth + 1) for child in [*element, *used]]


class _Document:
    def __init__(self, root: Element, sketch: Sketch) -> None:
        self._root = root
        self._sketch = sketch
        self._by_id = _by_id(root)
        self._declared = cascade(root, sketch)
        self._parents = {child: element for element in root.iter() for child in element}
        declared = self._declared[root]
        font = Ruler(_DEFAULT_VIEW).with_font(declared).font
        view = view_box(declared)
        if view is None:
            try:
                view = Box(0j, Ruler(_DEFAULT_VIEW).point(declared, "width", "height", "100%"))
            except ValueError:
                view = Box(0j, _DEFAULT_VIEW)
        self.top = _Place(INITIAL, Frame(0j, 1 + 0j, -1j), Ruler(view.size, root_font=font))
        self.page = self._area(view, self.top.frame)

    def marks(self, element: Any, around: _Place, user: Style | None = None) -> list[Mark]:
        """Return the marks of an element. `user` is the style of a <use> that refers to it."""
        tag = tag_of(element)
        if tag not in _DRAWN and not (user is not None and tag == "symbol"):
            return []
        self._sketch.spend("elements", 1, MAX_DRAWING_ITEMS)
        if around.depth > MAX_NESTING:
            raise _too_deep()
        if not _conditions_hold(element):
            around = around._replace(shown=False)
        try:
            here = self._entered(element, around)
            box = None
            if keyword(here.style, "transform-box") in ("fill-box", "stroke-box", "content-box"):
                box = _bounds(self._contents(element, here, user), here.frame)
            frame = here.frame.around(transform_of(here.style, here.ruler, box))
            here = here._replace(frame=frame, shown=here.shown and frame.determinant != 0)
            marks = self._contents(element, here, user)
            if tag == "use":  # its x and y move its clip path too
                here = here._replace(frame=frame.around(Frame(here.ruler.point(here.style, *"xy"))))
            return _clipped(marks, self._stencils(here, marks)) if marks else []
        except GeometryError:
            raise
        except (ValueError, ArithmeticError) as error:
            which = f"<{tag}>" + (f" {element.get('id')[:40]!r}" if element.get("id") else "")
            raise GeometryError(f"the SVG has a malformed {which}: {error}") from None

    def _entered(self, element: Element, around: _Place) -> _Place:
        declared = self._declared[element]
        style = computed(declared, around.style)
        own = None if around.named_by_use or element is self._root else element.get("id")
        alpha = around.alpha * opacity(style, "opacity")
        return around._replace(
            style=style,
            ruler=around.ruler.with_font(declared),
            name=own or around.name,
            named_by_use=around.named_by_use or bool(own and element.tag == "use"),
            alpha=alpha,
            shown=around.shown and (keyword(style, "display") != "none" or element.tag == "symbol"),
            depth=around.depth + 1,
        )

    def _contents(self, element: Element, here: _Place, user: Style | None) -> list[Mark]:
        tag = tag_of(element)
        if tag == "text" and self._sketch.by_faces:
            self._label(element, here)
            return []
        if tag in _NOT_SHAPES:
            self._sketch.skipped[_NOT_SHAPES[tag]] += 1
            return []
        if tag in SHAPES:
            return self._shape(tag, here)
        if tag == "use":
            target = self._target(_href(element))
            frame = here.frame.around(Frame(here.ruler.point(here.style, "x", "y")))
            moved = here._replace(frame=frame)
            return [] if target is None else self.marks(target, moved, here.style)
        if tag in ("svg", "symbol") and element is not self._root:
            return self._viewport(element, here, user or {})
        if tag == "switch":
            chosen = [each for each in element if each.tag in _DRAWN and _conditions_hold(each)]
            self._sketch.skipped["alternatives in a switch"] += len(chosen[1:])
            return self._all(chosen[:1], here)
        return self._all(element, here)

    def _label(self, element: Element, here: _Place) -> None:
        text = " ".join("".join(element.itertext()).split())
        placed = next((each for each in element.iter() if each.get("x")), element)
        first = {k: [*placed.get(k, "").replace(",", " ").split(), "0"][0] for k in "xy"}
        if text and here.shown and self._sketch.choice(here.name):
            self._sketch.labels.append((here.frame.placed(here.ruler.point(first, "x", "y")), text))

    def _all(self, elements: Iterable[Element], here: _Place) -> list[Mark]:
        return [mark for element in elements for mark in self.marks(element, here)]

    def _target(self, address: str) -> Element | None:
        if address not in self._by_id:
            what = "the missing element" if address.startswith("#") else "the external reference"
            self._sketch.skipped[f"{what} {address[:80]!r}"] += 1
        return self._by_id.get(address)

    def _viewport(self, element: Element, here: _Place, user: Style) -> list[Mark]:
        sizes = {k: user[k] for k in ("width", "height") if keyword(user, k, "auto") != "auto"}
        style, view = here.style | sizes, view_box(here.style)
        corner = here.ruler.point(style, "x", "y")
        size = here.ruler.point(style, *_SIZE, "100%")
        port, view = Box(corner, size), view or Box(0j, size)
        if min(size.real, size.imag, view.size.real, view.size.imag) <= 0:
            return self._all(element, here._replace(shown=False))
        frame = here.frame.around(fitted_view(view, port, style.get("preserveAspectRatio", "")))
        marks = self._all(
            element, here._replace(frame=frame, ruler=here.ruler._replace(view=view.size))
        )
        if not marks or keyword(style, "overflow") in ("visible", "auto"):
            return marks
        return _clipped(marks, [self._area(port, here.frame)])

    def _area(self, box: Box, frame: Frame) -> Region:
        if not box.frame.determinant:
            return Region.filling([])
        return Region.filling([Outline.of_segments(rectangle(box).placed(frame, None).segments)])

    def _shape(self, tag: str, here: _Place) -> list[Mark]:
        style = here.style
        if not here.shown or keyword(style, "visibility") in ("hidden", "collapse"):
            self._sketch.skipped["hidden shapes"] += 1
            return []
        strokes = [s.placed(here.frame, here.name) for s in strokes_of(tag, style, here.ruler)]
        for stroke in strokes:
            self._sketch.check(stroke)
        if not strokes:
            self._sketch.skipped["shapes without area"] += 1
            return []
        line = self._paint(style, "stroke", here.alpha)
        mark = Mark(
            strokes,
            fill=None if tag == "line" else self._paint(style, "fill", here.alpha),
            line=line if line and here.ruler.length(style["stroke-width"]) > 0 else None,
            even_odd=keyword(style, "fill-rule") == "evenodd",
            clip_even_odd=keyword(style, "clip-rule") == "evenodd",
            fills_page=tag == "rect" and all(style.get(k) == "100%" for k in _SIZE),
            transparent=here.alpha == 0,
        )
        return [mark]

    def _paint(self, style: Style, name: str, alpha: float) -> Paint | None:
        text = style[name]
        found = None
        if link := link_of(text):
            server, text = self._target(link[0]), link[1]
            if server is not None:
                found = Paint(link[0], self._strongest_stop(server))
        found = found or colour_of(style["color"] if text.lower() == "currentcolor" else text)
        alpha *= opacity(style, f"{name}-opacity") * (found.alpha if found else 0)
        return found._replace(alpha=alpha) if found and alpha > 0 else None

    def _strongest_stop(self, server: Element) -> float:
        stops = [self._declared[stop] for stop in server if stop.tag == "stop"]
        colours = [colour_of(stop.get("stop-color", "black")) or Paint("") for stop in stops]
        return max(
            (c.alpha * opacity(s, "stop-opacity") for c, s in zip(colours, stops)), default=1
        )

    def _stencils(self, here: _Place, marks: list[Mark]) -> list[Region]:
        """Return the regions to which an element's clip path and mask confine its marks."""
        found = []
        for name, tag in ("clip-path", "clipPath"), ("mask", "mask"):
            text = here.style.get(name, "none")
            link = link_of(text)
            target = self._target(link[0]) if link else None
            if target is not None and target.tag == tag:
                found += self._stencil(target, here, marks)
            elif not link and text.lower() != "none":
                self._sketch.skipped[f"the {name} {text[:40]!r}"] += 1
        return found

    def _stencil(self, element: Element, user: _Place, marks: list[Mark]) -> list[Region]:
        ancestors = [element]
        while ancestors[-1] in self._parents:
            ancestors.append(self._parents[ancestors[-1]])
        here = self.top._replace(depth=user.depth + 1 - len(ancestors))
        for ancestor in reversed(ancestors):
            here = self._entered(ancestor, here)
        if here.depth > MAX_NESTING // 2:
            raise GeometryError(
                f"clip paths and masks are nested more than {MAX_NESTING // 2} deep"
            )
        style = here.style
        frame = user.frame
        is_mask = element.tag == "mask"
        here = here._replace(name=None, alpha=1.0, shown=True, frame=frame, ruler=user.ruler)
        found = self._stencils(here, marks)
        if not is_mask:
            frame = frame.around(transform_of(style, here.ruler))
        if style.get("maskContentUnits" if is_mask else "clipPathUnits") == "objectBoundingBox":
            frame = frame.around(_bounds(marks, user.frame).frame)
        children = [each for each in element if is_mask or each.tag in {*SHAPES, "use", "text"}]
        inside = self._all(children, here._replace(frame=frame, shown=frame.determinant != 0))
        kind = keyword(style, "mask-type", "luminance") if is_mask else "clip"
        found.append(stencil(inside, kind, self._sketch))
        if is_mask:
            in_box = style.get("maskUnits") != "userSpaceOnUse"
            ruler = here.ruler._replace(view=1 + 1j) if in_box else here.ruler
            box = Box(ruler.point(style, "x", "y", "-10%"), ruler.point(style, *_SIZE, "120%"))
            unit = _bounds(marks, user.frame).frame if in_box else Frame()
            if unit.determinant:
                found.append(self._area(box, user.frame.around(unit)))
        return found


def _conditions_hold(element: Element) -> bool:
    languages = re.split(r"[\s,]+", element.get("systemLanguage", "en").lower())
    english = any(each.partition("-")[0] == "en" for each in languages)
    return english and element.get("requiredExtensions") is None


def _clipped(marks: list[Mark], clips: list[Region]) -> list[Mark]:
    return [replace(mark, clips=(*mark.clips, *clips)) for mark in marks] if clips else marks


def _bounds(marks: list[Mark], frame: Frame) -> Box:
    """Return the bounding box of marks, in the coordinates of a frame."""
    segments = [segment for mark in marks for stroke in mark.strokes for segment in stroke.segments]
    if not segments or not frame.determinant:
        return Box(0j, 0j)
    low, high = np.full(2, np.inf), np.full(2, -np.inf)
    for segment in segments:
        u = np.linspace(0, 1, 65 if segment.shape else 2)
        z = frame.undone(segment.at(u))
        for zoom in (1, 2, 3, 4, 5) if segment.shape else ():
            peaks = u[[z.real.argmin(), z.real.argmax(), z.imag.argmin(), z.imag.argmax()], None]
            u = np.clip(peaks + np.linspace(-1, 1, 65) / 32**zoom, 0, 1).ravel()
            z = frame.undone(segment.at(u))
        low = np.minimum(low, [z.real.min(), z.imag.min()])
        high = np.maximum(high, [z.real.max(), z.imag.max()])
    return Box(complex(*low), complex(*(high - low)))
