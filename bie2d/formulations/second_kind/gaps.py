"""Where a domain is narrow: that slows an iteration, and amplifies errors in a flow."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ...geometry.layout import Layout
from ...mesh.contacts import Contacts
from ...paths.chain import Chain
from ...support.groups import grouped
from ...support.inputs import Array, as_pairs, as_points
from ...support.objects import Caching

# Gaps, beside the smaller curve's size.
_CLOSE = 0.12  # the two curves are preconditioned together
_NARROW = 0.02  # it slows GMRES
_THROTTLING = 1e-3  # the flow through it may amplify a residual tenfold or more


class Pair(NamedTuple):
    """Two curves that come close, when the second is moved by a period."""

    first: int
    second: int
    shift: complex
    gap: float  # beside the smaller one's size


class Gaps(Caching):
    def __init__(self, layout: Layout) -> None:
        self._layout, self._domain, self._paths = layout, layout.domain, layout.paths
        self._extents = np.array([path.extent for path in self._paths])

    def _within(self, share: float) -> Contacts:
        contacts = self._layout.contacts
        narrow = contacts.gap < share * self._extents[contacts.curve].min(axis=1)
        return Contacts(*(field[narrow] for field in contacts))

    @cached_property
    def slow(self) -> bool:
        """Whether two curves come close."""
        return bool(np.diff(self._within(_NARROW).curve).any())

    def _ends(self, contacts: Contacts) -> Array:
        t, ends = contacts.t.ravel(), np.empty(contacts.t.size, complex)
        for index, own in grouped(contacts.curve.ravel().tolist()).items():
            ends[own] = self._paths[index].at(t[own])
        return ends.reshape(-1, 2)

    @cached_property
    def pairs(self) -> list[Pair]:
        """Return each pair of close curves once."""
        contacts, lattice, found = self._within(_CLOSE), self._layout.lattice, {}
        shifts = (
            lattice.nearest(-np.diff(self._ends(contacts))[:, 0]) if lattice else 0j * contacts.gap
        )
        gaps = contacts.gap / self._extents[contacts.curve].min(axis=1)
        for k in np.argsort(-gaps).tolist():
            (i, j), shift = contacts.curve[k].tolist(), complex(shifts[k])
            if i != j or shift:
                swapped = (i, shift.real, shift.imag) > (j, 0, 0)
                found[(j, i, -shift) if swapped else (i, j, shift)] = float(gaps[k])
        return [Pair(*key, gap) for key, gap in found.items()]

    @cached_property
    def _between_lines(self) -> tuple[Array, Array]:
        """Return the middles and relative widths of gaps from a vertex to a straight edge."""
        chains = [path for path in self._paths if isinstance(path, Chain)]
        edges = [edge for chain in chains for edge in chain.edges if edge.is_straight]
        if not edges:
            return np.zeros(0, complex), np.zeros(0)
        ends = np.array([(edge.start, edge.end) for edge in edges])
        lines, lengths = shapely.linestrings(as_pairs(ends)), np.abs(np.diff(ends)[:, 0])
        a, b = shapely.STRtree(lines).query(lines, "dwithin", _NARROW * lengths)
        facing = (np.diff(ends[a]) * np.diff(ends[b]).conj())[:, 0].real < 0
        facing |= ~np.isin(a - b, [-2, 2])  # one short edge between two is a step, and no gap
        a, b = a[facing], b[facing]
        across = as_points(shapely.get_coordinates(shapely.shortest_line(lines[a], lines[b])))
        widths = np.abs(across[::2] - across[1::2]) / np.minimum(lengths[a], lengths[b])
        kept = (widths > 0) & (widths < _NARROW)
        return ((across[::2] + across[1::2]) / 2)[kept], widths[kept]

    @cached_property
    def throttles(self) -> Array:
        """Return points midway across the narrowest gaps."""
        ends = self._ends(self._within(_THROTTLING))
        if self._layout.lattice:
            ends[:, 1] -= self._layout.lattice.nearest(ends[:, 1] - ends[:, 0])
        middles, widths = self._between_lines
        middles = np.append(ends.mean(axis=1), middles[widths < _THROTTLING])
        return middles[self._domain.contains(middles)] if middles.size else middles

    @cached_property
    def slenderness(self) -> float:
        """Return the greatest ratio of a passage's length to its width; at least 1."""
        contacts, outer = self._layout.contacts, self._domain.outer
        widths = contacts.gap / self._extents[contacts.curve].min(axis=1)
        mean = [4 * outer.area / outer.length / self._extents[0]] if outer else []
        return 1 / float(np.concatenate([[1.0], widths, self._between_lines[1], mean]).min())
