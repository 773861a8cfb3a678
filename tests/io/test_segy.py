import numpy as np
import pytest
import segyio

from seisdl import InputError
from seisdl.io import Survey
from seisdl.io.segy_writer import SegyWriter

CUBE = np.random.default_rng(0).integers(-100, 100, (3, 5, 11)).astype(np.float32)
TRACES = CUBE.reshape(15, 11)
INLINE, CROSSLINE = (values.ravel() for values in np.meshgrid([10, 12, 14], [-3, 0, 3, 6, 9], indexing="ij"))
LINES = {189: INLINE, 193: CROSSLINE}


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("sample_format", [1, 2, 3, 5, 8])
def test_shuffled_traces_with_a_hole_land_in_their_bins(tmp_path, write_segy, endian, sample_format):
    order = np.random.default_rng(1).permutation(np.delete(np.arange(15), 7))
    headers = {189: INLINE[order], 193: CROSSLINE[order], 109: 100}
    survey = Survey(write_segy(tmp_path / "a.sgy", TRACES[order], headers, endian=endian, sample_format=sample_format))
    assert survey.geometry.inlines.tolist() == [10, 12, 14]
    assert survey.geometry.crosslines.tolist() == [-3, 0, 3, 6, 9]
    assert (survey.geometry.start_ms, survey.geometry.dt_ms) == (100, 4)
    assert np.argwhere(~survey.geometry.live).tolist() == [[1, 2]]
    np.testing.assert_array_equal(survey.read(), CUBE * survey.geometry.live[..., None])


def test_dead_traces_and_nan_read_as_zero(tmp_path, write_segy):
    traces = TRACES.copy()
    traces[1], traces[2, 4] = 0, np.nan
    survey = Survey(write_segy(tmp_path / "a.sgy", traces, LINES | {29: [2] + [1] * 14}))
    assert survey.geometry.live[0].tolist() == [False, False, True, True, True]
    assert not survey.read()[0, :2].any()
    assert survey.read()[0, 2, 4] == 0


def test_a_line_with_only_cdp_numbers(tmp_path, write_segy):
    survey = Survey(write_segy(tmp_path / "a.sgy", TRACES, {21: np.arange(15) + 50}))
    assert survey.geometry.shape == (1, 15)
    assert survey.geometry.crosslines[0] == 50


@pytest.mark.parametrize(
    ("headers", "options", "message"),
    [
        (LINES, {"interval_us": 0}, "no sample interval.*\n.*data.dt_ms"),
        (LINES | {117: 2000}, {}, "2 ms and 4 ms.*\n.*data.dt_ms"),
        (LINES | {109: np.arange(15)}, {}, "start at different times"),
        ({189: INLINE, 193: 1}, {}, "15 traces in 3 bins"),
        ({189: np.arange(15) ** 7, 193: np.arange(15) ** 6}, {}, "grid for only 15 traces"),
    ],
)
def test_ambiguous_headers_are_refused(tmp_path, write_segy, headers, options, message):
    with pytest.raises(InputError, match=message):
        Survey(write_segy(tmp_path / "a.sgy", TRACES, headers, **options))


def test_overrides_replace_the_headers(tmp_path, write_segy):
    path = write_segy(tmp_path / "a.sgy", TRACES, {5: INLINE, 21: CROSSLINE}, interval_us=0)
    survey = Survey(path, inline_byte=5, crossline_byte=21, dt_ms=0.5)
    assert survey.geometry.dt_ms == 0.5
    np.testing.assert_array_equal(survey.read(), CUBE)


def test_a_cut_file_is_refused(tmp_path, write_segy):
    path = write_segy(tmp_path / "a.sgy", TRACES, LINES)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="cut short"):
        Survey(path)


@pytest.mark.parametrize("endian", ["big", "little"])
def test_written_file_follows_the_contract(tmp_path, write_segy, endian):
    headers = {5: INLINE, 21: CROSSLINE, 73: 1234567 + INLINE, 77: 7654321, 71: -100, 109: 125, 215: -10, 33: 9}
    path = write_segy(tmp_path / "a.sgy", TRACES, headers, interval_us=500, sample_format=3, endian=endian)
    source = Survey(path, inline_byte=5, crossline_byte=21)
    writer = SegyWriter(tmp_path / "b.sgy", source.geometry, "Half the amplitude", source)
    writer.write(0, 2, CUBE[:, 2:] / 2)
    writer.write(0, 0, CUBE[:, :2] / 2)

    with segyio.open(str(tmp_path / "b.sgy")) as file:
        np.testing.assert_array_equal(segyio.tools.cube(file), CUBE / 2)
        assert (file.ilines.tolist(), int(file.format)) == ([10, 12, 14], 5)
        np.testing.assert_allclose(file.samples, 12.5 + 0.5 * np.arange(11))
        assert [file.header[14][byte] for byte in (181, 185, 71, 115, 117, 33)] == [1234581, 7654321, -100, 11, 500, 9]
        assert b"Half the amplitude" in file.text[0]
        assert b"Inline at byte 189" in file.text[0]
    assert Survey(tmp_path / "b.sgy").geometry.x[0, 0] == 12345.77


@pytest.mark.parametrize("name", ["penobscot/cube.sgy", "f3/inlines_110_111.sgy", "poseidon/near.sgy"])
def test_field_surveys_match_segyio(field_data, name):
    np.testing.assert_array_equal(Survey(field_data / name).read(), segyio.tools.cube(str(field_data / name)))
