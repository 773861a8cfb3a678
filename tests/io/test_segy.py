import numpy as np
import pytest
import segyio
import xarray
from obspy.io.segy.segy import _read_segy

from seisdl import InputError
from seisdl.io import Survey
from seisdl.io.region import Region
from seisdl.io.segy.writer import SegyWriter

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
        (LINES | {109: 900 * np.arange(15)}, {}, "ten trace lengths"),
        (LINES | {109: [30_000] + [0] * 14, 215: 100}, {}, "a trace header may be damaged"),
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
    with pytest.raises(InputError, match=r"14 whole traces.*cut short"):
        Survey(path)


@pytest.mark.parametrize("endian", ["big", "little"])
def test_written_file_follows_the_contract(tmp_path, write_segy, endian):
    headers = {5: INLINE, 21: CROSSLINE, 73: 1234567 + INLINE, 77: 7654321, 71: -100, 109: 125, 215: -10, 33: 9}
    path = write_segy(tmp_path / "a.sgy", TRACES, headers, interval_us=500, sample_format=3, endian=endian)
    source = Survey(path, inline_byte=5, crossline_byte=21)
    (tmp_path / "b.sgy").write_bytes(bytes(99_999))  # a longer file that was there before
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


def test_other_bytes_are_used_only_if_one_reading_fits(tmp_path, write_segy, caplog):
    assert Survey(write_segy(tmp_path / "a.sgy", TRACES, {5: INLINE, 9: INLINE, 21: CROSSLINE})).geometry.shape == (
        3,
        5,
    )
    assert "Using bytes 5 and 21" in caplog.text
    with pytest.raises(InputError, match=r"data\.inline_byte=5 data\.crossline_byte=21 or data\.inline_byte=9"):
        Survey(write_segy(tmp_path / "b.sgy", TRACES, {5: INLINE, 9: INLINE + 7, 21: CROSSLINE}))


def test_start_times_that_vary_are_aligned(tmp_path, write_segy):
    delays = np.array([100, 108, 102])
    pulses = np.exp(-(((delays[:, None] + 4 * np.arange(40) - 160) / 12) ** 2))
    survey = Survey(write_segy(tmp_path / "a.sgy", pulses, {21: [1, 2, 3], 109: delays}))
    assert (survey.geometry.start_ms, survey.geometry.samples) == (100, 42)
    np.testing.assert_allclose(
        survey.read()[0], np.tile(np.exp(-(((survey.geometry.times_ms - 160) / 12) ** 2)), (3, 1)), atol=1e-4
    )


def test_uneven_offsets_are_binned_and_averaged(tmp_path, write_segy):
    traces = np.array([1, 3, 10, 20])[:, None] * np.ones(5)
    path = write_segy(tmp_path / "a.sgy", traces, {189: 1, 193: [1, 1, 1, 2], 37: [110, 180, 950, 830]})
    survey = Survey(path, gather_bins=[0, 500, 1000])
    assert survey.gather.tolist() == [250, 750]
    assert survey.read_gathers()[0, :, :, 0].tolist() == [[2, 10], [0, 20]]
    assert survey.read()[0, :, 0].tolist() == [6, 20]


def test_partial_stacks_must_share_a_grid(tmp_path, write_cube):
    paths = [write_cube(tmp_path / f"{n}.sgy", cube) for n, cube in enumerate([CUBE, 2 * CUBE, CUBE[:, :4]])]
    np.testing.assert_array_equal(Survey(paths[:2]).read_gathers()[:, :, 1], 2 * CUBE)
    with pytest.raises(InputError, match=r"2\.sgy has .*crosslines 300 to 303.* but .*0\.sgy has"):
        Survey(paths)


def test_siblings_write_what_separate_writers_do(tmp_path, write_cube):
    source = Survey(write_cube(tmp_path / "a.sgy", CUBE))
    SegyWriter(tmp_path / "alone.sgy", source.geometry, "", source).write(0, 0, CUBE)
    first = SegyWriter(tmp_path / "first.sgy", source.geometry, "", source)
    second = SegyWriter(tmp_path / "second.sgy", source.geometry, "", source, sibling=first)
    for row in (2, 0, 1):
        first.write(row, 0, -CUBE[[row]], offsets=np.arange(5))
        second.write(row, 0, CUBE[[row]])
    assert (tmp_path / "second.sgy").read_bytes() == (tmp_path / "alone.sgy").read_bytes()


def test_more_than_32767_samples(tmp_path, write_cube):
    cube = np.arange(80_000.0).reshape(1, 2, 40_000)
    source = Survey(write_cube(tmp_path / "a.sgy", cube))
    SegyWriter(tmp_path / "b.sgy", source.geometry, "", source).write(0, 0, source.read())
    np.testing.assert_array_equal(Survey(tmp_path / "b.sgy").read(), cube)


@pytest.mark.parametrize("shape", [(4, 6, 9), (3, 11_000, 4)])
def test_cropped_integer_input_reopens_in_other_readers(tmp_path, write_cube, shape):
    cube = np.random.default_rng(0).integers(1, 99, shape)
    source = Survey(write_cube(tmp_path / "a.sgy", cube, sample_format=3, interval_us=2000))
    region, path = Region.of(source.geometry, None, [301, 99_999], [4, 99]), str(tmp_path / "b.sgy")
    expected = cube[:, 1:, 2:]
    SegyWriter(tmp_path / "b.sgy", region.crop(source.geometry), "", source).write(0, 0, expected)

    with segyio.open(path) as file:
        np.testing.assert_array_equal(segyio.tools.cube(file), expected)
        assert (file.xlines[0], *file.samples[:2]) == (301, 4, 6)
    last = _read_segy(path).traces[-1]
    np.testing.assert_array_equal(last.data, expected[-1, -1])
    assert (last.header.delay_recording_time, last.header.sample_interval_in_ms_for_this_trace) == (4, 2000)
    assert last.header.for_3d_poststack_data_this_field_is_for_cross_line_number == 299 + shape[1]
    dataset = xarray.open_dataset(path, dim_byte_fields={"iline": 189, "xline": 193}, engine="sgy_engine")
    np.testing.assert_array_equal(dataset["data"][:, :5], expected[:, :5])
    assert (dataset["xline"][0], *dataset["samples"][:2]) == (301, 4, 6)
