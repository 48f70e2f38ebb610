"""The wavenumbers at which the matrix T(k) of a bounded problem is singular. See docs/method.md.

T's inverse is sampled at Chebyshev points of a window in log k. Sums with the barycentric weights
leave only its poles, as a contour integral would (Beyn; Austin and Trefethen). Each pole is then
polished with Green's symmetric form, whose derivative by k is also the norm of the mode.
"""

import copy
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..formulations.regions.border import Border
from ..formulations.regions.equation import Problem
from ..formulations.regions.estimate import (
    beside_nodes,
    by_link,
    interpolated,
    on_nodes,
    residual_of,
)
from ..formulations.regions.faces import Faces, faces_for
from ..formulations.regions.identities import Identities
from ..formulations.regions.matrix import Matrix
from ..formulations.regions.placing import first_plans
from ..formulations.regions.plans import Plan
from ..formulations.regions.system import System
from ..formulations.regions.unknowns import Cauchy, Unknowns, fans_in
from ..summation.cauchy import SUM_ACCURACY
from ..support.inputs import Array
from ..support.threads import run
from .equation import Helmholtz
from .waves import require_few_wavelengths

_SEARCH_TOL = 1e-5
_SAMPLES = 20  # in a window
_MODES = 8  # that a window is expected to hold, at most
_WIDEST, _MOST_PHASE = 6, 16  # of a window: its ratio of k, and its range of k times the size
_MARGIN = 0.12  # of a window's half width: the overlap at each end
_NOISE = 1e-8  # of a typical sample: smaller singular values are no poles
_REAL = 2e-3  # of a window's half width: a pole nearer to the axis may be an eigenvalue
_CLUSTER = 3e-4  # of it: poles this close are polished together
_STEP = 3e-5  # of k times the size, for derivatives by k
_LEAST_GAP = 1e-4  # of k, between clusters
# A step as above, the places, and the weights for the form and for its derivative, which is the
# norm. The first errs by about 1e-10, and the second by rounding.
_SECOND_ORDER = _STEP, [-1, 1], [0.5, 0.5], [-0.5, 0.5]
_SIXTH_ORDER = (
    4e-3,
    [-3, -2, -1, 0, 1, 2, 3],
    np.eye(7)[3],
    np.array([-1, 9, -45, 0, 45, -9, 1]) / 60,
)
_BY_MEAN = 5e-9  # down to this tolerance, the first serves
_NEWTON_STEPS, _ROUNDS = 6, 4
_SLOW = 0.3  # k times the size: a lower mode is nearly constant, and amplifies errors of the sums
_INVENTED = 1e-2  # a residual beyond this belongs to no mode


class Found(NamedTuple):
    k: float
    faces: Faces
    cauchy: Cauchy
    companion: Cauchy
    ripples: Array
    local: list[Array]  # by link
    error: float


class _Mode(NamedTuple):
    k: float
    cauchy: Cauchy
    effect: Callable[[Array], Array]  # T's inverse, apart from the modes of the cluster


class Bulk(NamedTuple):
    """The sizes of a problem whose equations are those for k = 1, as its waves see them."""

    area: float  # times the square of the index
    length: float  # times the largest index, as is the next
    across: float
    masses: Array  # of each region: its volume, times the weight and the square of the index

    @classmethod
    def of(cls, problem: Problem, faces: Faces) -> "Bulk":
        at, first = faces.points[0].at, faces.all.first[faces.first_face[:-1]]
        heights = (at.z - faces.centre).imag * at.normal.imag
        areas, volumes = (np.add.reduceat(heights * own, first) for own in (1, faces.turn(at.z)))
        index, weight = np.real([(e.wavenumber, e.modulus) for e in problem.equations]).T
        length = sum(curve.length for curve in problem.domain.curves)
        z = problem.partition.graph.chords.start
        middle = 1j * z.imag.mean() if faces.is_revolved else z.mean()
        sizes = index.max() * np.array([length, 2 * np.abs(z - middle).max()])
        return cls(float(areas @ index**2), *sizes.tolist(), volumes * weight * index**2)  # type: ignore[call-arg]


def _at(equation: Any, k: float, kept: dict | None = None) -> Any:
    """Return an equation for k = 1 as it is for another."""
    more = {"kept": kept} if isinstance(equation, Helmholtz) else {}
    return replace(equation, wavenumber=k * equation.wavenumber, **more)


