"""Small pictures of curves and domains, which notebooks show by themselves."""

from collections.abc import Sequence

import numpy as np

from ..paths.chain import Path

_SIZE, _MARGIN = 200, 6  # pixels
_ERROR = 2e-3  # of a curve's size
_MOST_POINTS = 400  # on one curve


def svg_of(paths: Sequence[Path], unbounded: bool = False) -> str:
    """Return the paths as SVG, with their inside shaded, or if `unbounded` their outside."""
    lines = [path.polyline(_ERROR)[1].conj() for path in paths]
    z = np.concatenate(lines or [np.array([0, 1 + 1j])])
    low = complex(z.real.min(), z.imag.min())
    size = complex(np.ptp(z.real), np.ptp(z.imag))
    scale, margin = _SIZE / max(size.real, size.imag), _MARGIN * (1 + 3 * unbounded)
    width, height = (round(scale * side + 2 * margin) for side in (size.real, size.imag))

    def data(line: np.ndarray) -> str:
        line = np.append(line[: -1 : line.size // _MOST_POINTS + 1], line[-1])
        pixels = scale * (line - low) + margin * (1 + 1j)
        return "M" + " ".join(f"{p.real:.1f},{p.imag:.1f}" for p in pixels)

    drawn = [data(line) for line in lines]
    filled = [own for own, path in zip(drawn, paths) if path.closed]
    filled += [f"M0,0H{width}V{height}H0z"] * unbounded
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">'
        f'<path d="{"".join(filled)}" fill="#cfe3f3" fill-rule="evenodd"/>'
        f'<path d="{"".join(drawn)}" fill="none" stroke="#2f6690" stroke-linejoin="round"/></svg>'
    )
