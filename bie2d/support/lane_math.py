"""Elementary functions of lanes, which LLVM would otherwise call one lane at a time."""

import math
import threading
from typing import Any

import numpy as np

from .jit import piece
from .lanes import (
    WIDTH,
    join,
    lane_numbers,
    load,
    multiply_add,
    split_exponent,
    spread,
    store,
    where,
)

Lanes = Any

_LOG_TWO = float(np.log(2))
# 2 atanh(r) / r in powers of r^2, highest first: |r| <= 0.172, so eleven terms reach rounding.
_ATANH = 2 / np.arange(21.0, 0, -2)
# (exp(x) - 1) / x, highest first. The argument is halved until eighteen terms reach rounding.
_EXPREL = 1 / np.cumprod(np.arange(1.0, 19))[::-1]
_HALVINGS = 5
# cos(x) + i sin(x) / x in powers of x^2, highest first. Eleven terms reach rounding up to pi / 2.
_CIRCULAR = np.array(
    [(-1) ** m * complex(1, 1 / (2 * m + 1)) / math.factorial(2 * m) for m in range(10, -1, -1)]
)
_ROUNDER = 1.5 * 2.0**52  # adding this leaves no fraction
_LANE_BITS = np.array([[(lane >> bit) & 1 for lane in range(WIDTH)] for bit in range(3)], float)
_CACHE_LINE = 64


class _Rooms(threading.local):
    def __init__(self) -> None:
        self.by_shape: dict[tuple[int, ...], Any] = {}


_ROOMS = _Rooms()


def scratch(*shape: int) -> Any:
    """Return aligned room for complex lanes, to use with `put` and `get` in one call of a kernel.

    Each thread gets the same room again, with whatever was left in it.
    """
    rooms = _ROOMS.by_shape
    if shape not in rooms:
        size = 2 * WIDTH * math.prod(shape)
        room = np.zeros(size + WIDTH)
        start = -room.ctypes.data % _CACHE_LINE // room.itemsize
        rooms[shape] = room[start : start + size].reshape(*shape, 2 * WIDTH)
    return rooms[shape]


@piece
def put(room: Any, row: int, value: Lanes) -> None:
    store(room, (row, 0), value.real)
    store(room, (row, WIDTH), value.imag)


@piece
def get(room: Any, row: int) -> Lanes:
    return join(load(room, (row, 0)), load(room, (row, WIDTH)))


@piece
def put_lane(room: Any, row: int, lane: int, value: complex) -> None:
    room[np.uint64(row), np.uint64(lane)] = value.real
    room[np.uint64(row), np.uint64(lane + WIDTH)] = value.imag


@piece
def modulus(z: complex) -> float:
    """Return |z| of one number, faster than `abs` where its square is known not to overflow."""
    return np.sqrt(z.real * z.real + z.imag * z.imag)


@piece
def powers(q: complex) -> tuple[Lanes, complex]:
    """Return 1, q, ..., q^7 as lanes, and q^8."""
    value = spread(1 + 0j)
    for bit in range(3):
        value = value * where(load(_LANE_BITS, (bit, 0)) > 0.5, q, 1.0)
        q = q * q
    return value, q


@piece
def log(x: Lanes) -> Lanes:
    """Return the logarithm of positive real lanes."""
    split = split_exponent(x)
    ratio = (split.real - 1.0) / (split.real + 1.0)
    square, series = ratio * ratio, spread(0.0)
    for k in range(_ATANH.size):
        series = series * square + _ATANH[k]
    return ratio * series + split.imag * _LOG_TWO


@piece
def exprel(x: Lanes) -> Lanes:
    """Return (exp(x) - 1) / x for complex lanes with Re x <= 0 and |x| up to 45."""
    x = x * 0.5**_HALVINGS
    value = spread(0j)
    for k in range(_EXPREL.size):
        value = multiply_add(value, x, _EXPREL[k])
    for _ in range(_HALVINGS):
        value = value * (1.0 + 0.5 * (value * x))
        x = x + x
    return value


@piece
def accumulate(array: Any, index: Any, value: Lanes, count: int) -> None:
    """Add the first `count` lanes to an array, from `index` on."""
    store(array, index, load(array, index) + where(lane_numbers() < count, value, 0.0))


@piece
def phase_factor(x: Lanes) -> Lanes:
    """Return exp(i x) for real lanes."""
    turns = x * (0.5 / np.pi)
    half = (turns - ((turns + _ROUNDER) - _ROUNDER)) * np.pi
    square, both = half * half, spread(0j)
    for k in range(_CIRCULAR.size):
        both = both * square + _CIRCULAR[k]
    root = join(both.real, both.imag * half)
    return root * root


@piece
def decay(x: Lanes) -> Lanes:
    """Return exp(-x) for real lanes from 0 up. It levels out at exp(-100)."""
    x = where(x < 100.0, x, 100.0) * (-1 / 128)
    less_one = spread(0.0)
    for k in range(_EXPREL.size):
        less_one = (less_one + _EXPREL[k]) * x
    for _ in range(4):
        less_one = less_one * (less_one + 2.0)
    value = less_one + 1.0
    for _ in range(3):
        value = value * value
    return value
