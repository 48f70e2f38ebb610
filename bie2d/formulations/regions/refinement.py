"""The loop: place the nodes, assemble, solve, estimate, and refine until the tolerance is met."""

from typing import NamedTuple

import numpy as np

from ...conditions.walls import Kind
from ...geometry.dividing import divided
from ...geometry.partition import Partition
from ...mesh.discretisation import FEWEST
from ...support.errors import place
from ...support.inputs import EPS
from ...support.limits import MAX_REGION_NODES, MAX_TAPERED_NODES
from .attempt import Attempt
from .corners import Fan, fans_of
from .equation import Problem
from .faces import faces_for
from .factored import Factored
from .placing import cuts_for, first_plans
from .plans import Plan
from .unknowns import Unknowns, kinds_by_side

_TIGHTEST = 3e-15  # no nodes are placed for less
_ROUNDS = 12
_NOISY = 1e-7  # an error below this, which more nodes do not lower, is rounding
_BLENDED = 1e-14  # times the tolerance and the size: the radius within which a jump is blended
_LEAST_BLENDED = 1e-19  # of the size: far below the rounding of a point beside the jump
_STEADY = 3  # values that differ by less than so many times their last change meet in the limit
_IMBALANCE = 30  # times the error: data that balance no better have no solution
_ROUGHEST = 1e-3  # an imbalance makes the error large, so that excuses no more than this
_UNRESOLVED, _CHEAP = 0.03, 1000  # an error that tells nothing yet, while unknowns are so few
_STRIDE = 2.5  # the most by which one round multiplies the correct digits
_HOPELESS = 3  # rounds that do not halve the error


class _Start(NamedTuple):
    problem: Problem
    plans: list[Plan]
    unknowns: Unknowns
    fans: list[Fan]
    jumps: dict[int, float]


class Outcome(NamedTuple):
    drawn: Partition  # before long edges were cut
    attempt: Attempt
    fans: list[Fan]
    jumps: dict[int, float]  # the fans at which given values jump
    factored: Factored
    shortfall: str | None  # what to say, if the tolerance is missed


def solve(
    problem: Problem,
    aim: float,
    tol: float,
    max_nodes: int | None,
    workers: int,
    progress: bool | None,
    earlier: Outcome | None = None,
) -> Outcome:
    """Return the best solution that refinement finds.

    An `earlier` one's factors serve if they can.
    """
    aim = max(aim, _TIGHTEST, min(problem.data_error, 1e-4))
    tol = max(tol, problem.data_error)
    problem = problem._replace(softness=aim / 20)
    drawn, factored = problem.partition, None
    start = _as_before(problem, earlier, aim) if earlier and earlier.drawn is drawn else None
    if earlier and start:
        factored = earlier.factored
    problem, plans, unknowns, fans, jumps = start or _first_nodes(problem, aim, max_nodes)
    best, idle, cause = None, 0, "the data may not be smooth"
    for _ in range(_ROUNDS):
        attempt = Attempt(problem, plans, unknowns, fans, jumps, aim)
        if not (factored and factored.serves(unknowns, attempt.border)):
            factored = Factored(unknowns, attempt.border, aim, workers, progress)
        attempt.solve(factored)
        attempt.border.require_balance(
            attempt.data,
            _IMBALANCE * max(min(attempt.error, _ROUGHEST), aim, 100 * EPS),
            attempt.size,
        )
        idle = idle + 1 if best and attempt.error > best.attempt.error / 2 else 0
        idle *= attempt.error < _UNRESOLVED or unknowns.size > _CHEAP
        if best is None or attempt.error < best.attempt.error:
            best = Outcome(drawn, attempt, fans, jumps, factored, None)
        if attempt.error <= aim:
            break
        least = best.attempt.error_of_unknowns
        if idle >= (1 if least < 1e3 * min(EPS, aim) else 2 if least < _NOISY else _HOPELESS):
            cause = "more nodes do not help, since " + (
                "rounding limits this problem; loosen tol"
                if least < _NOISY
                else "the problem is nearly singular, or its data are too rough"
            )
            break
        goal = max(aim / 2, min(attempt.error / 1e4, attempt.error**_STRIDE, 1e-3))
        finer = [
            plan.refined(local, tails, goal, idle > 0) if max(local.max(), *tails) > goal else plan
            for plan, local, tails in zip(plans, attempt.local, attempt.tails.tolist())
        ]
        finer = _limited(problem, finer, max_nodes)
        before, after = (sum(plan.nodes.n for plan in each) for each in (plans, finer))
        if after <= before or after > MAX_REGION_NODES:
            limit = f"{max_nodes:,} a curve" if max_nodes else f"{MAX_TAPERED_NODES:,} an edge"
            cause = (
                f"refinement stopped at the node limit ({limit}, {MAX_REGION_NODES:,} in all); "
                "the data may not be smooth"
            )
            break
        factored.release()
        plans, factored = finer, None
        # A solution far smaller than its data shows only now, and needs the rule's full accuracy.
        unknowns = Unknowns(problem, faces_for(problem, plans, EPS), plans, False)
    assert best is not None
    return (
        best
        if best.attempt.value_error <= tol
        else best._replace(shortfall=_shortfall(best.attempt, tol, cause))
    )


