"""What the commands replace and keep in an output folder, and the paths that they take."""

import os
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from omegaconf import OmegaConf

import seisdl
from seisdl.cli.overrides import for_hydra
from seisdl.cli.settings import compose_config
from seisdl.io.result_list import LIST_START

STORED = Path(__file__).parents[1] / "checkpoints"
CUBE = f"data.seismic={STORED / 'cube.sgy'}"
PICKER = f"checkpoint={STORED / 'v3/horizons_calibrated.ckpt'}"
BRIEFLY = "features=amplitude validation_share=0 trainer.max_epochs=1 datamodule.batches_per_epoch=2 batch_size=2"

pytestmark = pytest.mark.usefixtures("shortcuts")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["listed", "as the first releases wrote it"])
def age(request):
    def forget_list(folder):
        report = Path(folder, "report.html")
        assert LIST_START in report.read_text()
        if request.param != "listed":
            report.write_text(re.sub(re.escape(LIST_START) + ".*\n", "", report.read_text()))

    return forget_list


def names(folder):
    return sorted(path.name for path in Path(folder).glob("[!.]*"))


def test_picks_beside_a_model_survive_its_prediction(run, small, age):
    Path("proj/horizons").mkdir(parents=True)
    picks = Path(shutil.copy(small / "picks/H3.csv", "proj/horizons"))
    seismic = f"data.seismic={small}/cube.sgy"
    train = "train", seismic, "data.horizons=proj/horizons", "output_dir=proj", *BRIEFLY.split()
    run(*train)
    age("proj")
    for overwrite in ("false", "true"):
        with pytest.raises(SystemExit, match=r"H3\.csv already exists\. seisdl did not write it") as refusal:
            run("predict", "checkpoint=proj/model.ckpt", seismic, "output_dir=proj", f"overwrite={overwrite}")
        assert "overwrite" not in str(refusal.value)
    assert picks.read_bytes() == (small / "picks/H3.csv").read_bytes()

    run("predict", "attribute=envelope", seismic, "output_dir=proj", "overwrite=true")
    run(*train, "overwrite=true", "logger=null")
    assert {"config.yaml", "envelope.sgy", "horizons", "metrics.json", "model.ckpt"} < set(names("proj"))


def test_a_replaced_prediction_leaves_only_what_is_the_users(run, age):
    run("predict", PICKER, CUBE, "export=[charisma]", "output_dir=out")
    shutil.copy("out/horizons/H2.csv", "H2.csv")
    shutil.copy(STORED / "cube.sgy", "out/cube.sgy")
    age("out")
    with pytest.raises(SystemExit, match="overwrite=true, which also removes the earlier run's charisma, horizons"):
        run("predict", "attribute=envelope", CUBE, "output_dir=out")
    run("predict", "attribute=envelope", CUBE, "data.horizons=H2.csv", "output_dir=out", "overwrite=true")
    assert names("out") == ["cube.sgy", "envelope.sgy", "maps", "report.html"]
    age("out")
    run("predict", PICKER, CUBE, "output_dir=out", "overwrite=true")
    assert names("out") == ["cube.sgy", "horizons", "report.html"]

    age("out")
    with Path("out/horizons/H2.csv").open("a") as edited:
        edited.write("100,300,0,0,200,1\n")
    os.utime("out/horizons/H2.csv", (0, Path("out/report.html").stat().st_mtime + 60))
    with pytest.raises(SystemExit, match="changed since"):
        run("predict", PICKER, CUBE, "output_dir=out", "overwrite=true")


def test_an_edit_that_no_checksum_or_time_shows_is_kept_in_a_copy(run):
    run("predict", PICKER, CUBE, "output_dir=out")
    shutil.copy("out/horizons/H2.csv", "out/horizons/Mine.csv")
    edited = Path("out/horizons/H2.csv").read_text() + "100,300,0,0,200,1\n"
    Path("out/horizons/H2.csv").write_text(edited)
    Path("out/report.html").write_text(Path("out/report.html").read_text().replace(LIST_START, "<!-- "))
    with pytest.raises(SystemExit, match="never replaced"):  # the report counts one horizon, and does not name it
        run("predict", PICKER, CUBE, "output_dir=out", "overwrite=true")
    Path("out/horizons/Mine.csv").unlink()
    run("predict", PICKER, CUBE, "output_dir=out", "overwrite=true")
    with zipfile.ZipFile("out/.replaced_1.zip") as copies:
        assert copies.read("horizons/H2.csv").decode() == edited


