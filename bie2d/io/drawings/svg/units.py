"""Lengths, transforms and viewports."""

import re
from typing import NamedTuple

import numpy as np

from ..strokes import Frame
from .styles import Style, keyword

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({NUMBER})([a-zA-Z%]*)")
_CALL = re.compile(r"[\s,]*([a-zA-Z3]+)\s*\(([^()]*)\)[\s,]*")
_PIXELS = {"": 1, "px": 1, "in": 96, "cm": 96 / 2.54, "mm": 9.6 / 2.54, "q": 2.4 / 2.54}
_PIXELS |= {"pt": 4 / 3, "pc": 16}
_DEGREES = {"": 1, "deg": 1, "rad": 180 / np.pi, "grad": 0.9, "turn": 360}
_FONT_SIZES = {"xx-small": 9, "x-small": 10, "small": 13, "medium": 16, "large": 18}
_FONT_SIZES |= {"x-large": 24, "xx-large": 32}
_SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}


class Box(NamedTuple):
    corner: complex
    size: complex

    @property
    def frame(self) -> Frame:
        """The map from the unit square."""
        return Frame(self.corner, self.size.real + 0j, 1j * self.size.imag)


class Ruler(NamedTuple):
    """What relative lengths are relative to."""

    view: complex  # the viewport's width and height
    font: float = 16.0
    root_font: float = 16.0

    def length(self, text: str, axis: str = "") -> float:
        """Return a length in user units. Percentages are along `axis`, "x" or "y"."""
        found = _QUANTITY.fullmatch(text.strip())
        whole = {"x": self.view.real, "y": self.view.imag}.get(axis, abs(self.view) / 2**0.5)
        units = _PIXELS | {"%": whole / 100, "em": self.font, "rem": self.root_font}
        units |= {"ex": self.font / 2, "ch": self.font / 2}
        if not found or found[2].lower() not in units:
            raise ValueError(f"{text[:40]!r} is not a length")
        return float(found[1]) * units[found[2].lower()]

    def point(self, style: Style, x: str, y: str, default: str = "0") -> complex:
        """Return two lengths of a style as one complex number."""
        given = [default if keyword(style, k, "auto") == "auto" else style[k] for k in (x, y)]
        return complex(self.length(given[0], "x"), self.length(given[1], "y"))

    def with_font(self, declared: Style) -> "Ruler":
        """Return the ruler of an element that may set the font's size."""
        shorthand = re.search(rf"{NUMBER}(px|pt|em|rem|%|mm|cm|in)", declared.get("font", ""))
        text = keyword(declared, "font-size", shorthand[0] if shorthand else "1em").strip()
        text = {"larger": "120%", "smaller": "83.333%"}.get(text, text)
        try:
            size = _FONT_SIZES.get(text) or self._replace(view=self.font + 0j).length(text, "x")
        except ValueError:
            return self
        return self._replace(font=size)


def numbers(text: str) -> list[float]:
    """Return a list of plain numbers."""
    if re.sub(NUMBER, "", text).strip(", \t\n\r"):
        raise ValueError(f"{text[:40]!r} is not a list of numbers")
    return [float(each) for each in re.findall(NUMBER, text)]


def view_box(style: Style) -> Box | None:
    """Return an element's viewBox, if it has a valid one."""
    parts = [float(each) for each in re.findall(NUMBER, style.get("viewBox", ""))]
    if len(parts) != 4 or min(parts[2:]) < 0:
        return None
    return Box(complex(*parts[:2]), complex(*parts[2:]))


def fitted_view(view: Box, port: Box, aspect: str) -> Frame:
    """Return the map from a viewBox into a viewport, under `preserveAspectRatio`."""
    x, y = port.size.real / view.size.real, port.size.imag / view.size.imag
    if "none" not in aspect:
        x = y = max(x, y) if "slice" in aspect else min(x, y)
    shares = [0 if f"{a}Min" in aspect else 1 if f"{a}Max" in aspect else 0.5 for a in "xY"]
    scale = Frame(0j, x + 0j, 1j * y)
    room = port.size - scale.turned(view.size)
    shift = complex(room.real * shares[0], room.imag * shares[1])
    return scale._replace(origin=port.corner + shift - scale.turned(view.corner))


def transform_of(style: Style, ruler: Ruler, box: Box | None = None) -> Frame:
    """Return an element's transform, about its origin in the reference box if one is given."""
    text, frame = style.get("transform", "none"), Frame()
    if text.lower() == "none":
        return frame
    ruler = ruler._replace(view=box.size) if box else ruler
    if _CALL.sub("", text):
        raise ValueError(f"{text[:40]!r} is not a transform")
    for name, arguments in _CALL.findall(text):
        frame = frame.around(_step(name.lower(), _QUANTITY.findall(arguments), ruler))
    words = [*keyword(style, "transform-origin", "0 0").split(), "center"][:2]
    if words[0] in ("top", "bottom") or words[1] in ("left", "right"):
        words.reverse()
    x, y = (ruler.length(_SIDES.get(word, word), axis) for word, axis in zip(words, "xy"))
    origin = complex(x, y) + (box.corner if box else 0)
    return Frame(origin).around(frame).around(Frame(-origin)) if origin else frame


def _step(name: str, arguments: list[tuple[str, str]], ruler: Ruler) -> Frame:
    name = name.removesuffix("3d") if name != "rotate3d" else name
    count = len(arguments)
    axis = name[-1] if name[:-1] in ("translate", "scale", "skew") else ""
    name = name.removesuffix(axis)
    if axis and count == 1:
        neutral = ("1" if name == "scale" else "0", "")
        arguments = [arguments[0], neutral] if axis == "x" else [neutral, arguments[0]]
    plain = [float(n) / (100 if unit == "%" else 1) for n, unit in arguments]
    angles = [float(n) * _DEGREES.get(unit.lower(), np.nan) for n, unit in arguments]
    if name == "matrix" and count == 6:
        return Frame(complex(*plain[4:]), complex(*plain[:2]), complex(*plain[2:4]))
    if name == "translate" and 1 <= count <= 3:
        return Frame(complex(*(ruler.length("".join(a), k) for a, k in zip(arguments, "xy"))))
    if name == "scale" and 1 <= count <= 3:
        return Frame(0j, plain[0] + 0j, 1j * (plain * 2)[1])
    if name in ("rotate", "rotatez") and count in (1, 3):
        quarters, rest = divmod(angles[0], 90)
        turn = 1j ** (quarters % 4) if rest else [1, 1j, -1, -1j][int(quarters % 4)]
        turn *= complex(np.exp(1j * np.radians(rest)))
        return Frame(complex(*plain[1:]) * (1 - turn), turn, 1j * turn)
    if name == "skew" and 1 <= count <= 2:
        x, y = np.tan(np.radians([*angles, 0][:2])).tolist()
        return Frame(0j, complex(1, y), complex(x, 1))
    raise ValueError(f"{name[:40]} with {count} arguments is not a transform of the plane")
