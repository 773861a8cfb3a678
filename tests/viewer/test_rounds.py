import json
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import seisdl
from seisdl.cli.overrides import for_hydra
from seisdl.cli.settings import compose_config
from seisdl.datamodules import HorizonData
from seisdl.io.trace_lists import read_trace_list
from seisdl.viewer.blind_lines import fresh_choice
from seisdl.viewer.page.train_panel import TOO_FEW, _scores
from seisdl.viewer.rounds import BLIND_WEIGHTS, Round


def on_crosslines(*columns):
    time_ms = np.full((5, 40), np.nan)
    time_ms[:, list(columns)] = 600
    return time_ms


def pretend_round(rounds, picks, is_accepted=None):
    """Prepare one, and leave the files that training would. Returns its plan and its blind crosslines."""
    folder = rounds.new_folder()
    plan = rounds.prepare(folder, picks, np.zeros((5, 40), bool) if is_accepted is None else is_accepted)
    (folder / BLIND_WEIGHTS).parent.mkdir(parents=True)
    (folder / BLIND_WEIGHTS).touch()
    (folder / "train" / "metrics.json").write_text('{"overall": {}}')
    rounds.finished.append(rounds.record(folder, plan, 1))
    return plan, np.flatnonzero(read_trace_list(folder / "blind.csv", rounds.geometry).any(axis=0)).tolist()


def test_a_round_starts_from_weights_only_if_they_never_saw_its_blind_lines(awkward, open_project):
    rounds = open_project(awkward.path).rounds
    first, blind = pretend_round(rounds, {"A": on_crosslines(0, 20, 39)})
    assert (first.started_from, blind) == (None, [20])

    rounds = open_project(awkward.path).rounds  # after a restart
    second, blind = pretend_round(rounds, {"A": on_crosslines(0, 5, 8, 20, 39)})
    assert (second.started_from, blind) == ("round_1", [20])
    assert f"init_from={rounds.finished[0].folder / BLIND_WEIGHTS}" in second.train

    third, blind = pretend_round(rounds, {"A": on_crosslines(0, 5, 8, 39)})
    assert third.started_from is None
    assert 20 not in blind
    assert "init_from" not in third.commands


def test_other_horizons_or_settings_start_afresh(awkward, open_project):
    picks = on_crosslines(0, 20, 39)
    pretend_round(open_project(awkward.path).rounds, {"A": picks})
    for arguments in ([], ["model.width=8"]):
        plan, _ = pretend_round(open_project(awkward.path, *arguments).rounds, {"A": picks, "B": picks + 100})
        assert plan.started_from is None


def test_the_rounds_of_another_survey_are_left_out(awkward, open_project):
    rounds = open_project(awkward.path, "output_dir=view").rounds
    rounds.geometry = replace(awkward.geometry, x=awkward.geometry.x + 1e5)
    pretend_round(rounds, {"A": on_crosslines(0, 20, 39)})
    project = open_project(awkward.path, "output_dir=view")
    assert project.rounds.finished == []
    assert "round_1 is left out" in project.warnings.messages[0]
    assert project.rounds.new_folder().name == "round_2"


@pytest.mark.parametrize(
    ("names", "typed"),
    [
        (["ближний угол.sgy", "远 (l'été).sgy"], "[ближний угол.sgy, 远 (l'été).sgy]"),
        (["ближний, 5°.sgy", "远.sgy"], "['ближний, 5°.sgy','远.sgy']"),
        (["Север, 地震 [é].sgy"], "Север, 地震 [é].sgy"),
    ],
)
def test_paths_in_any_script_reach_a_round(awkward, open_project, names, typed):
    for name in names:
        shutil.copy(awkward.path, name)
    Path("井 1.csv").write_text("well,inline,crossline\nW,12,206\n")
    project = open_project(typed, "data.horizons=[горизонты 1]", "data.wells=[井 1.csv]")
    assert (project.picks.folder, len(project.wells)) == (Path("горизонты 1"), 1)
    plan, _ = pretend_round(project.rounds, {"Кровля": on_crosslines(0, 20, 39)})
    folder = project.rounds.finished[0].folder
    for command, arguments in (("predict", plan.predict), ("train", plan.train)):
        config = compose_config(command, [for_hydra(each, is_sweep=False) for each in arguments])
        assert config.data.seismic == (names if len(names) > 1 else names[0])
        assert Path(config.output_dir) == folder / command
    assert Path(config.data.horizons, "Кровля.csv").exists()
    assert Path(config.datamodule.blind_traces).exists()


