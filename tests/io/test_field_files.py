"""Public files, against an independent reader or values read off the file."""

import dataclasses

import numpy as np
import pytest
import segyio

from seisdl import InputError
from seisdl.io import Survey, read_horizons
from seisdl.io.logs import read_logs
from seisdl.io.time_depth import read_time_depth
from seisdl.synthetic.prestack import regular_geometry

REFUSED = {"long.sgy": "grid for only 3 traces", "shot-gather.sgy": "shot gathers.*not binned"}
SEGY_FILES = {
    "f3": ["inlines_110_111.sgy"],
    "formats/segy": [
        "1x1.sgy",
        "Format1lsb.sgy",
        "Format1msb.sgy",
        "Format2msb.sgy",
        "Format3lsb.sgy",
        "Format5lsb.sgy",
        "Format6msb.sgy",
        "Format8msb.sgy",
        "cube_w_deadtraces.segy",
        "delay-scalar.sgy",
        "f3-withdead.sgy",
        "long.sgy",
        "multi-text.sgy",
        "shot-gather.sgy",
        "small-2d.sgy",
        "small-irregular.sgy",
        "small-ps-dec-il-xl-off.sgy",
        "small-ps.sgy",
        "small-traceheader-samplerate.sgy",
        "small.sgy",
        "small_reverse_il.sgy",
    ],
    "penobscot": ["crossline_1155.sgy", "cube.sgy"],
    "poseidon": ["far.sgy", "mid.sgy", "near.sgy"],
    "volve": ["angle_gather.sgy", "line_2d.sgy", "velocity_depth.sgy"],
}
LAS_FILES = {
    "f3": ["F02-1.las"],
    "formats/las": [
        "autodepthindex_FT.las",
        "comma_decimal_mark.las",
        "encodings_cp1252.las",
        "encodings_utf16lebom.las",
        "missing_null.las",
        "mnemonic_duplicate.las",
        "sample_2.0.las",
        "sample_2.0_wrapped.las",
        "sample_rev.las",
    ],
    "penobscot": ["L-30.las"],
    "poseidon": ["Boreas-1.las"],
}


def listed(field_data, names_by_folder):
    return [field_data / folder / name for folder, names in names_by_folder.items() for name in names]


def test_every_segy_file(field_data):
    for path in listed(field_data, SEGY_FILES):
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                Survey(path)
            continue
        survey = Survey(path)
        with segyio.open(str(path), ignore_geometry=True, endian="little" if "lsb" in path.name else "big") as file:
            expected = file.trace.raw[:] * (file.attributes(29)[:] != 2)[:, None]
            np.testing.assert_allclose(survey.geometry.times_ms, file.samples)
            if file.attributes(189)[:].any():
                rows, columns, _ = survey.geometry.locate(file.attributes(189)[:], file.attributes(193)[:])
            else:
                rows, columns = np.zeros(len(expected), int), np.arange(len(expected)) * (survey.gather is None)
            members = 0 if survey.gather is None else np.searchsorted(survey.gather, file.attributes(37)[:])
        np.testing.assert_array_equal(survey.read_gathers()[rows, columns, members], expected, err_msg=path.name)


def test_no_field_amplitude_is_changed_or_doubted(field_data, caplog):
    names = ["f3/faulted_cube.sgy", "f3/lines/lines.sgy", "marmousi2/gathers.sgy", "teapot/line.sgy"]
    for path in listed(field_data, SEGY_FILES) + [field_data / name for name in names]:
        if path.name not in REFUSED:
            Survey(path, is_seismic=True)
    assert not [record.message for record in caplog.records if record.name.endswith(".amplitudes")]


def test_the_two_files_that_segyio_gets_wrong(field_data):
    folder = field_data / "formats" / "segy"
    expected = np.load(folder / "00001034.sgy_first_trace.npy")
    np.testing.assert_array_equal(Survey(folder / "00001034.sgy_first_trace").read().ravel(), expected.ravel())
    np.testing.assert_array_equal(
        Survey(folder / "rotated-small-rev2.sgy").read(), segyio.tools.cube(str(folder / "small.sgy"))
    )


