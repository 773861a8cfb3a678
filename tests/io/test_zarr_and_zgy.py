"""Surveys from Zarr, MDIO and ZGY, and as xarray.

The stores in `mdio/` were made from its `cube.sgy` by multidimio 1.1.3 and 0.8.5, with chunks of (2, 4, 8).
"""

import json
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray
import zarr

from seisdl.datamodules.base import files_in
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.arrays import volume, zgy
from seisdl.io.unit_labels import open_labels
from seisdl.io.velocity import read_velocity

MDIO = Path(__file__).parent / "mdio"
TWIN = Survey(MDIO / "cube.sgy")
CUBE = np.random.default_rng(0).normal(size=(3, 4, 12)).astype(np.float32)


def assert_same(survey, twin):
    assert str(survey.geometry) == str(twin.geometry)
    for name in ("live", "x", "y"):
        np.testing.assert_allclose(getattr(survey.geometry, name), getattr(twin.geometry, name))
    np.testing.assert_array_equal(survey.geometry.trace_index < 0, twin.geometry.trace_index < 0)
    np.testing.assert_allclose(survey.read(), twin.read(), atol=1e-5)
    scattered = (np.array([2, 0, 1]), np.array([3, 0, 1]))
    np.testing.assert_allclose(*(each.read(*scattered, time_ms=(8, 18)) for each in (survey, twin)), atol=1e-5)


def stored(array, path, **options):
    array.to_zarr(path, consolidated=False, **options)
    return path


@pytest.mark.parametrize("version", ["v0", "v1"])
def test_mdio_reads_as_the_segy_that_it_was_made_from(tmp_path, monkeypatch, version):
    monkeypatch.setattr(volume, "BLOCK_SAMPLES", 1)
    shutil.unpack_archive(MDIO / f"{version}.zip", tmp_path / "a.mdio")
    assert_same(pickle.loads(pickle.dumps(Survey(tmp_path / "a.mdio"))), TWIN)
    assert files_in(tmp_path / "a.mdio") == files_in(tmp_path) == [tmp_path / "a.mdio"]


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_an_xarray_keeps_its_geometry_in_memory_and_in_zarr(tmp_path, zarr_format):
    array = TWIN.to_xarray()
    assert array.sel(inline=102, crossline=303, time=4) == TWIN.read(1, 3)[2]
    assert array.x.sel(inline=102, crossline=303) == 600075.5
    turned = array.transpose("time", "crossline", "inline").isel(inline=slice(None, None, -1))
    assert_same(Survey(turned), TWIN)
    assert_same(Survey(stored(turned, tmp_path / "a.zarr", zarr_format=zarr_format)), TWIN)
    line = Survey(stored(array.sel(inline=102, time=slice(4, 10)), tmp_path / "b.zarr", zarr_format=zarr_format))
    assert str(line.geometry) == "inlines 102, crosslines 300 to 303, 4 to 10 ms every 2 ms"
    np.testing.assert_array_equal(line.to_xarray(), TWIN.to_xarray(inlines=102, time_ms=(4, 10)))


@pytest.mark.parametrize(
    ("name", "levels", "unit", "expected"),
    [
        ("time", 0.1 + 0.004 * np.arange(12, dtype="f4"), "", "100 to 144 ms every 4 ms"),
        ("depth", 10 * np.arange(12), "ft", "0 to 33.528 m every 3.048 m"),
        ("time", np.arange(12) ** 2, "ms", "does not increase in even steps"),
        ("sample", np.arange(12), "", "does not state its sample interval"),
    ],
)
def test_the_vertical_axis_is_converted_or_refused(name, levels, unit, expected):
    array = xarray.DataArray(CUBE, {name: (name, levels, {"units": unit})}, ["iline", "xline", name])
    try:
        outcome = str(Survey(array).geometry)
    except InputError as error:
        outcome = str(error)
    assert expected in outcome


def test_a_group_with_several_arrays_needs_a_known_name_or_a_path(tmp_path):
    seismic = TWIN.to_xarray()
    both = stored(xarray.Dataset({"seismic": seismic, "labels": (seismic > 0).astype("i1")}), tmp_path / "a.zarr")
    assert_same(Survey(both), TWIN)
    np.testing.assert_array_equal(open_labels(both, TWIN).read(1), TWIN.read(1) > 0)
    stacks = stored(xarray.Dataset({"near": seismic, "far": -seismic}), tmp_path / "b.zarr")
    with pytest.raises(InputError, match=r"several arrays: far .*near .*b.zarr.<name>"):
        Survey(stacks)
    assert_same(Survey(stacks / "near"), TWIN)


