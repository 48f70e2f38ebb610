"""Compare the regions read from random SVG drawings with the pictures that resvg paints."""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_drawings import agreement, drawing

COUNT = int(sys.argv[1]) if sys.argv[1:] else 500

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "random.svg"
    shares = [agreement(drawing(np.random.default_rng(seed)), path) for seed in range(COUNT)]
compared = [share for share in shares if share is not None]
print(f"{len(compared)} drawings compared; {COUNT - len(compared)} have a shape inside another")
print(f"pixels that agree: {min(compared):.2%} at worst, {np.mean(compared):.3%} on average")
sys.exit(min(compared) < 0.995)
