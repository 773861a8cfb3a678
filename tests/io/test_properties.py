"""Any layout reads back as the same cube, and any damage ends in our own error."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisdl import InputError
from seisdl.io import Survey, read_horizons
from seisdl.io.fluid_labels import FluidLabels
from seisdl.io.time_depth import read_time_depth

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)
axes = st.tuples(st.integers(2, 5), st.integers(-2000, 2000), st.integers(1, 5))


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


@settings(seeded, max_examples=300)
@given(
    st.lists(st.tuples(st.integers(3212, 3840), st.integers(0, 255)), max_size=30), st.integers(0, 400), st.booleans()
)
def test_damaged_headers(scratch, write_cube, damage, cut, revision_2):
    content = bytearray(write_cube(scratch, np.ones((2, 3, 9))).read_bytes())
    content[3500:3502] = b"\2\0" if revision_2 else b"\0\0"
    for place, value in damage:
        content[place] = value
    scratch.write_bytes(content[: len(content) - cut * (cut > 300)])
    with suppress(InputError):
        survey = Survey(scratch)
        assert np.isfinite(survey.read_gathers(slice(1), slice(9))).all()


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
