"""Finite-difference Taylor coefficients about eight nodes at once."""

from ..mesh.projection import TAYLOR
from ..paths.fourier import HALF_STENCIL, STENCIL
from ..support.inputs import Array
from ..support.jit import piece
from ..support.lane_math import get, put
from ..support.lanes import WIDTH, bits, gather, spread, squared_modulus

# A wave of a radians a step has the coefficients a^k / k!, and a is at most pi. So from this
# degree on they fall, faster than the powers of any root grow that the correction does not damp.
_FALLING = 6
_NEGLIGIBLE = 1e-15  # of the value
_ALL = 2**WIDTH - 1


@piece
def take_slots(pairs: Array, start: int, slots: Array) -> bool:
    """Copy the slots of the next pairs, repeating the last; return whether any has changed."""
    changed = False
    for lane in range(WIDTH):
        slot = pairs[min(start + lane, len(pairs) - 1), 1]
        changed |= slot != slots[lane]
        slots[lane] = slot
    return changed


@piece
def differentiate(values: Array, slots: Array, work: Array, series: Array) -> int:
    """Fill `series` with the Taylor coefficients of `values`, per step, at each slot.

    Return the even degree at which they end: the stencil's, or where two in a row are rounding.
    """
    centre = gather(values, slots, 0)
    put(series, 0, centre)
    for j in range(1, HALF_STENCIL + 1):  # odd derivatives take differences, even ones sums
        ahead, behind = gather(values, slots, j), gather(values, slots, -j)
        put(work, HALF_STENCIL - j, ahead - behind)
        put(work, HALF_STENCIL + j, (ahead - centre) + (behind - centre))
    least = squared_modulus(centre * _NEGLIGIBLE)
    for k in range(1, STENCIL, 2):
        odd = even = spread(0j)
        for j in range(HALF_STENCIL, 0, -1):
            odd = odd + get(work, HALF_STENCIL - j) * TAYLOR[k, HALF_STENCIL + j]
            even = even + get(work, HALF_STENCIL + j) * TAYLOR[k + 1, HALF_STENCIL + j]
        put(series, k, odd)
        put(series, k + 1, even)
        small = bits(squared_modulus(odd) + squared_modulus(even) < least)
        if small == _ALL and k > _FALLING:
            return k + 1
    return STENCIL - 1
