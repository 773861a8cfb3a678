"""Sample formats, the vertical axis and the file header, in made-up files whose answers are known."""

import struct

import numpy as np
import pytest
import segyio

from seisdl import InputError
from seisdl.cli.inspect_segy import describe
from seisdl.io import Survey
from seisdl.io.region import Region
from seisdl.io.segy.writer import SegyWriter

ROW, COLUMN = np.indices((3, 4)).reshape(2, -1)
LINES = {189: 100 + ROW, 193: 200 + COLUMN}
TRACES = (1000 * np.sin(0.37 * np.arange(12 * 40))).reshape(12, 40).astype(np.float32)
CUBE = TRACES.reshape(3, 4, 40)


@pytest.fixture
def made(tmp_path, write_segy):
    """Write a file, then put `text` lines and the bytes of `patches` into its file header."""

    def write(headers=None, patches=None, text=(), traces=TRACES, **options):
        path = write_segy(tmp_path / "a.sgy", traces, LINES | (headers or {}), **options)
        content = bytearray(path.read_bytes())
        cards = "".join(f"C{number:2} {line:76}" for number, line in enumerate(text, 1))
        content[:3200] = cards.ljust(3200).encode("cp037")
        for byte, value in (patches or {}).items():
            content[byte - 1 : byte - 1 + len(value)] = value
        path.write_bytes(content)
        return path

    return write


def copied(survey, path, geometry=None):
    geometry = geometry or survey.geometry
    SegyWriter(path, geometry, "A copy", survey).write(0, 0, survey.read()[..., -geometry.samples :])
    return Survey(path)


@pytest.mark.parametrize(("true", "stated"), [(5, 1), (1, 5)])
def test_floats_with_the_wrong_label(made, caplog, true, stated):
    path = made(patches={3225: bytes([0, stated])}, sample_format=true)
    np.testing.assert_allclose(Survey(path).read(), CUBE, rtol=1e-5)
    assert "data.sample_format" in caplog.text
    assert not np.allclose(Survey(path, sample_format=stated).read(), CUBE, rtol=0.1)


def test_ibm_floats_that_are_not_normalised_stay_ibm(made):
    whole = TRACES.astype(np.int64)
    words = (0x46 << 24 | np.abs(whole) | (whole < 0) << 31).astype(np.uint32).view(np.int32)
    path = made(patches={3225: b"\0\1"}, traces=words, sample_format=2)
    np.testing.assert_array_equal(Survey(path).read().reshape(12, 40), whole)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(("code", "name"), [(1, "ibm"), (5, "ieee"), (2, "int32"), (3, "int16")])
def test_a_blank_format_code_asks_for_the_likeliest(made, code, name, endian):
    path = made(patches={3225: b"\0\0"}, sample_format=code, endian=endian)
    with pytest.raises(InputError, match=f"code at byte 3225 is 0.*\n.*data.sample_format={name},"):
        Survey(path)
    np.testing.assert_allclose(Survey(path, sample_format=name).read(), CUBE, atol=1)
    with pytest.raises(InputError, match="give one of ibm, ieee"):
        Survey(path, sample_format="float")


@pytest.mark.parametrize(
    "patches",
    [
        {3501: b"\x40" * 10},
        {3501: b"\xff" * 10},
        {3505: b"\0\1"},  # 3200 bytes are eight whole traces here
        {3501: b"\0\2", 3521: b"\x40" * 12},
        {3501: b"\2\0", 3507: b"\0\0\0\3", 3269: b"\0\0\0\7"},
    ],
)
@pytest.mark.parametrize("sample_count", [0, 40])
def test_junk_in_the_file_header(made, patches, sample_count):
    np.testing.assert_array_equal(Survey(made({115: sample_count}, patches)).read(), CUBE)


@pytest.mark.parametrize("sample_count", [0, 40])
def test_a_true_extended_text_header_is_skipped_and_its_coordinate_system_kept(made, tmp_path, sample_count):
    path = made({115: sample_count}, {3501: b"\1\0", 3505: b"\0\1"})
    content = path.read_bytes()
    path.write_bytes(content[:3600] + b"CRS name = ED50 / UTM zone 31N".ljust(3200) + content[3600:])
    copy = copied(Survey(path), tmp_path / "b.sgy")
    np.testing.assert_array_equal(copy.read(), CUBE)
    assert "UTM zone 31N" in copy._file.text


def test_a_trace_of_negative_zeros_is_dead(made):
    survey = Survey(made(traces=TRACES * (np.arange(12) != 5)[:, None]))
    assert np.argwhere(~survey.geometry.live).tolist() == [[1, 1]]


def test_the_weighting_factor_scales_integers_once(made, tmp_path, caplog):
    survey = Survey(made({169: COLUMN}, sample_format=3))
    expected = np.trunc(CUBE) / np.array([1, 2, 4, 8])[:, None]
    np.testing.assert_array_equal(survey.read(), expected)
    np.testing.assert_array_equal(copied(survey, tmp_path / "b.sgy").read(), expected)
    assert "byte 169" in describe(survey)["Samples"]
    assert not caplog.text
    np.testing.assert_array_equal(Survey(made({169: COLUMN})).read(), CUBE)
    assert "ignoring the trace weighting factor" in caplog.text