def test_packed_values_are_decoded(tmp_path):
    encoding = {"seismic": {"dtype": "i4", "scale_factor": 1e-6, "_FillValue": -(2**31)}}
    array = TWIN.to_xarray()
    assert_same(Survey(stored(array.where(array != 0), tmp_path / "a.zarr", encoding=encoding)), TWIN)


def test_a_plain_array_reads_only_the_chunks_of_its_window(tmp_path):
    path = tmp_path / "a.zarr"
    zarr.create_array(path, shape=CUBE.shape, chunks=(3, 4, 4), dtype="f4")[:] = CUBE
    (path / "c/0/0/0").write_bytes(b"damaged")
    survey = Survey(path, dt_ms=1)
    np.testing.assert_array_equal(survey.read(time_ms=(4, 11)), CUBE[..., 4:])
    with pytest.raises(InputError, match="Zarr cannot read it"):
        survey.read()
    (path / "zarr.json").unlink()
    with pytest.raises(InputError, match="not a Zarr store"):
        Survey(path)


def test_a_pickle_codec_is_refused(tmp_path):
    zarr.create_array(tmp_path / "a.zarr", shape=(3, 4, 12), dtype="f4", zarr_format=2)
    metadata = tmp_path / "a.zarr" / ".zarray"
    metadata.write_text(json.dumps(json.loads(metadata.read_text()) | {"filters": [{"id": "pickle"}]}))
    with pytest.raises(InputError, match=r"pickled Python|codec_id.: .pickle"):
        Survey(tmp_path / "a.zarr", dt_ms=4)


def test_velocities_are_read_on_the_surveys_axes(tmp_path):
    velocities = np.full(CUBE.shape, 2001.3, "f4")
    np.save(tmp_path / "v.npy", velocities)
    velocities.tofile(tmp_path / "v.dat")
    stored(TWIN.to_xarray().copy(data=velocities), tmp_path / "v.zarr")
    for name in ("v.npy", "v.dat", "v.zarr"):
        depths = read_velocity(tmp_path / name, TWIN)(np.array([1]), np.array([1]))
        np.testing.assert_allclose(depths[0], TWIN.geometry.times_ms * 2001.3 / 2000, rtol=1e-5)
    with pytest.raises(InputError, match="cannot be in depth"):
        read_velocity(tmp_path / "v.npy", TWIN, domain="depth")


def test_zgy_gives_its_lines_coordinates_and_depths(tmp_path):
    path = tmp_path / "a.zgy"
    api = zgy._import_reader(path)
    corners = [(0, 0), (0, 50), (75, 0), (75, 50)]
    axes = {"annotstart": (100, 300), "annotinc": (2, 1), "zstart": 100, "zinc": 10, "corners": corners}
    units = {"zunitdim": api.UnitDimension.length, "zunitname": "ft", "zunitfactor": 0.3048}
    with api.ZgyWriter(str(path), size=CUBE.shape, datatype=api.SampleDataType.float, **axes, **units) as writer:
        writer.write((0, 0, 0), CUBE)
    survey = pickle.loads(pickle.dumps(Survey(path)))
    assert (
        str(survey.geometry)
        == "inlines 100 to 104 in steps of 2, crosslines 300 to 303, 30.48 to 64.008 m every 3.048 m"
    )
    assert (survey.geometry.x[1, 2], survey.geometry.y[1, 2]) == (50, 25)
    np.testing.assert_array_equal(survey.read(slice(1, 3), 2, time_ms=(33, 40)), CUBE[1:, 2, 1:4])
    path.write_bytes(b"not ZGY" * 100)
    with pytest.raises(InputError, match="cannot be read as ZGY"):
        Survey(path)


@pytest.mark.parametrize("bits", [8, 16])
def test_zgy_reads_as_its_segy_twin(field_data, bits, caplog):
    path = field_data / "formats" / "zgy" / f"small-{bits}bit.zgy"
    assert_same(Survey(path), Survey(path.with_suffix(".sgy")))
    assert "does not state its vertical unit" in caplog.text


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "openzgy.api", None)
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(InputError, match="zgy extra"):
        Survey("a.zgy")
    with pytest.raises(InputError, match="xarray extra"):
        TWIN.to_xarray()


@pytest.mark.parametrize("version", [2, 3])
def test_a_fill_value_of_xarray_is_not_an_amplitude(tmp_path, version):
    cube = Survey(np.ones((3, 4, 10), np.float32), dt_ms=4).to_xarray()
    cube[0, 0, 3] = np.nan
    encoding = {"seismic": {"_FillValue": -999.9}}
    cube.to_dataset().to_zarr(tmp_path / "cube.zarr", zarr_format=version, encoding=encoding, consolidated=False)
    np.testing.assert_array_equal(Survey(tmp_path / "cube.zarr").read(), cube.fillna(0))
