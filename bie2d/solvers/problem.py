"""A boundary value problem in terms that Laplace and Stokes share.

"Flux" is the normal derivative or the traction, with the normal out of the domain. A curve's
"load" is the integral of its flux against each rigid motion: the net flux, or force and torque.
Viscosity has been divided out.
"""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from ..geometry.curve import Curve, loop_of
from ..geometry.domain import Domain, senses
from ..layers.data import Datum
from ..layers.formula import Affine, Kernels
from ..paths import fourier
from ..paths.loop import Loop
from ..support.errors import place
from ..support.inputs import EPS, Array

_ROUNDING = 200 * EPS  # an imbalance this small beside the data is accepted at any tolerance


class Kind(Enum):
    FIXED = "the value is given"
    LOADED = "the flux is given, or a combination with the value"
    FLOATING = "the value is an unknown rigid motion, and the load is given"


class Load(NamedTuple):
    """A net flux or force, and a torque."""

    net: complex = 0j
    torque: float = 0.0

    def about(self, arm: complex) -> "Load":
        """Return the load about a point from which the present one is at `arm`."""
        return Load(self.net, self.torque + (np.conj(arm) * self.net).imag)


class Wall(NamedTuple):
    """The condition on one curve."""

    kind: Kind
    data: Datum | None = None
    scale: float = 1.0  # multiplies the data
    robin: tuple[Datum, Datum] | None = None  # the weights of the value and of the flux
    load: Load = Load()  # about the centroid

    @property
    def anchors(self) -> bool:
        """Whether the condition fixes the constant, or the rigid motion."""
        return self.kind is Kind.FIXED or self.robin is not None


class Problem(NamedTuple):
    domain: Domain
    kernels: Kernels
    walls: Sequence[Wall]
    far: Affine = Affine()  # about the origin
    total: complex | None = None  # the sum of the net loads, if the user gave it
    viscosity: float = 1.0  # for messages

    @property
    def anchored(self) -> bool:
        return any(wall.anchors for wall in self.walls)

    @property
    def sealed(self) -> bool:
        """Whether it is a flow with no way out, so that the pressure has a free constant."""
        closed = self.domain.bounded and all(wall.kind is not Kind.LOADED for wall in self.walls)
        return closed and self.kernels.components == 2


def walls_of(
    conditions: Any, domain: Domain, wall: Callable[[Any, Curve, int], Wall]
) -> list[Wall]:
    """Return a wall for each curve, from one condition or a list of them."""
    count = len(domain.curves)
    listed = list(conditions) if isinstance(conditions, list | tuple) else [conditions] * count
    if len(listed) != count:
        raise ValueError(
            f"there are {len(listed)} conditions for {count} curves; give one condition for all, "
            "or one for each of domain.curves, the outer curve first"
        )
    return [wall(condition, domain.curves[index], index) for index, condition in enumerate(listed)]


def load_of(loop: Loop, flux: Array, centre: complex) -> Load:
    """Return the load about `centre` of a flux per unit of parameter, given as modes."""
    top = min(loop.modes.size, flux.size) // 2
    moment = np.sum(fourier.truncated(loop.modes, top).conj() * fourier.truncated(flux, top))
    return Load(2 * np.pi * flux[flux.size // 2], 2 * np.pi * moment.imag).about(loop.mean - centre)


def require_solvable(problem: Problem, tol: float) -> None:
    """Refuse data that admit no solution, stating the imbalance."""
    loops = [loop_of(curve) for curve in problem.domain.curves]
    slack = max(0.3 * tol, _ROUNDING * max(loop.offset for loop in loops))
    if problem.sealed:
        _require_no_inflow(problem, loops, slack)
    if not problem.anchored and (problem.domain.bounded or problem.total is not None):
        _require_balance(problem, loops, slack)


def _resolved(problem: Problem, index: int, sense: int) -> tuple[Array, float, float]:
    """Return a wall's data as modes, their mean size, and how far off their integrals may be."""
    wall = problem.walls[index]
    assert wall.data is not None
    modes, error = wall.data.resolved(sense, per_parameter=wall.kind is Kind.LOADED)
    size = wall.scale * float(np.abs(fourier.sample(modes, modes.size + 8)).mean())
    return wall.scale * modes, size, error * min(1, 64 / modes.size)


def _require_no_inflow(problem: Problem, loops: Sequence[Loop], slack: float) -> None:
    outflow = allowed = 0.0
    for index, (loop, sense) in enumerate(zip(loops, senses(problem.domain))):
        if problem.walls[index].kind is Kind.FIXED:
            modes, size, error = _resolved(problem, index, sense)
            n = fourier.fast_size(modes.size + loop.size)
            normal = -1j * sense * loop.sample(n, 1)
            outflow += 2 * np.pi * np.mean((fourier.sample(modes, n) * normal.conj()).real)
            allowed += 2 * np.pi * (slack + error) * size * np.abs(normal).mean()
    if abs(outflow) > allowed:
        raise ValueError(
            f"there is no solution: the velocities carry a net flux of {outflow:.6g} out of a "
            "closed domain; remove this imbalance, or give one curve a Traction"
        )


def _require_balance(problem: Problem, loops: Sequence[Loop], slack: float) -> None:
    centre, reach = loops[0].centroid, loops[0].extent
    net, torque, allowed = -(problem.total or 0j), 0.0, slack * abs(problem.total or 0)
    for index, (loop, sense) in enumerate(zip(loops, senses(problem.domain))):
        wall = problem.walls[index]
        if wall.kind is Kind.LOADED:
            modes, size, error = _resolved(problem, index, sense)
            load = load_of(loop, modes, centre)
            allowed += 2 * np.pi * (slack + error) * size
        else:
            load = wall.load.about(loop.centroid - centre)
            allowed += slack * (abs(wall.load.net) + abs(wall.load.torque) / reach)
        net, torque = net + load.net, torque + load.torque
    vector, bounded = problem.kernels.components == 2, problem.domain.bounded
    if abs(net) <= allowed and not (vector and bounded and abs(torque) > allowed * reach):
        return
    net, torque = net * problem.viscosity, torque * problem.viscosity
    if not bounded:
        name, gap = ("total_force", place(-net)) if vector else ("total_flux", f"{net.real:.6g}")
        raise ValueError(
            f"there is no solution: the conditions already fix {name}, and the imbalance with the "
            f"one given is {gap}; leave {name} out"
        )
    if vector:
        raise ValueError(
            f"there is no solution: the tractions and loads leave a net force of {place(net)} and "
            f"a net torque of {torque:.6g}; remove this imbalance, or give one curve a Velocity"
        )
    raise ValueError(
        f"there is no solution: the data give a net flux of {net.real:.6g} out of a closed domain; "
        "remove this imbalance, or give one curve a Dirichlet condition"
    )
