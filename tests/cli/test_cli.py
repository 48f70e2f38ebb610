"""The command, from arguments to files and exit status."""

import io
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from exact import ROOT, relative

import bie2d
from bie2d.cli import main

COMMAND = [sys.executable, "-m", "bie2d"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "geometries", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("ring.wkt").write_text(ring_wkt())
    Path("at.csv").write_text("Y;X\n0,5;1,25\n-1,5;0\n9;9\n")

    def command(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return command


def ring_wkt():
    rings = [
        ", ".join(
            f"{z.real!r} {z.imag!r}"
            for z in (r * np.exp(2j * np.pi * (np.arange(33) % 32) / 32)).tolist()
        )
        for r in (2, 1)
    ]
    return f"POLYGON (({rings[0]}), ({rings[1]}))"


def rows(text):
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)


def test_solve_writes_values_gradients_a_picture_a_grid_and_the_solution(run):
    Path("points.csv").write_text("x,y\n60,50\n75.5,51\n")
    out, err = run(
        "solve cell.csv --dirichlet x**2-y**2 --at points.csv --plot u.png --save u.npz "
        "--grid g.npz --resolution 40"
    )
    x, y, u, dudx, dudy = rows(out).T
    assert out.startswith("x,y,u,dudx,dudy\n")
    assert relative(u, x**2 - y**2) < 1e-12
    assert relative(dudx + 1j * dudy, 2 * x - 2j * y) < 1e-11
    assert "notice: smoothed" in err
    assert "error estimate" in err
    assert Path("u.png").read_bytes().startswith(b"\x89PNG")
    assert np.array_equal(bie2d.load("u.npz")(x + 1j * y), u)
    with np.load("g.npz") as grid:
        assert np.nanmax(np.abs(grid["u"] - (grid["x"] ** 2 - grid["y"][:, None] ** 2))) < 1e-8
        assert np.isnan(grid["u"][0, 0])


@pytest.mark.parametrize(
    "conditions",
    [
        "--dirichlet 'log(r)' --neumann 1:-1",
        "--dirichlet 1:0 --robin '0:1, 2, log(2) + 1'",
        "--dirichlet '0-0:log(2)' --conductor -2*pi",
    ],
)
def test_conditions_go_to_the_curves_of_their_prefix(conditions, run):
    out, err = run(f"solve ring.wkt {conditions} --at at.csv")
    x, y, u = rows(out).T[:3]
    assert relative(u[:2], np.log(np.hypot(x, y))[:2]) < 1e-12
    assert np.isnan(u[2])
    assert "1 of 3 points are outside" in err


def test_flow_writes_velocity_and_pressure(run):
    out, _ = run(
        "flow ring.wkt --velocity '-y^2, 0' --viscosity 2 --at at.csv --plot u.pdf --resolution 40"
    )
    x, y, ux, uy, p = rows(out)[:2].T
    assert out.startswith("x,y,ux,uy,p\n")
    assert relative(ux + 1j * uy, -(y**2) + 0j) < 1e-12
    assert relative(p, -4 * x) < 1e-11
    assert (
        "angular velocity -0.5"
        in run("flow circle --exterior --rigid 0 --far-gradient 0,1,0,0").err
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "starfish -n 128",
        "bearing.csv --kernel stokes",
        "cell.csv",
        "plates.tsv --exterior",
        "ell.txt --kernel stokes",
    ],
)
def test_error_map_reports_both_rules(arguments, run):
    err = run(f"error-map {arguments} --resolution 40 -o m.png").err
    plain, corrected = map(float, re.search(r"error (\S+) plain, (\S+) corrected", err).groups())
    assert corrected < 1e-12 < 0.1 < plain
    assert Path("m.png").stat().st_size > 10_000


