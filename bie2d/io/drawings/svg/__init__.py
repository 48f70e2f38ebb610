"""Outlines from SVG as a browser paints it: in viewBox units, with y negated."""

from .document import outlines_of_svg

__all__ = ["outlines_of_svg"]
