"""Any layout reads back as the same cube, and any damage ends in our own error."""

import os
import random
import time
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisdl import InputError
from seisdl.cli.inspect_segy import describe
from seisdl.io import Survey, read_horizons
from seisdl.io.fluid_labels import FluidLabels
from seisdl.io.time_depth import read_time_depth
from seisdl.io.unit_labels import read_unit_labels

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)
axes = st.tuples(st.integers(2, 5), st.integers(-2000, 2000), st.integers(1, 5))
FILE_FIELDS = [3217, 3221, 3225, 3226, 3229, 3255, 3269, 3273, 3297, 3505, 3507, 3521, 3529]
TRACE_FIELDS = [5, 9, 13, 21, 29, 37, 71, 73, 77, 81, 85, 109, 115, 117, 169, 181, 185, 189, 193, 197, 215]
CARDS = ["Domain: depth", "Sample interval 0 ft", "Inline bytes 237, xline bytes 1", "Written by seisdl 1 from a", "é"]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "file"


@seeded
@given(
    axes,
    axes,
    st.integers(1, 3),
    st.sampled_from([1, 2, 3, 5, 8]),
    st.sampled_from(["big", "little"]),
    st.sampled_from([(189, 193), (5, 21), (9, 21)]),
    st.integers(0, 99),
)
def test_any_layout_reads_back(scratch, write_segy, down, across, fold, sample_format, endian, line_bytes, seed):
    random = np.random.default_rng(seed)
    cube = random.integers(1, 100, (down[0], across[0], fold, 7))
    cube[0, 0] *= seed % 2  # a hole
    row, column, member = random.permutation(np.argwhere(cube[..., 0])).T
    headers = dict(zip(line_bytes, (2 * down[1] + 1 + 2 * down[2] * row, across[1] + across[2] * column), strict=True))
    headers[37] = 10 * member if fold > 1 else random.integers(0, 999, len(row))
    write_segy(scratch, cube[row, column, member], headers, sample_format=sample_format, endian=endian)
    np.testing.assert_array_equal(Survey(scratch).read_gathers(), cube)


def undamaged_files(path, write_segy):
    """The bytes and the trace length of a cube, gathers, a 2D line and one trace, in several sample formats."""
    row, column = np.indices((3, 4)).reshape(2, -1)
    places = {181: 500_000 + 25 * column, 185: 6_000_000 + 25 * row}
    lines = {189: 100 + row, 193: 300 + column}
    traces = np.random.default_rng(0).integers(124, 133, (12, 20))
    for headers, code, count in [
        (lines | places, 5, 12),
        (lines, 16, 12),
        (places | {9: 100 + row, 197: 300 + column, 21: np.arange(12)}, 1, 12),
        ({189: 100, 193: 300 + row, 37: 10 * column}, 3, 12),
        ({21: 300 + np.arange(12)}, 6, 12),
        ({189: 100, 193: 300, 73: 500_000, 77: 6_000_000}, 10, 1),
    ]:
        content = write_segy(path, traces[:count], headers, sample_format=code).read_bytes()
        yield content, (len(content) - 3600) // count


def damaged(content, trace_bytes, rng):
    content = bytearray(content)
    content[3500:3502] = rng.choice([b"\0\0", b"\1\0", b"\2\0"])
    starts = range(3600, len(content), trace_bytes)
    for _ in range(rng.randint(1, 4)):
        size = rng.choice([1, 2, 2, 4, 4, 8])
        number = rng.choice([0, 1, 2, 5, 16, 60, 10_000, -1, -10_000, 2 ** (8 * size - 1) - rng.randint(0, 1)])
        value = rng.randbytes(size) if rng.random() < 0.3 else (number % 256**size).to_bytes(size)
        part = rng.choice(["file header"] * 2 + ["trace header"] * 3 + ["all trace headers"] * 2 + ["samples", "text"])
        if part == "file header":
            places = [rng.choice(FILE_FIELDS) - 1]
        elif part == "samples":
            places = [rng.choice(starts) + rng.randrange(240, trace_bytes)]
        elif part == "text":
            places, value = [80 * rng.randrange(39)], rng.choice(CARDS).ljust(80).encode("cp037")
        else:
            byte = rng.choice(TRACE_FIELDS) if rng.random() < 0.9 else rng.randint(1, 233)
            places = [start + byte - 1 for start in (starts if part != "trace header" else [rng.choice(starts)])]
        for place in places:
            content[place : place + len(value)] = value[: len(content) - place]
    return content[: rng.choice([rng.randrange(len(content)), *starts])] if rng.random() < 0.15 else content


def test_damaged_segy_files(scratch, write_segy, earth):
    """The environment variable SEISDL_MUTATIONS sets the number of copies of each file, for a longer search."""

    def read_seismic():
        survey = Survey(scratch)
        assert np.isfinite(survey.read_gathers(slice(2), slice(9))).all()
        describe(survey)

    rng = random.Random(0)
    for content, trace_bytes in list(undamaged_files(scratch, write_segy)):
        for _ in range(int(os.environ.get("SEISDL_MUTATIONS", 40))):
            scratch.write_bytes(damaged(content, trace_bytes, rng))
            for read in (read_seismic, lambda: read_unit_labels(scratch, earth.geometry)):
                start = time.process_time()
                with suppress(InputError), warnings.catch_warnings(action="error", category=RuntimeWarning):
                    read()
                assert time.process_time() - start < 5


WORDS = [
    "101",
    "310",
    "400.5",
    "1e30",
    "nan",
    "inf",
    "-3",
    "gas",
    '"',
    "#",
    "well",
    "inline",
    "crossline",
    "x",
    "y",
    "twt",
    "md",
    "fluid",
    "é",
    "",
]


@settings(seeded, max_examples=300)
@given(
    st.sampled_from(
        ["", "inline,crossline,twt", "x y z", "md twt", "well,inline,crossline,top_ms,base_ms,fluid", "well x y fluid"]
    ),
    st.lists(st.lists(st.sampled_from(WORDS), max_size=7), max_size=4),
    st.sampled_from(" ,;\t"),
)
def test_damaged_tables(scratch, earth, header, rows, delimiter):
    scratch.write_text("\n".join([header, *map(delimiter.join, rows)]), "utf-8")
    with suppress(InputError):
        assert all(np.isfinite(each).any() for each in read_horizons(scratch, earth.geometry).values())
    with suppress(InputError):
        assert (np.diff(read_time_depth(scratch).log_depth_m) > 0).all()
    with suppress(InputError):
        assert all(np.isin(well.gas, (0, 1)).all() for well in FluidLabels().read(scratch, earth.geometry))