def _first_nodes(problem: Problem, aim: float, max_nodes: int | None) -> _Start:
    fans = fans_of(problem, kinds_by_side(problem))
    plans = first_plans(problem, fans, {}, aim)
    if max_nodes is None and (cuts := cuts_for(problem, plans, aim)):
        problem = problem._replace(partition=divided(problem.partition, cuts))
        fans = fans_of(problem, kinds_by_side(problem))
        plans = first_plans(problem, fans, {}, aim)
    plans = _limited(problem, plans, max_nodes)
    unknowns = Unknowns(problem, faces_for(problem, plans, aim), plans, False)
    if jumps := _jumps(problem, unknowns, fans, aim):
        plans = _limited(problem, first_plans(problem, fans, jumps, aim), max_nodes)
        unknowns = Unknowns(problem, faces_for(problem, plans, aim), plans, False)
    return _Start(problem, plans, unknowns, fans, jumps)


def _as_before(problem: Problem, earlier: Outcome, aim: float) -> _Start | None:
    """Return the nodes of an earlier solve, if its equations and corners were the same."""
    before, plans = earlier.attempt.problem, earlier.attempt.plans
    if list(before.equations) != list(problem.equations):
        return None
    problem = problem._replace(partition=before.partition)
    fans = fans_of(problem, kinds_by_side(problem))
    if fans != earlier.fans:
        return None
    unknowns = Unknowns(problem, earlier.factored.faces, plans, False)
    jumps = _jumps(problem, unknowns, fans, aim)
    same = jumps.keys() == earlier.jumps.keys()
    return _Start(problem, plans, unknowns, fans, jumps) if same else None


def _limited(problem: Problem, plans: list[Plan], max_nodes: int | None) -> list[Plan]:
    """Return the plans within the limit on each edge, and the user's on each curve."""
    plans = [plan.thinned(MAX_TAPERED_NODES) for plan in plans]
    if max_nodes is None:
        return plans
    curves = np.array(
        [link.origin.curve + 3 if link.origin else 0 for link in problem.partition.links]
    )
    counts = np.array([plan.nodes.n for plan in plans])
    shares = np.where(curves, max_nodes / np.bincount(curves, counts)[curves], 1.0)
    return [plan.thinned(max(int(n), FEWEST)) for plan, n in zip(plans, shares * counts)]


def _jumps(problem: Problem, unknowns: Unknowns, fans: list[Fan], tol: float) -> dict[int, float]:
    """Return the fans in which given values jump, with the radius for blending them."""
    faces = unknowns.faces
    values = unknowns.data.value
    found = {}
    least = max(tol / 30 * np.abs(values - values[0]).max(), 300 * EPS * np.abs(values).max())
    least *= 1 + abs(faces.centre) / faces.extent
    graph, links = problem.partition.graph, problem.partition.links
    for index, fan in enumerate(fans):
        misses = unknowns.jumps(fan)
        allowed = least + _STEADY * sum(unknowns.unsteadiness(side, end) for side, end, _ in misses)
        if any(abs(miss) > allowed for _, _, miss in misses):
            found[index] = max(_BLENDED * tol, _LEAST_BLENDED) * faces.extent
            ends = faces.of_side[list(fan.ends or ())]
            curves = {
                getattr(links[link].origin, "curve", -1) for link in faces.link[ends].tolist()
            }
            held = all(getattr(unknowns.walls[face], "kind", None) is Kind.FIXED for face in ends)
            if len(curves) > 1 and held and unknowns.components == 1:
                first, second = sorted(curves)
                raise ValueError(
                    f"curves {first} and {second} touch at "
                    f"{place(graph.vertices[graph.origin[fan.sides[0]]])}, "
                    "but are held at different values there; give them one value, or move "
                    "them apart"
                )
    return found


def _shortfall(attempt: Attempt, tol: float, cause: str) -> str:
    link = int(np.argmax([local.max() for local in attempt.local]))
    origin, faces = attempt.problem.partition.links[link].origin, attempt.faces
    face = int(np.flatnonzero(faces.link == link)[0])
    z = faces.points[1].at.z[faces.points[1].first[face] + attempt.local[link].argmax()]
    where = f"curve {origin.curve}" if origin and origin.curve >= 0 else "an interface"
    count = sum(plan.nodes.n for plan in attempt.plans)
    return (
        f"the solve reached an error of {attempt.value_error:.1e}, not tol={tol:g}, on {where} "
        f"near {place(z)} with {count:,} nodes: {cause}"
    )
