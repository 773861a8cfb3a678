"""Line numbers and coordinates, in made-up files whose answers are known."""

import numpy as np
import pytest

from seisdl import InputError
from seisdl.io import Survey
from seisdl.io.segy.writer import SegyWriter
from seisdl.io.wells import read_well_rows

ROW, COLUMN = np.indices((6, 7)).reshape(2, -1)
INLINE, CROSSLINE = 100 + ROW, 200 + COLUMN
X = 500_000 + 20 * COLUMN - 15 * ROW  # bins of 25 m, rotated
Y = 6_000_000 + 15 * COLUMN + 20 * ROW
LINES = {189: INLINE, 193: CROSSLINE}
COUNTER = np.arange(1, 43)


@pytest.fixture
def made(tmp_path, write_segy):
    """Open a file whose traces hold their own positions in it, from 1."""

    def open_survey(headers, text=None, **options):
        count = max(np.size(values) for values in headers.values())
        path = write_segy(tmp_path / "a.sgy", np.arange(1, count + 1)[:, None] * np.ones(4), headers)
        if text:
            path.write_bytes(text.ljust(3200).encode() + path.read_bytes()[3200:])
        return Survey(path, **options)

    return open_survey


def bits(values):
    return np.asarray(values, np.float32).view(np.int32)


