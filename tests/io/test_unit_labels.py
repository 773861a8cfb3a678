import numpy as np
import pytest

from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.unit_labels import UnitLabels, read_unit_labels

UNITS = np.repeat([0, 7, 3, 12], 40)


@pytest.fixture(scope="module")
def geometry(small):
    return Survey(small / "cube.sgy").geometry


@pytest.fixture
def read(write_segy, geometry, tmp_path):
    def call(traces, headers, reading=None, **options):
        return read_unit_labels(write_segy(tmp_path / "L.sgy", np.array(traces), headers, **options), geometry, reading)

    return call


def everywhere(labels):
    return labels.read(*np.indices(labels.geometry.shape).reshape(2, -1)).reshape(*labels.geometry.shape, -1)


@pytest.mark.parametrize("sample_format", [1, 2, 3, 5, 8])
def test_labels_are_placed_by_line_number_and_zero_is_a_unit(read, sample_format):
    traces = [UNITS, 0 * UNITS, np.where(UNITS == 3, -9, UNITS), UNITS, 0 * UNITS - 1]
    headers = {189: [103, 103, 101, 101, 100], 193: [317, 302, 317, 305, 302], 29: [1, 1, 1, 2, 1]}
    expected = np.full((4, 20, 160), -1)
    expected[3, 17] = UNITS
    expected[3, 2] = 0
    expected[1, 17] = np.where(UNITS == 3, -1, UNITS)
    labels = read(traces, headers, sample_format=sample_format)
    np.testing.assert_array_equal(everywhere(labels), expected)
    assert (labels.units, labels.is_labelled.sum()) == ([0, 3, 7, 12], 3)


def test_one_line_on_another_time_axis_with_gaps(read):
    fine = np.r_[np.full(50, 1.0), np.full(20, np.nan), np.full(31, 2.0)]
    labels = read([fine] * 4, {189: [100, 101, 102, 103], 193: 311, 109: 200}, interval_us=2000)
    expected = np.repeat([-1, 1, -1, 2, -1], [50, 25, 10, 16, 59])
    np.testing.assert_array_equal(everywhere(labels)[:, 11], [expected] * 4)
    assert labels.is_labelled.sum() == 4


@pytest.mark.parametrize("own_bytes", [(9, 21), (189, 193)])
def test_the_surveys_header_bytes_are_tried_first(read, own_bytes):
    headers = dict(zip(own_bytes, ([100, 100, 101, 101], [304, 305, 304, 305]), strict=True))
    labels = read([UNITS] * 4, headers, {"inline_byte": 9, "crossline_byte": 21})
    assert np.argwhere(labels.is_labelled).tolist() == [[0, 4], [0, 5], [1, 4], [1, 5]]


def test_stored_labels_come_back(small, geometry):
    labels = read_unit_labels(small / "labels.sgy", geometry)
    some = labels.only(np.indices(geometry.shape)[0] > 1)
    np.testing.assert_array_equal(everywhere(UnitLabels.restored([some.stored()], geometry)), everywhere(some))
    assert 0 < some.is_labelled.sum() < labels.is_labelled.sum()


@pytest.mark.parametrize(
    ("trace", "headers", "message"),
    [
        (UNITS + 0.5, {}, "whole numbers.*12.5"),
        (np.arange(160), {}, "more than 64 different values"),
        (UNITS, {193: 900}, "no label lies on the survey.*crosslines 900"),
        (UNITS, {109: 3000}, "no label lies on the survey.*3000 to"),
        (-1 - UNITS, {}, "no label lies on the survey"),
    ],
)
def test_bad_labels_are_refused(read, trace, headers, message):
    with pytest.raises(InputError, match=f"L.sgy: .*{message}"):
        read([trace] * 3, {189: [100, 101, 102], 193: 305} | headers)
