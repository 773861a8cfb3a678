"""Each script of examples/ runs in an empty folder, and uses public names only."""

import ast
import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest

SCRIPTS = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_the_script_runs(script, tmp_path, monkeypatch, capsys, shortcuts):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert list(tmp_path.rglob("report.html"))
    if script.stem == "own_module":
        after, before = map(float, re.findall(r"\d+\.\d+", capsys.readouterr().out.splitlines()[-1]))
        assert after < 0.6 * before


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_the_script_imports_public_names_only(script):
    imports = [node for node in ast.walk(ast.parse(script.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
    ours = [(node.module, alias.name) for node in imports if node.module.startswith("seisdl") for alias in node.names]
    assert ours
    assert [name for module, name in ours if name not in getattr(import_module(module), "__all__", ())] == []


def test_the_method_that_learns_from_wells_has_at_most_40_lines():
    (script,) = (script for script in SCRIPTS if script.stem == "learn_from_wells")
    assert len(script.read_text("utf-8").splitlines()) <= 40