class Pencil:
    """T(k) at fixed nodes, of a problem that is given for k = 1. Threads take different k."""

    def __init__(self, problem: Problem, plans: list[Plan], tol: float) -> None:
        self.problem = problem
        self.plans = plans
        self.tol = tol
        self.faces = faces_for(problem, plans)
        self.unknowns = Unknowns(problem, self.faces, plans, False)
        self._border = Border(problem, self.faces, self.unknowns)
        self._kept: dict = {}
        self.bulk = Bulk.of(problem, self.faces)
        self.extent = self.faces.extent * max(own.wavenumber.real for own in problem.equations)
        self.faces.boundaries, self.faces.shifted.boundaries  # noqa: B018  # the copies for each k share these

    @classmethod
    def up_to(cls, problem: Problem, k: float, tol: float) -> "Pencil":
        top = problem._replace(equations=[_at(own, k) for own in problem.equations])
        return cls(problem, first_plans(top, fans_in(problem), {}, tol), tol)

    def faces_at(self, k: float, shares: bool = True, of: Faces | None = None) -> Faces:
        of = of or self.faces
        faces = copy.copy(of)
        vars(faces).update(vars(of))
        kept = self._kept if shares else None
        faces.equations = [_at(own, k, kept) for own in self.problem.equations]
        vars(faces).pop("shifted", None)
        return faces

    def sampled(self, left: Array, right: Array, k: float) -> Array:
        """Return T's inverse between two blocks of vectors."""
        from scipy.linalg import lu_solve

        return left @ lu_solve(self.factors(k), right, check_finite=False)

    def system(self, k: float) -> System:
        identities = Identities(self.faces_at(k), 1)
        return System(self.unknowns, self._border, identities)

    def factors(self, k: float) -> tuple[Array, Array]:
        from scipy.linalg import lu_factor

        system = Matrix(self.system(k))
        every = np.arange(system.size)
        return lu_factor(system.entries(every, every), True, False)

    def forms(self, wavenumbers: list[float], modes: list[Cauchy]) -> Array:
        """Return matrices of Green's symmetric form, which vanishes for modes at their k."""
        faces, found = self.faces, np.zeros((len(wavenumbers), len(modes), len(modes)))
        for region, (medium, boundary) in enumerate(zip(faces.equations, faces.boundaries)):
            at = boundary.on_faces(False, -1)._replace(normal=-1j * boundary.step)
            weights, span = medium.modulus.real * faces.turn(at.z), faces.span(region)
            f, g = (np.array([mode[part][span].real for mode in modes]) for part in (0, 1))
            kernels = medium.kernels("flux" if f.any() else "value")
            for index, k in enumerate(wavenumbers):
                equation = _at(medium, k, self._kept)
                sums = equation.sums(boundary, at, kernels, 1, SUM_ACCURACY)
                for name, tests in ("value", g * weights), ("flux", -f * weights):
                    for b, own in enumerate(zip(f, g) if tests.any() else ()):
                        found[index, :, b] += (tests @ equation.field(name, sums, *own)).real
        return (found + found.transpose(0, 2, 1)) / 2

    def residual(self, k: float, mode: Cauchy, shifted: bool) -> Array:
        """Return Green's identity at the midpoints, summed over the nodes or over those."""
        if not shifted:
            return Identities(self.faces_at(k), 1, between=True).of(mode)
        identities = Identities(self.faces_at(k, of=self.faces.shifted), 1)
        return residual_of(identities, interpolated(self.faces, mode))


def _poles(pencil: Pencil, low: float, high: float, workers: int) -> Array:
    """Return the poles of T's inverse, on the scale from -1 to 1 for log k from low to high."""
    angles = np.pi * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    x = np.cos(angles)
    weights = (-1.0) ** np.arange(_SAMPLES) * np.sin(angles) / _SAMPLES
    size = pencil.unknowns.size
    count = 3 * _MODES + 30
    random = np.random.default_rng(0)
    while True:
        right, left = random.normal(size=(size, count)), random.normal(size=(count, size))
        wavenumbers = np.exp((high + low + (high - low) * x) / 2)
        sample = partial(pencil.sampled, left, right)
        # The first sample fills what the others share.
        samples = np.array(
            [sample(wavenumbers[0]), *run(sample, wavenumbers[1:].tolist(), workers)]
        )
        m = np.tensordot(weights * x ** np.arange(4)[:, None], samples, 1)
        u, strengths, v = np.linalg.svd(np.block([[m[0], m[1]], [m[1], m[2]]]))
        least = _NOISE * np.linalg.norm(samples, axis=(1, 2)).min()
        rank = np.count_nonzero(strengths > max(least, 1e-13 * strengths[0]))
        if rank < 1.6 * count or count >= size:
            shifted = u[:, :rank].conj().T @ np.block([[m[1], m[2]], [m[2], m[3]]])
            return np.linalg.eigvals(shifted @ v[:rank].conj().T / strengths[:rank])
        count *= 2


