"""In every job, a setting acts or is refused."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from omegaconf import OmegaConf

import seisdl
from seisdl import CONFIG_DIR
from seisdl.cli.settings import from_settings
from seisdl.cli.unused import refuse_unused
from seisdl.datamodules import WellTieData
from seisdl.io import Survey
from seisdl.io.horizons import write_horizon
from seisdl.io.segy.reader import READING
from seisdl.io.segy.writer import SegyWriter

STORED = Path(__file__).parents[1] / "checkpoints"
OF_EVERY_JOB = ("seismic", "columns", "line", "tile", *READING)  # the readers' own tests try these
PREDICTIONS = {
    "attribute": ("cube", {"attribute": "envelope"}),
    "texture": ("facies", {"attribute": "texture", "data.horizons": STORED / "horizon.csv"}),
    "horizons": ("cube", {"checkpoint": STORED / "v3/horizons_calibrated.ckpt"}),
    "faults": ("cube", {"checkpoint": STORED / "v3/faults_unet.ckpt"}),
    "units": ("cube", {"checkpoint": STORED / "v3/units_unet.ckpt"}),
    "facies": ("facies", {"checkpoint": STORED / "v2/facies_som.ckpt", "data.horizons": STORED / "horizon.csv"}),
    "gas": ("gas", {"checkpoint": STORED / "v2/gas_dnn.ckpt"}),
    "well_tie": ("cube", {"checkpoint": STORED / "v4/tie_wavelet.ckpt"}),
    "lista": ("cube", {"checkpoint": STORED / "v2/lista.ckpt"}),
}
EXPERIMENTS = sorted(path.stem for path in (CONFIG_DIR / "experiment").glob("*.yaml") if path.stem != "alaudah")


def optional_settings(folder, geometry):
    """A value for each of them that suits this survey."""
    middle_ms = np.full(geometry.shape, geometry.times_ms[geometry.samples // 2])
    write_horizon(folder / "H2.csv", geometry, middle_ms)
    (folder / "wells.csv").write_text(f"well,inline,crossline\nA-1,{geometry.inlines[0]},{geometry.crosslines[1]}\n")
    (folder / "reference.sgy").write_text("neither labels nor a table")
    units = np.broadcast_to(1.0 + (geometry.times_ms > middle_ms[0, 0]), (*geometry.shape, geometry.samples))
    SegyWriter(folder / "labels.sgy", geometry, "").write(0, 0, units)
    return {
        "data.horizons": folder / "H2.csv",
        "data.wells": folder / "wells.csv",
        "data.labels": folder / "labels.sgy",
        "data.reference": folder / "reference.sgy",
        "data.inlines": [int(geometry.inlines[0]) + 1] * 2,
        "data.crosslines": geometry.crosslines[[0, 2]].tolist(),
        "data.time_ms": [geometry.start_ms, float(middle_ms[0, 0])],
        "data.window_ms": [-8, 12],
        "data.velocity": 2500,
        "data.velocity_kind": "rms",
        "data.velocity_domain": "depth",
        "search_ms": 8,
        "export": ["charisma"],
        "dz_m": 5,
        "output_format": "npy",
        "transform": "stft",
    }


def contents(folder):
    """Every file, with the report up to its configuration."""
    return {
        path.relative_to(folder): path.read_bytes().partition(b"<h2>Configuration")[0]
        for path in folder.rglob("*")
        if path.is_file()
    }


@pytest.mark.parametrize("job", PREDICTIONS)
def test_a_setting_of_prediction_changes_the_result_or_is_refused(job, tmp_path, monkeypatch):
    def marks(figure):
        return str([len(axes.get_children()) for axes in figure.axes])

    monkeypatch.setattr("seisdl.reporting.page._png", marks)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, path: Path(path).write_text(marks(figure)))
    survey, settings = PREDICTIONS[job]
    geometry = Survey(STORED / f"{survey}.sgy").geometry
    changes = optional_settings(tmp_path, geometry)
    config = from_settings("predict", {})
    engines = {
        *OmegaConf.load(CONFIG_DIR / "run/default.yaml"),
        "task",
        "checkpoint",
        "module",
        "datamodule",
        "trainer",
    }
    offered = {*(f"data.{key}" for key in config.data if key not in OF_EVERY_JOB), *config} - engines
    assert offered - {"data", "callbacks"} == changes.keys()

    def predict(change):
        common = {"data.seismic": STORED / f"{survey}.sgy", "callbacks": "none", "output_dir": tmp_path / "out"}
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        part = {"data.inlines": [int(geometry.inlines[0])] * 2, "data.crosslines": geometry.crosslines[[0, 5]].tolist()}
        try:
            seisdl.predict(common | part | settings | change)
        except seisdl.InputError:
            return None
        return contents(tmp_path / "out")

    usual = predict({})
    assert usual
    assert usual == predict({})
    assert [key for key, value in changes.items() if predict({key: value}) == usual] == []


def test_the_refusal_names_the_setting_and_leaves_nothing(run, tmp_path):
    common = f"data.seismic={STORED}/cube.sgy", f"output_dir={tmp_path}/out"
    with pytest.raises(SystemExit, match=r"^export would have no effect on this prediction\. It writes the horizons"):
        run("predict", "attribute=envelope", "export=[charisma]", *common)
    with pytest.raises(SystemExit, match=r"^data\.wells would have no effect: experiment=lista does not use it"):
        run("train", "experiment=lista", f"data.wells={STORED}/horizon.csv", *common)
    with pytest.raises(SystemExit, match=r"^ranked_by would have no effect: it ranks the jobs of a sweep"):
        run("train", "experiment=lista", "ranked_by=val_loss", *common)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_training_reads_each_kind_of_input_or_refuses_it(experiment, train, small, tmp_path, caplog):
    (tmp_path / "nonsense").write_text("of no use to any reader")
    for key in ("horizons", "wells", "labels", "faults", "time_depth", "reference", "velocity"):
        if key == "time_depth" and experiment == "well_tie":
            WellTieData(
                small / "logged/gathers.sgy", wells=small / "logged/wells.csv", time_depth=tmp_path / "nonsense"
            )
            assert "data.time_depth has no effect: each well that needs a table names its own" in caplog.text
            continue
        with pytest.raises(seisdl.InputError, match=f"nonsense|data.{key}"):
            train(experiment, {f"+data.{key}": tmp_path / "nonsense"})


@pytest.mark.parametrize(
    ("experiment", "settings"),
    [
        ("horizons", {"+export": ["charisma"]}),
        ("horizons", {"+data.window_ms": [-8, 8]}),
        ("horizons", {"features": "amplitude", "transform": "s"}),
        ("horizons", {"data.seismic": "cube.sgy", "synthetic.inlines": 3}),
        ("horizons", {"datamodule.augment": False, "datamodule.stretch": 0.2}),
        ("faults", {"synthetic": "units"}),
        ("units", {"features": "gabor"}),
        ("lista", {"model": "unet"}),
        ("sstnet", {"data.sonic": "DT"}),
        ("gas", {"data.cutoff": 0.5}),
        ("gas", {"+validation_share": 0.2}),
        ("gas_paper", {"datamodule.pseudo_wells": 10}),
        ("well_tie", {"+batch_size": 4}),
    ],
)
def test_training_refuses_what_it_would_not_read_and_a_sweep_warns(experiment, settings, caplog):
    config = from_settings("train", {"experiment": experiment} | settings)
    given = {key.lstrip("+"): value for key, value in settings.items()}
    *others, last = given
    refuse_unused("train", config, {key: given[key] for key in others})
    with pytest.raises(seisdl.InputError, match=f"^{last} would have no effect"):
        refuse_unused("train", config, given)
    refuse_unused("train", config, given, in_sweep=True)
    assert f"{last} has no effect" in caplog.text


@pytest.mark.parametrize(
    ("command", "settings"),
    [
        ("train", {"experiment": "faults", "validation_share": 0.5}),
        ("train", {"experiment": "lista", "transform.noise_rms": 1, "transform.noise_floor": 0.1}),
        ("predict", {"attribute": "spectrum", "transform": "lista", "+transform.iterations": 1}),
        ("predict", {"attribute": "envelope", "data.line": "NS-01"}),
        ("predict", {"checkpoint": "model.ckpt", "+module.loss.weight": 2}),
    ],
)
def test_a_setting_that_this_model_or_input_has_no_use_for_gets_a_warning(command, settings, caplog):
    given = {key.lstrip("+"): value for key, value in settings.items()}
    refuse_unused(command, from_settings(command, settings), given)
    assert [message.partition(" has no effect")[0] for message in caplog.messages] == [list(given)[-1]]


def test_a_users_datamodule_may_give_the_same_names_other_meanings():
    own = {"datamodule._target_": "mine.Data", "datamodule.augment": False, "datamodule.stretch": 0.2}
    refuse_unused("train", from_settings("train", own), own)
    shipped = own | {"datamodule._target_": "seisdl.datamodules.HorizonData"}
    with pytest.raises(seisdl.InputError, match=r"datamodule\.stretch would have no effect"):
        refuse_unused("train", from_settings("train", shipped), shipped)


def test_a_baseline_a_new_key_and_an_overruled_one_get_a_warning(train, caplog):
    changes = {"model": "random_forest", "model.n_estimators": 2, "learning_rate": 0.1, "+learning_rat": 0.1}
    train("gas", changes | {"datamodule.validate": False, "radius": 2, "datamodule.radius": 1, "data.sonic": "DT"})
    assert "No well is tied, so these settings have no effect: sonic" in caplog.text
    assert "radius has no effect: datamodule.radius overrules it" in caplog.text
    assert "these have no effect: trainer.max_epochs, learning_rate." in caplog.text
    assert "learning_rat has no effect" in caplog.text