def test_a_line_that_was_accepted_is_never_blind():
    is_picked = np.isfinite(on_crosslines(0, 20, 39))[None]
    is_accepted = np.isfinite(on_crosslines(20))
    is_accepted[:2] = False  # corrected since
    is_blind = fresh_choice(is_picked, is_accepted, 0.3)
    assert is_blind.any()
    assert not is_blind[:, 20].any()
    assert not fresh_choice(is_picked, is_picked[0], 0.3).any()


def test_listed_traces_are_the_blind_ones(small, picked, tmp_path):
    rows = [line.split(",")[:2] for line in (picked / "H3.csv").read_text().splitlines()]
    listed = tmp_path / "blind.csv"
    listed.write_text("\n".join(map(",".join, rows[:2])))
    (survey,) = HorizonData(small / "cube.sgy", picked, blind_traces=listed).picked_surveys
    assert np.argwhere(survey.blind).tolist() == [[int(rows[1][0]) - 100, int(rows[1][1]) - 300]]
    with pytest.raises(seisdl.InputError, match="every picked trace of H3"):
        HorizonData(small / "cube.sgy", picked, blind_traces=picked / "H3.csv")
    listed.write_text("inline,crossline\n100,300\nn/a,301\n")
    with pytest.raises(seisdl.InputError, match="line 3: no inline"):
        HorizonData(small / "cube.sgy", picked, blind_traces=listed)


def test_cancelling_ends_the_process_and_leaves_nothing(small, picked, open_project):
    project = open_project(small / "cube.sgy", "data.horizons=picks", "output_dir=view")
    project.training.start(project.picks)
    with pytest.raises(seisdl.InputError, match="is running"):
        project.training.start(project.picks)
    time.sleep(0.3)
    project.training.cancel()
    project.training.wait()
    assert project.training.status.text == "Cancelled."
    assert list(Path("view").iterdir()) == []


def test_a_worker_that_waits_ends_with_its_viewer():
    worker = subprocess.run([sys.executable, "-m", "seisdl.viewer.worker"], input=b"", capture_output=True, timeout=120)
    assert (worker.returncode, worker.stdout) == (0, b"")


def test_the_record_of_format_1_is_read(awkward, open_project):
    plan = {"train": ["a b"], "predict": [], "recipe": [], "horizons": ["A"], "picks": 9, "started_from": None}
    Path("view/round_2/train").mkdir(parents=True)
    Path("view/round_2/round.json").write_text(json.dumps({"format_version": 1, "plan": plan, "seconds": 5.0}))
    Path("view/round_2/train/metrics.json").write_text('{"overall": {"model": {"picks": 3, "accuracy_3": 0.5}}}')
    (finished,) = open_project(awkward.path, "output_dir=view").rounds.finished
    assert (finished.title, finished.blind_picks, finished.accuracy) == ("Round 2", 3, {"model": 0.5})
    assert finished.plan.commands.startswith("seisdl-train 'a b'")


@pytest.mark.parametrize(("picks", "warns"), [(2, True), (500, False)])
def test_a_score_from_few_picks_is_called_too_few(awkward, open_project, picks, warns):
    rounds = open_project(awkward.path).rounds
    pretend_round(rounds, {"A": on_crosslines(0, 20, 39)})
    folder = rounds.finished[0].folder
    (folder / "train" / "metrics.json").write_text(
        json.dumps({"overall": {"model": {"picks": picks, "accuracy_3": 1}}})
    )
    assert (TOO_FEW in _scores([Round.read(folder)])) == warns
