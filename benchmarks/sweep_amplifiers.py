"""Problems that amplify errors, at any tol: is an error silent, understated or falsely claimed?

python sweep_amplifiers.py [[FIRST] LAST] [FAMILY ...]
"""

import sys
import time
from collections import Counter

import amplifiers_loaded  # noqa: F401  # these add their families
import amplifiers_revolved  # noqa: F401
import numpy as np
from amplifiers import FAMILIES, verdicts

PROBLEMS = 2000
FACTOR = 10


def faults(found):
    """Yield what is wrong with the verdicts on one problem."""
    for each in found:
        if each.error > FACTOR * max(each.promise, each.stated or 0):
            yield ("silent" if each.stated is None else "understated"), each
        elif each.warned and each.error < each.promise / FACTOR:
            yield "false", each


def main():
    numbers = range(*[int(word) for word in sys.argv[1:] if word.isdigit()] or [PROBLEMS])
    chosen = [own for own in FAMILIES if own.__name__ in sys.argv] or FAMILIES
    counts, seconds = Counter(), Counter()
    for number in numbers:
        problem, random = chosen[number % len(chosen)], np.random.default_rng(number)
        tol, start = 10 ** random.uniform(-12, -2), time.perf_counter()
        label = f"  {number} {problem.__name__}, tol={tol:.0e}"
        try:
            found = verdicts(problem, random, tol)[1]
        except ValueError as error:
            counts["refused"] += 1
            print(f"{label}: refused: {error}", flush=True)
            continue
        seconds[problem.__name__] += time.perf_counter() - start
        counts["warned"] += any(each.warned for each in found)
        counts.update({kind for kind, _ in faults(found)})
        for kind, each in faults(found):
            stated = f"{each.stated or 0:.0e}"
            print(f"{label}: {kind}, {each.name} {each.error:.0e}, stated {stated}", flush=True)
    print("Slowest:", ", ".join(f"{name} {own:.0f} s" for name, own in seconds.most_common(4)))
    kinds = "silent", "understated", "refused", "warned", "false"
    print(f"Sweep of {len(numbers)} amplifiers:", ", ".join(f"{counts[k]} {k}" for k in kinds))
    return int(any(counts[kind] for kind in kinds[:3]) or counts["false"] > len(numbers) / 100)


if __name__ == "__main__":
    sys.exit(main())