def test_a_files_name_stays_plain_text(run):
    name = r"$\frac{$ <b>.txt"
    shutil.copy("ell.txt", name)
    assert "area 3," in run(f"show '{name}' -o s.svg").err
    assert r"$\frac{$ &lt;b&gt;.txt" in Path("s.svg").read_text()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "required"),
        ("solve nothing --dirichlet 0", "no such file.*starfish"),
        ("solve . --dirichlet 0", "directory"),
        ("solve circle", "no boundary condition"),
        ("solve circle --dirichlet x.real", "bad formula"),
        ("solve circle --dirichlet 9**9**9", "finite"),
        ("solve circle --dirichlet 'log(x)'", "NaN or infinite at"),
        ("solve circle --neumann 1", "net flux of 6.28"),
        ("solve circle --dirichlet 0 --neumann 0", "add a prefix"),
        ("solve circle --dirichlet 1-999999999:0", "no curve 999999999"),
        ("solve ring.wkt --dirichlet 0:0", "curve 1 has no condition"),
        ("solve ring.wkt --dirichlet 0,1:0 --neumann 1:0", "curve 1 has two"),
        ("solve rectangle --dirichlet lid:0", "no edge is named 'lid'; the names are 'bottom'"),
        ("solve rectangle --dirichlet 0.0-2:0", "edge 3 .'left'. of curve 0, from"),
        ("solve rectangle --dirichlet 0.4:0", "no edge 4 on curve 0"),
        ("solve rectangle --dirichlet 3-1:0", "bad prefix"),
        ("solve circle --dirichlet 0 --tol 0", "positive"),
        ("solve circle --dirichlet 0 --at missing.csv", "missing.csv: No such file"),
        ("solve circle --dirichlet 0 --plot no/u.png", "no folder"),
        ("solve circle --dirichlet 0 --plot u.txt", "end its name in"),
        ("solve blob.csv --dirichlet 0 --save blob.csv", "already an input"),
        ("flow circle --velocity x", "2 comma-separated"),
        ("show plates.tsv", "2 separate regions.*--region"),
        ("error-map circle -n 3", "too few nodes"),
        ("error-map circle -n 99999999999", "too many nodes"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(line, words, run):
    out, err = run(line, status=2)
    assert not out
    assert re.fullmatch(f"bie2d: error: .*{words}.*\n", err)


def test_a_failed_command_leaves_its_outputs_whole(run):
    Path("u.png").write_text("old")
    run("solve circle --neumann 1 --plot u.png", status=2)
    assert Path("u.png").read_text() == "old"


def test_version():
    assert (
        subprocess.check_output([*COMMAND, "--version"], text=True)
        == f"bie2d {bie2d.__version__}\n"
    )


def test_a_closed_pipe_is_quiet(run):
    Path("many.csv").write_text("0.1,0.2\n" * 20_000)
    arguments = ["solve", "circle", "--dirichlet", "x", "--at", "many.csv"]
    with subprocess.Popen(
        COMMAND + arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout.readline() == "x,y,u,dudx,dudy\n"
        child.stdout.close()
        assert not re.search("pipe|Traceback|error:", child.stderr.read())
    assert child.returncode == 0


def test_a_rectangle_with_one_hot_edge_gives_its_series(run):
    Path("plate.csv").write_text("x,y\n0,0\n2,0\n2,1\n0,1\n")
    Path("points.csv").write_text("x,y\n1,0.5\n0.1,0.9\n1.999,0.01\n")
    out, err = run("solve plate.csv --dirichlet 0.2:1 --dirichlet 0 --at points.csv --plot u.png")
    x, y, u = rows(out).T[:3]
    k = np.pi / 2 * np.arange(1, 400, 2)[:, None]
    assert relative(u, np.sum(2 / k * np.sin(k * x) * np.sinh(k * y) / np.sinh(k), 0)) < 1e-11
    assert "edge 0.2: flux inf" in err
    assert not re.search("notice|warning", err)
    assert Path("u.png").stat().st_size > 10_000


def test_prefixes_name_edges(run):
    err = run("solve rectangle --dirichlet left:0 --dirichlet 0.1:1 --neumann top,bottom:0").err
    assert "edge 'left': flux -0.5\n" in err
    err = run("flow rectangle --pressure left,right:-x --slip bottom --velocity 0 --tol 1e-10").err
    force = re.search(r"edge 'left': force \((.*), (.*)\)", err).groups()
    assert [float(part) for part in force] == pytest.approx([-1, -0.5], 1e-9)


def test_corners_are_kept_unless_smoothing_is_given(run):
    assert "edge 0.3: (1, 1) to (1, 2)" in run("show ell.txt").err
    for flags in "--smoothing 0.01", "--corners round":
        assert "notice: smoothed" in run(f"show ell.txt {flags}").err
