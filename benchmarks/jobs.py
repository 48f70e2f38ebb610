"""Everyday problems as plain data.

The roof and the frame are cases of ISO 10211 and ISO 10077-2.
"""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class Job:
    """Shapes are lists of vertices, or a centre and a radius. Each letter names an edge."""

    outline: list
    letters: str
    answer: str | None  # the letter whose flux or flow is wanted; None for the integral of u
    exact: float
    elements: tuple  # NGSolve's cheapest size, levels of refinement and order for 1e-6
    values: dict = field(default_factory=dict)
    films: dict = field(default_factory=dict)  # a resistance, and the air's value
    pressures: dict = field(default_factory=dict)  # of a flow, whose other edges are walls
    holes: list = field(default_factory=list)  # a shape and its letter
    parts: list = field(default_factory=list)  # a shape, its k, and perhaps its source
    source: float = 0.0
    tight: tuple = ()  # such settings for 1e-8
    pile: tuple = ()  # a vertical contact: its top, its foot and its resistance


def block(x, y, right, top):
    return [complex(x, y), complex(right, y), complex(right, top), complex(x, top)]


def cavity(width, depth):
    return (
        depth
        * (max(25 / depth, 1.57) + 2.11 * (1 + np.hypot(1, depth / width) - depth / width))
        / 1e3
    )


def roof():
    bar = [0, 500, 500 + 1.5j, 1.5 + 1.5j, 1.5 + 35j, 15 + 35j, 15 + 36.5j, 36.5j]
    whole = block(0, 0, 500, 47.5)
    parts = [
        (whole, 0.029),
        (block(0, 41.5, 500, 47.5), 1.15),
        (block(0, 36.5, 15, 41.5), 0.12),
        (bar, 230),
    ]
    return Job(
        whole,
        "iaea",
        "i",
        9.4914477536,
        (125, 3, 6),
        films={"e": (60, 0), "i": (110, 20)},
        parts=parts,
    )


def frame():
    x = np.array([0, 110, 110, 300, 300, 140, 110, 110, 110, 26, 26, 9, 0])
    outline = list(x + 1j * np.array([5, 5, 23, 23, 51, 51, 51, 81, 88, 88, 71, 71, 71]))
    parts = [
        (outline, 0.13),
        (block(95, 23, 300, 51), 0.035),
        (block(42, 20, 48, 74), cavity(6, 54)),
    ]
    parts += [(block(90, 20, 95, 54), cavity(5, 34)), (block(63, 5, 68, 23), 2 * cavity(5, 18))]
    seals = [(26, 71, 42), (48, 20, 63), (95, 51, 110), (95, 20, 110)]
    parts += [(block(x, y, right, y + 3), 0.25) for x, y, right in seals]
    films = {"e": (40, 0), "i": (130, 20), "r": (200, 20)}
    return Job(outline, "eeeairriirria", "e", 6.9176547787, (18.75, 2, 4), films=films, parts=parts)


def board(count=4):
    section = np.array([-0.075, 0.075, 0.0625 + 0.035j, -0.0625 + 0.035j])
    feet = [row + 0.3 * k - 0.45 for row in (0.2j, 0.07 + 0.6j) for k in range(count)]
    right = 1.8 + 0.3 * count
    traces = [(list(z + section), "g" if k else "s") for k, z in enumerate(feet)]
    layers = zip([0, 0.2, 0.3, 0.5, 0.6], [0.2, 0.3, 0.5, 0.6, 0.66], [4.4, 3.7, 4.4, 3.9, 3.5])
    parts = [(block(-3, low, right, high), k) for low, high, k in layers]
    return Job(
        block(-3, 0, right, 3),
        "gggg",
        "s",
        13.7155238185,
        (1.5, 5, 6),
        {"g": 0, "s": 1},
        holes=traces,
        parts=parts,
    )


def coplanar():
    right = np.array([5 - 3j, 5, 0.8, 0.8 + 0.017j, 5 + 0.017j, 5 + 3j])
    shield, strip = [*right, *-right[::-1].conj()], [(block(-0.5, 0, 0.5, 0.017), "s")]
    parts = [(block(-5, -0.635, 5, 0), 9.8)]
    return Job(
        shield, "g" * 12, "s", 16.969959478, (2.5, 5, 6), {"g": 0, "s": 1}, holes=strip, parts=parts
    )


def fins(count=15):
    comb = (4 * np.arange(count)[::-1, None] + [2 + 3j, 2 + 30j, 30j, 3j]).ravel()
    outline = [0, 4 * count - 2, *comb[1:-1]]
    return Job(
        outline,
        "s".ljust(len(outline), "e"),
        "s",
        1.1272929305,
        (3.625, 3, 5),
        {"s": 1},
        {"e": (500, 0)},
    )


