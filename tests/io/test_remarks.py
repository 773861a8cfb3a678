"""What remarks and names say of units and of one-way time, in the words that people use."""

import pytest

from seisdl import InputError
from seisdl.io.time_depth import read_time_depth

SHOTS = "2000,1000\n3000,1400\n"
FOOT_M = 0.3048


@pytest.fixture
def last_row(tmp_path):
    """The last depth in m and the last two-way time in ms, as a table with this text is read."""

    def read(text, well=None):
        path = tmp_path / "shots.csv"
        path.write_text(text, "utf-8")
        table = read_time_depth(path, well=well)
        return pytest.approx((table.log_depth_m[-1], table.times_ms[-1]))

    return read


@pytest.mark.parametrize(
    ("remark", "unit_m"),
    [
        ("Depths in feet converted to metres", 1),
        ("Original depths in feet, converted to metres", 1),
        ("Depths converted from metres to feet", FOOT_M),
        ("Depths in ft, converted from metres", FOOT_M),
        ("Depths are not in metres but in feet", FOOT_M),
        ("Original depth unit: ft\nDepth unit: m", 1),
        ("depth_uom=ft", FOOT_M),
        ("Depths: ft", FOOT_M),
        ("Unit system: Field (ft)", FOOT_M),
        ("Depths below KB in feet", FOOT_M),
        ("Well: A-1    Units: feet", FOOT_M),
        ("Casing depths in m\nUnit of measure: ft", FOOT_M),
        ("TVD in m, MD in ft", FOOT_M),
    ],
)
def test_a_remark_gives_the_unit_that_the_depths_have(last_row, caplog, remark, unit_m):
    assert last_row(f"# {remark}\nMD,TWT (ms)\n{SHOTS}") == (3000 * unit_m, 1400)
    assert not caplog.text


@pytest.mark.parametrize(
    ("remark", "name", "time_ms"),
    [
        ("Times are one-way, not two-way", "Time", 2800),
        ("Times converted from TWT to OWT", "Time", 2800),
        ("One-way times converted to two-way", "Time", 1400),
        ("Times are one-way, sampled at 2 ms", "Time", 2800),
        ("Source static: 12 ms one-way", "TWT", 1400),
        ("One-way times from 0 ms at sea level", "Time", 2800),
        ("", "TWT/2", 2800),
        ("", "Single time", 2800),
    ],
)
def test_one_way_time_is_told_from_two_way(last_row, caplog, remark, name, time_ms):
    assert last_row(f"# {remark}\nMD (m),{name} (ms)\n{SHOTS}") == (3000, time_ms)
    assert not caplog.text


@pytest.mark.parametrize(
    ("remark", "warning"),
    [
        ("One-way times were doubled", "is two-way time"),
        ("Multiply times by 2 to get two-way time", "is two-way time"),
        ("Times are not one-way", "is two-way time"),
        ("Water bottom TWT: 120 ms", "is two-way time"),
        ("Survey coordinates in feet", "MD has no unit"),
        ("Depths in feet\nDepth unit: m", "MD has no unit"),
    ],
)
def test_remarks_that_settle_nothing_leave_the_warning(last_row, caplog, remark, warning):
    assert last_row(f"# {remark}\nMD,Time (ms)\n{SHOTS}") == (3000, 1400)
    assert warning in caplog.text


@pytest.mark.parametrize("remark", ["Depth is true vertical depth below sea level", "Depth type: TVDSS"])
def test_a_remark_puts_depths_below_sea_level(tmp_path, remark):
    path = tmp_path / "shots.csv"
    path.write_text(f"# {remark}\nDepth (m),TWT (ms)\n{SHOTS}")
    assert read_time_depth(path).needs_elevation


def test_each_well_has_its_own_remarks(last_row, caplog):
    said = {"A": "Depths in m; times are one-way", "B": "Depths in ft; times are two-way"}
    text = "".join(f"# Well: {well}\n# {remark}\nMD,Time (ms)\n{SHOTS}" for well, remark in said.items())
    assert last_row(text, "A") == (3000, 2800)
    assert last_row(text, "B") == (3000 * FOOT_M, 1400)
    assert not caplog.text


@pytest.mark.parametrize("name", ["Unit", "MD_UOM", "Depth units"])
def test_a_column_of_units_counts_for_each_well(last_row, caplog, name):
    text = f"Well,MD,TWT (ms),{name}\nA,2000,1000,m\nA,3000,1400,m\nB,2000,1000,ft\nB,3000,1400,ft\n"
    assert last_row(text, "A") == (3000, 1400)
    assert last_row(text, "B") == (3000 * FOOT_M, 1400)
    assert not caplog.text


@pytest.mark.parametrize("header", ["MD ({}),TWT (ms)", "MD,TWT\n{},ms"])
def test_a_well_never_gets_the_header_or_the_rows_of_another(last_row, header):
    text = f"Well: A\n{header.format('m')}\n{SHOTS}Well: B\n{header.format('ft')}\n{SHOTS}"
    with pytest.raises(InputError, match="wells A and B have different columns or units"):
        last_row(text, "B")
