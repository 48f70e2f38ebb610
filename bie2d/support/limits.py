"""Stated limits. Each is refused before the memory or time is spent; see docs/limits.md."""

import os
import sys

from .containers import memory_limit

MIN_NODES = 8
MAX_NODES = 2**20  # given for one curve
MAX_GRID = 2**22  # of the internal grid on one curve
MAX_SAMPLES = 2**17  # taken from a function before it is called unresolved
MAX_SOLVE_NODES = 2**16  # the default at which a solve stops refining one edge
MAX_SOLVE_TOTAL = 2**22  # nodes on all curves, beyond which a solve refines no further
MAX_TAPERED_NODES = 2**13  # on one edge of a solve by regions
MAX_REGION_NODES = 400_000  # on all of them
MAX_WAVELENGTHS = 250  # across one region
MAX_MODES = 2000
MAX_EDGES = 20_000  # on one curve
MAX_CELL_ASPECT = 1000
MAX_IMAGES = 50_000  # of curves, that meet one cell
MAX_OUTLINE_POINTS = 10**6
MAX_OUTLINES = 20_000
MAX_FILE_BYTES = 64 * 2**20
MAX_TABLE_LINES = 1_200_000
MAX_COLUMNS = 1000
MAX_DRAWING_ITEMS = 200_000
MAX_SEGMENTS = 500_000  # lines and curves in one drawing
MAX_FACE_LINES = 100_000  # in a drawing that is read by its regions
MAX_MESH_CELLS = 2_000_000
MAX_PIXELS = 25_000_000
MAX_UNPACKED_BYTES = 256 * 2**20  # of a compressed file
MAX_STYLE_LENGTH = 2**20
MAX_STYLE_USES = 5 * 10**6
MAX_CROSSINGS = 50_000  # among outlines that are joined or mended
MAX_NESTING = 100
MAX_FORMULA_LENGTH = 2000
MAX_FORMULA_DEPTH = 250
MAX_RESOLUTION = 5000  # pixels along a side

# Squares and cubes of lengths must stay inside the range of a float.
MAX_COORDINATE = 1e100
MIN_EXTENT = 1e-100

_ALWAYS_THERE = 2**24  # bytes


def fits_in_memory(size: float, share: float) -> bool:
    """Return whether bytes fit in a share of the memory. Asking is slow, so a few always do."""
    return size < _ALWAYS_THERE or size <= share * available_memory()


def available_memory() -> float:
    """Return the bytes this process may still allocate, as far as the system tells."""
    if sys.platform == "win32":
        return float("inf")
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    room = float(page * os.sysconf("SC_PHYS_PAGES"))
    room = min(room, memory_limit())
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    if cap != resource.RLIM_INFINITY:
        room = min(room, cap - page * _first_number("/proc/self/statm", 0))
    return room


def _first_number(path: str, default: float) -> float:
    try:
        with open(path, encoding="ascii") as file:
            return float(file.read().split()[0])
    except (OSError, ValueError):
        return default
