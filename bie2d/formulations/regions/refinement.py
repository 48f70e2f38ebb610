"""The loop: place the nodes, assemble, solve, estimate, and refine until the tolerance is met."""

from collections.abc import Callable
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
from .corners import Fan
from .equation import Problem
from .estimate import Estimate, solved
from .faces import faces_for
from .factored import Factored
from .placing import cuts_for, first_plans
from .plans import Plan
from .unknowns import Unknowns, fans_in

_TIGHTEST = 3e-15  # no nodes are placed for less
_ROUNDS = 12
# Residuals: that of the sums' own rounding; and those that are rounding if one round, or two, of
# more nodes leave the error as it was.
_ROUNDING, _NEAR_ROUNDING, _NOISY = 20 * EPS, 1e-12, 1e-7
_BLENDED = 1e-14  # times the tolerance and the size: the radius within which a jump is blended
_LEAST_BLENDED = 1e-19  # of the size: far below the rounding of a point beside the jump
_BLENDED_STEPS = 4  # roundings of a vertex: a point so near counts as the vertex itself
_STEADY = 3  # values that differ by less than so many times their last change meet in the limit
_IMBALANCE = 30  # times the error: data that balance no better have no solution
_ROUGHEST = 1e-3  # an imbalance makes the error large, so that excuses no more than this
_UNRESOLVED, _CHEAP = 0.03, 1000  # an error that tells nothing yet, while unknowns are so few
_GAINED = 10  # a power of the nodes: softness that falls faster lets their errors grow in a cusp
_LEVER = 0.01
_STRIDE = 2.5  # the most by which one round multiplies the correct digits
_HOPELESS = 3  # rounds in a row that do not halve the error, or in all that raise it
_LEAST_UNKNOWN = 0.01  # of the size: the null fields leave their rounding in smaller unknowns


class _Start(NamedTuple):
    problem: Problem
    plans: list[Plan]
    unknowns: Unknowns
    fans: list[Fan]
    jumps: dict[int, float]


class Outcome(NamedTuple):
    drawn: Partition  # before long edges were cut
    attempt: Attempt
    estimate: Estimate
    shortfall: str | None  # what to say, if the tolerance is missed


def solve(
    problem: Problem,
    aim: float,
    tol: float,
    max_nodes: int | None,
    workers: int,
    progress: bool | None,
    earlier: Outcome | None,
    require_unique: Callable[[Attempt], None],
) -> Outcome:
    """Return the best solution that refinement finds.

    An `earlier` one's factors serve if they can.
    """
    aim = max(aim, _TIGHTEST, min(problem.data_error, 1e-4))
    tol = max(tol, problem.data_error)
    problem = problem._replace(softness=aim)
    drawn, factored = problem.partition, None
    start = _as_before(problem, earlier, aim) if earlier and earlier.drawn is drawn else None
    if earlier and start:
        factored = earlier.attempt.factored
    problem, plans, unknowns, fans, jumps = start or _first_nodes(problem, aim, max_nodes)
    best, idle, setbacks, cause = None, 0, 0, "the data may not be smooth"
    for _ in range(_ROUNDS):
        attempt = Attempt(problem, plans, unknowns, fans, jumps, aim)
        if not (factored and factored.serves(unknowns, attempt.border)):
            factored = Factored(unknowns, attempt.border, aim, workers, progress)
        found = solved(attempt, factored)
        require_unique(attempt)
        attempt.border.require_balance(
            attempt.data,
            _IMBALANCE * max(min(found.error, _ROUGHEST), aim, 100 * EPS),
            attempt.size,
        )
        idle = idle + 1 if best and found.error > best.estimate.error / 2 else 0
        idle *= found.error < _UNRESOLVED or unknowns.size > _CHEAP
        setbacks += bool(idle and best and found.error > best.estimate.error)
        if best is None or found.error < best.estimate.error:
            best = Outcome(drawn, attempt, found, None)
        if found.error <= aim:
            break
        least = best.estimate.residual / _unknown_share(best.attempt)
        if not factored.is_faithful:
            cause = "the problem is singular to rounding, since some part of it is barely held"
            if best.estimate.of_values <= tol:  # coarser nodes hid that part's error
                best = best._replace(estimate=best.estimate._replace(of_values=found.of_values))
            break
        patience = 1 if least < _NEAR_ROUNDING else 2 if least < _NOISY else _HOPELESS
        if idle >= patience or setbacks >= _HOPELESS or (found.amplified and least < _ROUNDING):
            cause = "more nodes do not help, since " + (
                "rounding limits this problem; loosen tol"
                if least < _NOISY
                else "the problem is nearly singular, or its data are too rough"
            )
            break
        goal = max(aim / 2, min(found.error / 1e4, found.error**_STRIDE, 1e-3))
        finer = _refined(plans, found, goal, min(_unknown_share(attempt), 1.0), idle > 0)
        finer = _limited(problem, finer, max_nodes)
        before, after = (sum(plan.nodes.n for plan in each) for each in (plans, finer))
        if after <= before and least < _NEAR_ROUNDING:
            cause = "more nodes do not help, since rounding limits this problem; loosen tol"
            break
        if after <= before or after > MAX_REGION_NODES:
            limit = f"{max_nodes:,} a curve" if max_nodes else f"{MAX_TAPERED_NODES:,} an edge"
            cause = (
                f"refinement stopped at the node limit ({limit}, {MAX_REGION_NODES:,} in all); "
                "the data may not be smooth"
            )
            break
        factored.release()
        problem = problem._replace(softness=_softness(attempt, finer, goal / found.error))
        plans, factored = finer, None
        unknowns = Unknowns(problem, faces_for(problem, plans), plans, False)
    assert best is not None
    if best.estimate.of_values <= tol:
        return best
    return best._replace(shortfall=_shortfall(best, tol, cause))


