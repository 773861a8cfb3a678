"""Gas and depth through the real commands."""

import json

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from seisdl.io import Survey
from seisdl.synthetic import GasEarth

EARTH = GasEarth(inlines=3, crosslines=90, angles=6, snr_db=16)
QUICK = "trainer.max_epochs=2", "batch_size=128"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gas")
    EARTH.write(folder)
    return folder


@pytest.mark.parametrize(
    "choices", ["", "model=xgboost model.n_estimators=15 features.extras=[seismic_print,dispersion]"]
)
def test_gas_is_found_and_coal_is_not(run, folder, tmp_path, choices):
    data = f"data.seismic={folder}/gathers.sgy", f"data.wells={folder}/wells.csv"
    run("train", "experiment=gas", *data, *QUICK, *choices.split(), f"output_dir={tmp_path}/run")
    checkpoint = f"checkpoint={tmp_path}/run/model.ckpt"
    run("predict", checkpoint, *data, f"data.horizons={folder}/horizon.csv", f"output_dir={tmp_path}/out")
    found = Survey(tmp_path / "out" / "gas_probability.sgy").read()
    assert roc_auc_score(EARTH.gas.ravel(), found.ravel()) > 0.97
    assert (found[EARTH.within("coal")] > 0.5).mean() < 0.01
    metrics = json.loads((tmp_path / "run" / "metrics.json").read_text())
    assert list(metrics["wells"]) == list(EARTH.wells)
    assert metrics["overall"]["model"]["average_precision"] > 10 * metrics["overall"]["majority"]["average_precision"]
    assert "do not prove" in (tmp_path / "out" / "report.html").read_text()

    with pytest.raises(SystemExit, match="learned from gathers at 3, 10, 16, 23, 29, 36, but"):
        run("predict", checkpoint, data[0], "data.gather_bins=3", f"output_dir={tmp_path}/other")


def test_poseidon_with_one_well_runs_without_a_score(run, field_data, tmp_path):
    (tmp_path / "wells.csv").write_text(
        "well,inline,crossline,top_ms,base_ms,fluid\nBoreas-1,2992,2203,3190,3220,GAS\n"
    )
    stacks = "data.seismic=[" + ",".join(f"{field_data}/poseidon/{name}.sgy" for name in ("near", "mid", "far")) + "]"
    run("train", "experiment=gas", stacks, f"data.wells={tmp_path}/wells.csv", *QUICK, f"output_dir={tmp_path}/run")
    run("predict", f"checkpoint={tmp_path}/run/model.ckpt", stacks, f"output_dir={tmp_path}/out")
    assert json.loads((tmp_path / "run" / "metrics.json").read_text())["overall"] == {}
    assert 3190 <= 4 * Survey(tmp_path / "out" / "gas_probability.sgy").read()[2, 3].argmax() <= 3220


def test_depth_volumes_say_so_and_are_accepted_as_input(run, write_cube, tmp_path):
    squared = (np.pi * 0.03 * (4 * np.arange(200) - 400)) ** 2
    path = write_cube(tmp_path / "cube.sgy", np.tile((1 - 2 * squared) * np.exp(-squared), (2, 3, 1)))
    (tmp_path / "top.txt").write_text("100 301 400\n")
    common = f"data.seismic={path}", "data.velocity=2500"
    run("predict", "attribute=depth", *common, f"data.horizons={tmp_path}/top.txt", f"output_dir={tmp_path}/a")
    depth = Survey(tmp_path / "a" / "depth.sgy")
    assert (depth.geometry.unit, depth.geometry.times_ms[depth.read()[0, 0].argmax()]) == ("m", 500)
    mapped = np.genfromtxt(tmp_path / "a" / "maps" / "top.csv", delimiter=",", names=True)
    np.testing.assert_allclose([mapped[name] for name in ("time_ms", "depth_m", "amplitude")], [400, 500, 1], rtol=1e-5)

    run("predict", "attribute=dispersion", *common, f"output_dir={tmp_path}/b")
    run("predict", "attribute=envelope", f"data.seismic={depth.path}", f"output_dir={tmp_path}/c")
    assert {str(Survey(tmp_path / name).geometry) for name in ("b/dispersion.sgy", "c/envelope.sgy")} == {
        str(depth.geometry)
    }


@pytest.mark.parametrize(
    ("velocity", "message"),
    [("-5", "not positive"), ("2.5", "km/s"), ("11000", "ft/s"), ("null", "needs data.velocity")],
)
def test_implausible_velocities_are_refused(run, folder, tmp_path, velocity, message):
    with pytest.raises(SystemExit, match=message):
        run(
            "predict",
            "attribute=depth",
            f"data.seismic={folder}/gathers.sgy",
            f"data.velocity={velocity}",
            f"output_dir={tmp_path}",
        )
