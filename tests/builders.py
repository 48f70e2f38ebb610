"""Shapes and drawings in a line or two."""

import ezdxf
import numpy as np

from bie2d import Curve

ELL = [0, 1, 1 + 1j, -1 + 1j, -1 - 1j, -1j]


def box(low, high, names=("bottom", "right", "top", "left")):
    low, high = complex(low), complex(high)
    corners = [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]
    return Curve.polygon(corners, names and list(names))


def near(found, exact, bound):
    """Return whether the largest error is within a share of the largest exact value."""
    error = np.abs(np.subtract(found, exact)).max() / np.abs(exact).max()
    assert error <= bound, error
    return True


def dxf(path, *runs, more=lambda space: None, encoding="cp1252"):
    """Write runs of lines, each a layer and its points."""
    drawing = ezdxf.new("R2000")
    drawing.encoding, space = encoding, drawing.modelspace()
    for layer, z in runs:
        for k in range(len(z) - 1):
            space.add_line(*((w.real, w.imag) for w in z[k : k + 2]), dxfattribs={"layer": layer})
    more(space)
    drawing.saveas(path)
    return path


def svg(path, body):
    path.write_text(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 200 200">{body}</svg>')
    return path
