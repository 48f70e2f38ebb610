"""Materials, slits, lift, drops and cells from the command line."""

import re
import shlex

import pytest
from exact import ROOT

import bie2d
from bie2d import laplace, shapes
from bie2d.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        assert main(shlex.split(line.replace("geometries/", f"{ROOT}/geometries/"))) == status
        return capsys.readouterr()

    return command


def number(name, text):
    return float(re.findall(rf"{name} ([-+.e0-9]+)", text)[-1])


def test_a_microstrip_is_one_command(run):
    line = "solve geometries/microstrip.svg --slits --dirichlet strip:1 --dirichlet 0 --tol 1e-10"
    said = run(f"{line} --material substrate:4.4 --plot a.png --along strip").err
    assert number("flux", said) == pytest.approx(14.3986931003455, 1e-9)
    assert "the names are: 'ground'" in run(f"{line} --material board:4.4", 2).err


def test_a_circulation_is_one_command(run):
    line = "solve geometries/naca0018_lednicer.dat --exterior --neumann 0 --circulation kutta"
    said = run(f"{line} --far-gradient '1, 0.1' --tol 1e-7 --plot a.png --streamlines").err
    assert number("circulation", said) == pytest.approx(-0.36, 0.02)


def test_sources_charges_and_complex_values(run, tmp_path):
    (tmp_path / "at.csv").write_text("x,y\n0.5,0\n")
    line = "solve circle --complex --dirichlet i*x --source 4 --charge '0, 0, -2*pi' --at at.csv"
    header, row = run(f"{line} --plot a.png --contours --resolution 40").out.split()
    found = dict(zip(header.split(","), map(float, row.split(","))))
    assert (found["u"], found["u_imag"]) == pytest.approx((0.75 - 0.6931471805599453, 0.5), 1e-11)


def test_a_drop_has_the_laplace_pressure(run, tmp_path):
    (tmp_path / "at.csv").write_text("x,y\n0.5,0\n")
    out = run("flow circle --exterior --drop '3, 2' --at at.csv --plot a.png --resolution 40").out
    assert float(out.split(",")[-1]) == pytest.approx(2, 1e-12)


def test_a_cell_prints_its_tensor(run):
    line = "effective geometries/composite.svg --periods '1, 0, 0, 1' --tol 1e-8"
    void = bie2d.Domain(holes=[shapes.rectangle(0.25, 0.3, 0.725 - 0.3j)], periods=(1, 1j))
    fibres = [(shapes.circle(0.2, 0.25 - 0.3j), 9), (shapes.ellipse(0.25, 0.12, 0.85 - 0.75j), 9)]
    expected = laplace.effective_conductivity(void, materials=fibres, tol=1e-9)
    found = run(f"{line} --material fibres:9").out.replace(",", " ").split()
    assert list(map(float, found)) == pytest.approx(expected.ravel(), abs=1e-7)
    filled = run("effective circle --periods '3, 0, 0, 3' --material 0:1").out
    assert float(filled.split(",")[0]) == 1
    assert (
        float(run("effective circle --periods '3, 0, 0, 3' --permeability").out.split(",")[0]) > 0
    )
    run("flow circle --periods '3, 0, 1, 3' --velocity 0 --pressure-gradient '-1, 0' --plot a.png")
    run("show geometries/composite.svg --periods '1, 0, 0, 1'")


def test_open_lines_of_wkt_are_slits_on_request(tmp_path):
    (tmp_path / "a.wkt").write_text("LINESTRING (0 0, 1 0)\nLINESTRING (0 1, 0 0)")
    (slit,) = bie2d.read(tmp_path / "a.wkt", exterior=True, slits=True).curves
    assert (slit.length, slit.corners.tolist()) == (2, [0])
