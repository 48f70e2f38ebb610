"""Random problems that mix all features, checked by invariants: is any error silent?"""

import sys
import warnings
from importlib.util import find_spec

import numpy as np
from invariants import FAMILIES, beside_elements

from bie2d import AccuracyWarning

TOL, PROBLEMS = 1e-8, 2000
BY_ELEMENTS = 25  # one problem in so many is checked against NGSolve, if that is installed


def outcome(number):
    """Return the worst error over `TOL` with its name, and the warnings."""
    family = FAMILIES[number % len(FAMILIES)]
    if number % BY_ELEMENTS == BY_ELEMENTS - 1 and find_spec("ngsolve"):
        family = beside_elements
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = family(np.random.default_rng(number), TOL)
        errors = [
            (np.nan_to_num(abs(a - b) / size / TOL, nan=np.inf), name) for name, a, b, size in found
        ]
    return *max(errors), [str(each.message) for each in caught if each.category is AccuracyWarning]


def main():
    numbers, silent, warned, refused = range(*map(int, sys.argv[1:] or [PROBLEMS])), 0, 0, 0
    for number in numbers:
        try:
            ratio, name, said = outcome(number)
        except ValueError as error:
            refused += 1
            print(f"  problem {number}: refused: {error}", flush=True)
            continue
        silent, warned = silent + (ratio > 10 and not said), warned + bool(said)
        if said or ratio > 10:
            print(f"  problem {number}, {name}: {ratio:.2g} times tol; {said[:1]}", flush=True)
    print(
        f"Sweep of invariants, {len(numbers)} problems: {silent} silent, {warned} warn, "
        f"{refused} refused"
    )
    return int(bool(silent or refused) or warned > len(numbers) / 100)


if __name__ == "__main__":
    sys.exit(main())
