"""Draw the manual's pictures into docs/pictures, from the command and the examples."""

import os
import runpy
import shlex
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import bie2d
from bie2d.cli import main

ROOT = Path(__file__).resolve().parents[1]
COMMANDS = [
    "error-map starfish -n 256 -o error_map.png",
    "error-map peanut --kernel stokes -o error_map_stokes.png",
    "show ../../geometries/window_frame.dxf --regions -o window_frame.png",
    "show ../../geometries/heat_sink.svg -o heat_sink_edges.png",
    "solve ../../geometries/heat_sink.svg --neumann chip:0.1 --robin air:1e-4,0.2,0 --neumann 0"
    " --tol 1e-9 --plot heat_sink.png --contours",
]
OPTIONS = {
    "plates": {"exterior": True},
    "microstrip": {"slits": True, "without": ["substrate"]},
    "window_frame": {"regions": True},
    "composite": {"periods": (1, 1j)},
}


def draw_geometries():
    files = sorted(path for path in (ROOT / "geometries").iterdir() if path.suffix != ".md")
    figure, axes = plt.subplots(5, 4, figsize=(12, 12), layout="constrained")
    for ax in axes.flat[len(files) :]:
        ax.remove()
    for ax, path in zip(axes.flat, files):
        bie2d.plot.geometry(bie2d.read(path, **OPTIONS.get(path.stem, {})), ax=ax)
        ax.set(title=path.name, xlabel="", ylabel="")
    figure.savefig("geometries.png", dpi=100)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bie2d.GeometryNotice)
    os.chdir(ROOT / "docs" / "pictures")
    draw_geometries()
    for script in sorted((ROOT / "examples").glob("*.py")):
        runpy.run_path(str(script))
        plt.close("all")
    raise SystemExit(max(main(shlex.split(command)) for command in COMMANDS))