def _clusters(
    problem: Problem, bulk: Bulk, lowest: float, workers: int
) -> Iterator[tuple[float, list[Array]]]:
    """Yield each window's top, and its rising groups of wavenumbers that may be eigenvalues."""
    area, length, across, _ = bulk
    start = np.log(lowest)
    top = max(1.5 / across, _next_top(lowest, area, length, across))
    while True:
        require_few_wavelengths(top, across)
        middle, half = (np.log(top) + start) / 2, (np.log(top) - start) / 2 / (1 - _MARGIN)
        pencil = Pencil.up_to(problem, float(np.exp(middle + half)), _SEARCH_TOL)
        x = _poles(pencil, middle - half, middle + half, workers)
        x = np.sort(x.real[(np.abs(x.imag) < _REAL) & (np.abs(x.real) < 1)])
        # The window ends in the widest gap of its overlap, so that no cluster is cut in two.
        marks = np.concatenate(
            [[1 - 1.5 * _MARGIN], x[abs(x - 1 + _MARGIN) < _MARGIN / 2], [1 - _MARGIN / 2]]
        )
        end = (marks[:-1] + marks[1:])[np.diff(marks).argmax()] / 2
        x = x[(x > _MARGIN - 1) & (x < end)]
        if x.size:
            groups = np.split(np.exp(middle + half * x), np.flatnonzero(np.diff(x) > _CLUSTER) + 1)
            yield float(np.exp(middle + half)), groups
        start = middle + half * end
        top = _next_top(float(np.exp(start)), area, length, across)


def _next_top(k: float, area: float, length: float, across: float) -> float:
    """Return the end of a window from k, by Weyl's law with the boundary's term of a hard wall."""
    a, b = area / (4 * np.pi), length / (4 * np.pi)
    top = (np.sqrt(b * b + 4 * a * (a * k * k + b * k + _MODES)) - b) / (2 * a)
    return float(min(top, _WIDEST * k, k + _MOST_PHASE / across))


def _null_space(
    pencil: Pencil, factors: tuple[Array, Array], k: float, count: int, step: float
) -> tuple[Array, float]:
    """Return so many real null vectors of T near k, and Newton's step from k to where they hold."""
    from scipy.linalg import lu_solve

    beside = pencil.system(k + step)
    x = np.random.default_rng(1).normal(size=(pencil.unknowns.size, count)) + 0j
    for _ in range(2):
        x = np.linalg.qr(lu_solve(factors, np.linalg.qr(lu_solve(factors, x, 2))[0]))[0]
    # Singular vectors jump at corners by k's error, and Green's form is not stationary in jumps.
    # Inverse iteration with T's derivative leaves the square of that error.
    better = (lu_solve(factors, np.transpose([beside.product(own) for own in x.T])) - x) / step
    change = -float(np.mean(1 / np.linalg.eigvals(x.conj().T @ better)).real)
    x = np.linalg.qr(better)[0]
    return np.linalg.svd(np.hstack([x.real, x.imag]), full_matrices=False)[0][:, :count], change


def _effect(factors: tuple[Array, Array], x: Array, load: Array) -> Array:
    """Return the response to a load, less what a change of k and of the null vectors x absorbs."""
    from scipy.linalg import lu_solve

    generic = np.random.default_rng(2).normal(size=x.shape)
    left = np.linalg.qr(lu_solve(factors, generic + 0j, 2))[0]
    found, absorbing = lu_solve(factors, load + 0j), lu_solve(factors, left)
    return found - absorbing @ np.linalg.solve(x.T @ absorbing, x.T @ found)


def _ritz(pencil: Pencil, k: float, x: Array) -> tuple[Array, list[Cauchy]]:
    """Return the wavenumbers near k within the span of x, with their real modes of norm 1."""
    from scipy.linalg import eigh

    modes = [pencil.unknowns.cauchy(own) for own in x.T]
    step, places, of_value, of_slope = _SIXTH_ORDER if pencil.tol < _BY_MEAN else _SECOND_ORDER
    step *= min(k, 1 / pencil.extent)
    forms = pencil.forms((k + step * np.array(places)).tolist(), modes)
    here, slope = np.tensordot(of_value, forms, 1), np.tensordot(of_slope, forms, 1) / step
    shifts, mixtures = eigh(-here, slope / (2 * k))
    modes = [pencil.unknowns.cauchy(own) for own in (x @ mixtures).T]
    return np.sqrt(np.abs(k * k + shifts)), modes


