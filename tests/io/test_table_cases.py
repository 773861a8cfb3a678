"""The made-up awkward files among the field data, each against its right reading."""

import numpy as np
import pytest

from seisdl import InputError
from seisdl.cli.inspect_tables import describe_table
from seisdl.io import Survey, read_horizons
from seisdl.io.deviation import read_deviation
from seisdl.io.faults import read_sticks
from seisdl.io.fluid_labels import FluidLabels
from seisdl.io.logs import read_logs
from seisdl.io.time_depth import read_time_depth
from seisdl.io.wells import read_well_rows

FOUR = {(100, 200): 1040, (100, 201): 1044, (101, 200): 1048, (102, 203): 1052}
BINS = [(row, column) for row in range(3) for column in range(4)]
PLANE = {(100 + row, 200 + column): 1040 + 4 * column + 8 * row for row, column in BINS}
THREE = [500, 1000, 1500]
SHOTS_MS = [500, 1000, 1400]
MAIN = [
    ("Main", [(100, 200, 400), (100, 201, 810.5), (100, 202, 1200)]),
    ("Main", [(102, 201, 420), (102, 202, 836), (102, 203, 1250.25)]),
]
SPLAY = [("Splay", [(101, 203, 600), (101, 202, 902)])]
STEPS = [("Main", [(100, 200, 400), (100, 201, 600)]), ("Main", [(100, 203, 900), (100, 202, 1300)])]


@pytest.fixture
def cases(field_data):
    return field_data / "cases"


@pytest.fixture
def cube(cases):
    return Survey(cases / "_surveys" / "cube.sgy").geometry


def inspected(path, geometry=None, **options):
    return dict(describe_table(path, None, geometry, None, None, **options))


def picks(cases, name, survey="cube", **options):
    geometry = Survey(cases / "_surveys" / f"{survey}.sgy").geometry
    return {
        horizon: {
            (geometry.inlines[row], geometry.crosslines[column]): round(time_ms[row, column], 3)
            for row, column in np.argwhere(np.isfinite(time_ms))
        }
        for horizon, time_ms in read_horizons(cases / f"hor-{name}", geometry, **options).items()
    }


@pytest.mark.parametrize(
    ("name", "survey", "expected"),
    [
        ("2d-line-column", "line", {"top": {(1, 301): 1040, (1, 302): 1044}}),
        ("charisma-no-line-numbers", "cube", {"top": FOUR}),
        ("cps3", "cube", {"top": PLANE}),
        ("depth-column-before-time", "cube", {"top": FOUR}),
        ("earthvision", "cube", {"top": FOUR}),
        ("folder-with-sidecar", "cube", {"top": FOUR}),
        ("header-ignored-amplitude", "cube", {"top": {(100, 200): 1040, (100, 201): 1044, (101, 200): 1048}}),
        ("header-ignored", "overlap", {"top": {(12, 10): 1040, (12, 11): 1044, (13, 10): 1048}}),
        ("iesx-2d", "line", {"Upper sand": {(1, 301): 1040, (1, 302): 1044, (1, 303): 1048}}),
        ("iesx-touching-fields", "cube", {"Top": dict.fromkeys(PLANE, 1040)}),
        ("irap", "cube", {"top": PLANE}),
        (
            "opendtect-multi-with-header",
            "cube",
            {"Upper": {(100, 200): 1040.25, (100, 202): 1044.5}, "Lower": {(100, 200): 1300.75}},
        ),
        ("petrel-z-and-twt", "cube", {"top": FOUR}),
        ("zmap", "cube", {"top": PLANE}),
    ],
)
def test_horizons(cases, name, survey, expected):
    assert picks(cases, name, survey) == expected


@pytest.mark.parametrize(
    ("name", "survey", "message"),
    [
        ("2d-many-lines", "line", "data.line=<name>"),
        ("depth-on-time-survey", "cube", "in depth, but the survey is in time"),
        ("dug-depth", "cube", "in depth, but the survey is in time"),
        ("fault-sticks", "cube", "Charisma fault sticks"),
        ("opendtect-attribute-only", "cube", "names no time column"),
        ("thousands-marks", "cube", "line 2.*thousands marks"),
    ],
)
def test_horizons_that_must_stop(cases, name, survey, message):
    with pytest.raises(InputError, match=message):
        picks(cases, name, survey)


def test_a_named_line_is_picked_from_several(cases):
    assert picks(cases, "2d-many-lines", "line", line="ns 02") == {"top": {(1, 301): 1500, (1, 302): 1501}}


@pytest.mark.parametrize("name", ["las-tenth-inch", "las-wrapped-equal-lines", "las3-comma", "las-text-null"])
def test_logs(cases, name):
    logs = read_logs(cases / name / "well.las")
    np.testing.assert_allclose(logs.depth_m, 1000 + np.arange(12) / 2, atol=1e-3)
    np.testing.assert_allclose(logs.curves["RHOB"], 2.2 + np.arange(12) / 100)
    assert (logs.curves["DT"] == 300 + np.arange(12)).sum() == (11 if name == "las-text-null" else 12)
    assert np.isnan(logs.curves["DT"]).sum() == (name == "las-text-null")


def test_a_short_row_of_a_log_is_named(cases):
    with pytest.raises(InputError, match=r"line \d+: 2 values for 3 curves"):
        read_logs(cases / "las-short-row" / "well.las")


