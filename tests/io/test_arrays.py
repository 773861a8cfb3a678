"""Surveys from NumPy files, raw files and arrays in memory."""

import pickle
from itertools import permutations

import numpy as np
import pytest

from seisdl.errors import InputError
from seisdl.io import Survey, write_segy
from seisdl.io.arrays import mapped, volume
from seisdl.io.companions import TrueValues, open_companion
from seisdl.io.region import Region
from seisdl.io.unit_labels import open_labels, read_unit_labels

CUBE = np.random.default_rng(0).normal(size=(5, 7, 30)).astype(np.float32)
AXES = ("inline", "crossline", "time")
INDICES = [
    (slice(None), slice(None)),
    (2, slice(1, 6)),
    (slice(1, 4), -1),
    (3, 4),
    (slice(None, None, -2), slice(0, 7, 3)),
    (np.array([4, 0, 4]), np.array([6, 1, 6])),
    (np.array([[3], [1]]), np.array([0, 5, 2])),
    (slice(2, 2), slice(None)),
]


def saved(path, array):
    np.save(path, array)
    return path


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize(("layout", "dtype"), [("C", "<f4"), ("F", ">f8")])
def test_any_layout_is_indexed_like_the_cube(tmp_path, monkeypatch, order, layout, dtype):
    monkeypatch.setattr(volume, "BLOCK_SAMPLES", 100)
    path = saved(tmp_path / "a.npy", np.array(CUBE.transpose(order), dtype, order=layout))
    survey = Survey(path, dt_ms=2, axes=[AXES[axis] for axis in order])
    assert str(survey.geometry) == "inlines 0 to 4, crosslines 0 to 6, 0 to 58 ms every 2 ms"
    for index in INDICES:
        np.testing.assert_array_equal(survey.read(*index), CUBE[index], strict=True)
        np.testing.assert_array_equal(survey.read(*index, time_ms=(10, 20)), CUBE[index][..., 5:11], strict=True)
    part = survey._part(Region(slice(1, 4), slice(2, 5), slice(None)))
    np.testing.assert_array_equal(part.read(), CUBE[1:4, 2:5])


def test_two_axes_are_a_line_and_four_are_gathers():
    np.testing.assert_array_equal(Survey(CUBE[0], dt_ms=4).read(), CUBE[:1])
    np.testing.assert_array_equal(Survey(CUBE[:, 0].T, dt_ms=4, axes=["time", "inline"]).read(), CUBE[:, :1])
    gathers = np.stack([CUBE, 3 * CUBE], axis=2)
    for survey in Survey(gathers, dt_ms=4), Survey([CUBE, 3 * CUBE], dt_ms=4):
        assert survey.gather.tolist() == [1, 2]
        np.testing.assert_array_equal(survey.read_gathers(1, time_ms=(8, 16)), gathers[1, ..., 2:5])
        np.testing.assert_allclose(survey.read(), 2 * CUBE, rtol=1e-6)


def test_dead_traces_and_missing_samples_read_as_in_segy(tmp_path):
    cube = CUBE.copy()
    cube[0, 0], cube[1, 1], cube[2, 2, 1:], cube[3, 3, :3] = 0, np.nan, 0, [np.nan, np.inf, 1e30]
    before = cube.copy()
    survey = Survey(cube, dt_ms=4)
    assert np.argwhere(~survey.geometry.live).tolist() == [[0, 0], [1, 1]]
    np.testing.assert_array_equal(survey.read(), np.where(np.abs(cube) < 100, cube, 0))
    np.testing.assert_array_equal(cube, before)
    write_segy(tmp_path / "a.sgy", survey.read(), like=survey)
    twin = Survey(tmp_path / "a.sgy")
    np.testing.assert_array_equal(twin.read(), survey.read())
    np.testing.assert_array_equal(twin.geometry.live, survey.geometry.live)


def test_unsigned_seismic_is_centred():
    signed = (30 * CUBE).round()
    stored = (signed + 128).astype(np.uint8)
    np.testing.assert_array_equal(Survey(stored, dt_ms=4).read(), signed)
    np.testing.assert_array_equal(Survey(stored, dt_ms=4, is_seismic=False).read(), stored)


def test_a_raw_file_is_read_by_its_shape_and_type(tmp_path):
    path = tmp_path / "a.dat"
    CUBE.tofile(path)
    np.testing.assert_array_equal(Survey(path, dt_ms=4, shape=[5, 7, 30]).read(), CUBE)
    with pytest.raises(InputError, match=r"a raw file needs its shape.*data\.shape"):
        Survey(path, dt_ms=4)
    with pytest.raises(InputError, match=r"4,200 bytes, but the shape \(5, 7, 15\) of float32 needs 2,100.*8-byte"):
        Survey(path, dt_ms=4, shape=[5, 7, 15])
    CUBE.astype(">f4").tofile(path)
    np.testing.assert_array_equal(Survey(path, dt_ms=4, shape=[5, 7, 30], dtype=">f4").read(), CUBE)


def test_an_archive_is_mapped_unless_it_is_compressed(tmp_path, caplog):
    path = tmp_path / "a.npz"
    np.savez(path, notes=np.array({"a": 1}), horizon=CUBE[..., 0], cube=np.asfortranarray(CUBE))
    survey = Survey(path, dt_ms=4)
    np.testing.assert_array_equal(survey.read(), CUBE)
    assert isinstance(survey._array.stored.values, mapped.MappedArray)
    assert not caplog.text
    np.savez_compressed(path, labels=CUBE > 0, seismic=CUBE)
    np.testing.assert_array_equal(Survey(path, dt_ms=4).read(), CUBE)
    assert "held in memory" in caplog.text
    np.savez(path, near=CUBE, far=CUBE)
    with pytest.raises(InputError, match=r"several arrays: far \(5, 7, 30\), near.*'seismic'"):
        Survey(path, dt_ms=4)


