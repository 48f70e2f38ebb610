"""The outlines of the dark pixels of a PNG or TIFF image, through Pillow."""

import io
import warnings

import numpy as np
import shapely

from ...fitting.outline import Outline, ring_points
from ...support.errors import GeometryError
from ...support.inputs import Array
from ...support.limits import MAX_OUTLINES, MAX_PIXELS
from .strokes import Sketch, extra

MARKS = b"\x89PNG\r\n\x1a\n", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"
_SHADED, _STEPPED = (
    0.25,
    0.75,
)  # pixels: how far an outline is from the truth, with and without greys
_SPECK = 4.0  # pixels of area
_SHORTEST, _SHARP = 6.0, 0.35  # a polygon's sides in pixels, and its turns in radians


def outlines_of_image(data: bytes, sketch: Sketch) -> tuple[list[Outline], float]:
    """Return the outlines, and the smoothing that suits them. As in SVG, y is negated."""
    from contourpy import contour_generator

    darkness = _darkness(data, sketch)
    slack = _SHADED if np.any((darkness > 0.1) & (darkness < 0.9)) else _STEPPED
    framed = np.pad(darkness, 1)
    if np.count_nonzero(np.diff(framed > 0.5)) > 50 * MAX_OUTLINES:
        raise GeometryError("the image has too much detail; it must show a few solid shapes")
    outlines = []
    for pairs in contour_generator(z=framed).lines(0.5):
        z = (np.asarray(pairs) - 0.5) @ np.array([1, -1j])
        if len(z) < 5 or abs(shapely.Polygon(pairs).area) < _SPECK:
            sketch.skipped["specks of a few pixels"] += 1
            continue
        sketch.spend("outlines", 1, MAX_OUTLINES)
        outline = Outline.of_points(z)
        corners = _corners(outline, slack)
        outlines.append(outline if corners is None else Outline.of_points(corners, drawn=True))
    if not outlines:
        raise GeometryError("the image has no dark shape")
    return outlines, slack


def _darkness(data: bytes, sketch: Sketch) -> Array:
    """Return the pixels on white paper, from 0 for the usual light one to 1 for the usual dark."""
    pillow = extra("PIL.Image", "an image", "images")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = pillow.open(io.BytesIO(data))
            if image.width * image.height > MAX_PIXELS:
                raise pillow.DecompressionBombError
            sketch.skipped["further pages"] += getattr(image, "n_frames", 1) - 1
            image = extra("PIL.ImageOps", "an image", "images").exif_transpose(image)
            if image.mode[0] in "IF":
                light = np.asarray(image, np.float32)
            else:
                grey, alpha = np.asarray(image.convert("RGBA").convert("LA"), np.float32).T
                light = (255 - (255 - grey) * alpha / 255).T
    except pillow.DecompressionBombError:
        raise GeometryError(f"the image has more pixels than the limit, {MAX_PIXELS:,}") from None
    except Exception as error:  # Pillow lets built-in errors through on damaged files
        raise GeometryError(f"this is not a readable image: {error!r}") from None
    if not np.isfinite(light).all() or light.min() == light.max():
        raise GeometryError("the image has one colour only, or pixels that are not numbers")
    dark = light < (light.min() + light.max()) / 2
    paper, ink = np.quantile(light[~dark], 0.75), np.quantile(light[dark], 0.25)
    return np.clip((paper - light) / (paper - ink), 0, 1)


def _corners(outline: Outline, slack: float) -> Array | None:
    """Return where the lines through its sides meet, if an outline is a polygon."""
    z = outline.points
    z = np.roll(z, -np.abs(z - z.mean()).argmax())
    rough = shapely.LineString(np.c_[z.real, z.imag][[*range(z.size), 0]]).simplify(1.3)
    at = np.append(np.flatnonzero(np.isin(z, ring_points(rough))), z.size)
    if at.size < 4 or np.abs(np.diff(z[at % z.size])).min() < _SHORTEST:
        return None
    middles, along = np.zeros((2, at.size - 1), complex)
    for k in range(at.size - 1):
        side = z[at[k] + 2 : at[k + 1] - 1]
        if side.size < 2:
            return None
        middles[k] = side.mean()
        along[k] = np.exp(0.5j * np.angle(np.sum((side - middles[k]) ** 2)))
        if np.abs(((side - middles[k]) / along[k]).imag).max() > slack:
            return None
    sines = (np.roll(along, 1) / along).imag
    if np.abs(sines).min() < np.sin(_SHARP):
        return None
    before = np.roll(middles, 1)
    return before + np.roll(along, 1) * ((middles - before) / along).imag / sines
