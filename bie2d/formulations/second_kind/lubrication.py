"""The forces that jammed bodies pass on through their gaps.

Two close bodies resist approach like a stiff spring. Alone they yield to any slip by moving, but
in a crowd the springs outnumber the motions, and hold each other. No pair or ring sees those
states of self-stress, whose eigenvalues are as small as a gap's compliance, about gap^(3/2).

With B the bodies' relative motions, g those that each pair would take alone, and K the
stiffnesses, the motions V and the forces c = K (B V - g) follow from the balance B^T c = 0. Each
force adds the density with which its pair answers it. The single layers that would carry the
forces cancel on every body, and are left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ...conditions.walls import Load
from ...layers.sources import Layers
from ...paths.lattice import two_sum
from ...support.inputs import Array
from .blocks import Blocks
from .clusters import Correction, Member
from .formulation import rigid_modes
from .system import System
from .trial import measured

_MOTIONS = 3
_STIFF = 0.01  # of compliance; a lone body's is about 0.1, and softer springs would count it twice
_DRAG = 1e-9  # beside the stiffest spring on a body: it fixes the motions that no spring resists


class _Springs(NamedTuple):
    """The stiff relative motions of pairs that are alike."""

    positions: Array  # of each pair's unknowns
    curves: Array  # of each pair
    stretches: Array  # B: from the motions of the two curves
    compliances: Array
    free: Array  # g: from the result of the curves' own inverses
    densities: Array  # that answer unit forces


class Lubrication:
    """The network of springs between rigid bodies, and from those to walls."""

    def __init__(self, system: System, blocks: Blocks, pairs: Sequence[Correction]) -> None:
        self._system = system
        self._blocks = blocks
        found = [self._springs_of(pair) for pair in pairs if any(map(self._moves, pair.members))]
        self._springs = [each for each in found if each.compliances.size]
        if self._springs:
            self._factor()

    def _moves(self, member: Member) -> bool:
        piece = self._system.pieces[member.curve]
        is_outer = self._system.outer and member.curve == 0
        return piece.rim.floats and piece.completion == ("rigid",) and not is_outer

    def _nodes(self, member: Member) -> slice:
        return slice(*self._system.starts[member.curve : member.curve + 2])

    def _springs_of(self, pair: Correction) -> _Springs:
        system, (left, right) = self._system, pair.link
        traces = [system.pieces[member.curve].trace for member in pair.members]
        centres = [
            (trace.centroid if self._moves(member) else trace.mean) + member.shift
            for trace, member in zip(traces, pair.members)
        ]
        smaller = int(traces[1].extent < traces[0].extent)
        length = traces[smaller].extent
        stretches = np.zeros((_MOTIONS, 2 * _MOTIONS))
        motions = np.zeros((2 * _MOTIONS, len(left)))
        densities = np.zeros((len(left), 2 * _MOTIONS))
        for index, (member, trace) in enumerate(zip(pair.members, traces)):
            if not self._moves(member):
                continue
            own = slice(_MOTIONS * index, _MOTIONS * (index + 1))
            arm = (centres[smaller] - centres[index]) / trace.extent
            at_contact = [[1, 0, -arm.imag], [0, 1, arm.real], [0, 0, length / trace.extent]]
            stretches[:, own] = (-1) ** index * np.array(at_contact)
            arms = (system.rows.z[self._nodes(member)] - trace.centroid) / trace.extent
            modes = rigid_modes(arms, _MOTIONS).view(float)
            unknowns = slice(-modes.shape[1], None) if index else slice(modes.shape[1])
            motions[own, unknowns] = np.linalg.pinv(modes.T)
            densities[:, own] = self._answers(member, pair.members)
        densities = densities @ stretches.T
        densities -= left @ (right @ densities)
        relative = stretches @ motions
        compliance = relative @ densities
        values, vectors = np.linalg.eigh((compliance + compliance.T) / 2)
        stiff = np.abs(values) < _STIFF
        axes = vectors.T[stiff]
        free = axes @ (relative - relative @ left @ right)
        return _Springs(
            pair.positions,
            pair.curves,
            axes @ stretches,
            np.abs(values[stiff]),
            free,
            axes @ densities.T,
        )

    def _answers(self, loaded: Member, members: Sequence[Member]) -> Array:
        """Return what the members' own inverses make of unit loads on one, column by column."""
        system = self._system
        piece = system.pieces[loaded.curve]
        unit = abs(piece.rim.medium or 1)  # compliances are those of a unit viscosity
        loads = Load(unit + 0j), Load(1j * unit), Load(0j, unit * piece.trace.extent)
        fields = [Layers([piece.spread(load, system.kernels)], system.frame) for load in loads]
        answers = []
        for member in members:
            rows = system.rows.only(self._nodes(member))
            z, rest = two_sum(rows.z, rows.rest, member.shift - loaded.shift)
            rows = rows._replace(z=z, rest=rest)
            left = np.array([measured(system, field, rows, 1)[0] for field in fields])
            answers.append(self._blocks.solved(member.curve, -left.view(float).T))
        return np.concatenate(answers)

    def _factor(self) -> None:
        from scipy.sparse.linalg import splu

        blocks, compliances = [], []
        for each in self._springs:
            columns = _MOTIONS * each.curves[:, :, None] + np.arange(_MOTIONS)
            columns = columns.reshape(-1, 1, 2 * _MOTIONS)
            columns, entries = np.broadcast_arrays(columns, each.stretches)
            starts = np.arange(0, entries.size + 1, 2 * _MOTIONS)
            shape = starts.size - 1, _MOTIONS * len(self._system.pieces)
            blocks.append(scipy.sparse.csr_array((entries.ravel(), columns.ravel(), starts), shape))
            compliances.append(np.tile(each.compliances, len(each.curves)))
        self._stretches = scipy.sparse.vstack(blocks, "csr")
        self._stiffnesses = 1 / np.concatenate(compliances)
        matrix = self._stretches.T @ self._stretches.multiply(self._stiffnesses[:, None])
        stiffest = matrix.diagonal().reshape(-1, _MOTIONS).max(axis=1)
        drag = np.repeat(_DRAG * np.maximum(stiffest, 1), _MOTIONS)
        self._factors = splu(scipy.sparse.csc_array(matrix + scipy.sparse.diags(drag)))

    def add(self, alone: Array, density: Array) -> None:
        """Add the springs' densities, given the result of the curves' own inverses."""
        if not self._springs:
            return
        flat = np.ascontiguousarray(alone).view(float)
        free = [(flat.take(each.positions) @ each.free.T).ravel() for each in self._springs]
        pushes = self._stiffnesses * np.concatenate(free)
        motions = self._factors.solve(self._stretches.T @ pushes)
        forces = self._stiffnesses * (self._stretches @ motions) - pushes
        ends = np.cumsum([own.size for own in free])
        for each, own in zip(self._springs, np.split(forces, ends[:-1])):
            change = own.reshape(len(each.curves), -1) @ each.densities
            np.add.at(density.view(float), each.positions.ravel(), change.ravel())