def assert_is_the_cube(survey):
    geometry = survey.geometry
    assert geometry.inlines.tolist() == list(range(100, 106))
    assert geometry.crosslines.tolist() == list(range(200, 207))
    np.testing.assert_allclose(geometry.x.ravel(), X, rtol=0, atol=1e-6)
    np.testing.assert_allclose(geometry.y.ravel(), Y, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "numbers",
    [
        {21: COUNTER, 197: INLINE, 205: CROSSLINE},
        {21: COUNTER, 181: INLINE, 185: CROSSLINE},
        {9: INLINE, 13: CROSSLINE},
        {189: 1, 193: COUNTER, 9: INLINE, 21: CROSSLINE},
        {189: INLINE, 21: CROSSLINE},
        {189: 1 + (COUNTER - 1) // 3, 193: COUNTER % 3, 5: INLINE, 21: CROSSLINE},
        {5: INLINE, 21: CROSSLINE, 9: 1 + (COUNTER - 1) // 3, 13: COUNTER % 3},
    ],
)
def test_coordinates_choose_the_line_numbers(made, caplog, numbers):
    assert_is_the_cube(made(numbers | {73: X, 77: Y}))
    assert "grid that agrees with x and y. If the inlines are at byte" in caplog.text


@pytest.mark.parametrize("shape", [(4, 5), (2, 3), (12, 2), (3, 20)])
@pytest.mark.parametrize(
    ("inline_byte", "crossline_byte", "counter_byte"), [(197, 9, 21), (9, 197, 21), (189, 13, 193), (17, 21, 5)]
)
@pytest.mark.parametrize(("angle", "by_crossline"), [(0, False), (0.6, False), (4, True)])
def test_a_running_number_is_no_line_number(
    made, shape, inline_byte, crossline_byte, counter_byte, angle, by_crossline
):
    row, column = (each.ravel("F" if by_crossline else "C") for each in np.indices(shape))
    points = 500_000 + 6_000_000j + (25 * column + 50j * row) * np.exp(1j * angle)
    headers = {inline_byte: 100 + row, crossline_byte: 200 + column, counter_byte: 1 + row * shape[1] + column}
    geometry = made(headers | {181: points.real.round(), 185: points.imag.round()}).geometry
    assert (geometry.shape, geometry.inlines[0], geometry.crosslines[0]) == (shape, 100, 200)


@pytest.mark.parametrize(
    "text",
    [
        "C 1 INLINE BYTES 197-200, CROSSLINE BYTES 205-208",
        "C 1 Inline: 100 - 105".ljust(80)
        + "C 2 Inline number : bytes 197-200".ljust(80)
        + "C 3 Xline number : 205-208",
    ],
)
def test_the_text_header_names_the_line_numbers(made, text):
    assert made({21: COUNTER, 197: INLINE, 205: CROSSLINE}, text).geometry.shape == (6, 7)


def test_a_line_that_covers_an_area_is_said_to(made, caplog):
    assert made({21: COUNTER, 73: X, 77: Y}).geometry.shape == (1, 42)
    assert "cover an area" in caplog.text


def test_a_crooked_line_is_read_in_silence(made, caplog):
    angle = np.linspace(0, 3, 42)
    survey = made({21: COUNTER, 73: 500_000 + 400 * np.cos(angle), 77: 6_000_000 + 400 * np.sin(angle)})
    assert survey.geometry.shape == (1, 42)
    assert not caplog.text


@pytest.mark.parametrize("with_coordinates", [True, False])
def test_cdp_gathers_are_no_grid_of_shots_and_channels(made, with_coordinates):
    shot, channel = 1 + np.indices((20, 6)).reshape(2, -1)
    headers = {9: shot, 13: channel, 21: 2 * shot + channel, 37: 50 * channel}
    if with_coordinates:
        headers |= {73: 500_000 + 50 * shot, 77: 6_000_000, 81: 500_000 + 50 * (shot + channel), 85: 6_000_000}
    survey = made(headers)
    assert survey.geometry.crosslines.tolist() == list(range(3, 47))
    assert survey.gather.tolist() == [50, 100, 150, 200, 250, 300]
    if with_coordinates:
        np.testing.assert_array_equal(survey.geometry.x[0], 500_000 + 25 * np.arange(3, 47))


@pytest.mark.parametrize(
    ("headers", "first"),
    [
        ({189: np.arange(1000, 1400), 193: np.arange(1000, 1400)}, 1000),
        ({21: 300 + COUNTER, 181: bits(0.004), 189: bits(12.5), 193: bits(100)}, 301),  # Seismic Unix
        ({189: 100 + COUNTER, 193: 200 + 2 * COUNTER}, 1),
        ({189: 73 * COUNTER // 10, 193: 131 * COUNTER // 10}, 1),
        ({189: 100 + COUNTER // 2, 193: 200 + COUNTER}, 201),
        ({189: np.minimum(COUNTER, 20), 193: np.maximum(COUNTER, 20), 21: 50 + COUNTER}, 51),  # a dog-leg
    ],
)
def test_2d_lines_with_something_at_189_and_193(made, headers, first):
    survey = made(headers)
    count = len(headers[189]) if np.ndim(headers[189]) else 42
    assert survey.geometry.crosslines.tolist() == list(range(first, first + count))
    assert survey.read()[:, :, 0].tolist() == [list(range(1, count + 1))]


def test_a_long_spread_is_no_grid_of_shots_and_cdps(made):
    shot, channel = 1 + np.indices((6, 24)).reshape(2, -1)
    assert made({9: shot, 13: channel, 21: 2 * shot + channel, 37: 50 * channel}).geometry.shape == (1, 34)


def test_a_broken_path_is_warned_of_with_a_setting_that_reads_it(made, caplog):
    along = COUNTER + 40 * (COUNTER > 20)
    headers = {189: along, 193: 500 - along, 21: COUNTER}
    made(headers)
    assert "data.inline_byte=21 data.crossline_byte=21" in caplog.text
    assert made(headers, inline_byte=21, crossline_byte=21).geometry.shape == (1, 42)


def test_crossing_lines_stay_on_their_grid(made, caplog):
    row, column = np.argwhere((np.arange(30)[:, None] == 12) | (np.arange(30) == 17)).T
    assert made({189: 1 + row, 193: 1 + column}).geometry.shape == (30, 30)
    assert not caplog.text


def test_a_repeated_cdp_is_named(made, caplog):
    survey = made({21: [301, 302, 303, 303, 304, 305]})
    assert survey.read()[0, :, 0].tolist() == [1, 2, 3, 5, 6]
    assert "CDP 303 is there twice" in caplog.text
    with pytest.raises(InputError, match="CDP 301 is there more than once"):
        made({21: [301, 301, 302, 302, 303, 303]})


@pytest.mark.parametrize("kind", [1, 2, 3, 6])
@pytest.mark.parametrize("line_bytes", [(189, 193), (9, 21)])
def test_blank_headers_do_not_set_the_grid(made, kind, line_bytes):
    kept = ~np.isin(COUNTER, [1, 20])
    headers = {line_bytes[0]: INLINE * kept, line_bytes[1]: CROSSLINE * kept, 29: np.where(kept, 1, kind)}
    survey = made(headers)
    assert survey.gather is None
    assert survey.geometry.inlines.tolist() == list(range(100, 106))
    np.testing.assert_array_equal(survey.read()[..., 0].ravel(), COUNTER * kept)


def test_dead_lines_with_numbers_stay_in_the_grid(made):
    geometry = made({189: ROW, 193: COLUMN, 29: np.where(ROW == 0, 2, 1)}).geometry
    assert geometry.shape == (6, 7)
    assert (geometry.trace_index >= 0).all()


def test_auxiliary_traces_are_no_members_of_a_gather(made):
    survey = made({189: 1, 193: [1, 1, 1, 2, 2, 2], 37: [0, 10, 20] * 2, 29: [6, 1, 1] * 2})
    assert survey.gather.tolist() == [10, 20]
    assert survey.read_gathers()[0, :, :, 0].tolist() == [[2, 3], [5, 6]]


@pytest.mark.parametrize(
    ("headers", "options"),
    [
        (LINES | {181: bits(X), 185: bits(Y)}, {}),
        (LINES | {73: bits(X), 77: bits(Y), 71: -100}, {}),
        (LINES | {73: X, 77: Y, 181: 4000, 185: 65536}, {}),
        (LINES | {73: X, 77: Y, 181: COUNTER}, {}),
        (LINES | {73: X, 77: Y, 81: INLINE, 85: CROSSLINE}, {}),
        ({73: X, 77: Y, 181: INLINE, 185: CROSSLINE}, {"inline_byte": 181, "crossline_byte": 185}),
        (
            {189: np.repeat(INLINE, 2), 193: np.repeat(CROSSLINE, 2), 37: np.tile([200, 600], 42)}
            | {73: X[:, None] - [100, 300], 81: X[:, None] + [100, 300], 77: np.repeat(Y, 2), 85: np.repeat(Y, 2)},
            {},
        ),
    ],
)
def test_coordinates_are_found_and_written(made, tmp_path, headers, options):
    survey = made(headers, **options)
    assert_is_the_cube(survey)
    SegyWriter(tmp_path / "b.sgy", survey.geometry, "", survey).write(0, 0, survey.read())
    assert_is_the_cube(Survey(tmp_path / "b.sgy"))


def test_a_dead_trace_without_coordinates_is_nowhere(made):
    kept = COUNTER > 1
    geometry = made(LINES | {181: X * kept, 185: Y * kept, 29: np.where(kept, 1, 2)}).geometry
    assert np.nanmin(geometry.x) == X.min()
    assert geometry.locate_xy(X, Y)[2].tolist() == kept.tolist()


@pytest.mark.parametrize("others", [{}, {181: 4000, 185: 65536}])
def test_a_well_is_placed_on_a_single_trace(made, tmp_path, others):
    geometry = made({189: 7, 193: 9, 73: 500_025, 77: 6_000_025} | others).geometry
    assert (geometry.x.item(), geometry.y.item()) == (500_025, 6_000_025)
    (tmp_path / "wells.csv").write_text("well,x,y\nA,500025,6000025\nNear,500031.5,6000020\nFar,500925,6000025\n")
    assert [row.well for row in read_well_rows(tmp_path / "wells.csv", geometry)] == ["A", "Near"]
    assert not made({189: 7, 193: 9}).geometry.has_coordinates
