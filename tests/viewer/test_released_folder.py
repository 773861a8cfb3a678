"""Picks and a round that the viewer of commit c86b88a wrote. Never rewrite these files; add others.

The round's reports, logs and final last.ckpt are left out, since the viewer does not read them.
`shown.npz` holds the picks and the prediction as that viewer had them.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from seisdl.io import read_horizons
from seisdl.io.trace_lists import read_trace_list
from seisdl.viewer.picking import LinePicker
from seisdl.viewer.planes import CROSSLINE

FOLDER = Path(__file__).parent / "v1"
NAMES = ["Base sand", "H2"]  # the first has edits only; the second is a file of the user's, with edits


@pytest.fixture
def project(open_project, tmp_path):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    shutil.copy(FOLDER.parents[1] / "checkpoints" / "cube.sgy", tmp_path)
    _, *settings = json.loads((FOLDER / "view" / "round_1" / "round.json").read_text())["plan"]["recipe"]
    return open_project(*settings, "data.horizons=picks", "output_dir=view")


def test_the_picks_and_the_round_are_shown_as_they_were(project):
    shown = np.load(FOLDER / "shown.npz")
    surfaces = project.results.surfaces(str(Path("Round 1", "horizons")))
    assert sorted(project.picks.maps) == NAMES
    for name in NAMES:
        np.testing.assert_array_equal(project.picks.maps[name], shown[f"picks {name}"])
        np.testing.assert_array_equal(surfaces.time_ms[name], shown[f"predicted {name}"])
        np.testing.assert_array_equal(surfaces.confidence[name], shown[f"confidence {name}"])
    np.testing.assert_array_equal(project.picks.accepted(), shown["accepted"])
    (finished,) = project.rounds.finished
    assert (finished.blind_picks, finished.accuracy) == (6, {"model": 1, "interpolation": 1, "classifier": 0})
    assert project.warnings.messages == []


def test_a_pick_that_is_undone_leaves_the_files_as_they_were(project):
    for name in NAMES:
        edits = Path("picks", f"{name}.seisdl.csv")
        LinePicker(project.survey, project.picks, CROSSLINE, 3).pick(name, 0, 200, polarity=0)
        assert edits.read_text() != (FOLDER / edits).read_text()
        project.picks.undo()
        assert edits.read_text() == (FOLDER / edits).read_text()


@pytest.mark.usefixtures("shortcuts")
def test_the_round_predicts_again_and_the_next_starts_from_its_weights(project, run):
    (first,) = project.rounds.finished
    run("predict", *first.plan.predict, "output_dir=again")
    found, shown = read_horizons(Path("again", "horizons"), project.geometry), np.load(FOLDER / "shown.npz")
    for name in NAMES:
        np.testing.assert_allclose(found[name], shown[f"predicted {name}"], atol=0.01)

    folder = project.rounds.new_folder()
    plan = project.rounds.prepare(folder, project.picks.maps, project.picks.accepted())
    assert plan.started_from == "round_1"
    blind = [read_trace_list(each / "blind.csv", project.geometry) for each in (first.folder, folder)]
    np.testing.assert_array_equal(*blind)
    run("train", *plan.train)
    assert project.rounds.record(folder, plan, seconds=1).blind_picks == first.blind_picks
