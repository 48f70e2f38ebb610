"""The known part of a solution: charges, vortices, and the particular solution of a source."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..conditions.walls import Kind, Rim
from ..formulations.second_kind.formulation import kinds_on
from ..geometry.inner_points import inner_point
from ..layers.formula import Kernels, Setting, Site
from ..layers.sources import Source
from ..mesh.chain_grid import chain_grid
from ..mesh.grid import Trace, points_and_steps
from ..mesh.knots import GradedChain
from ..paths import fourier
from ..support.inputs import Array
from .particular import Particular

_NONE = np.zeros(0, complex)


class Background(NamedTuple):
    """A charge q in a conductivity k gives -q log|x - point| / (2 pi k), and a source u / k.

    On a chain a sheet of vortices carries the circulation, so only the angle about its last
    vertex belongs here. A loop has a `whole` vortex inside it.
    """

    points: Array = _NONE
    charges: Array = _NONE
    strengths: Array = _NONE  # q / k
    particular: Particular | None = None
    vortices: Array = _NONE
    circulations: Array = _NONE
    whole: Array = np.zeros(0, bool)
    factor: complex = 1

    @property
    def is_singular(self) -> bool:
        return bool(self.points.size)

    @property
    def supply(self) -> complex:
        return complex(self.charges.sum())

    @property
    def strength(self) -> complex:
        return complex(self.strengths.sum())

    def over(self, unit: complex) -> "Background":
        return self._replace(factor=self.factor / unit)

    def derivatives(self, setting: Setting, site: Site, order: int) -> Array:
        """Return the value, the derivatives by x and y, or those by xx, xy and yy."""
        rows = np.zeros((order + 1, site.z.size), complex)
        turns = 1j ** np.arange(order + 1)[:, None]  # of an analytic function, d/dy is i d/dx
        with np.errstate(all="ignore"):
            for point, strength in zip(self.points, self.strengths):
                away = (site.z - point) + site.rest
                term = (
                    setting.lattice.logarithm(away, order) if setting.lattice else _log(away, order)
                )
                rows -= strength / (2 * np.pi) * (turns * term).real
            for point, circulation, whole in zip(self.vortices, self.circulations, self.whole):
                if whole or not order:
                    away = (site.z - point) + site.rest
                    term = _log(away, order) if order else np.log(-away)
                    rows += circulation / (2 * np.pi) * (turns * term).imag
            if self.particular:
                inside = np.flatnonzero(site.zone)
                for k, row in enumerate(rows):
                    own = self.particular.at(site.z[inside], order - k, k)
                    row[inside] += own / setting.media[site.zone[inside]]
            return rows if self.factor == 1 else self.factor * rows

    def turning(self, traces: Sequence[Trace], rims: Sequence[Rim]) -> "Background":
        found = [
            (
                t.path.anchors[-1] if isinstance(t, GradedChain) else inner_point(t),
                rim.circulation,
                not isinstance(t, GradedChain),
            )
            for t, rim in zip(traces, rims)
            if rim.circulation
        ]
        vortices, circulations, whole = map(np.array, zip(*found)) if found else (_NONE,) * 3
        return self._replace(vortices=vortices, circulations=circulations, whole=whole)

    def outflow(self, trace: Trace, sense: int) -> complex:
        if self.particular is None:
            return 0j
        z, steps = points_and_steps(trace, 2 * trace.size + 4 * len(self.particular.modes))
        by_x, by_y = self.particular.at(z, 1, 0), self.particular.at(z, 0, 1)
        return complex(sense * (by_x @ steps.imag - by_y @ steps.real))

    def layers(self, trace: Trace, rim: Rim, sense: int, kernels: Kernels) -> Source:
        """Return the layers that make u / k continuous. Walls have one too, to close it."""
        particular = self.particular
        if particular is None or rim.media.size <= 2:
            return Source(trace)

        def typed(values: Array) -> Array:
            return values if kernels.is_complex else values.real + 0j

        def jump(near: Array, far: Array) -> Array:
            return 1 / near - (1 / far if far.all() else 0)

        if not isinstance(trace, GradedChain):
            factor = sense * jump(*rim.beside(trace, np.zeros(1, int)))
            modes = fourier.resolve(
                lambda t: typed(factor * particular.at(trace.at(t))), trace.size, 30
            )
            return Source(trace, double=modes[0])
        grid = chain_grid(trace)
        z = grid.positions[0][0]
        dz = grid.dz[0]
        factor = jump(*rim.beside(trace.path, grid.edge))
        source = Source(trace, double=typed(sense * factor * particular.at(z)))
        if not rim.is_slit:
            return source
        flux = particular.at(z, 1, 0) * dz.imag - particular.at(z, 0, 1) * dz.real
        loaded = np.array([kind is Kind.LOADED for kind in kinds_on(rim, trace.path)])[grid.edge]
        return source._replace(single=typed(-factor * flux * loaded))


def _log(z: Array, order: int) -> Array:
    return np.log(np.abs(z)) if order == 0 else 1 / z if order == 1 else -1 / z**2
