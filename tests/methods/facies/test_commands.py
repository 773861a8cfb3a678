"""The facies job and texture maps through the real commands."""

import csv
import json

import numpy as np
import pytest

from seisdl.synthetic import FaciesEarth
from seisdl.synthetic.facies import NAMES

EARTH = FaciesEarth(inlines=20, crosslines=36, angles=10, snr_db=16)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("facies")
    EARTH.write(folder)
    return folder


@pytest.fixture
def data(folder):
    return f"data.seismic={folder}/gathers.sgy", f"data.horizons={folder}/horizon.csv", "data.window_ms=[-20,20]"


@pytest.fixture
def mapped(run, folder, data, tmp_path):
    """Train and predict; returns the rows of facies.csv."""

    def call(*overrides, wells=folder / "wells.csv"):
        run(
            "train",
            "experiment=facies",
            *data,
            f"data.wells={wells}",
            "validate=false",
            *overrides,
            f"output_dir={tmp_path}/run",
        )
        run("predict", f"checkpoint={tmp_path}/run/model.ckpt", *data, "data.tile=[7,15]", f"output_dir={tmp_path}/out")
        return list(csv.DictReader((tmp_path / "out" / "facies.csv").read_text("utf-8").splitlines()))

    return call


def accuracy(rows, names=NAMES):
    return np.mean([row["facies"] for row in rows] == np.array(names)[EARTH.facies.ravel()])


def test_default_method_is_right_and_scored_on_left_out_wells(mapped, tmp_path):
    rows = mapped("validate=true")
    assert list(rows[0]) == ["inline", "crossline", "x", "y", "facies", "distinction", "affiliation", "confidence"]
    assert accuracy(rows) > 0.93
    metrics = json.loads((tmp_path / "run" / "metrics.json").read_text())
    assert len(metrics["wells"]) == 8
    assert metrics["leave_one_well_out_accuracy"]["model"] >= 0.75 > metrics["leave_one_well_out_accuracy"]["majority"]


@pytest.mark.parametrize("choice", ["model=svm", "model=fuzzy_cmeans", "model=som_kmeans"])
def test_other_methods(mapped, choice):
    assert accuracy(mapped(choice)) > 0.85


@pytest.mark.parametrize("rule", ["batch", "gradient"])
def test_the_map_moves_close_to_the_samples(mapped, tmp_path, rule):
    assert accuracy(mapped(f"model.rule={rule}")) > 0.85
    assert json.loads((tmp_path / "run" / "metrics.json").read_text())["quantisation_error"] < 0.8


def test_wells_by_coordinates_keep_their_names_and_one_facies_has_none(mapped, folder, tmp_path, capsys):
    names, lines = ["facies_4", "=1+1", "Grès, fin", "<i>c</i>"], ["Well name;Easting;Northing;FACIES", "Far;1;2;shale"]
    for well, inline, crossline, facies in list(csv.reader((folder / "wells.csv").read_text().splitlines()))[3:]:
        x, y = (
            str(values[int(inline) - 100, int(crossline) - 300] + 3).replace(".", ",")
            for values in (EARTH.geometry.x, EARTH.geometry.y)
        )
        lines.append(f"{well};{x};{y};{names[NAMES.index(facies)]}")
    (tmp_path / "wells.csv").write_text("\n".join(lines), "utf-16")
    assert accuracy(mapped("facies=4", wells=tmp_path / "wells.csv"), [names[0], "'=1+1", *names[2:]]) > 0.85
    assert "left out Far" in capsys.readouterr().err
    assert "<i>" not in (tmp_path / "out" / "report.html").read_text()


def test_without_wells_the_number_of_facies_is_enough(mapped):
    found = np.array([row["facies"] for row in mapped("facies=4", wells="null")])
    assert sum(np.bincount(EARTH.facies.ravel()[found == name]).max() for name in set(found)) > 0.8 * len(found)


def test_texture_maps_do_not_depend_on_tiles(run, data, tmp_path):
    for name, tile in (("whole", "[20,36]"), ("tiled", "[3,7]")):
        run(
            "predict",
            "attribute=texture",
            *data,
            "data.inlines=[102,108]",
            f"data.tile={tile}",
            f"output_dir={tmp_path}/{name}",
        )
    whole, tiled = (
        np.genfromtxt(tmp_path / name / "maps" / "horizon.csv", delimiter=",", names=True)
        for name in ("whole", "tiled")
    )
    assert (len(whole), len(whole.dtype.names)) == (7 * 36, 5 + 24)
    assert whole["correlation_gather"].min() > 0.8
    np.testing.assert_allclose(whole.tolist(), tiled.tolist(), rtol=1e-5)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("data.window_ms=[-20,400]", r"window \[-20,400\] on horizon is empty or off the traces"),
        ("data.wells=null", "facies=<number>"),
    ],
)
def test_bad_input_is_named(mapped, tmp_path, override, message):
    with pytest.raises(SystemExit, match=message):
        mapped(override)
    assert not (tmp_path / "run").exists()


def test_poseidon_angle_stacks(run, field_data, tmp_path):
    (tmp_path / "top.txt").write_text(
        "".join(f"{il} {xl} 3200\n" for il in range(2990, 3001, 2) for xl in range(2200, 2211, 2))
    )
    stacks = ",".join(f"{field_data}/poseidon/{name}.sgy" for name in ("near", "mid", "far"))
    data = f"data.seismic=[{stacks}]", f"data.horizons={tmp_path}/top.txt"
    run("train", "experiment=facies", *data, "facies=3", f"output_dir={tmp_path}/run")
    run("predict", f"checkpoint={tmp_path}/run/model.ckpt", *data, f"output_dir={tmp_path}/out")
    rows = list(csv.DictReader((tmp_path / "out" / "facies.csv").read_text().splitlines()))
    assert (len(rows), len({row["facies"] for row in rows})) == (121, 3)