@pytest.mark.parametrize(
    ("name", "measured_m", "vertical_m", "times_ms"),
    [
        ("from-las", [600, 1250, 2000], THREE, THREE),
        ("header-ignored-feet", THREE, THREE, THREE),
        ("header-ignored-one-way", THREE, THREE, THREE),
        ("header-ignored-time-first", THREE, THREE, [400, 800, 1200]),
        ("land-above-sea-level", [300, 900, 1500], [300, 900, 1500], [300, 900, 1500]),
        ("las-one-way", [525, 1025, 1525], THREE, SHOTS_MS),
        ("petrel-empty-twt", [525, 1025, 1525], THREE, SHOTS_MS),
        ("remark-as-header", [525, 1025, 1525], [525, 1025, 1525], SHOTS_MS),
        ("openworks-flat-end", THREE, THREE, THREE),
        ("petrel-checkshots", [525, 1025, 1525], THREE, THREE),
        ("petrel-feet", THREE, THREE, THREE),
        ("title-rows", [525, 1025, 1525], THREE, THREE),
        ("two-wells-merged", THREE, THREE, THREE),
    ],
)
def test_time_depth(cases, name, measured_m, vertical_m, times_ms):
    (path,) = (cases / f"td-{name}").iterdir()
    table = read_time_depth(path, well="A-1")
    found = [table.log_depth_m[1:], table.vertical_m[1:], table.times_ms[1:]]
    np.testing.assert_allclose(found, [measured_m, vertical_m, times_ms], atol=0.01)
    assert f"0 to {times_ms[-1]} ms two-way" in str(inspected(path))


@pytest.mark.parametrize("name", ["feet-columns", "fullwidth-letters", "units-row-feet"])
def test_gas_intervals(cases, cube, name):
    first, _ = FluidLabels().read(cases / f"gas-{name}" / "wells.csv", cube)
    times_ms = cube.times_ms
    assert times_ms[first.gas == 1].tolist() == times_ms[(times_ms >= 500) & (times_ms <= 540)].tolist()


@pytest.mark.parametrize("name", ["petrel-heads", "xlsx"])
def test_facies_wells(cases, cube, name, caplog):
    (path,) = (cases / f"wells-{name}").iterdir()
    wells = [
        (well.well, well.row, well.column, well.cells["facies"]) for well in read_well_rows(path, cube, ["facies"])
    ]
    assert wells == [("A-1", 0, 0, "sand"), ("B-2", 2, 3, "shale")]
    assert caplog.text == ""


@pytest.mark.parametrize(
    "name",
    [
        "devi-column",
        "feet-in-remark",
        "footer",
        "no-header",
        "petrel-feet",
        "petrel-true-north",
        "positions-only",
        "radians-units-row",
        "side-by-side",
        "sidetrack",
        "tie-in",
        "total-row",
        "two-wells",
        "units-row-with-datum",
    ],
)
def test_deviation_surveys(cases, name):
    (path,) = (cases / f"dev-{name}").iterdir()
    scale = 0.3048 if "feet" in name else 1
    deviation = read_deviation(path, well="A-1")
    assert deviation.md_m[-1] == pytest.approx(900 * scale)
    np.testing.assert_allclose(deviation.positions_m_at(deviation.md_m)[-1] / scale, [226.76, 0, 846.29], atol=0.01)
    assert f"{226.76 * scale:.1f} m east, 0 m north and {846.287 * scale:.1f} m below" in str(inspected(path))


def test_a_survey_without_a_unit_takes_that_of_the_logs(cases, caplog):
    facts = inspected(cases / "dev-no-unit" / "survey.csv", las=cases / "dev-no-unit" / "A-1.las")
    assert facts["Last station"] == "69.1 m east, 0 m north and 257.9 m below the rig"
    assert "Assuming feet" in caplog.text


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("blank-lines", STEPS),
        ("both-pairs-no-header", MAIN),
        ("iesx", MAIN + SPLAY),
        ("name-after-z", MAIN + SPLAY),
        ("name-case", MAIN[:1]),
        ("segment-column", STEPS),
        ("thousands-between-tabs", [("Main", [(100, 200, 400), (100, 201, 810), (100, 202, 1200)])]),
        ("zmap-lines", MAIN),
    ],
)
def test_sticks(cases, cube, name, expected):
    (path,) = (cases / f"flt-{name}").iterdir()
    sticks = read_sticks(path, cube)
    assert [
        (each.fault, list(zip(each.inline, each.crossline, each.time_ms, strict=True))) for each in sticks
    ] == expected
    assert inspected(path, cube)["Fault Main"].startswith(f"sticks: {min(2, len(expected))};")


def test_a_well_without_times_does_not_hide_the_others(cases):
    facts = inspected(cases / "td-tops-well-without-times" / "tops.csv")
    assert facts["Well A-1"].startswith("0 to 1000 ms two-way; 0 to 1025 m")
    assert facts["Well C-3"].startswith("0 to 1020 ms two-way; 0 to 1050 m")
    assert "B-2 has no times" in facts["Well B-2"]


def test_a_row_of_dashes_is_no_header(cases, cube):
    first, second = read_well_rows(cases / "wells-dashes-for-units" / "wells.csv", cube, ["fluid"])
    assert (first.well, first.row, first.column, first.number("top_m"), first.number("base_m")) == (
        "A-1",
        0,
        0,
        1200,
        1240,
    )
    assert (second.well, second.row, second.column) == ("B-2", 2, 3)


def test_a_missing_well_name_is_named(cases, cube):
    with pytest.raises(InputError, match="line 3: it has no well name"):
        read_well_rows(cases / "wells-blank-name" / "wells.csv", cube, ["facies"])
