"""One potential summed in other ways, for error maps: plainly, corrected, or on finer grids."""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ..geometry.curve import Curve, nodes_of, path_of
from ..mesh.chain_grid import chain_grid
from ..mesh.grid import Trace
from ..paths import fourier
from ..paths.loop import Loop
from ..support.inputs import Array
from .data import Datum
from .densities import sources_of
from .plain import PlainLayers
from .potential import Part, Potential, with_parts
from .sources import NO_MODES, Layers, Source


@runtime_checkable
class Ruled(Protocol):
    """A term of an equation's own, which can be summed in these ways too."""

    def uncorrected(self, curves: Sequence[Curve]) -> Sequence[Part]: ...
    def corrected(self, oversampling: int) -> Sequence[Part]: ...


def has_plain_rule(u: Potential) -> bool:
    """Return whether a potential is made of layers that `uncorrected` can sum."""
    parts = [part for _, part in u._terms]
    periodic = any(
        isinstance(part, Layers) and part.setting and part.setting.lattice for part in parts
    )
    return not periodic and all(isinstance(part, Layers | PlainLayers | Ruled) for part in parts)


def uncorrected(u: Potential) -> Any:
    """Return the plain trapezoidal sum of the same layers, on the nodes of `u.curves`."""

    def change(part: Layers | PlainLayers | Ruled) -> Sequence[Part]:
        if isinstance(part, Ruled):
            return part.uncorrected(u.curves)
        if isinstance(part, PlainLayers):
            return [part]
        # Without densities, the layers keep their affine field and their mask.
        empty = [Source(source.trace) for source in part.sources]
        parts: list[Part] = [Layers(empty, part.frame, part.affine, part.setting)]
        for source in part.sources:
            parts += plain_layers(source, u.curves, part.frame.unit)
        return parts

    return with_parts(u, change)


def plain_layers(source: Source, curves: Sequence[Curve], unit: float) -> list[PlainLayers]:
    """Return a source's layers at the nodes of its curve, which is one of those given."""
    (trace, single, double), found = source, []
    curve = _curve_with(trace, curves)
    if single.any():
        found.append(PlainLayers(curve, _at_nodes(trace, single, curve, True), None, unit))
    if double.any():
        density = trace.orientation * _at_nodes(trace, double, curve, False)
        found.append(PlainLayers(curve, None, density))
    return found


def source_of(layers: PlainLayers) -> Source:
    """Undo that."""
    double = layers.single is None
    datum = Datum(layers.double if double else layers.single, layers.curve, 1, "the density")
    return sources_of(datum, double, 2)[0]


def _curve_with(trace: Trace, curves: Sequence[Curve]) -> Curve:
    """Return the curve that a source lies on, though it may have cut that into more edges."""
    if isinstance(trace, Loop):
        return next(curve for curve in curves if path_of(curve) is trace)
    marks = np.array([0.5, 2.0, 4.0])
    return min(curves, key=lambda c: np.abs(path_of(c).at(marks) - trace.path.at(marks)).max())


def _at_nodes(trace: Trace, series: Array, curve: Curve, per_length: bool) -> Array:
    if isinstance(trace, Loop):
        values = fourier.sample(series, curve.n)
        return values / np.abs(trace.sample(curve.n, 1)) if per_length else values
    values = series[chain_grid(trace).at_nodes]
    return trace.values_at(
        values / np.abs(trace.nodes().dz) if per_length else values, nodes_of(curve)
    )


def corrected(u: Potential, oversampling: int = 1) -> Any:
    """Return the corrected sum of the same layers, on grids that many times finer than needed."""

    def change(part: Layers | PlainLayers | Ruled) -> Sequence[Part]:
        if isinstance(part, Ruled):
            return part.corrected(oversampling)
        if isinstance(part, PlainLayers):
            return [Layers([finer(source_of(part), oversampling)], oversampling=oversampling)]
        options = part.frame, part.affine, part.setting, part.accuracy
        return [Layers([finer(s, oversampling) for s in part.sources], *options, oversampling)]

    return with_parts(u, change)


def finer(source: Source, factor: int) -> Source:
    """Return a chain's layers on more nodes. A loop's modes serve any grid."""
    trace = source.trace
    if isinstance(trace, Loop) or factor == 1:
        return source
    fine = trace.with_counts(factor * (trace.counts - 1) + 1)
    old, new = chain_grid(trace), chain_grid(fine)
    single, double = NO_MODES, NO_MODES
    if source.single.any():
        per_length = source.single / np.where(old.dz[0] == 0, 1, np.abs(old.dz[0]))
        single = old.values_at(per_length, new.edge, new.s) * np.abs(new.dz[0])
    if source.double.any():
        double = old.values_at(source.double, new.edge, new.s)
    return Source(fine, single, double)
