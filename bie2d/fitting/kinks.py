"""Where the corners are among points that sample a piecewise smooth curve."""

import numpy as np

from ..support.inputs import EPS, Array

_SLIGHT = np.radians(3)  # tables that were traced by hand have kinks up to this size
_PLAIN = np.radians(30)  # a turn this large may be a corner on the evidence of one side
_SURPRISE = 10  # times the change in curvature beside it: a coarsely sampled nose stays below
_LONG = 6  # a step this many times both its neighbours is a straight edge


def last_digit(z: Array) -> float:
    """Return the step to which the coordinates were rounded, or that of floats."""
    values = np.abs(np.concatenate([z.real, z.imag]))
    least = 4 * EPS * values.max()
    coarsest = np.median(np.abs(np.diff(z))) / 10  # rounder numbers than this are meant
    for power in range(int(np.log10(np.abs(z - z[0]).max()) - 2.5), int(np.log10(1e3 * least)), -1):
        scaled = values / 10.0**power
        if np.mean(np.abs(scaled - scaled.round()) < 1e-2) > 0.9:
            return 10.0**power if 10.0**power < coarsest else float(least)
    return float(least)


def find_kinks(z: Array, digit: float) -> Array:
    """Return which points end a smooth stretch."""
    behind = z - np.roll(z, 1)
    before, after = np.abs(behind), np.abs(np.roll(behind, -1))
    turn = np.angle(np.roll(behind, -1) / behind)
    size, noise = np.abs(turn), 2 * digit * (1 / before + 1 / after)
    curvature = 2 * turn / (before + after)
    predicted, doubt, calm, straight, bent = 0 * turn, 0 * turn, [], [], []
    for side, step in (1, before), (-1, after):
        near, far = np.roll(curvature, side), np.roll(curvature, 2 * side)
        predicted += near * step / 2
        doubt += np.abs(near - far) * step / 2 + np.roll(noise, side) / 4
        calm.append(np.maximum(np.roll(size, side), np.roll(size, 2 * side)))
        straight.append(np.all([np.roll(size <= noise, k * side) for k in (1, 2, 3)], axis=0))
        curved = (size > 20 * noise + _SLIGHT / 6) & (size < _PLAIN)
        bent.append(np.roll(curved, side) & np.roll(curved, 2 * side))
    kinks = np.abs(turn - predicted) > _SLIGHT + noise + _SURPRISE * doubt
    calmest = np.minimum(*calm) + noise
    kinks |= (size > _PLAIN) & (size > 12 * calmest)
    # A table starts and ends at its tail, where less evidence will do.
    tail = np.zeros(z.size, bool)
    tail[[0, -1]] = True
    kinks |= tail & (size > _PLAIN) & (size > 4 * calmest)
    kinks |= ((straight[0] & bent[1]) | (straight[1] & bent[0])) & (size > 5 * noise)
    long = before > _LONG * np.maximum(np.roll(before, 1), after)
    return kinks | long | np.roll(long, -1)
