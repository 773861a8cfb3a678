"""Unsigned samples, constant offsets and wild samples."""

import numpy as np
import pytest

from seisdl.io import Survey
from seisdl.io.segy.writer import SegyWriter
from seisdl.io.unit_labels import read_unit_labels
from seisdl.io.velocity import read_velocity

UNSIGNED = {16: 1 << 7, 11: 1 << 15, 10: 1 << 31}  # the zero of each format code
SAMPLES = np.arange(120)


def ricker(centre, hz=30):
    squared = (np.pi * hz * 0.004 * (SAMPLES - centre)) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


@pytest.fixture
def cube():
    """Seismic with an RMS of 1."""
    values = np.random.default_rng(0).standard_normal((9, 12, 120)) @ ricker(SAMPLES[:, None])
    return (values / values.std()).astype(np.float32)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(("code", "zero"), [*UNSIGNED.items(), (16, 127), (11, 128)])
@pytest.mark.parametrize("mutes_with_0", [False, True])
def test_unsigned_seismic_is_centred(tmp_path, write_cube, cube, caplog, endian, code, zero, mutes_with_0):
    signed = (25 * cube).round().clip(-120, 120).astype(np.int64)
    is_muted = np.broadcast_to(3 * np.arange(12)[:, None] > SAMPLES, cube.shape).copy()
    is_muted[2, 3] = True  # a dead trace
    signed[is_muted] = 0
    signed[:, :, -8:] = 0
    stored = np.where(is_muted & mutes_with_0, 0, signed + zero)
    path = write_cube(tmp_path / "a.sgy", stored, sample_format=code, endian=endian)
    survey = Survey([path, path])
    np.testing.assert_array_equal(survey.read_gathers(), np.stack([signed, signed], axis=2))
    assert np.argwhere(~survey.geometry.live).tolist() == [[2, 3]]
    assert set(caplog.messages) == {f"{path}: its samples are unsigned. Reading {zero} as zero amplitude."}


@pytest.mark.parametrize(("code", "bits"), [(8, 8), (3, 16)])
def test_unsigned_samples_under_a_signed_format_code(tmp_path, write_cube, cube, caplog, code, bits):
    signed = (25 * cube).round().clip(-120, 120).astype(np.int64)
    for gain in (1, 4, 100):
        Survey(write_cube(tmp_path / "a.sgy", (gain * signed).clip(-127, 127) * (SAMPLES > 50), sample_format=code))
    assert not caplog.text
    path = write_cube(tmp_path / "a.sgy", signed + (1 << bits - 1), sample_format=code)
    Survey(path)
    assert f"data.sample_format=uint{bits}" in caplog.text
    np.testing.assert_array_equal(Survey(path, sample_format=f"uint{bits}").read(), signed)


def test_clipped_troughs_are_not_muted(tmp_path, write_cube, cube):
    signed = (2000 * cube).round().clip(-128, 127)
    np.testing.assert_array_equal(Survey(write_cube(tmp_path / "a.sgy", signed + 128, sample_format=16)).read(), signed)


