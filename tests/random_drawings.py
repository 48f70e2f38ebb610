"""Random SVG drawings, and the share of pixels in which the region read agrees with resvg."""

import io
import warnings

import matplotlib.image
import numpy as np
import resvg_py
import shapely

import bie2d

SIDE = 300


def _numbers(values):
    return " ".join(f"{value:.3f}" for value in np.ravel(values))


def _shape(rng, attributes=""):
    """Return a shape about the origin, some 20 to 60 units across."""
    a, b = rng.uniform(10, 30, 2)
    angles = 2 * np.pi * (np.arange(12) + rng.uniform(0, 0.7, 12)) / 12
    p = rng.uniform(14, 30, (12, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    rule = rng.choice(["nonzero", "evenodd"])
    inner = _numbers(0.3 * p[:: rng.choice([2, -2])])
    paths = [
        f"M{_numbers(p[0])}C{_numbers(p[1:4])}S{_numbers(p[5:7])}Q{_numbers(p[7:9])}"
        f"L{_numbers(p[10])}z",
        f"M{_numbers(p[::2])}zM{inner}z",
        f"m{-a:.3f} 0a{_numbers([a, b, 90 * rng.random()])} {rng.integers(2)}1{1.5 * a:.3f} 2"
        f"v{b:.3f}h{-a:.3f}z",
    ]
    bodies = [
        f'rect x="{-a:.2f}%" y="{-b:.3f}" width="{a / 8:.3f}em" height="{b / 2:.3f}mm"',
        f'rect x="{-a:.3f}" y="{-b:.3f}" width="{2 * a:.3f}" height="{2 * b:.3f}" rx="{a / 2:.3f}"',
        f'circle r="{a:.3f}"',
        f'ellipse rx="{a:.3f}" ry="{b:.3f}"',
        f'polygon points="{_numbers(p)}"',
        *(f'path fill-rule="{rule}" clip-rule="{rule}" d="{path}"' for path in paths),
    ]
    return f"<{rng.choice(bodies)} {attributes}/>"


def _transform(rng, spread):
    steps = [
        f"rotate({rng.uniform(0, 360):.2f})",
        f"skewX({rng.uniform(-20, 20):.2f})",
        f"scale({_numbers(rng.uniform(0.7, 1.1, 2) * rng.choice([-1, 1]))})",
    ]
    chosen = " ".join(rng.permutation(steps)[: rng.integers(4)])
    return f'transform="translate({_numbers(rng.uniform(-spread, spread, 2))}) {chosen}"'


def _item(rng, k):
    shape, other = _shape(rng), _shape(rng, _transform(rng, 12))
    return rng.choice(
        [
            shape,
            f'<clipPath id="c{k}">{other}</clipPath><g clip-path="url(#c{k})">{shape}</g>',
            f'<mask id="m{k}"><circle r="99" fill="#fff"/>{other}</mask>'
            f'<g style="mask: url(#m{k})">{shape}</g>',
            f'<svg x="-20" y="-15" width="40" height="34" viewBox="-30 -20 60 40" '
            f'preserveAspectRatio="{rng.choice(["none", "xMinYMax slice", "xMidYMid"])}">'
            f"{shape}</svg>",
            f'<symbol id="s{k}" viewBox="-25 -25 50 50">{shape}</symbol>'
            f'<use href="#s{k}" x="-20" y="-20" width="44" height="38"/>',
            f'<g class="off">{other}</g>{shape}',
        ]
    )


def drawing(rng):
    """Return black shapes that overlap, with perhaps a white one over them."""
    items = [f"<g {_transform(rng, 18)}>{_item(rng, k)}</g>" for k in range(rng.integers(1, 5))]
    eraser = _shape(rng, 'fill="white" transform="translate(22 5) scale(0.6)"')
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-80 -80 160 160" font-size="16">'
        f"<style>g > .off * {{ fill-opacity: 0 }}</style>{''.join(items)}"
        f"{eraser * (rng.random() < 0.3)}</svg>"
    )


def agreement(text, path):
    """Return that share; None if a shape lies inside another, which is a hole only to us."""
    path.write_text(text)
    png = resvg_py.svg_to_bytes(text, width=SIDE, height=SIDE, background="white", dpi=96)
    painted = matplotlib.image.imread(io.BytesIO(bytes(png)))[..., 0] < 0.5
    x = 160 * (np.arange(SIDE) + 0.5) / SIDE - 80
    ours = np.zeros_like(painted)
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        for region in range(50):
            try:
                domain = bie2d.read(path, region=region, corners="keep")
            except bie2d.GeometryError as error:
                if "there is no region" in str(error) or not painted.any():
                    break
                raise
            ours |= shapely.contains_xy(domain.to_shapely(), x, -x[:, None])
    share = float(np.mean(ours == painted))
    nested = any("as holes" in str(notice.message) for notice in notices)
    return None if nested and share < 0.999 else share
