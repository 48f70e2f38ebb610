"""Ten times the traces, fins or posts, and drawings of 5,000 edges: time and memory at tol=1e-6."""

import resource
import subprocess
import sys

import jobs
from cases import report
from everyday import timed


def peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_this_process(name, count, rounds):
    """Print the best time, and the peak memory in GB before and after."""
    timed(jobs.tee(), tol=1e-4), timed(jobs.roof(), tol=1e-4)
    before, job = peak(), getattr(jobs, name)(int(count))
    print(min(timed(job, tol=1e-6)[1] for _ in range(int(rounds))), before, peak())


def measured(name, count, rounds):
    command = [sys.executable, __file__, name, str(count), str(rounds)]
    return map(float, subprocess.check_output(command).split())


def main():
    for name, count in ("board", 4), ("fins", 15), ("posts", 10):
        (few, base, small), (many, start, large) = (
            measured(name, *own) for own in ((count, 4), (10 * count, 2))
        )
        report(f"Ten times the {name} ({many:.2g} s): time", f"{many / few:.3g}", "at most 15")
        growth = (large - start) / (small - base)
        report(f"Ten times the {name} ({large:.2g} GB): memory", f"{growth:.3g}", "at most 15")
    for name, count in ("bricks", 20), ("grains", 500):
        seconds, _, memory = measured(name, count, 1)
        report(f"500 {name} with 5,000 edges ({seconds:.0f} s): GB", f"{memory:.2g}", "at most 4")


if __name__ == "__main__":
    in_this_process(*sys.argv[1:]) if sys.argv[1:] else main()
