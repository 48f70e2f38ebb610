"""The first call's compilation, and the start-up time once the kernels are cached."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from cases import race, report, timed

OURS = """
import sys
import numpy as np
import bie2d
from bie2d import laplace, shapes

u = laplace.solve(shapes.starfish(), laplace.Dirichlet(lambda p: p.x**2 - p.y**2))
z = 0.6 * np.exp(1j * np.arange(100))
print(np.abs(u(z) - (z * z).real).max())
assert "matplotlib" not in sys.modules
"""
BASELINE = """
import numba, scipy.linalg, shapely

@numba.njit(cache=True)
def double(x):
    return 2 * x

print(double(1.0))
"""


def main():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}

        def script(name, text):
            path = Path(folder, name)
            path.write_text(text)
            return lambda: float(subprocess.check_output([sys.executable, path], env=environment))

        ours, baseline = script("ours.py", OURS), script("baseline.py", BASELINE)
        seconds, error = timed(ours)
        report("First solve with an empty cache: seconds", f"{seconds:.1f}", "under 20", error)
        times, results = race([ours, baseline], 7)
        what = f"Import, solve, 100 values, {times[0]:.2f} s: time over bare imports"
        report(what, f"{times[0] / times[1]:.2f}", "at most 2", results[0])
    with tempfile.TemporaryDirectory() as folder:
        readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
        command = [sys.executable, "-c", readme.split("```python")[1].split("```")[0]]
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        seconds, _ = timed(lambda: subprocess.check_output(command, cwd=folder, env=environment))
        report("The README's example with an empty cache: seconds", f"{seconds:.1f}", "under 20")


if __name__ == "__main__":
    main()