def _polished(pencil: Pencil, guesses: Array) -> list[_Mode]:
    """Return a cluster's wavenumbers and modes. Those that are equal share one solve."""
    found: list[_Mode] = []
    k, extent = float(guesses.mean()), pencil.extent
    step = _STEP * min(k, 1 / extent)
    close = max(pencil.tol / (3 + k * extent), 2e-14) * k
    turns = 0
    while len(found) < guesses.size:
        factors = pencil.factors(k)
        x, change = _null_space(pencil, factors, k, guesses.size, step)
        if not (turns or found) and change**2 < close * _LEAST_GAP * k:
            k += change
        wavenumbers, modes = _ritz(pencil, k, x)
        turns += 1
        for own, mode in list(zip(wavenumbers.tolist(), modes))[len(found) :]:
            if abs(own - k) > close and turns < _NEWTON_STEPS:
                k = own
                break
            found.append(_Mode(own, mode, partial(_effect, factors, x)))
            turns *= abs(own - wavenumbers[-1]) <= 3 * close
    return found


def _judged(pencil: Pencil, mode: _Mode) -> Found:
    """Return a mode with its error, as `estimate` finds that of a solve."""
    faces, scale = pencil.faces, np.sqrt(pencil.bulk.masses.sum()) / 2
    residual = pencil.residual(mode.k, mode.cauchy, False)
    slow = mode.k * pencil.extent < _SLOW
    smooth = pencil.residual(mode.k, mode.cauchy, True) if slow else residual
    load = np.zeros(pencil.unknowns.size, complex)
    load[pencil.unknowns.row[0]] = -on_nodes(faces, smooth)
    companion = pencil.unknowns.cauchy(mode.effect(load).real)
    misses = scale * np.abs(residual)
    worst = float(misses[faces.reachable(True)].max())
    error = max(worst, scale * float(np.abs(companion.value).max()))
    # The norm errs as the values do.
    companion = companion.plus(mode.cauchy, error)
    local = by_link(faces, misses * (error / worst))
    ripples = beside_nodes(faces, np.abs(residual))
    own = pencil.faces_at(mode.k, False)
    return Found(mode.k, own, mode.cauchy, companion, ripples, local, error)


def _settled(pencil: Pencil, guesses: Array) -> tuple[Pencil, list[Found]]:
    """Return nodes that are fine enough for a cluster, and the modes that it truly has."""
    tol, best, least = pencil.tol, list[Found](), np.inf
    for _ in range(_ROUNDS):
        try:
            modes = _polished(pencil, guesses)
        except np.linalg.LinAlgError:  # the form has no norm, so a pole was only noise
            modes = _polished(pencil, guesses := guesses[1:]) if guesses.size > 1 else []
        judged = (_judged(pencil, mode) for mode in modes)
        real = [each for each in judged if each.error < _INVENTED]
        worst = max(real, key=lambda each: each.error, default=None)
        if worst is None or worst.error > least / 2:
            break
        best, least = real, worst.error
        if least <= tol:
            break
        plans = [
            plan.refined(own, (0.0, 0.0), tol / 2) if own.max() > tol / 2 else plan
            for plan, own in zip(pencil.plans, worst.local)
        ]
        pencil = Pencil(pencil.problem, plans, tol)
        guesses = np.array([each.k for each in best])
    return pencil, best


def lowest_modes(
    problem: Problem, bulk: Bulk, lowest: float, count: int, tol: float, workers: int
) -> list[Found]:
    """Return the first modes whose wavenumbers are above `lowest`."""
    found: list[Found] = []
    for top, clusters in _clusters(problem, bulk, lowest, workers) if count else ():
        pencil = Pencil.up_to(problem, top, tol)
        while clusters and len(found) < count:
            sizes = np.cumsum([0] + [own.size for own in clusters[:-1]])
            needed = int(np.count_nonzero(sizes < count - len(found)))
            results = run(partial(_settled, pencil), clusters[: min(needed, workers)], workers)
            found += [mode for _, own in results for mode in own]
            pencil, clusters = results[-1][0], clusters[len(results) :]
        if len(found) >= count:
            break
    return sorted(found, key=lambda each: each.k)[:count]
