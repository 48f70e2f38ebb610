"""Outputs to devices and to open files, and boundary values from tables."""

import io
import os
import subprocess
import sys

import matplotlib
import numpy as np
import pytest

import bie2d
from bie2d.cli import main

SOLVE = ["solve", "circle", "--resolution", "4", "--dirichlet"]


def test_a_small_grid_may_go_to_the_null_device():
    assert main([*SOLVE, "x", "--grid", os.devnull, "--save", os.devnull]) == 0


@pytest.mark.skipif(not os.path.exists("/dev/stdout"), reason="there is no such device")
def test_standard_output_by_its_name_is_appended_to(tmp_path):
    (tmp_path / "log").write_bytes(b"earlier")
    with open(tmp_path / "log", "ab") as log:
        command = [sys.executable, "-m", "bie2d", *SOLVE, "x", "--grid", "/dev/stdout"]
        subprocess.run(command, stdout=log, check=True)
    written = (tmp_path / "log").read_bytes()
    assert written.startswith(b"earlier")
    assert np.load(io.BytesIO(written[7:]))["u"].shape == (4, 4)


def test_an_unwritable_folder_is_refused_before_the_solve(tmp_path, monkeypatch, capsys):
    (tmp_path / "u.npz").write_text("old")
    monkeypatch.setattr(os, "access", lambda path, mode: not os.path.isdir(path))
    assert main([*SOLVE, "x", "--save", str(tmp_path / "u.npz")]) == 2
    said = capsys.readouterr().err
    assert "permission denied in the folder" in said
    assert "nodes" not in said


def test_plots_keep_equal_axes_under_any_style():
    with matplotlib.rc_context({"image.aspect": "auto"}):
        u = bie2d.laplace.double_layer(bie2d.shapes.ellipse(), 1)
        for picture in bie2d.plot.field, bie2d.plot.error_map:
            assert picture(u, resolution=20).get_aspect() == 1


@pytest.mark.parametrize(
    ("header", "option", "prefix"),
    [("x,y,T\n", "--dirichlet", ""), ("", "--dirichlet", "0:"), ("", "--robin", "0:1, 0, ")],
)
def test_values_come_from_a_table(header, option, prefix, tmp_path):
    z = np.exp(2j * np.pi * np.linspace(0, 1, 80) ** 1.1).tolist()
    (tmp_path / "a:b.csv").write_text(header + "".join(f"{p.real},{p.imag},{p.real}\n" for p in z))
    saved = str(tmp_path / "u.npz")
    assert main(["solve", "circle", option, f"{prefix}@{tmp_path}/a:b.csv", "--save", saved]) == 0
    assert bie2d.load(saved)(0.3 + 0.2j) == pytest.approx(0.3, 1e-7)
