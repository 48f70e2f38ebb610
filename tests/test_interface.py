"""Public names explain themselves to `help`, to editors and to type checkers."""

import inspect
import os
import re
import subprocess
import sys
import typing

import pytest
from exact import ROOT

import bie2d

MODULES = [bie2d, bie2d.edges, bie2d.shapes, bie2d.laplace, bie2d.stokes, bie2d.plot]
MODULES += [bie2d.elasticity, bie2d.helmholtz, bie2d.quadrature, bie2d.sections]
MODULES += [bie2d.magnetics, bie2d.lines]
MADE_BY_CALLS = "Potential", "Solution", "Eigenmode", "PlaneWave"  # users never construct these


def public():
    for module in MODULES:
        for name in module.__all__:
            found = getattr(module, name)
            if inspect.isfunction(found) or inspect.isclass(found):
                yield f"{module.__name__}.{name}", found
            for key, member in inspect.getmembers(found) if inspect.isclass(found) else []:
                ours = str(getattr(member, "__module__", "")).startswith("bie2d")
                if (key == "__call__" or key[0] != "_") and (ours or isinstance(member, property)):
                    yield f"{module.__name__}.{name}.{key}", member


def has_any(hint):
    """An array's own type of numbers does not count."""
    if hint in (typing.Any, object):
        return True
    if "numpy" in getattr(typing.get_origin(hint), "__module__", ""):
        return False
    return any(map(has_any, hint if isinstance(hint, list) else typing.get_args(hint)))


def faults(call):
    """Return what is wrong with a call's signature and docstring."""
    parts = re.split(r"(?m)^(\w+)\n-+$", inspect.getdoc(call) or "")
    sections, is_class = dict(zip(parts[1::2], parts[2::2])), inspect.isclass(call)
    found = [] if ">>> " in sections.get("Examples", "") else ["no example"]
    if is_class and (issubclass(call, Exception) or call.__name__.endswith(MADE_BY_CALLS)):
        return found
    hints = typing.get_type_hints(call.__init__ if is_class else call)
    names = [name for name in inspect.signature(call).parameters if name != "self"]
    described = re.findall(r"(?m)^\**(\w+)\n    \S", sections.get("Parameters", ""))
    found += [f"{name} is Any" for name in names if has_any(hints.get(name, typing.Any))]
    if described != names:
        found.append(f"describes {described}, not {names}")
    result = type(None) if is_class else hints.get("return", typing.Any)
    if has_any(result) or (result is not type(None) and "Returns" not in sections):
        found.append("the result is Any, or not described")
    return found


@pytest.mark.parametrize(("name", "member"), list(public()), ids=[name for name, _ in public()])
def test_every_parameter_is_typed_and_described(name, member):
    if isinstance(member, property):
        assert member.__doc__
        assert not has_any(typing.get_type_hints(member.fget)["return"])
    else:
        assert faults(member) == []


def test_that_check_finds_an_untyped_or_undescribed_parameter():
    def call(a: list[typing.Any] | None, b: int) -> None:
        """Do nothing.

        Parameters
        ----------
        a
            The first.
        """

    assert faults(call) == ["no example", "a is Any", "describes ['a'], not ['a', 'b']"]


def test_every_public_name_is_in_the_api_page():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    missing = {name.rpartition(".")[2] for name, _ in public()} - set(re.findall(r"\w+", page))
    assert missing == {"__call__"}


MISUSE = """\
from bie2d import laplace, shapes, stokes

plate, hot, still = shapes.rectangle(), laplace.Dirichlet(1), stokes.Velocity((0, 0))
sides = {"left": hot, (0, 1): laplace.Conductor(), ...: laplace.Neumann(lambda p: p.nx * p.edge)}
laplace.solve(plate, sides)
laplace.solve(plate, {0: [hot, hot, laplace.Neumann(0), hot], "top": hot})
stokes.solve(plate, [still, stokes.Slip(), stokes.Traction(lambda p: (p.y, 0)), still])
laplace.solve(plate, still)  # wrong
laplace.solve(plate, [still])  # wrong
laplace.solve(plate, {"left": hot, ...: still})  # wrong
stokes.solve(plate, sides)  # wrong
laplace.Dirichlet(lambda p: p.radius)  # wrong
"""


def test_strict_mypy_passes_the_examples_and_refuses_the_other_equations_condition(tmp_path):
    (tmp_path / "misuse.py").write_text(MISUSE)
    options = ["--strict", "--follow-imports=silent", "--config-file="]
    run = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "misuse.py", *(ROOT / "examples").glob("*.py")],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    wrong = {f"misuse.py:{k}" for k, line in enumerate(MISUSE.splitlines(), 1) if "wrong" in line}
    assert set(re.findall(r"(?m)^(\S+): error", run.stdout)) == wrong, run.stdout + run.stderr