def faceted():
    ring = np.exp(2j * np.pi * np.arange(24) / 24)
    holes = [
        (list(ring + complex(x, y)), "g")
        for x in np.arange(2.5, 40, 5)
        for y in np.arange(2.5, 20, 5)
    ]
    return Job(
        block(0, 0, 40, 20),
        "gggg",
        None,
        1007.61205706,
        (2.5, 2, 4),
        {"g": 0},
        holes=holes,
        source=1,
    )


def tee():
    outline = [-5, -0.5, -0.5 - 5j, 0.5 - 5j, 0.5, 5, 5 + 1j, -5 + 1j]
    return Job(outline, "wwowwowi", "i", 1.12139029273, (0.625, 5, 6), pressures={"i": 100, "o": 0})


def posts(columns=10):
    disks = [((complex(x, y + x % 10 / 10), 0.3), "w") for x in range(columns) for y in range(5)]
    channel = block(-2, -0.5, columns + 1, 5.5)
    return Job(
        channel,
        "wowi",
        "i",
        0.0112342614522,
        (0.8125, 2, 6),
        pressures={"i": 1, "o": 0},
        holes=disks,
    )


def bricks(rows=20):
    """A wall of 25 bricks a row, of four materials, whose joints zigzag: ten edges a region."""
    random = np.random.default_rng(0)
    z = np.arange(126) / 5 + 1j * np.arange(5 * rows + 1)[:, None] / 5
    z[1:-1, 1:-1] += random.uniform(-0.04, 0.04, (5 * rows - 1, 124, 2)) @ [1, 1j]
    parts = []
    for i, j in np.ndindex(rows, 25):
        own = z[5 * i : 5 * i + 6, 5 * j : 5 * j + 6]
        ring = [*own[0, :-1], *own[:-1, -1], *own[-1, :0:-1], *own[:0:-1, 0]]
        parts.append((ring, [0.2, 1.0, 3.0, 10.0][2 * (i % 2) + j % 2]))
    return Job(block(0, 0, 25, rows), "sbtb", "t", np.nan, (), {"s": 0, "t": 1}, parts=parts)


def grains(count=500):
    """Decagons of another material, in one region that has all their edges."""
    ring = 0.35 * np.exp(2j * np.pi * np.arange(10) / 10)
    parts = [(list(ring + complex(*divmod(k, 20)) + 0.5 + 0.5j), 5.0) for k in range(count)]
    return Job(block(0, 0, count / 20, 20), "sbtb", "t", np.nan, (), {"s": 0, "t": 1}, parts=parts)


def winding():
    """A channel of 16 edges, which turns back on itself three times."""
    lower = [0, 6, 6 + 3j, 1 + 3j, 1 + 4j, 6 + 4j, 6 + 7j, 7j]
    upper = [6j, 5 + 6j, 5 + 5j, 5j, 2j, 5 + 2j, 5 + 1j, 1j]
    letters = "wwwwwwwowwwwwwwi"
    return Job(
        lower + upper, letters, "i", 0.326061878866, (0.5, 6, 6), pressures={"i": 100, "o": 0}
    )


def cable():
    """Seven insulated round wires in a square duct."""
    centres = [0, *(2.2 * np.exp(1j * np.pi / 3 * np.arange(6)))]
    holes = [((z, 0.6), "g" if z else "s") for z in map(complex, centres)]
    parts = [((z, 1.0), 2.3) for z in map(complex, centres)]
    values = {"g": 0, "s": 1}
    return Job(
        block(-4, -4, 4, 4),
        "gggg",
        "s",
        10.152205359949,
        (1.5, 0, 5),
        values,
        holes=holes,
        parts=parts,
    )


def chip():
    outline = [0, 40, 40 + 1.6j, 25 + 1.6j, 25 + 3j, 15 + 3j, 15 + 1.6j, 1.6j]
    parts = [
        (block(0, 0, 40, 1.5), 0.3),
        (block(0, 1.5, 40, 1.6), 390),
        (block(15, 1.6, 25, 3), 0.8),
        (block(18, 1.6, 22, 2), 150, 0.5),
    ]
    return Job(
        outline,
        "baeeeeea",
        "b",
        0.658920215,
        (10, 0, 2),
        tight=(5, 6, 8),
        films={"b": (1e4, 0), "e": (5e4, 0)},
        parts=parts,
    )


def dam():
    soil = [-30 - 10j, 30 - 10j, 30, 6, -6, -30]
    parts = [(soil, np.diag([4.0, 1.0]))]
    return Job(
        soil,
        "aatara",
        "r",
        7.450363205,
        (10, 8, 8),
        {"r": 8, "t": 0},
        tight=(5, 14, 12),
        parts=parts,
        pile=(-2, -2 - 6j, 10),
    )


RACE = roof, frame, board, coplanar, fins, faceted, tee, posts
OTHERS = winding, cable, chip, dam