def test_a_sweep_ranks_only_its_own_jobs_and_keeps_a_users_ranking(run):
    settings = "experiment=lista transform.iterations=2 trainer.max_epochs=1 datamodule.batches_per_epoch=1"
    sweep = "train", *settings.split(), CUBE, "output_dir=out"
    run(*sweep, "seed=1,2", "-m")
    run(*sweep, "seed=1", "-m")
    assert len(Path("out/ranking.csv").read_text().splitlines()) == 2
    Path("out/ranking.csv").write_text("prospect,rank\n")
    with pytest.raises(SystemExit, match=r"ranking\.csv already exists, and seisdl did not write it"):
        run(*sweep, "seed=1", "-m")


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("+note=choice(лог,b)", "+note=choice('лог',b)"),
        ("data.seismic=choice(я.sgy,b.sgy)", "data.seismic='я.sgy','b.sgy'"),
        ("data.seismic=[я,b],[c,d]", "data.seismic=['я','b'],['c','d']"),
    ],
)
def test_a_sweep_keeps_its_choices_apart(override, expected):
    assert for_hydra(override, is_sweep=True) == expected


@pytest.mark.parametrize("sweep", [(), ("seed=1,2", "-m")])
def test_an_input_folder_is_no_output_folder(run, small, sweep):
    shutil.copytree(small / "picks", "picks")
    Path("link").symlink_to("picks")
    for command, job in (("train", "experiment=horizons"), ("predict", "attribute=envelope")):
        with pytest.raises(SystemExit, match="reads its input from this folder"):
            run(command, job, f"data.seismic={small}/cube.sgy", "data.horizons=[picks/]", "output_dir=link", *sweep)
    assert names("picks") == names(small / "picks")


def test_a_map_in_depth_calls_amplitude_and_depth_by_their_names(run, small, monkeypatch):
    titles = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, _: titles.append(figure.axes[0].get_title()))
    inputs = f"data.seismic={small}/cube.sgy", f"data.horizons={small}/horizons/H3.csv"
    run("predict", "attribute=depth", "data.velocity=3000", *inputs, "output_dir=depth")
    run("predict", "attribute=amplitude", *inputs, "output_dir=time")
    in_depth, in_time = (np.genfromtxt(f"{name}/maps/H3.csv", delimiter=",", names=True) for name in ("depth", "time"))
    np.testing.assert_allclose(in_depth["depth"], 1.5 * in_time["time_ms"], atol=0.01)
    np.testing.assert_array_equal(in_depth["depth"], in_depth["depth_m"])
    np.testing.assert_allclose(in_depth["amplitude"], in_time["amplitude"], rtol=0.05)
    assert titles == ["amplitude", "amplitude"]
    assert Path("depth/depth.sgy").exists()


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("data.faults=[разломы/д.csv, b (1).csv]", ["разломы/д.csv", "b (1).csv"]),
        ("data.faults=['a,b.csv',断层.csv]", ["a,b.csv", "断层.csv"]),
        ("+data.labels=метки.sgy", "метки.sgy"),
        ("data.line=Линия 5", "Линия 5"),
        ("+data.own=[a,C:/été,D:\\été]", ["a", "C:/été", "D:\\été"]),
        (
            "data.surveys=[{seismic: куб.sgy, faults: [пики/д (1).csv,b]},{seismic:地震.sgy,dt_ms: 4}]",
            [{"seismic": "куб.sgy", "faults": ["пики/д (1).csv", "b"]}, {"seismic": "地震.sgy", "dt_ms": 4}],
        ),
        ("+data.kept=${task}/l'été", "faults/l'été"),
    ],
)
def test_any_script_works_in_any_setting(override, expected):
    config = compose_config("train", ["experiment=faults", for_hydra(override, is_sweep=False)])
    assert config.data[override.partition("=")[0].partition(".")[2]] == expected


def test_a_run_on_paths_in_other_scripts_can_be_repeated(run, small):
    shutil.copy(small / "cube.sgy", "地震.sgy")
    shutil.copy(small / "picks/H3.csv", "Кровля.csv")
    run("train", "data.surveys=[{seismic: 地震.sgy, horizons: [Кровля.csv]}]", "output_dir=учёба", *BRIEFLY.split())
    seisdl.train(OmegaConf.merge(OmegaConf.load("учёба/config.yaml"), {"overwrite": True}))
    run("predict", "checkpoint=учёба/model.ckpt", "data.seismic=[地震.sgy]", "output_dir=结果")
    assert names("结果/horizons") == ["Кровля.csv"]
