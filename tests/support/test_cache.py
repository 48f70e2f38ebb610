"""Compiled code is never stale, and a bad cache costs only a compile."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bie2d

SCRIPT = """
import numpy as np
from bie2d.mesh import tree
radius = tree.build_tree(np.array([-3 - 4j, 3 + 4j]), np.arange(2), 8).radius[0]
print(radius, sum(tree._split.stats.cache_hits.values()))
"""
MOVED_PIECE = """
import numpy as np
from .jit import piece

@piece
def modulus(z):
    return {factor} * np.sqrt(z.real * z.real + z.imag * z.imag)
"""


@pytest.fixture
def copy(tmp_path):
    """A copy of the package, in which the tree's kernel inlines a piece of another file."""
    package = tmp_path / "bie2d"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(bie2d.__file__).parent, package, ignore=ignored)
    with open(package / "mesh" / "tree.py", "a") as file:
        file.write("from ..support.moved import modulus\n")
    (package / "support" / "moved.py").write_text(MOVED_PIECE.format(factor=1))
    return package


def run(folder, script=SCRIPT, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), **variables}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()


def test_a_change_to_an_inlined_file_is_seen_under_a_warm_cache(copy):
    assert [run(copy.parent), run(copy.parent)] == ["5.0 0", "5.0 1"]
    (copy / "support" / "moved.py").write_text(MOVED_PIECE.format(factor=2))
    assert run(copy.parent) == "10.0 0"


def test_a_damaged_or_blocked_entry_costs_a_compile(copy):
    run(copy.parent)
    (entry,) = (copy.parent / "cache").rglob("*.nbc")
    whole = entry.read_bytes()
    entry.write_bytes(whole[:2000] + bytes(500) + whole[2500:])
    assert [run(copy.parent), run(copy.parent)] == ["5.0 0", "5.0 1"]
    entry.unlink()
    entry.mkdir()
    assert run(copy.parent) == "5.0 0"


def test_the_loops_run_on_a_numba_without_its_private_option(copy):
    prelude = "import numba.core.cpu as cpu; del cpu.CPUTargetOptions\n"
    check = "from bie2d.support import jit; assert '_nrt' not in jit._OPTIONS"
    restore = "import numba.core.cpu as cpu; kept = cpu.CPUTargetOptions\n"
    script = f"{restore}{prelude}{check}\ncpu.CPUTargetOptions = kept\n{SCRIPT}"
    assert run(copy.parent, script) == "5.0 0"


def test_the_import_survives_a_disabled_compiler_and_a_call_names_the_cause(tmp_path):
    script = """
import bie2d
try:
    bie2d.shapes.circle().contains(0j)
except RuntimeError as error:
    print(error)
"""
    assert "unset NUMBA_DISABLE_JIT" in run(tmp_path, script, NUMBA_DISABLE_JIT="1")