@pytest.mark.parametrize(
    ("file", "options", "start_m", "step_m"),
    [
        (
            {"headers": {109: 5010}, "patches": {3255: b"\0\2"}, "interval_us": 20_000},
            {"domain": "depth"},
            1527.048,
            6.096,
        ),
        ({"patches": {3255: b"\0\2"}, "interval_us": 20}, {"domain": "depth"}, 0, 6.096),
        ({"interval_us": 5}, {"domain": "depth"}, 0, 5),
        ({"interval_us": 5, "headers": {117: 5000}}, {"domain": "depth"}, 0, 5),
        ({"text": ["Depth min: -1657.50 max: -1497.50"], "headers": {109: 1500}, "interval_us": 5000}, {}, 1500, 5),
        ({"text": ["SAMPLE INTERVAL: 10 FT"], "interval_us": 10_000}, {}, 0, 3.048),
        ({"patches": {3501: b"\2\0"}, "headers": {29: 25}}, {}, 0, 4),
        ({}, {"domain": "depth", "dt_ms": 0.1}, 0, 0.1),
    ],
)
def test_depths_are_in_metres(made, tmp_path, file, options, start_m, step_m):
    survey = Survey(made(**file), **options)
    for geometry in (survey.geometry, copied(survey, tmp_path / "b.sgy").geometry):
        assert geometry.unit == "m"
        assert (geometry.start_ms, geometry.dt_ms) == pytest.approx((start_m, step_m))


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        (["Name: PSDM", "Time min: -3402.00 max: -2.00"], False),
        (["Water depth min: 80 max: 120", "Group interval 25 m", "Sample rate 4 msec"], False),
        (["Final Kirchhoff PSDM stack"], True),
        (["GOCAD export", "Seismic A1%MIG%DEPTH%survey/objects/A1%MIG%DEPTH%line"], True),
        (["Volume: north_final_stack_depth.sgy"], True),
        (["WATER_DEPTH at byte 61", "First TIME/DEPTH: 0"], False),
    ],
)
def test_words_about_depth_do_not_make_a_depth_survey(made, caplog, text, warns):
    assert Survey(made(text=text, patches={3255: b"\0\2"})).geometry.unit == "ms"
    assert ("data.domain=depth" in caplog.text) == warns


def test_a_window_that_follows_the_seabed(made):
    geometry = Survey(made({109: 100 + 160 * np.arange(12)})).geometry
    assert (geometry.start_ms, geometry.end_ms) == (100, 100 + 160 * 11 + 156)


def test_a_fraction_of_a_microsecond_is_written(made, tmp_path):
    survey = Survey(made(patches={3501: b"\2\0", 3273: struct.pack(">d", 62.5)}, interval_us=62))
    assert copied(survey, tmp_path / "b.sgy").geometry.dt_ms == 0.0625
    np.testing.assert_array_equal(segyio.tools.cube(str(tmp_path / "b.sgy")), CUBE)


@pytest.mark.parametrize(("scalar", "mute"), [(-10, 125), (1, 30), (10, 3)])
def test_carried_times_keep_their_meaning(made, tmp_path, scalar, mute):
    survey = Survey(made({215: scalar, 113: mute}, interval_us=500))
    cropped = Region.of(survey.geometry, None, None, [0.5, 99]).crop(survey.geometry)
    assert copied(survey, tmp_path / "b.sgy", cropped).geometry.start_ms == 0.5
    with segyio.open(str(tmp_path / "b.sgy")) as file:
        assert file.header[0][113] / -file.header[0][215] == (12.5 if scalar < 0 else 30)


def test_outputs_keep_the_text_header(made, tmp_path):
    text = ["Client: made up", "Inline number : bytes 5-8", *["Processing step"] * 36, "CRS: EPSG 23031"]
    first = copied(Survey(made(text=text)), tmp_path / "b.sgy")
    second = copied(first, tmp_path / "c.sgy")
    assert "Client: made up" in second._file.text
    assert "bytes 5-8" not in second._file.text
    assert second._file.text.count("Written by seisdl") == 1
    assert describe(second)["Coordinate system"] == "CRS: EPSG 23031"


CUBE_LINES = "inlines 100 to 102, crosslines 200 to 203"
SHORT = "0 to 124 ms every 4 ms"


@pytest.mark.parametrize(
    ("name", "options", "reading"),
    [
        ("2d-cdp-gathers/gathers", {}, "inlines 1, crosslines 3 to 46, 0 to 60 ms every 4 ms"),
        ("2d-cdp-in-both/line", {}, "inlines 1, crosslines 1000 to 1399, 0 to 28 ms every 4 ms"),
        ("2d-su-floats/line", {}, f"inlines 1, crosslines 301 to 312, {SHORT}"),
        ("3d-read-as-2d/cube", {}, f"inlines 100 to 105, crosslines 200 to 206, {SHORT}"),
        ("arbitrary-line/traverse", {}, f"inlines 1, crosslines 1 to 40, {SHORT}"),
        ("chirp-window-follows-seabed/chirp", {}, "inlines 1, crosslines 1 to 30, 100 to 229.96 ms every 0.04 ms"),
        ("depth-in-feet/depth", {"domain": "depth"}, f"{CUBE_LINES}, 1524 to 1712.98 m every 6.096 m"),
        ("junk-revision-2/cube", {}, f"{CUBE_LINES}, {SHORT}"),
        ("padded-blank-trace/cube", {}, f"inlines 20 to 22, crosslines 30 to 33, {SHORT}"),
        ("petrel-depth/depth", {}, f"{CUBE_LINES}, 1500 to 1655 m every 5 m"),
    ],
)
def test_shared_cases(field_data, name, options, reading):
    assert str(Survey(field_data / "cases" / f"segy-{name}.sgy", **options).geometry) == reading