def _softness(attempt: Attempt, finer: list[Plan], wanted: float) -> float:
    """Return the softness of cusps, lowered by a factor if their finer nodes allow that."""
    links = attempt.faces.link[attempt.faces.all.table.cusps.any(axis=1)].tolist()
    growth = min((finer[k].nodes.n / attempt.plans[k].nodes.n for k in links), default=1)
    return max(attempt.problem.softness * max(wanted, growth**-_GAINED), _TIGHTEST)


def _refined(
    plans: list[Plan], found: Estimate, goal: float, unknown_share: float, evenly: bool
) -> list[Plan]:
    """Return the plans for an error of `goal`, which takes a residual less by its amplification.

    Where that is large, a small residual may have the longest lever, so all links grow.
    """
    share = found.residual / found.error
    goal = max(goal * share, unknown_share * _TIGHTEST / 2)
    finer = []
    for plan, local, tails in zip(plans, found.local, found.tails.tolist()):
        if share < _LEVER:
            local, evenly = np.maximum(local, min(3 * goal, found.residual)), True
        wanting = max(local.max(), *tails) > goal
        finer.append(plan.refined(local, tails, goal, evenly) if wanting else plan)
    return finer


def _unknown_share(attempt: Attempt) -> float:
    """Return the unknowns' size over the solution's. The sums round in proportion to them."""
    return max(float(np.abs(attempt.cauchy.value).max()) / attempt.size, _LEAST_UNKNOWN)


def _first_nodes(problem: Problem, aim: float, max_nodes: int | None) -> _Start:
    fans = fans_in(problem)
    plans = first_plans(problem, fans, {}, aim)
    if max_nodes is None and (cuts := cuts_for(problem, plans, aim)):
        problem = problem._replace(partition=divided(problem.partition, cuts))
        fans = fans_in(problem)
        plans = first_plans(problem, fans, {}, aim)
    plans = _limited(problem, plans, max_nodes)
    unknowns = Unknowns(problem, faces_for(problem, plans), plans, False)
    if jumps := _jumps(problem, unknowns, fans, aim):
        plans = _limited(problem, first_plans(problem, fans, jumps, aim), max_nodes)
        unknowns = Unknowns(problem, faces_for(problem, plans), plans, False)
    return _Start(problem, plans, unknowns, fans, jumps)


def _as_before(problem: Problem, earlier: Outcome, aim: float) -> _Start | None:
    """Return the nodes of an earlier solve, if its equations and corners were the same."""
    before, plans = earlier.attempt.problem, earlier.attempt.plans
    if list(before.equations) != list(problem.equations):
        return None
    problem = problem._replace(partition=before.partition)
    fans = fans_in(problem)
    if fans != earlier.attempt.fans:
        return None
    unknowns = Unknowns(problem, earlier.attempt.faces, plans, False)
    jumps = _jumps(problem, unknowns, fans, aim)
    same = jumps.keys() == earlier.attempt.jumps.keys()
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


def blend_radius(tol: float) -> float:
    """Return the share of the domain's size within which a jump in the values is blended."""
    return max(_BLENDED * tol, _LEAST_BLENDED)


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
            vertex = graph.vertices[graph.origin[fan.sides[0]]]
            # Tractions are large in each e-fold, and so is the rounding of their sum.
            coarse = _BLENDED_STEPS * EPS * abs(vertex) * (unknowns.components == 2)
            found[index] = max(blend_radius(tol) * faces.extent, coarse)
            ends = faces.of_side[list(fan.ends or ())]
            curves = {
                getattr(links[link].origin, "curve", -1) for link in faces.link[ends].tolist()
            }
            held = all(getattr(unknowns.walls[face], "kind", None) is Kind.FIXED for face in ends)
            if len(curves) > 1 and held and unknowns.components == 1:
                first, second = sorted(curves)
                raise ValueError(
                    f"curves {first} and {second} touch at {place(vertex)}, "
                    "but are held at different values there; give them one value, or move "
                    "them apart"
                )
    return found


def _shortfall(outcome: Outcome, tol: float, cause: str) -> str:
    attempt, local = outcome.attempt, outcome.estimate.local
    link = int(np.argmax([own.max() for own in local]))
    origin, faces = attempt.problem.partition.links[link].origin, attempt.faces
    face = int(np.flatnonzero(faces.link == link)[0])
    z = faces.points[1].at.z[faces.points[1].first[face] + local[link].argmax()]
    where = f"curve {origin.curve}" if origin and origin.curve >= 0 else "an interface"
    count = sum(plan.nodes.n for plan in attempt.plans)
    if np.abs(outcome.estimate.companion.value).argmax() in attempt.unknowns.ties.nodes:
        z = faces.all.z[np.abs(outcome.estimate.companion.value).argmax()]
        cause = "values in the tip of a cusp are barely held, and err less away from it"
    error = outcome.estimate.of_values
    reached = f"an error of {error:.1e}" if error < 1 else "no correct digit"
    return (
        f"the solve reached {reached}, not tol={tol:g}, "
        f"on {where} near {place(z)} with {count:,} nodes: {cause}"
    )
