"""A boundary value problem, as the second-kind formulation takes it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...conditions.walls import Load, Rim
from ...geometry.domain import Domain
from ...geometry.layout import Layout
from ...layers.formula import Affine, Kernels
from ...layers.sources import Source
from ...mesh.chain_grid import chain_grid
from ...mesh.grid import Trace
from ...paths import fourier
from ...paths.chain import Chain
from ...paths.loop import Loop
from ...support.inputs import Array


class Background(Protocol):
    """A known field beside the layers: of sources and charges."""

    def layers(self, trace: Trace, rim: Rim, sense: int, kernels: Kernels) -> Source:
        """Return the layers that mend its jumps across a curve."""

    def outflow(self, trace: Trace, sense: int) -> complex:
        """Return its flux, times the conductivity, out of the near side of a closed curve."""

    def turning(self, traces: Sequence[Trace], rims: Sequence[Rim]) -> "Background":
        """Return it with what the circulation about each curve adds."""

    @property
    def is_singular(self) -> bool:
        """Whether it has charges."""

    @property
    def supply(self) -> complex:
        """The sum of its charges."""

    @property
    def strength(self) -> complex:
        """The same, each over its conductivity."""


class Problem(NamedTuple):
    layout: Layout
    kernels: Kernels
    rims: Sequence[Rim]
    far: Affine = Affine()  # about the origin
    total: complex | None = None  # the sum of the net loads, if the user gave it
    viscosity: float = 1.0  # for messages
    background: Background | None = None

    @property
    def domain(self) -> Domain:
        return self.layout.domain

    @property
    def media(self) -> Array:
        return self.rims[0].media

    @property
    def anchored(self) -> bool:
        return any(wall.anchors for rim in self.rims for wall in rim.walls)

    @property
    def mixed(self) -> bool:
        """Whether there are slits, junctions or changes of condition, which slow an iteration."""
        joined = any(isinstance(path, Chain) and path.junctions for path in self.layout.paths)
        return joined or any(len(rim.kinds) > 1 or rim.is_slit for rim in self.rims)

    @property
    def sealed(self) -> bool:
        """Whether it is a flow with no way out, so that the pressure has a free constant."""
        closed = not any(wall.kind.is_open for rim in self.rims for wall in rim.walls)
        return (
            closed
            and bool(self.domain.bounded or self.layout.lattice)
            and self.kernels.has_pressure
        )


def load_of(source: Source, centre: complex) -> Load:
    """Return the load about `centre` of a single layer."""
    trace, flux = source.trace, source.single
    if not flux.any():
        return Load()
    if isinstance(trace, Loop):
        top = min(trace.modes.size, flux.size) // 2
        moment = np.sum(fourier.truncated(trace.modes, top).conj() * fourier.truncated(flux, top))
        load = Load(2 * np.pi * flux[flux.size // 2], 2 * np.pi * moment.imag)
    else:
        grid = chain_grid(trace)
        arm = grid.positions[0][0] - trace.mean
        load = Load(grid.h * flux.sum(), grid.h * np.sum(arm.conj() * flux).imag)
    return load.about(trace.mean - centre)