@pytest.fixture(scope="module")
def f3_grid():
    """F3's line numbers and coordinates, from three points of its exports."""
    geometry = regular_geometry(420, 701, 462, 4)
    rows, columns = np.indices(geometry.shape) + np.array([100 - 376, 300 - 914])[:, None, None]
    x, y = 620986.88 + 24.990 * columns - 0.698 * rows, 6080882.36 + 0.698 * columns + 24.990 * rows
    return dataclasses.replace(geometry, x=x, y=y)


def test_one_horizon_in_six_exports(field_data, f3_grid):
    paths = sorted((field_data / "formats" / "horizons").glob("Segment_*"))
    maps = [next(iter(read_horizons(path, f3_grid).values())) for path in paths]
    assert [np.isfinite(each).sum() for each in maps] == [829, 829, 829, 829, 825, 829]
    assert maps[1][276, 614] == pytest.approx(648.6175)
    assert all(np.nanmax(np.abs(each - maps[1])) < 0.006 for each in maps)


def test_other_horizon_exports(field_data, f3_grid):
    folder = field_data / "formats" / "horizons"
    assert read_horizons(folder / "North_Sea_Group.xyz", f3_grid)["North_Sea_Group"][400, 250] == 461.58
    assert read_horizons(field_data / "f3" / "FS4.dat", f3_grid)["FS4"][10, 250] == pytest.approx(1069.5913)
    other = dataclasses.replace(f3_grid, inlines=f3_grid.inlines + 885, crosslines=f3_grid.crosslines + 700)
    maps = read_horizons(folder / "Test_Multi_XY-and-ILXL_Z-only.dat", other)
    assert list(maps) == ["green event", "blue event"]
    assert maps["green event"][5, 15] == pytest.approx(1290.0543)

    troll = dataclasses.replace(f3_grid, inlines=f3_grid.inlines + 1000, crosslines=f3_grid.crosslines + 1500)
    with pytest.raises(InputError, match="in depth, but the survey is in time"):
        read_horizons(folder / "ijxyz1.dat", troll)
    (depths,) = read_horizons(folder / "ijxyz1.dat", dataclasses.replace(troll, unit="m")).values()
    assert depths[202, 225] == 1678.75


def test_las_dialects(field_data):
    logs = {path.stem: read_logs(path) for path in listed(field_data, LAS_FILES)}
    assert all((np.diff(each.depth_m) > 0).all() for each in logs.values())
    for name in (
        "comma_decimal_mark",
        "encodings_cp1252",
        "encodings_utf16lebom",
        "missing_null",
        "mnemonic_duplicate",
        "sample_2.0",
    ):
        assert (logs[name].depth_m[0], logs[name].curves["DT"][0]) == (1669.75, 123.45)
    assert np.isnan(logs["missing_null"].curves["DT"][1:]).all()
    assert logs["comma_decimal_mark"].curves["SFLU"][1] == 123.42
    assert logs["sample_rev"].curves["DT"][[0, -1]].tolist() == [133.45, 123.45]
    assert logs["sample_2.0_wrapped"].curves["RHOB"][-1] == 2692.7075
    assert np.isnan(logs["sample_2.0_wrapped"].curves["DT"]).all()
    assert logs["autodepthindex_FT"].depth_m[-1] == pytest.approx(30.48)
    assert logs["L-30"].depth_m[0] == pytest.approx(1140 * 0.3048)


@pytest.mark.parametrize(
    ("name", "depth_m", "time_ms"),
    [
        ("penobscot/L-30_time_depth.txt", 2378, 1923.171),
        ("f3/F02-1_time_depth.txt", 927.28, 932),
        ("poseidon/Boreas-1_checkshots.txt", 522.3, 655.4),
        ("volve/checkshots.txt", 1088.5, 1111.8),
    ],
)
def test_time_depth_tables(field_data, name, depth_m, time_ms):
    assert read_time_depth(field_data / name).times_ms_at(np.array(depth_m)) == pytest.approx(time_ms)
