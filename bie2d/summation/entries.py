"""Any block of the plain trapezoidal rule's entries, by rows of targets and columns of nodes.

A column is one node with a value f and a density g. A row is the field of those at a target,
less its flux through the target's `normal`, which is 0 where the row takes values alone.
"""

from typing import Any, NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel
from ..support.lane_math import log
from ..support.lanes import WIDTH, conjugate, load, squared_modulus, store
from ..support.threads import run

_WORTH_A_THREAD = 200_000  # entries


class Rows(NamedTuple):
    z: Array
    rest: Array
    normal: Array
    direction: Array  # along which a vector field is taken

    def only(self, chosen: Array | slice) -> "Rows":
        return Rows(*(field[chosen] for field in self))


class Columns(NamedTuple):
    z: Array
    rest: Array
    step: Array  # the weight for dz, with the region on the left
    value: Array
    density: Array

    def only(self, chosen: Array | slice) -> "Columns":
        return Columns(*(field[chosen] for field in self))


def block_of(fill: Any, rows: Rows, columns: Columns, workers: int, *constants: float) -> Array:
    """Return the block that a compiled loop below fills."""
    count = columns.z.size
    if count < WIDTH:
        padded = columns.only(np.arange(WIDTH) % count) if count else columns
        return (
            block_of(fill, rows, padded, 1, *constants)[:, :count]
            if count
            else np.zeros((rows.z.size, 0))
        )
    block = np.empty((rows.z.size, count))
    typed = Columns(*(np.ascontiguousarray(field, complex) for field in columns))
    parts = workers if block.size >= _WORTH_A_THREAD else 1
    bounds = [rows.z.size * k // parts for k in range(parts + 1)]
    run(
        lambda k: fill(rows, bounds[k], bounds[k + 1], typed, *constants, block),
        range(parts),
        parts,
    )
    return block


@kernel
def harmonic(
    rows: Rows, first: int, last: int, columns: Columns, unit: float, block: Array
) -> None:
    """Fill rows with (Im(f dw / w) - g log(|w| / unit)) / 2 pi, for real f and g."""
    count, over = columns.z.size, 1 / (unit * unit)
    for i in range(first, last):
        x, rest, normal = rows.z[i], rows.rest[i], rows.normal[i]
        for start in range(0, count, WIDTH):
            j = min(start, count - WIDTH)
            away = (load(columns.z, j) - x) + (load(columns.rest, j) - rest)
            square = squared_modulus(away)
            g = load(columns.density, j).real
            inverse = conjugate(away) * (1.0 / square)
            dipole = load(columns.step, j) * load(columns.value, j).real * inverse
            entry = dipole.imag - 0.5 * g * log(square * over)
            if normal != 0:
                entry = entry - (inverse * normal * (dipole * -1j + g)).real
            store(block, (i, j), entry * (0.5 / np.pi))


@kernel
def elastic(
    rows: Rows, first: int, last: int, columns: Columns, unit: float, kappa: float, block: Array
) -> None:
    """Fill rows with Somigliana's identity, for the displacement f and the traction g."""
    count, over = columns.z.size, 1 / (unit * unit)
    for i in range(first, last):
        x, rest, normal = rows.z[i], rows.rest[i], rows.normal[i]
        along = rows.direction[i].conjugate() / (2 * np.pi * (1 + kappa))
        for start in range(0, count, WIDTH):
            j = min(start, count - WIDTH)
            away = (load(columns.z, j) - x) + (load(columns.rest, j) - rest)
            square, dz = squared_modulus(away), load(columns.step, j)
            f, g = load(columns.value, j), load(columns.density, j)
            inverse = conjugate(away) * (1.0 / square)
            turn = conjugate(away) * inverse
            swept = dz * inverse
            mirrored = conjugate(dz) * inverse
            double = f * (swept * kappa - conjugate(swept)) + conjugate(
                f * (mirrored - turn * swept)
            )
            entry = (
                double * -1j + conjugate(turn * g) * 0.5 - g * (log(square * over) * (0.5 * kappa))
            )
            if normal != 0:
                mean = inverse * (f * swept * -2j + g)
                shear = (conjugate(f) * swept - f * (mirrored - turn * swept * 2.0)) * 2j
                shear = inverse * (shear - conjugate(g) * kappa - g * turn)
                entry = entry - mean.real * (2 * normal) + conjugate(shear * normal)
            store(block, (i, j), (entry * along).real)


@kernel
def overwrite(
    first_row: Array, near_rows: Array, values: Array, start: Array, face: Array, position: Array,
    block: Array,
) -> None:  # fmt: skip
    """Put the corrected entries into a block. `position` is where each row is in it, or -1."""
    low = 0
    while low < face.size:  # over runs of columns on one face
        high = low + 1
        while high < face.size and face[high] == face[low]:
            high += 1
        first = first_row[face[low]]
        for k in range(first_row[face[low] + 1] - first):
            i = position[near_rows[first + k]]
            for j in range(low, high if i >= 0 else low):
                block[np.uint64(i), np.uint64(j)] = values[np.uint64(start[np.uint64(j)] + k)]
        low = high
