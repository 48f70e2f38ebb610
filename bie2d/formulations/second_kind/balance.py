"""Refuse data that admit no solution, stating the imbalance."""

from collections.abc import Sequence

import numpy as np

from ...conditions.walls import Kind, Load, total_load
from ...geometry.curve import path_of
from ...geometry.joining import edge_label
from ...layers.sources import Source
from ...mesh.grading import Graded
from ...paths import fourier
from ...paths.loop import Loop
from ...support.errors import place
from ...support.inputs import EPS, Array
from .formulation import Piece, Rows
from .problem import Problem, load_of

_ROUNDING = 200 * EPS  # an imbalance this small beside the data is accepted at any tolerance
_SAMPLED = 100  # data on nodes chosen for the tolerance are integrated to this many times it


def require_solvable(
    problem: Problem, pieces: Sequence[Piece], sizes: Array, tol: float, floor: float
) -> None:
    """`floor` is the relative error with which the data are known."""
    slack = max(0.3 * tol, _ROUNDING * max(piece.trace.offset for piece in pieces), floor)
    if problem.sealed:
        _require_no_inflow(problem, pieces, sizes, slack)
    loose = not problem.anchored and (problem.domain.bounded or problem.total is not None)
    if loose or pieces[0].free:
        _require_balance(problem, pieces, sizes, slack)


def _resolved(piece: Piece) -> tuple[Loop, Array, float, float] | None:
    """Return a smooth curve, its data's modes and mean size, and how far off integrals may be."""
    wall = piece.rim.walls[0]
    if (
        not isinstance(piece.graded, Graded)
        or wall.data is None
        or wall.kind.mirror
        or piece.rim.two_faced
    ):
        return None
    loop = path_of(wall.data.curve)
    assert isinstance(loop, Loop)
    modes, error = wall.data.resolved(piece.representation.sense, wall.kind is Kind.LOADED)
    size = wall.scale * float(np.abs(fourier.sample(modes, modes.size + 8)).mean())
    return loop, wall.scale * modes, size, error * min(1, 64 / modes.size)


def _noise(piece: Piece) -> float:
    """Return what terms that cancel within a data function may leave in its integral."""
    noise = max(abs(wall.scale) * wall.data.noise if wall.data else 0 for wall in piece.rim.walls)
    return noise and noise * piece.path.length


def _back(problem: Problem, piece: Piece, n: int) -> Array | float:
    """Return the data on the far face of a slit."""
    return (
        piece.rim.sample(piece.graded.nodes(n), 1, problem.kernels, 1) if piece.rim.is_slit else 0.0
    )


def _rows(problem: Problem, piece: Piece, n: int) -> Rows:
    return piece.rows(max(2 * n, piece.trace.size), problem.kernels)


def _require_no_inflow(
    problem: Problem, pieces: Sequence[Piece], sizes: Array, slack: float
) -> None:
    outflow = allowed = 0.0
    for piece, n in zip(pieces, sizes.tolist()):
        if Kind.FIXED not in piece.rim.kinds and not piece.rim.is_slit:
            continue
        allowed += _noise(piece)
        if resolved := _resolved(piece):
            loop, modes, size, error = resolved
            n = fourier.fast_size(modes.size + loop.size)
            normal = -1j * piece.representation.sense * loop.sample(n, 1)
            outflow += 2 * np.pi * np.mean((fourier.sample(modes, n) * normal.conj()).real)
            allowed += 2 * np.pi * (slack + error) * size * np.abs(normal).mean()
        else:
            rows = _rows(problem, piece, n)
            data = rows.data - _back(problem, piece, n)
            terms = 2 * np.pi * rows.weight * data * rows.normal.conj()
            outflow, allowed = (
                outflow + terms.real.sum(),
                allowed + _SAMPLED * slack * np.abs(terms).sum(),
            )
    if abs(outflow) > allowed:
        what, remedy = "a closed domain", ", or give one curve or edge a Traction or a Pressure"
        if problem.layout.lattice:
            what, remedy = "each cell, which a periodic flow cannot have", ""
        raise ValueError(
            f"there is no solution: inflow does not balance outflow, and the velocities carry a "
            f"net flux of {outflow:.6g} out of {what}{_by_edge(problem, pieces, sizes)}; "
            f"remove this imbalance{remedy}"
        )


