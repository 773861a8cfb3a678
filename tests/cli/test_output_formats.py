"""Volumes as SEG-Y, NumPy and Zarr."""

import errno
from pathlib import Path

import numpy as np
import pytest
import segyio
import xarray
import zarr
from lightning import Trainer

import seisdl
from seisdl.callbacks import ResultWriter
from seisdl.datamodules import SurveyData
from seisdl.io import Survey
from seisdl.tasks import AttributeModule

STORED = Path(__file__).parents[1] / "checkpoints"
CUBE = STORED / "cube.sgy"


@pytest.fixture(autouse=True)
def in_an_empty_folder_without_figures(tmp_path, monkeypatch, no_pictures):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("seisdl.tasks.volume_prediction.volume_sections", lambda *_: [])


def predict(settings):
    common = {"attribute": "amplitude", "data.seismic": CUBE, "callbacks": "none", "output_dir": "out"}
    return seisdl.predict({key: value for key, value in (common | settings).items() if value is not None})


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def in_xarray(path):
    (volume,) = xarray.open_zarr(path, chunks=None).data_vars.values()
    return volume.load()


def test_every_format_holds_the_same_volume_and_replaces_the_last(small):
    survey = Survey(small / "cube.sgy")
    part = {"data.seismic": survey.path, "data.inlines": [101, 102], "data.time_ms": [100, 400], "overwrite": True}
    expected = survey.read(slice(1, 3), time_ms=(100, 400))

    predict(part | {"output_format": "zarr", "data.tile": [1, 7]})
    volume = in_xarray("out/amplitude.zarr")
    np.testing.assert_array_equal(volume, expected, strict=True)
    assert (volume.inline.values.tolist(), volume.time.values[[0, -1]].tolist()) == ([101, 102], [100, 400])
    np.testing.assert_array_equal(volume.x, survey.geometry.x[1:3])

    predict(part | {"output_format": "npy", "data.tile": [2, 3]})
    np.testing.assert_array_equal(np.load("out/amplitude.npy"), expected, strict=True)
    assert names("out") == ["amplitude.npy", "report.html"]
    assert "<td>amplitude.npy</td>" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("shape", "axes"),
    [((30, 4, 5), ["time", "crossline", "inline"]), ((9, 30), None), ((30, 9), ["time", "inline"])],
)
def test_an_array_gives_an_array_of_its_own_shape(shape, axes):
    values = np.random.default_rng(0).standard_normal(shape, np.float32)
    np.save("cube.npy", values)
    predict({"data.seismic": "cube.npy", "data.dt_ms": 4, "data.axes": axes, "data.tile": [2, 3]})
    np.testing.assert_array_equal(np.load("out/amplitude.npy"), values, strict=True)


def test_segyio_reads_the_result_of_an_array():
    values = np.random.default_rng(0).standard_normal((30, 4, 5), np.float32)
    values.tofile("cube.dat")
    raw = {"data.seismic": "cube.dat", "data.shape": [30, 4, 5], "data.axes": ["time", "inline", "crossline"]}
    predict(raw | {"data.dt_ms": 2, "output_format": "segy"})
    with segyio.open("out/amplitude.sgy") as file:
        assert (list(file.ilines), list(file.xlines), file.samples[-1]) == ([0, 1, 2, 3], [0, 1, 2, 3, 4], 58)
        np.testing.assert_array_equal(segyio.tools.cube(file), values.transpose(1, 2, 0))


def test_a_plain_trainer_writes_zarr_in_depth():
    data = SurveyData(CUBE, velocity=2000, dz_m=5, output_format="zarr")
    module = AttributeModule({"_target_": "seisdl.transforms.Amplitude", "name": "depth"})
    Trainer(callbacks=[ResultWriter("out")], logger=False, enable_progress_bar=False).predict(module, data)
    volume = in_xarray("out/depth.zarr")
    assert (volume.name, volume.dims[-1], volume.depth.units) == ("depth_values", "depth", "m")
    assert set(np.diff(volume.depth)) == {5}


def test_units_are_unknown_at_holes(write_segy):
    cube = Survey(CUBE).read(slice(2), slice(6))
    rows, columns = np.indices(cube.shape[:2]).reshape(2, -1)[:, 1:]
    write_segy("holes.sgy", cube[rows, columns], {189: 1 + rows, 193: 1 + columns})
    model = {"attribute": None, "checkpoint": STORED / "v3/units_unet.ckpt"}
    predict(model | {"data.seismic": "holes.sgy", "output_format": "npy"})
    units, confidence = np.load("out/units.npy"), np.load("out/units_confidence.npy")
    assert (set(units[0, 0]), set(confidence[0, 0])) == ({-1}, {0})
    assert units[rows, columns].min() >= 0


def test_a_disk_that_fills_during_the_conversion_loses_no_tile(monkeypatch):
    async def no_space(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(zarr.storage.LocalStore, "set", no_space)
        with pytest.raises(seisdl.InputError, match=r"(?s)No space left.*progress is kept"):
            predict({"output_format": "zarr"})
    assert names("out") == [".partial"]
    monkeypatch.setattr(Trainer, "predict", None)
    predict({"output_format": "zarr"})
    np.testing.assert_array_equal(in_xarray("out/amplitude.zarr"), Survey(CUBE).read())


def test_a_format_that_cannot_act_is_refused():
    with pytest.raises(seisdl.InputError, match="output_format=hdf5: give segy, npy or zarr"):
        predict({"output_format": "hdf5"})
    maps = {"attribute": "texture", "data.seismic": STORED / "facies.sgy", "data.horizons": STORED / "horizon.csv"}
    with pytest.raises(seisdl.InputError, match="output_format would have no effect"):
        predict(maps | {"output_format": "segy"})
    with pytest.raises(seisdl.InputError, match="output_format would have no effect"):
        seisdl.train({"+output_format": "npy", "output_dir": "out"})
    assert names(".") == []