@pytest.mark.parametrize(
    ("code", "trace"), [(16, SAMPLES // 13), (16, 8 + 2 * SAMPLES), (11, 1500 + 20 * SAMPLES), (16, 0 * SAMPLES + 128)]
)
def test_unsigned_labels_and_velocities_keep_their_values(tmp_path, write_cube, caplog, code, trace):
    stored = np.tile(trace, (2, 3, 1))
    np.testing.assert_array_equal(Survey(write_cube(tmp_path / "a.sgy", stored, sample_format=code)).read(), stored)
    assert not caplog.text


def test_velocities_that_look_like_seismic_keep_their_values(tmp_path, write_cube, cube, caplog):
    path = write_cube(tmp_path / "a.sgy", 3000 + 100 * cube, sample_format=11)
    depths = read_velocity(path, Survey(path, is_seismic=False).geometry, domain="time")(np.array([0]), np.array([0]))
    assert depths[0, -1] == pytest.approx(3000 * 0.476 / 2, rel=0.01)
    assert not caplog.text


def test_labels_that_look_like_seismic_keep_their_values(tmp_path, write_cube, cube, caplog):
    units = (128 + 3 * cube).round()
    geometry = Survey(write_cube(tmp_path / "a.sgy", cube)).geometry
    labels = read_unit_labels(write_cube(tmp_path / "b.sgy", units, sample_format=16), geometry)
    np.testing.assert_array_equal(labels.read(*np.indices((9, 12)).reshape(2, -1)), units.reshape(-1, 120))
    assert not caplog.text


@pytest.mark.parametrize("offset", [-1, 3, 1000])
def test_another_offset_is_kept_and_named(tmp_path, write_cube, cube, caplog, offset):
    cube += offset
    cube[:, :, :50] = 0
    np.testing.assert_array_equal(Survey(write_cube(tmp_path / "a.sgy", cube)).read(), cube)
    (message,) = caplog.messages
    assert float(message.split("offset of about ")[1].split(",")[0]) == pytest.approx(offset, abs=0.1)


@pytest.mark.parametrize("shape", [(9, 12), (1, 2), (1, 1)])
@pytest.mark.parametrize(
    ("code", "value"), [(5, 1e30), (5, 3e38), (5, np.inf), (5, -1e20), (5, 1e4), (1, -1e6), (1, 1e30), (6, 1e20)]
)
def test_a_wild_sample_reads_as_zero_and_is_named(tmp_path, write_cube, cube, caplog, shape, code, value):
    cube = cube[: shape[0], : shape[1]]
    cube[0, 0, 25] = 0
    expected = Survey(write_cube(tmp_path / "a.sgy", cube, sample_format=code)).read()
    cube[0, 0, 25] = value
    survey = Survey(write_cube(tmp_path / "a.sgy", cube, sample_format=code))
    np.testing.assert_array_equal(survey.read(), expected)
    np.testing.assert_array_equal(survey.read(np.array([0, 0]), np.array([0, 0])), expected[[0, 0], 0])
    (message,) = caplog.messages
    assert "a.sgy: reading 1 wild sample as zero" in message
    assert f"{value:.3g} at inline 100, crossline 300, 100 ms" in message


@pytest.mark.parametrize("scale", [1e-20, 1, 1e15])
def test_wild_samples_of_many_sizes_and_wild_traces(tmp_path, write_cube, cube, caplog, scale):
    cube *= scale
    expected = cube.copy()
    for row, size in enumerate([1e3, -1e4, 1e5, 1e6, -1e9, 1e20]):
        cube[row, 1, 10 * row], expected[row, 1, 10 * row] = size * scale, 0
    cube[7, 2, 40:46], expected[7, 2, 40:46] = 1e5 * scale, 0
    cube[8, 3] *= 1e4
    cube[8, 4] = 1e30
    expected[8, 3:5] = 0
    survey = Survey(write_cube(tmp_path / "a.sgy", cube))
    np.testing.assert_array_equal(survey.read(), expected)
    assert np.argwhere(~survey.geometry.live).tolist() == [[8, 3], [8, 4]]
    assert "reading 252 wild samples" in caplog.text


@pytest.mark.parametrize(("code", "zero"), [(2, 0), (10, 1 << 31)])
def test_a_wild_integer(tmp_path, write_cube, cube, code, zero):
    signed = (500 * cube).astype(np.int64)
    signed[4, 4, 4] = 0
    stored = signed + zero
    stored[4, 4, 4] += 2**31 - 1
    np.testing.assert_array_equal(Survey(write_cube(tmp_path / "a.sgy", stored, sample_format=code)).read(), signed)


def test_nulls_in_every_trace_read_as_muted(tmp_path, write_cube, cube):
    survey = Survey(write_cube(tmp_path / "a.sgy", np.where(SAMPLES < 70, 1e30, cube)))
    np.testing.assert_array_equal(survey.read(), np.where(SAMPLES < 70, 0, cube))


def test_strong_events_are_not_wild(tmp_path, write_cube, cube, caplog):
    rows, columns = np.indices((9, 12))[..., None]
    is_centre = (rows == 4) & (columns == 5)
    volumes = {
        "bright spot": cube + 200 * is_centre * ricker(60),
        "sea floor": cube + 1e4 * ricker(20, 60),
        "fading body": np.exp(-((rows - 4) ** 2 + (columns - 5) ** 2) / 2) * ricker(60),
        "one spike": is_centre * (SAMPLES == 60),
        "spikes": (1 + rows) * (columns + 5 == SAMPLES),
        "one wavelet": 1e-8 * cube + ricker(60, 60),
        "probability": np.where(is_centre, 0.9, 1e-6 * SAMPLES),
    }
    for name, values in volumes.items():
        survey = Survey(write_cube(tmp_path / "a.sgy", values))
        np.testing.assert_array_equal(survey.read(), values.astype(np.float32), name)
        assert not caplog.text, name


def test_a_strong_part_of_a_survey_is_kept_and_named(tmp_path, write_cube, cube, caplog):
    cube[:2] *= 1e4
    np.testing.assert_array_equal(Survey(write_cube(tmp_path / "a.sgy", cube)).read(), cube)
    assert "24 of its traces have amplitudes far beyond the rest" in caplog.text


def test_a_result_is_read_as_stored_unless_it_is_given_as_seismic(tmp_path, write_cube, cube):
    source = Survey(write_cube(tmp_path / "a.sgy", cube))
    cube[1, 2, 3] = 1e9
    SegyWriter(tmp_path / "b.sgy", source.geometry, "", source).write(0, 0, cube)
    assert Survey(tmp_path / "b.sgy").read()[1, 2, 3] == 1e9
    assert Survey(tmp_path / "b.sgy", is_seismic=True).read()[1, 2, 3] == 0


def test_a_job_names_wild_samples_once_and_is_not_spoiled(tmp_path, write_cube, cube, run, capsys):
    dips = []
    for name, values in {"clean": [0, 0], "wild": [1e30, -1e4]}.items():
        cube[[0, 5], [0, 7], 60] = values
        seismic = write_cube(tmp_path / f"{name}.sgy", cube)
        run("predict", "attribute=dip", f"data.seismic={seismic}", "data.tile=[5,7]", f"output_dir={tmp_path / name}")
        dips.append(Survey(tmp_path / name / "dip_inline.sgy").read())
    np.testing.assert_array_equal(*dips)
    assert dips[0].any()
    assert capsys.readouterr().err.count("wild.sgy: reading 2 wild samples") == 1
