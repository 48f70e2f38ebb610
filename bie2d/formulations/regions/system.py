"""The linear system: Green's identity vanishes just outside each region, at each of its nodes."""

from typing import Any

import numpy as np

from ...support.inputs import Array
from .border import Border
from .identities import Identities
from .unknowns import Cauchy, Unknowns

_CANCELLED = 1e-13


class System:
    """The map from unknowns to rows. It keeps no entries."""

    def __init__(self, unknowns: Unknowns, border: Border, identities: Identities) -> None:
        self.faces = identities.faces
        self.unknowns = unknowns
        self.border = border
        self.identities = identities
        self.size = unknowns.size + border.size

    def vector(self, at_nodes: Array, of_border: Any) -> Array:
        """Return the rows' vector, given a field at all nodes and the border's functionals."""
        found = np.zeros(self.size, complex)
        is_vector = self.unknowns.components == 2
        found[self.unknowns.row] = [at_nodes.real, at_nodes.imag] if is_vector else at_nodes
        found[self.unknowns.size :] = of_border
        return found.real.copy() if is_vector or not found.imag.any() else found

    def cauchy(self, x: Array) -> Cauchy:
        """Return the values and densities that unknowns stand for."""
        cauchy = self.unknowns.cauchy(x)
        cauchy.value[:] += self.border.added(x[self.unknowns.size :], False, "body")
        return cauchy

    def beside(self, x: Array, between: bool) -> Array:
        """Return what the constant at infinity and the multipliers add to the identities."""
        return self.border.added(x[self.unknowns.size :], between, "far", "gauge", "balance")

    def rows_of(self, cauchy: Cauchy) -> Array:
        """Return the identities at the nodes, with their ties."""
        return self.identities.of(cauchy) + self.unknowns.ties.of(cauchy.value)

    def product(self, x: Array) -> Array:
        cauchy = self.cauchy(x)
        at_nodes = self.rows_of(cauchy) + self.beside(x, False)
        return self.vector(at_nodes, [each.row.of(cauchy) for each in self.border.constraints])

    def _is_hole(self, points: Array) -> bool:
        """Return whether some points are those of one whole ring, about a hole in a region."""
        graph = self.faces.partition.graph
        sides = self.faces.side[self.faces.all.face[points]]
        ring = graph.ring_of[sides[0]]
        whole = np.array_equal(np.unique(sides), np.sort(graph.rings[ring]))
        return bool(whole and graph.ring_area[ring] < 0 and not np.isin(sides ^ 1, sides).any())

    def bordering(self) -> tuple[Array, Array]:
        """Return the border's columns, transposed, and its rows."""
        unknowns, border = self.unknowns, self.border
        columns, rows = np.zeros((2, border.size, self.size), complex)
        for k, ((own, weights, _), _, role) in enumerate(border.constraints):
            x = np.eye(1, self.size, unknowns.size + k)[0]
            if role != "body":
                columns[k] = self.vector(self.beside(x, False), 0)
            elif self._is_hole(own):
                # A rigid motion's double layer is minus that motion in a hole, and 0 elsewhere.
                cauchy = self.cauchy(x)
                felt = [c.row.of(cauchy) if c.role == "gauge" else 0 for c in border.constraints]
                columns[k] = self.vector(-cauchy.value, felt)
            else:
                columns[k] = self.product(x)
            terms = weights.value * unknowns.of_value[:, own]
            terms += weights.density * unknowns.of_density[:, own]
            np.add.at(rows[k], unknowns.column[:, own], terms)
            if role == "balance":  # fluxes within a cluster cancel, and may dwarf all others
                sizes = np.bincount(unknowns.column[:, own].ravel(), abs(terms).ravel(), self.size)
                rows[k, np.abs(rows[k]) < _CANCELLED * sizes] = 0
        rows[:, unknowns.size :] = columns[:, unknowns.size :].T
        return (columns, rows) if unknowns.is_complex else (columns.real.copy(), rows.real.copy())