def test_maps_are_released_and_never_pickled(tmp_path, monkeypatch):
    monkeypatch.setattr(mapped, "MOST_MAPPED_BYTES", CUBE.nbytes - 1)
    first, second = (Survey(saved(tmp_path / name, CUBE), dt_ms=4) for name in ("a.npy", "b.npy"))
    assert first._array.stored.values._map is None
    assert second._array.stored.values._map is not None
    assert CUBE[0, 0].tobytes() not in pickle.dumps(second)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(second)).read(), first.read())


@pytest.mark.parametrize(
    ("array", "settings", "message"),
    [
        (CUBE, {"dt_ms": None}, "does not state its sample interval. Add data.dt_ms"),
        (CUBE, {"dt_ms": 0}, "above 0"),
        (CUBE, {"inline_byte": 9}, "data.inline_byte would have no effect: it is for SEG-Y"),
        (CUBE, {"shape": [5, 7, 30]}, "data.shape would have no effect: it is for raw"),
        (CUBE, {"axes": ["time", "inline"]}, "Name each of its 3 axes"),
        (CUBE, {"axes": ["time", "inline", "inline"]}, "Name each of its 3 axes"),
        (CUBE[0, 0], {}, "is not a survey"),
        (CUBE * 1j, {}, "Give real numbers"),
        (CUBE.astype(object), {}, "pickled Python objects"),
    ],
)
def test_bad_arrays_and_settings_are_refused(tmp_path, array, settings, message):
    with pytest.raises(InputError, match=message):
        Survey(saved(tmp_path / "a.npy", array), **{"dt_ms": 4} | settings)


def test_damaged_files_and_urls_are_refused(tmp_path):
    path = saved(tmp_path / "a.npy", CUBE)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="cut short"):
        Survey(path, dt_ms=4)
    for name in ("a.npy", "a.npz"):
        (tmp_path / name).write_text("not an array")
        with pytest.raises(InputError, match="not a NumPy file"):
            Survey(tmp_path / name, dt_ms=4)
    with pytest.raises(InputError, match="only local files"):
        Survey(f"file://{tmp_path}/a.zarr")


def test_labels_take_the_axes_and_geometry_of_their_survey(tmp_path, write_cube, caplog):
    units = np.where(CUBE > 1, np.nan, CUBE > 0)
    units[0] = 0
    expected = np.nan_to_num(units, nan=-1)
    CUBE.T.astype(">f4").tofile(tmp_path / "a.dat")
    units.T.astype(">f4").tofile(tmp_path / "b.dat")
    raw = Survey(tmp_path / "a.dat", dt_ms=4, shape=[30, 7, 5], dtype=">f4", axes=AXES[::-1])
    segy = Survey(write_cube(tmp_path / "a.sgy", CUBE))
    np.savez(tmp_path / "both.npz", seismic=CUBE, labels=units)
    for survey, labels in [(raw, tmp_path / "b.dat"), (raw, units.T), (segy, tmp_path / "both.npz")]:
        opened = open_labels(labels, survey)
        assert str(opened.geometry) == str(survey.geometry)
        np.testing.assert_array_equal(opened.read(), expected)
        np.testing.assert_array_equal(open_companion(TrueValues, labels, survey).read(), units)
    assert read_unit_labels(units, segy).units == [0, 1]
    with pytest.raises(InputError, match=r"shape \(5, 7, 30\), but .*a.dat needs \(30, 7, 5\), as \(time, crossline"):
        open_labels(units, raw)

    numbered = write_cube(tmp_path / "b.sgy", expected)
    assert str(open_labels(numbered, raw).geometry) == str(raw.geometry)
    assert "matched by position" in caplog.text
    with pytest.raises(InputError, match="Give both in one shape"):
        open_labels(numbered, Survey(CUBE[:4], dt_ms=4))


@pytest.mark.parametrize(("stored", "given"), [(">f4", "<f4"), ("<f4", ">f4"), (">f8", "<f8")])
@pytest.mark.parametrize("is_whole", [False, True])
def test_raw_floats_in_the_other_byte_order_get_a_warning(tmp_path, caplog, stored, given, is_whole):
    cube = np.random.default_rng(0).normal(size=(3, 4, 50)) * 100
    (cube.round() if is_whole else cube).astype(stored).tofile(path := tmp_path / "cube.dat")
    Survey(path, dt_ms=4, shape=cube.shape, dtype=stored)
    assert not caplog.text
    Survey(path, dt_ms=4, shape=cube.shape, dtype=given)
    assert f"data.dtype='{stored}'" in caplog.text


def test_a_last_axis_of_one_channel_gets_a_warning(caplog):
    Survey(np.ones((3, 4, 50, 1)), dt_ms=4)
    assert "If the last axis is a channel" in caplog.text


def test_a_folder_is_not_read_as_a_raw_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        Survey(tmp_path, dt_ms=4, shape=[32, 32])


def test_targets_in_an_archive_are_not_its_labels(tmp_path):
    np.savez(tmp_path / "all.npz", seismic=CUBE, labels=CUBE > 0, targets=2 * CUBE)
    survey = Survey(tmp_path / "all.npz", dt_ms=4)
    np.testing.assert_array_equal(open_companion(TrueValues, tmp_path / "all.npz", survey).read(), 2 * CUBE)


def test_numbered_lines_on_a_bare_array_get_a_warning(tmp_path, caplog):
    part = Survey(CUBE, dt_ms=4).to_xarray(inlines=(1, 2)).round()
    open_labels(part, Survey(CUBE, dt_ms=4))
    assert "count from 0" in caplog.text
