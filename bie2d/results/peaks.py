"""The largest value of a quantity: sampled along all edges and within, then sought by zooming."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..geometry.window import window_of
from ..layers.potential import unreviewed
from ..paths.edge import Edge
from ..support.errors import place, warn
from ..support.inputs import Array, as_pairs
from .places import Site
from .sampling import Probe

_INSET = 1e-3  # of an edge: nearer to a vertex derivatives lose digits, and its limit serves
_FIRST = np.sin(np.pi / 2 * np.linspace(0, 1, 25)) ** 2 * (1 - 2 * _INSET) + _INSET
_FAITHFUL, _ROUNDS, _MOST_SAMPLES = 2e-3, 12, 200_000  # of the range: how well chords follow it
_RIVALS, _CLOSE = 24, 0.02  # so many local peaks, within this share of the range, are refined
_NOISE = 10  # times the first samples
_ZOOMS, _PIXELS = 13, 70
_STENCIL = np.linspace(-1, 1, 9)
_APPROACH = 10.0 ** -np.arange(2.5, 6)  # of an edge: distances at which a growth is judged
_STEADY = 0.9  # the least ratio of successive rises of a quantity that has no bound


class Peak(NamedTuple):
    """What `max` and `min` return: the `value`, and the `point` as a complex number."""

    value: float
    point: complex


class _Search:
    """It seeks the largest of sign times the real part, but not within `away` of some points."""

    def __init__(self, probe: Probe, site: Site, sign: int) -> None:
        self._probe, self._site, self._sign = probe, site, sign
        self._rivals = _RIVALS
        self.shunned, self.away = np.zeros(0, complex), 0.0

    def _signed(self, values: Array, z: Array) -> Array:
        found = np.where(np.isnan(values), -np.inf, self._sign * values.real)
        if self.shunned.size:
            from scipy.spatial import KDTree

            distances = KDTree(as_pairs(self.shunned)).query(as_pairs(z))[0]
            found[distances < self.away] = -np.inf
        return found

    def on_runs(self, which: Array, u: Array, probe: Probe | None = None) -> Array:
        order = np.argsort(np.broadcast_to(which, u.shape), axis=None, kind="stable")
        flat = np.broadcast_to(which, u.shape).ravel()[order], u.ravel()[order]
        values, z, _ = (probe or self._probe).on(self._site.runs, *flat)
        found = np.empty(u.size)
        found[order] = self._signed(values, z)
        return found.reshape(u.shape)

    def within(self, z: Array, probe: Probe | None = None) -> Array:
        probe, flat = probe or self._probe, z.ravel()
        inside = self._site.holds(flat) & ((flat.real >= 0) | (not probe.u._answer.is_revolved))
        found = np.full(flat.size, -np.inf)
        if inside.any():
            found[inside] = self._signed(probe.within(flat[inside]), flat[inside])
        return found.reshape(z.shape)

    def unbounded(self) -> Array:
        """Return the corners and point sources towards which it rises without end."""
        u, runs = self._probe.u, self._site.runs
        other = self._probe if self._probe.is_given else self._probe.of(u._with_errors())
        found = []
        ends = [
            (k, end, vertex)
            for k, run in enumerate(runs)
            if isinstance(run.arc, Edge) and not self._probe.is_bounded
            for end, vertex in enumerate((run.arc.start, run.arc.end))
        ]
        if ends:
            which, end, vertices = map(np.array, zip(*ends))
            at = np.abs(end[:, None] - _APPROACH)
            values, moved = (self.on_runs(which[:, None], at, own) for own in (self._probe, other))
            # Where a quantity vanishes at a vertex, the ripple of its error is all that grows.
            usual = np.abs(values[np.isfinite(values[:, 0]), 0]).max(initial=0)
            ripple = usual * min(30 * u.error_estimate / _APPROACH[-1], 1e-3)
            grows = _grows(values, moved) & (np.abs(values[:, -1]) > ripple)
            found += list((vertices - np.array([runs[k].shift for k in which]))[grows])
            if self._site.is_area:  # on the faces of a crack, the stress may vanish
                starts = np.flatnonzero(end == 0)
                steps = np.array([runs[k].at(_APPROACH) - runs[k].arc.start for k in which[starts]])  # type: ignore[union-attr]
                for turn in np.exp(1j * np.pi * np.array([0.3, 0.7, 1.05])) if starts.size else ():
                    z = vertices[starts, None] + turn * steps
                    found += list(vertices[starts][_grows(self.within(z), self.within(z, other))])
        charges = u._answer.charges if self._site.is_area else np.zeros(0)
        for turn in np.exp(0.7j * np.arange(4)) if charges.size else ():
            z = charges[:, None] + turn * _APPROACH * u._answer.extent
            found += list(charges[_grows(self.within(z), self.within(z, other))])
        return np.array(list(dict.fromkeys(found)), complex)

    def along(self) -> tuple[float, int, float, float]:
        """Return the best value on the runs, its run and parameter, and the range of values."""
        runs, marks = self._site.runs, self._probe.u._answer.marks
        is_edge = np.array([isinstance(run.arc, Edge) for run in runs])
        first = [
            np.unique(np.append(_FIRST, marks(run.arc).clip(_INSET, 1 - _INSET)))
            if edge
            else np.linspace(0, 1, max(marks(run.arc).size, run.arc.size) + 1)  # type: ignore[union-attr]
            for run, edge in zip(runs, is_edge)
        ]
        which, u = np.repeat(np.arange(len(runs)), list(map(len, first))), np.concatenate(first)
        values = self.on_runs(which, u)
        finite = values[np.isfinite(values)]
        span = max(np.ptp(finite), 1e-9 * np.abs(finite).max()) if finite.size else 0.0
        rough = np.flatnonzero(np.diff(which) == 0)
        most = _MOST_SAMPLES if self._probe.is_given else _NOISE * u.size
        for _ in range(_ROUNDS):
            if rough.size > most:  # the samples follow the nodes, so what still bends is rounding
                self._rivals = 1
            if not 0 < rough.size <= most or u.size > _MOST_SAMPLES:
                break
            middle = (u[rough] + u[rough + 1]) / 2
            found = self.on_runs(which[rough], middle)
            with np.errstate(invalid="ignore"):
                bent = np.abs(found - (values[rough] + values[rough + 1]) / 2) > _FAITHFUL * span
            pairs = (which, which[rough]), (u, middle), (values, found)
            which, u, values = (np.insert(old, rough + 1, new) for old, new in pairs)
            rough = ((rough + np.arange(rough.size))[bent, None] + [0, 1]).ravel()
        same = np.diff(which) == 0
        is_top = np.append(True, ~same | (values[1:] >= values[:-1]))
        is_top &= np.append(~same | (values[:-1] >= values[1:]), True)
        tops = np.flatnonzero(is_top & (values >= values.max() - _CLOSE * span))
        tops = tops[np.argsort(-values[tops], kind="stable")[: 40 * self._rivals]]
        gaps = np.diff(u) * same
        width = np.maximum(np.append(gaps, 0), np.append(0, gaps))[tops]
        which, u, values = which[tops], u[tops], values[tops]
        for zoom in range(_ZOOMS + 8 * bool(self.shunned.size)):
            trial = u[:, None] + width[:, None] * _STENCIL
            trial = np.where(is_edge[which, None], trial.clip(_INSET, 1 - _INSET), trial % 1)
            found = self.on_runs(which[:, None], trial)
            u, values = trial[np.arange(u.size), found.argmax(axis=1)], found.max(axis=1)
            kept = np.argsort(-values, kind="stable")[: self._rivals if zoom > 1 else None]
            which, u, values, width = which[kept], u[kept], values[kept], width[kept] / 4
        # A value that still rises at the last sample has its peak at the vertex.
        at_end = np.flatnonzero(is_edge[which] & (np.abs(u - 0.5) > 0.5 - 1.001 * _INSET))
        at_end = at_end[values[at_end] >= values.max() - _CLOSE * span]
        if at_end.size:
            limits = self.on_runs(which[at_end], u[at_end].round())
            sound = (limits >= values[at_end]) & (limits < values[at_end] + 0.3 * span + 1e-300)
            values[at_end[sound]], u[at_end[sound]] = limits[sound], u[at_end[sound]].round()
        best = int(values.argmax())
        return float(values[best]), int(which[best]), float(u[best]), float(span)

    def inside(self, least: float) -> tuple[float, complex]:
        """Return the best value within the area that may exceed `least`, and its point."""
        from scipy.ndimage import maximum_filter

        site, starts = self._site, []
        groups: dict[int, list[Array]] = {}
        for run in site.runs:
            groups.setdefault(run.region, []).append(run.at(_FIRST[::2]) - run.shift)
        count = max(int(_PIXELS / len(groups) ** 0.4), 12)
        grids = []
        for lines in groups.values():
            z = np.concatenate(lines)
            x, y = (np.linspace(own.min(), own.max(), count + 2)[1:-1] for own in (z.real, z.imag))
            grids.append(x + 1j * y[:, None])
        if not (site.parts or self._probe.u._answer.given.bounded):
            window = window_of(self._probe.u)
            x, y = np.linspace(*window[:2], count), np.linspace(*window[2:], count)
            grids.append(x + 1j * y[:, None])
        z = np.array(grids)
        values = self.within(z)
        is_top = (values == maximum_filter(values, (1, 3, 3), mode="nearest")) & (values > least)
        for grid, row, column in np.argwhere(is_top).tolist():
            starts.append(
                (values[grid, row, column], z[grid, row, column], z[grid, 1, 1] - z[grid, 0, 0])
            )
        starts.sort(key=lambda start: -start[0])
        rings = self.shunned[:, None] + 1.0001 * self.away * np.exp(0.2j * np.arange(32))
        for ring, own in zip(rings, self.within(rings) if rings.size else ()):
            starts.insert(0, (own.max(), ring[own.argmax()], self.away * (0.2 + 0.2j)))
        if not starts:
            return -np.inf, 0j
        found, points, steps = map(np.array, zip(*starts[: self._rivals + len(rings)]))
        return _climbed(self._projected(), found, points, steps)

    def _projected(self) -> Callable[[Array], tuple[Array, Array]]:
        """Return a function that moves points out of the shunned disks, and evaluates there."""

        def values(z: Array) -> tuple[Array, Array]:
            for centre in self.shunned:
                away = np.abs(z - centre) / self.away + 1e-300
                z = np.where(away < 1, centre + (z - centre) / away * (1 + 1e-13), z)
            return self.within(z), z

        return values


def _climbed(
    values_at: Callable[[Array], tuple[Array, Array]], values: Array, z: Array, steps: Array
) -> tuple[float, complex]:
    """Move each start to the best point of a square about it, which shrinks once that is inside."""
    square = (_STENCIL[::2] + 1j * _STENCIL[::2, None]).ravel()
    for _ in range(3 * _ZOOMS):
        moves = steps.real[:, None] * square.real + 1j * steps.imag[:, None] * square.imag
        found, trial = values_at(z[:, None] + moves)
        best, rows = found.argmax(axis=1), np.arange(z.size)
        gains = found[rows, best] > values
        on_rim = np.abs(as_pairs(square[best])).max(axis=1) == 1
        values, z = np.maximum(values, found[rows, best]), np.where(gains, trial[rows, best], z)
        steps = np.where(gains & on_rim, 0.9, 0.45) * steps
    return float(values.max()), complex(z[values.argmax()])


def _grows(values: Array, moved: Array) -> Array:
    """Return which rows rise by steps that do not fade, and that are no mere error."""
    with np.errstate(invalid="ignore"):
        rises, errors = np.diff(values), np.abs(moved - values)[:, 1:]
        is_real = rises > 30 * errors + 1e-6 * np.abs(values[:, 1:])
        is_steady = is_real[:, :-1] & is_real[:, 1:] & (rises[:, 1:] > _STEADY * rises[:, :-1])
        # The deepest rise that errors leave visible decides.
        is_clear = np.abs(rises) > 30 * errors
        return is_steady[:, 1] | (is_steady[:, 0] & ~is_clear[:, 2])


def peak(probe: Probe, site: Site, sign: int, away: float | None) -> Peak:
    """Return the largest value, or for a `sign` of -1 the least."""
    search = _Search(probe, site, sign)
    with unreviewed():
        singular = search.unbounded()
        if singular.size and not away:
            return Peak(sign * np.inf, complex(singular[0]))
        search.shunned, search.away = singular, away or 0.0
        value, run, u, span = search.along()
        inner, point = search.inside(value - 0.2 * span) if site.is_area else (-np.inf, 0j)
    if max(value, inner) == -np.inf:
        raise ValueError(
            f"the {probe.label} has no value there, beyond away={away!r} of its corners"
        )
    # The last evaluation is checked, as any other that a user asks for.
    if inner > value + 1e-3 * probe.u._answer.tol * span + 1e-13 * abs(value):
        window = window_of(probe.u)
        is_open = not (site.parts or probe.u._answer.given.bounded or probe.u._answer.given.periods)
        if is_open and not (
            window.left < point.real < window.right and window.bottom < point.imag < window.top
        ):
            warn(
                f"the {probe.label} still grows at {place(point)}, towards infinity; give a region"
            )
        return Peak(float(probe.at(np.array([point]))[0].real), point)
    values, z, _ = probe.on(site.runs, np.array([run]), np.array([u]))
    return Peak(float(values[0].real), complex(z[0]))
