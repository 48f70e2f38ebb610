"""The outlines of the dark part, or of one colour, of a PNG or TIFF image, through Pillow."""

import io
import warnings
from functools import reduce

import numpy as np
import shapely

from ...fitting.outline import Outline, ring_points
from ...support.errors import GeometryError, GeometryNotice, warn
from ...support.inputs import Array, as_pairs
from ...support.limits import MAX_OUTLINES, MAX_PIXELS
from .strokes import Fill, Sketch, extra

MARKS = b"\x89PNG\r\n\x1a\n", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"
_SHADED, _STEPPED = (
    0.25,
    0.75,
)  # pixels: how far an outline is from the truth, with and without greys
_SPECK = 4.0  # pixels of area
_SHORTEST, _SHARP = 6.0, 0.35  # a polygon's sides in pixels, and its turns in radians
_DISTINCT, _LEAST_PATCH = (
    0.15,
    25,
)  # of a phase: its colour's distance over the range, and its pixels
_MOST_SAMPLED = 10**6  # pixels that are searched for phases


def outlines_of_image(
    data: bytes, sketch: Sketch, colour: str | None
) -> tuple[list[Outline], float]:
    """Return the outlines, and the smoothing that suits them. As in SVG, y is negated."""
    from contourpy import contour_generator

    darkness = _inked(_pixels(data, sketch), colour)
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
    if sketch.by_faces:  # what is not inked is no region, even where ink surrounds it
        rings = (shapely.make_valid(shapely.Polygon(as_pairs(own.points))) for own in outlines)
        sketch.fills.append(Fill(None, reduce(shapely.symmetric_difference, rings), []))
        sketch.fills_only = True
    if (
        slack == _STEPPED
        and (sketch.keeps_corners or sketch.by_faces)
        and not all(o.drawn for o in outlines)
    ):
        warn(
            "the image has no greys, so with its corners kept a curve is a staircase, and up to 5% "
            'too long; corners="round" (--corners round) smooths it',
            GeometryNotice,
        )
    return outlines, slack


def _pixels(data: bytes, sketch: Sketch) -> Array:
    """Return one or three channels on white paper, along the first axis. White is 1 in 8 bits."""
    pillow = extra("PIL.Image", "an image", "images")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = pillow.open(io.BytesIO(data))
            if image.width * image.height > MAX_PIXELS:
                raise pillow.DecompressionBombError
            sketch.skipped["further pages"] += getattr(image, "n_frames", 1) - 1
            zero_is_white = getattr(image, "tag_v2", {}).get(262) == 0
            image = extra("PIL.ImageOps", "an image", "images").exif_transpose(image)
            if image.mode[0] in "IF":
                channels = np.array(image, np.float32)[None] * (-1 if zero_is_white else 1)
                alpha = (channels[0] != image.info.get("transparency", np.nan)).astype(np.float32)
                white = max(channels.max(), 65535 * (alpha.min() < 1))
            else:
                rgba = np.moveaxis(np.asarray(image.convert("RGBA"), np.float32) / 255, -1, 0)
                is_grey = (rgba[0] == rgba[1:3]).all()
                channels, alpha, white = rgba[: 1 if is_grey else 3], rgba[3], 1.0  # type: ignore[assignment]
    except pillow.DecompressionBombError:
        raise GeometryError(f"the image has more pixels than the limit, {MAX_PIXELS:,}") from None
    except Exception as error:  # Pillow lets built-in errors through on damaged files
        raise GeometryError(f"this is not a readable image: {error!r}") from None
    if alpha.min() < 0.1 < 0.9 < alpha.max() and channels[:, alpha > 0.9].min() > 0.9 * white:
        warn("all that the image shows is white, so its opaque part is the shape", GeometryNotice)
        return 1 - alpha[None]
    return white - (white - channels) * alpha


