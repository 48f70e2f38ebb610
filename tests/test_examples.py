"""The examples and the manual's snippets run, and check their own results."""

import re
import runpy
import shlex
import shutil
import zipfile

import pytest
from exact import ROOT

from bie2d.cli import main

PAGES = [
    ROOT / "README.md",
    ROOT / "geometries" / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "geometries", tmp_path / "geometries")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem
)
def test_example_passes_its_own_checks(script, scratch, capsys):
    assert "assert " in script.read_text(encoding="utf-8")
    runpy.run_path(str(script))
    assert capsys.readouterr().out


def run_snippets(text, scratch):
    names = {}
    for language, snippet in re.findall(r"(?ms)^```(python|sh)\n(.*?)^```", text):
        if language == "python":
            (scratch / "snippet.py").write_text(snippet, encoding="utf-8")
            names = runpy.run_path(str(scratch / "snippet.py"), names)
            continue
        for line in snippet.replace("\\\n", " ").splitlines():
            if line.startswith("bie2d "):
                assert main(shlex.split(line.partition(" > ")[0], comments=True)[1:]) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_snippets_run_and_links_lead_somewhere(page, scratch):
    text = page.read_text(encoding="utf-8")
    run_snippets(text, scratch)
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", re.sub(r"(?s)```.*?```|`.*?`", "", text)):
        assert (page.parent / link).exists(), link


def released_pages():
    for path in sorted((ROOT / "tests" / "released").glob("*.zip")):
        with zipfile.ZipFile(path) as manual:
            for name in manual.namelist():
                if name.endswith((".md", ".py")):
                    yield pytest.param(path, name, id=f"{path.stem}/{name}")


@pytest.mark.parametrize(("path", "name"), list(released_pages()))
def test_released_snippets_and_examples_run_unchanged(path, name, tmp_path, monkeypatch):
    with zipfile.ZipFile(path) as manual:
        manual.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    if name.endswith(".py"):
        runpy.run_path(name)  # each asserts its own results
    else:
        run_snippets((tmp_path / name).read_text(encoding="utf-8"), tmp_path)