def _by_edge(problem: Problem, pieces: Sequence[Piece], sizes: Array) -> str:
    """Name the edges through which most passes, if any curve has several."""
    if all(piece.rim.of_edge.size == 1 for piece in pieces):
        return ""
    found = []
    for index, (piece, n) in enumerate(zip(pieces[: len(problem.domain.curves)], sizes.tolist())):
        nodes = piece.graded.nodes(n)
        rows = piece.rows(n, problem.kernels, nodes=nodes)
        flux = (rows.data * rows.normal.conj()).real if problem.sealed else rows.data.real
        for edge, total in enumerate(np.bincount(nodes.owner, nodes.step * flux)):
            found.append((total, edge, index, nodes.z[nodes.owner == edge]))
    largest = sorted(found, key=lambda entry: -abs(entry[0]))[:3]
    parts = [
        f"{total:.6g} through {edge_label(path_of(problem.domain.curves[index]), edge)} of curve "
        f"{index} at {place(z[z.size // 2])}"
        for total, edge, index, z in largest
        if abs(total) > 1e-9 * abs(largest[0][0])
    ]
    return f" ({', '.join(parts)})" if parts else ""


def _given_load(
    problem: Problem, piece: Piece, n: int, centre: complex, slack: float
) -> tuple[Load, float]:
    """Return the load that a curve's conditions give, and its allowed error."""
    own, trace = piece.rim.load, piece.trace
    loads, allowed = (
        [own.about(trace.centroid - centre)],
        slack * (abs(own.net) + abs(own.torque) / trace.extent),
    )
    if resolved := _resolved(piece):
        loop, modes, size, error = resolved
        loads.append(load_of(Source(loop, modes), centre))
        allowed += 2 * np.pi * (slack + error) * size
    elif piece.rim.datums and Kind.SHARED not in piece.rim.kinds:
        rows, nodes = _rows(problem, piece, n), piece.graded.nodes(max(2 * n, trace.size))
        back = _back(problem, piece, n) * np.abs(rows.normal)
        terms = (
            2
            * np.pi
            * rows.weight
            * (rows.data * piece.rim.beside(piece.path, nodes.edge)[0] + back)
        )
        loads.append(Load(terms.sum(), np.sum((rows.z - centre).conj() * terms).imag))
        allowed += _SAMPLED * slack * np.abs(terms).sum()
    if problem.background and not piece.rim.two_faced:  # the sources within add to the outflow
        inside = -problem.background.outflow(trace, piece.representation.sense)
        loads.append(Load(inside))
        allowed += _SAMPLED * slack * abs(inside)
    return total_load(loads), allowed + _noise(piece)


def _require_balance(problem: Problem, pieces: Sequence[Piece], sizes: Array, slack: float) -> None:
    centre, reach = pieces[0].trace.centroid, pieces[0].trace.extent
    given = [
        _given_load(problem, piece, n, centre, slack) for piece, n in zip(pieces, sizes.tolist())
    ]
    supply, total = problem.background.supply if problem.background else 0j, problem.total or 0j
    net, torque = total_load([Load(supply - total), *(load for load, _ in given)])
    allowed = slack * (abs(total) + abs(supply)) + sum(error for _, error in given)
    for motion in pieces[0].free:
        work = (np.conj(motion.at(np.array(centre))) * net).real + motion.along.imag * torque
        if abs(work) > 3 * allowed:
            raise ValueError(
                "there is no solution: the walls let the fluid slip freely, and the pressures and "
                f"tractions drive it with a net load of {abs(work) * problem.viscosity:.6g}; "
                "remove this imbalance, or give one edge a Velocity"
            )
    vector, bounded = problem.kernels.is_vector, problem.domain.bounded
    turns = vector and bounded and abs(torque) > allowed * reach
    if problem.anchored or (abs(net) <= allowed and not turns):
        return
    net, torque = net * problem.viscosity, torque * problem.viscosity
    amount = place(net) if problem.kernels.components == 2 else f"{net.real:.6g}"
    if problem.layout.lattice:
        raise ValueError(
            f"there is no solution: nothing holds the fluid against a net force of {amount} on "
            "each cell; give a hole a Velocity, or balance the loads with pressure_gradient"
            if vector
            else "there is no solution: a periodic field has no net flux, but the data give "
            f"{amount} for each cell; remove this imbalance"
        )
    if not bounded:
        name, gap = ("total_force", place(-net)) if vector else ("total_flux", amount)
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
        f"there is no solution: the data{' and the sources' * bool(problem.background)} give a net "
        f"flux of {amount} out of a closed domain"
        f"{_by_edge(problem, pieces, sizes)}; remove this imbalance, or give one curve a Dirichlet "
        "condition"
    )
