"""One potential summed in other ways, for error maps: plainly, corrected, or on finer grids."""

from typing import Any

import numpy as np

from ..geometry.curve import loop_of
from ..paths import fourier
from .data import Datum
from .plain import PlainLayers
from .potential import Potential, with_parts
from .sources import Layers, Source


def uncorrected(u: Potential) -> Any:
    """Return the plain trapezoidal sum of the same layers, on the nodes of `u.curves`."""
    curves = {id(loop_of(curve)): curve for curve in u.curves}

    def change(part: Layers | PlainLayers) -> list[Layers | PlainLayers]:
        if isinstance(part, PlainLayers):
            return [part]
        # Without densities, the layers keep their affine field and their mask.
        empty = [Source(source.loop) for source in part.sources]
        parts: list[Layers | PlainLayers] = [Layers(empty, part.frame, part.affine, part.senses)]
        for loop, single, double in part.sources:
            curve = curves[id(loop)]
            if single.any():
                density = fourier.sample(single, curve.n) / np.abs(loop.sample(curve.n, 1))
                parts.append(PlainLayers(curve, density, None, part.frame.unit))
            if double.any():
                density = loop.orientation * fourier.sample(double, curve.n)
                parts.append(PlainLayers(curve, None, density))
        return parts

    return with_parts(u, change)


def corrected(u: Potential, oversampling: int = 1) -> Any:
    """Return the corrected sum of the same layers, on grids that many times finer than needed."""

    def change(part: Layers | PlainLayers) -> list[Layers]:
        if isinstance(part, Layers):
            options = part.frame, part.affine, part.senses, part.accuracy
            return [Layers(part.sources, *options, oversampling)]
        loop, double = loop_of(part.curve), part.single is None
        datum = Datum(part.double if double else part.single, part.curve, 1, "the density")
        modes = datum.resolved(loop.orientation, per_parameter=not double)[0]
        source = Source(loop, double=loop.orientation * modes) if double else Source(loop, modes)
        return [Layers([source], oversampling=oversampling)]

    return with_parts(u, change)
