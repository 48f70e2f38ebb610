"""The command on drawings with regions, and its other equations."""

import io
import json
import shlex

import numpy as np
import pytest
from builders import dxf, near, svg

from bie2d.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def ran(line, at=None):
        (tmp_path / "at.csv").write_text(f"x,y\n{complex(at or 0).real},{complex(at or 0).imag}\n")
        status = main(
            shlex.split(line)
            + ["--tol", "1e-8"] * (not line.startswith("show"))
            + ["--at", "at.csv"] * (at is not None)
        )
        out, said = capsys.readouterr()
        assert status == 0, said
        return np.genfromtxt(io.StringIO(out), delimiter=",", names=True) if out else None, said

    return ran


def test_materials_beside_the_rest_and_over_each_other(run, tmp_path):
    body = '<rect id="brick" width="20" height="10" fill="red"/>'
    body += '<rect id="wool" x="20" width="10" height="10" fill="blue"/>'
    svg(tmp_path / "a.svg", body)
    ends = '--dirichlet "[x < 1e-9]:0" --dirichlet "[x > 29.99]:120" --neumann 0'
    for materials in "wool:0.1", "wool:0.1 --material brick:1", '"(25, -5):0.1" --regions':
        assert near(run(f"solve a.svg {ends} --material {materials}", 25 - 5j)[0]["u"], 70, 1e-7)
    svg(tmp_path / "a.svg", '<rect id="all" width="30" height="10" fill="green"/>' + body)
    assert near(
        run(f"solve a.svg {ends} --material wool:0.1 --material all:9 --material brick:1", 25 - 5j)[
            0
        ]["u"],
        70,
        1e-7,
    )
    assert "region 1 'wool': area 100" in run("show a.svg --regions")[1]


def test_contacts_sources_and_anisotropy(run, tmp_path):
    dxf(tmp_path / "a.dxf", ("0", [0, 2, 2 + 1j, 1j]), ("cold", [1j, 0]), ("joint", [1, 1 + 1j]))
    words = '--contact joint:3 --material "(0.5, 0.5):2, 5, 0" --material-source "(1.5, 0.5):1"'
    assert near(
        run(f"solve a.dxf --regions --dirichlet cold:0 --neumann 0 {words}", 2 + 0.5j)[0]["u"],
        4,
        1e-7,
    )


def test_one_period_with_slip_and_gravity(run, tmp_path):
    dxf(tmp_path / "a.dxf", ("low", [1, 0]), ("high", [1j, 1 + 1j]))
    words = '--floor low --ceiling high --slip-length 0.1 --body-force "2, 0"'
    words += " --plot a.png --resolution 40"
    assert near(run(f'flow a.dxf --periods "1, 0" {words}', 0.5j)[0]["ux"], 0.35, 1e-7)


def test_stress(run):
    found, said = run(
        'stress circle --exterior --traction 0 --far-stress "0, 1, 0" --plot a.png --resolution 40',
        1,
    )
    assert near(found["syy"], 3, 1e-7) and "largest von Mises stress: 3 " in said
    said = run(
        'stress rectangle --displacement left:0 --traction "right: 0, -1" '
        "--traction 0 --plot a.png --deformed"
    )[1]
    assert "no finite peak" in said and "largest" not in said
    assert "wrote" in run("stress ellipse --pressure 1 --plot a.png --along 0 --quantity hoop")[1]


def test_scatter_and_modes(run):
    said = run("scatter kite --exterior -k 1 --incident --dirichlet 0 --plot a.png --far-field")[1]
    assert "far field forward: -1.6274575" in said
    words = "--dirichlet 1 --plot a.png --quantity magnitude --resolution 40"
    assert near(run(f"scatter circle -k 1j {words}", 0)[0]["u"], 0.7898483148, 1e-8)
    assert near(
        run("modes ellipse -n 1 --plot a.png --resolution 30")[0]["eigenvalue"],
        4 * 3.5667266029289,
        1e-8,
    )


def test_bodies_of_revolution(run):
    found = run("solve circle --exterior --dirichlet 1 --axisymmetric", 2j)[0]
    assert near(found["u"], 0.5, 1e-8)
    assert near(
        run("stress circle --exterior --pressure 2 --axisymmetric", 2)[0]["hoop"], 1 / 8, 1e-7
    )
    said = run('flow circle --exterior --velocity "0, 1" --axisymmetric')[1]
    assert "force (0, -18.849555" in said


def test_heat_then_stress_on_springs(run):
    run("solve rectangle --dirichlet 5+x --save heat.npz")
    words = "--expansion 0.1 --temperature @heat.npz --spring bottom:0 --traction 0"
    left, right = (run(f"stress rectangle {words}", x)[0]["ux"] for x in (-1, 1))
    assert near(right - left, 1, 1e-7)
    assert near(run('stress circle --traction 0 --body-force "x, y"', 0)[0]["sxx"], 3.3 / 8, 1e-7)


def test_magnets_and_lines(run, tmp_path):
    body = '<circle id="shield" r="4"/><circle id="core" r="1" fill="red"/>'
    svg(tmp_path / "a.svg", body)
    words = "--unit 0.001 --current core:100 --on core --plot a.png --resolution 30"
    found, said = run(f"magnetics a.svg {words}", 0.002)
    assert near(found["by"], 0.01, 1e-7) and "flux linkage 3.27258" in said
    found = run("magnetics a.svg --open --remanence core:1,0 --material shield:1", 0)[0]
    assert near(found["bx"], 0.5, 1e-7)
    words = "--material ...:4 --sweep 1e6,1e9,3 --touchstone a.s2p --length 1"
    found = run(f"lines a.svg --unit 0.001 --conductor core {words}")[0]
    assert near(found["z_real"], 29.9792458 * np.log(4), 1e-7) and (tmp_path / "a.s2p").exists()


def test_a_summary_as_json_and_a_section(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split("solve circle --dirichlet 2*x --json --export a.csv")) == 0
    assert near(json.loads(capsys.readouterr().out)["peak"]["value"], 2, 1e-9)
    assert (tmp_path / "a.csv").read_text().startswith("curve,edge,name,s,x,y,u")
    assert main(shlex.split("section circle --json")) == 0
    assert near(json.loads(capsys.readouterr().out)["torsion_constant"], np.pi / 2, 1e-9)