def _phases(channels: Array) -> Array:
    """Return the distinct colours that fill patches, the commonest first. A lone pixel has none."""
    step = 1 + int(np.sqrt(channels[0].size / _MOST_SAMPLED))
    height, width = channels.shape[1:]
    corners = [
        channels[:, i : height - 2 + i : step, j : width - 2 + j : step].reshape(len(channels), -1)
        for i in range(3)
        for j in range(3)
    ]
    middle = np.median(corners, axis=0)
    scale = np.ptp(middle, axis=1).max() if middle.size else 0
    if not scale:
        return np.zeros((0, len(channels)))
    flat, found = middle[:, np.ptp(corners, axis=0).max(axis=0) < _DISTINCT * scale], []
    while flat.shape[1] * step**2 >= _LEAST_PATCH:
        bins = np.round(flat / (_DISTINCT * scale / 2)).T @ 1000.0 ** np.arange(len(flat))
        codes, counts = np.unique(bins, return_counts=True)
        if counts.max() * step**2 < _LEAST_PATCH:
            break
        found.append(np.median(flat[:, bins == codes[counts.argmax()]], axis=1))
        flat = flat[:, np.abs(flat - found[-1][:, None]).max(axis=0) > _DISTINCT * scale]
    return np.reshape(found, (-1, len(channels)))


def _lightness(channels: Array) -> Array:
    return channels[0] if len(channels) == 1 else np.tensordot([0.299, 0.587, 0.114], channels, 1)


def _inked(channels: Array, colour: str | None) -> Array:
    """Return how far each pixel belongs to the shape, from 0 to 1."""
    if not np.isfinite(channels).all() or not np.ptp(channels, axis=(1, 2)).any():
        raise GeometryError("the image has one colour only, or pixels that are not numbers")
    phases = _phases(channels)
    if colour not in (None, "dark", "light"):
        return _of_colour(channels, phases, colour)
    sign = -1 if colour == "light" else 1
    light, levels = sign * _lightness(channels), sign * _lightness(phases.T)
    low, high = (levels.min(), levels.max()) if levels.size > 1 else (light.min(), light.max())
    if (
        high - low <= _DISTINCT / 3 * np.ptp(phases, axis=0).max()
        if levels.size > 1
        else low == high
    ):
        raise GeometryError("the image's colours are equally light; choose one with colour=")
    dark = light < (low + high) / 2
    if len(phases) > 2:
        warn(
            f"the image has {len(phases)} colours or shades, of which the "
            f"{np.count_nonzero(levels < (low + high) / 2)} {colour or 'dark'}est are read as one "
            "shape; colour= (--colour) takes one alone",
            GeometryNotice,
        )
    paper, ink = np.quantile(light[~dark], 0.75), np.quantile(light[dark], 0.25)
    return np.clip((paper - light) / (paper - ink), 0, 1)


def _of_colour(channels: Array, phases: Array, colour: str) -> Array:
    """Return each pixel's share of one phase, as a mixture of that and the one that fits best."""
    try:
        wanted = np.array(extra("PIL.ImageColor", "an image", "images").getrgb(colour)[:3]) / 255
    except (ValueError, AttributeError, TypeError):
        raise ValueError(
            f'colour must be "dark", "light", or one such as "red" or "#ff8000", not {colour!r}'
        ) from None
    misses = np.abs(phases - wanted).max(axis=1)
    if len(phases) < 2 or misses.min() > 2 * _DISTINCT:
        shown = np.broadcast_to(phases.clip(0, 1) * 255, (len(phases), 3)).round().astype(int)
        known = ", ".join("#{:02x}{:02x}{:02x}".format(*own) for own in shown[:9].tolist())
        raise GeometryError(f"the image has no part in {colour!r}; its colours are {known}")
    ink = phases[misses.argmin()]
    away = channels - ink[:, None, None].astype(np.float32)
    least, found = np.full(away.shape[1:], np.inf), np.zeros(away.shape[1:])
    for way in np.delete(phases, misses.argmin(), axis=0) - ink:
        share = np.clip(np.tensordot(way, away, 1) / (way @ way), 0, 1)
        # A plain pixel of a phase may look like a mixture too, and then counts as plain.
        miss = np.linalg.norm(away - way[:, None, None] * share, axis=0) + 0.05 * (1 - share)
        found, least = np.where(miss < least, 1 - share, found), np.minimum(miss, least)
    return found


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
