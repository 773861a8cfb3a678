import logging
import shutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from seisdl.io import Survey
from seisdl.viewer.project import Project
from seisdl.viewer.settings import parse_arguments
from tests.viewer.browser import find_chromium, launch


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api", reason="the viewer's tests need: pip install playwright")
    if find_chromium() is None:
        pytest.skip("the viewer's tests need a browser: apt-get install chromium")
    with sync_api.sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def awkward(write_segy, tmp_path_factory):
    """Inlines 10 to 18 and crosslines 200 to 278 in steps of 2, from 500 ms, with a hole. A peak dips and curves."""
    rows, columns = np.indices((5, 40))
    peak_ms = 640 + 3 * rows + 50 * np.sin(columns / 12)
    times_ms = 500 + 4 * np.arange(100)
    cube = 0
    for below_ms, strength in ((0, 1), (60, 1.5), (130, -1)):
        squared = (np.pi * 0.03 * (times_ms - peak_ms[..., None] - below_ms)) ** 2
        cube = cube + strength * (1 - 2 * squared) * np.exp(-squared)
    is_kept = ~((rows == 3) & (columns >= 10) & (columns < 14))
    headers = {189: 10 + 2 * rows, 193: 200 + 2 * columns, 181: 5000 + 25 * columns, 185: 9000 + 25 * rows}
    path = tmp_path_factory.mktemp("awkward") / "cube.sgy"
    write_segy(path, cube[is_kept], {byte: values[is_kept] for byte, values in headers.items()} | {109: 500})
    geometry = Survey(path).geometry
    in_depth = replace(geometry, unit="m")
    return SimpleNamespace(path=path, cube=cube, peak_ms=peak_ms, geometry=geometry, in_depth=in_depth)


@pytest.fixture
def open_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("seisdl"), "handlers", [])
    return lambda *arguments: Project(parse_arguments([str(each) for each in arguments]))


@pytest.fixture
def picked(small, tmp_path):
    """A folder with the user's picks of one horizon of the small cube."""
    (tmp_path / "picks").mkdir()
    shutil.copy(small / "picks" / "H3.csv", tmp_path / "picks")
    return tmp_path / "picks"
