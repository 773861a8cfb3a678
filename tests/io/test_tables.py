"""The table reader believes the header, in any order and spelling."""

import sys

import numpy as np
import openpyxl
import pytest

from seisdl import InputError
from seisdl.cli import inspect
from seisdl.cli.inspect_tables import describe_table
from seisdl.datamodules import GasData
from seisdl.io import read_horizons
from seisdl.io.elastic_logs import reflectivity
from seisdl.io.fluid_labels import FluidLabels
from seisdl.io.logs import read_logs
from seisdl.io.tables.columns import Column
from seisdl.io.tables.reader import read_table
from seisdl.io.time_depth import read_time_depth
from seisdl.io.trace_lists import read_trace_list
from seisdl.io.wells import read_well_rows
from tests.io.mutations import check_mutations


@pytest.fixture
def file(tmp_path):
    def write(text, name="a.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def las(rows, curves="DEPT.M :\nDT.US/M :\nRHOB.G/C3 :", well=""):
    table = "\n".join(" ".join(map(str, row)) for row in rows)
    return f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n{well}~C\n{curves}\n~A\n{table}\n"


@pytest.mark.parametrize(
    ("name", "role", "unit"),
    [
        ("In-line No.", "inline", None),
        ("XLINE_3D", "crossline", None),
        ("X-Line", "crossline", None),
        ("CDP_X", "x", None),
        ("Northing (m)", "y", "m"),
        ("Two-way travel time [sec]", "two_way", "s"),
        ("OWT corrected (ms)", "one_way", "ms"),
        ("1-way time", "one_way", None),
        ("TWTms", "two_way", "ms"),
        ("T (ms)", "time", "ms"),
        ("MDRKB_ft", "md", "ft"),
        ("MeasuredDepth", "md", None),
        ("TVD MSL (feet)", "tvdss", "ft"),
        ("TVD KB", "tvd", None),
        ("Depth below KB (m)", "depth", "m"),
        ("Interval velocity (m/s)", "other", None),
        ("Time correction (ms)", "other", "ms"),
        ("RMS", "other", None),
        ("Total depth (m)", "other", "m"),
        ("Total time (s)", "time", "s"),
        ("Top Sand", None, None),
        ("+N/-S (usft)", "dy", "ft"),
        ("Dev (deg)", "inclination", None),
        ("Closure Azimuth", "other", None),
        ("Vertical Section (m)", "other", "m"),
        ("Depth (mRKB)", "depth", "m"),
    ],
)
def test_column_names(name, role, unit):
    column = Column.named(name, 0)
    assert (column.role, column.unit) == (role, unit)


@pytest.mark.parametrize(
    "text",
    [
        "Survey 2019 v 2\n\nRemark,OWT (s),X-line,In-line\nweak,0.20025,302,101\n,0.21,304,103\n",
        "Inline Crossline Two Way Time\n101 302 400.5\n103 304 420\n",
        "IL;XL;Depth;Time\n;;ft;s\n101;302;3000;0,4005\n103;304;3100;0,42\n",
        "# vertical_dimension=TWT\n# vertical_unit=s\n101 302 0.4005\n103 304 0.42\n",
        "inline,crossline,time_ms,energy_time\n101,302,400.5,0.1\n103,304,420,0.2\nEnd of export\n",
        "Row,Col,TWT\n101,302,400.5\n103,304,420\n",
        "Inline,Xline,TWT (ms),TWT (s)\n101,302,400.5,0.4005\n103,304,420,0.42\n",
        "x,y,line,cdp,twt\n500038,6000041,NS-01,7,400.5\n500068,6000105,NS-02,9,420\n",
    ],
)
def test_horizon_headers(file, earth, text):
    time_ms = read_horizons(file(text), earth.geometry)["a"]
    assert np.isfinite(time_ms).sum() == 2
    np.testing.assert_allclose(time_ms[[1, 3], [2, 4]], [400.5, 420])


def test_a_guess_is_announced_and_a_header_is_not(file, earth, caplog):
    read_horizons(file("il,xl,twt\n101,302,400\n"), earth.geometry)
    assert caplog.text == ""
    read_horizons(file("101 302 400\n"), earth.geometry)
    assert "there is no header, so reading column 1 as inline" in caplog.text


def test_two_readings_stop_until_one_is_chosen(file, earth):
    path = file("il,xl,TWT auto,TWT picked\n101,302,400,420\n")
    with pytest.raises(InputError, match=r"'TWT auto' and 'TWT picked' could each be the time.*data\.columns"):
        read_horizons(path, earth.geometry)
    for choice in ("twt picked", 4):
        assert read_horizons(path, earth.geometry, columns={"time": choice})["a"][1, 2] == 420


def test_a_rotated_grid_is_sampled_onto_the_survey(file, earth):
    turn = np.exp(1j * np.radians(30))
    origin = 500000 + 6000000j - (3000 + 3000j) * turn
    nodes = origin + turn * (np.arange(31) * 200 + 1j * np.arange(25)[:, None] * 250)

    def plane(x, y):
        return 400 + 0.02 * (x - 500000) + 0.05 * (y - 6000000)

    header = f"-996 25 200 250\n{origin.real} 0 {origin.imag} 0\n31 30 {origin.real} {origin.imag}\n0 0 0 0 0 0 0\n"
    values = "\n".join(" ".join(f"{value:.4f}" for value in row) for row in plane(nodes.real, nodes.imag))
    found = read_horizons(file(header + values), earth.geometry)["a"]
    np.testing.assert_allclose(found, plane(earth.geometry.x, earth.geometry.y), atol=0.01)
    with pytest.raises(InputError, match="Irap classic grid is damaged or cut short"):
        read_horizons(file(header + values[:500]), earth.geometry)


def test_a_workbook_with_a_title_and_a_second_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Shots")
    for row in (["Checkshots, run 2"], [], ["TWT", "Measured depth"], ["s", "ft"], [0.5, 1640.42], [1, 3280.84]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read_time_depth(tmp_path / "a.xlsx").times_ms_at(np.array(750)) == pytest.approx(750, abs=0.01)


def test_depths_above_sea_level_keep_their_sign(file):
    table = read_time_depth(file("MD,TVDSS,TWT\n0,-300,0\n800,500,700\n1300,1000,1000\n"))
    assert table.vertical_m.tolist() == [0, 800, 1300]


@pytest.mark.parametrize(("last_row", "time_ms"), [("2100,1300,1240", 1240), ("2100,1250,1200", 1208)])
def test_time_follows_a_lateral_that_is_flat_or_rises(file, last_row, time_ms):
    table = read_time_depth(file(f"MD,TVDSS,TWT\n1000,1000,1000\n1600,1300,1240\n{last_row}\n"))
    assert table.times_ms_at(np.array(2000)) == pytest.approx(time_ms)
    assert table.vertical_m_at(np.array(1120)) == pytest.approx(1150)


def test_a_table_below_sea_level_takes_the_elevation_from_the_logs_or_a_setting(file):
    table = read_time_depth(file("TVDSS,TWT\n500,500\n1500,1500\n"))
    rows = [(depth, 500 if depth < 1000 else 250, 2.0) for depth in range(900, 1100)]

    def reflector_ms(well, **settings):
        found = reflectivity(read_logs(file(las(rows, well=well), "a.las")), table, **settings)
        return found.times_ms[found.strengths.argmax()]

    assert reflector_ms("EKB.FT 100 :\n") == pytest.approx(1000 - 30.48)
    assert reflector_ms("", elevation_m=25) == pytest.approx(975)
    with pytest.raises(InputError, match=r"below sea level.*data\.elevation_m"):
        reflector_ms("")


@pytest.mark.parametrize(
    ("columns", "cells"),
    [("KB (m),Top MD,Base MD", "24,424,444"), ("Top TVDSS,Base TVDSS", "400,420"), ("Top (s),Base", "0.4,0.42")],
)
def test_gas_intervals_in_other_words(file, earth, columns, cells):
    file("Well,TVDSS,TWT\nB,300,400\nB,900,1000\nA,300,300\nA,900,900\n", "t.csv")
    wells = file(f"Well name,IL,XL,{columns},Fluid type,Checkshots\nA,101,302,{cells},Gas,t.csv\n")
    (well,) = FluidLabels().read(wells, earth.geometry)
    assert np.flatnonzero(well.gas == 1).tolist() == list(range(100, 106))


def test_a_chosen_column_is_read_whatever_its_name_suggests(file, earth):
    wells = file("well,il,xl,Water contact (ms),Top (ms),fluid\nA,101,302,420,400,gas\n")
    (row,) = read_well_rows(wells, earth.geometry, ["fluid"], choices={"base": "Water contact (ms)"})
    assert (float(row.cells["top_ms"]), float(row.cells["base_ms"])) == (400, 420)


def test_the_files_that_wells_name_are_inputs(file, survey_folder):
    table = file("MD,TWT\n300,300\n900,900\n", "t.csv")
    wells = file("well,il,xl,top_m,base_m,fluid,time_depth\nA,101,302,400,420,gas,t.csv\n")
    assert table in GasData(survey_folder / "cube.sgy", wells=wells).input_files()


def test_a_gap_in_the_density_is_no_reflector(file, caplog):
    rows = [(depth, 400, 2.0 if depth < 950 else 2.6 if depth > 1050 else -999.25) for depth in range(900, 1100)]
    assert reflectivity(read_logs(file(las(rows))), None).strengths.max() < 0.002
    assert "filled 101 m of gaps in RHOB" in caplog.text


@pytest.mark.parametrize("unit", ["USPF", "US/FOOT", "usec/ft"])
def test_named_curves_and_units_of_slowness(file, unit):
    rows = [(depth, 152.4, 2.0) for depth in range(1, 1001)]
    logs = read_logs(file(las(rows, f"DEPT.M :\nSLOW.{unit} :\nRHOX.G/C3 :")))
    with pytest.raises(InputError, match=r"It has SLOW, RHOX.*data\.sonic"):
        reflectivity(logs, None)
    assert reflectivity(logs, None, "slow", "RHOX").times_ms[-1] == pytest.approx(1000)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("XL,IL,Amplitude,TWT (s)\n302,101,7,0.4\n", ["as horizon", "Amplitude: not used", "1 traces, 400 to 400 ms"]),
        ("INLINE- 101 302 0 0 400 F 1\nINLINE- 101 304 0 0 600 F 1\n", ["as faults", "sticks: 1", "302 to 304"]),
        ("OWT (s),MD (ft)\n0.25,1640.42\n", ["as time-depth", "one-way time in s", "0 to 500 ms two-way"]),
        ("well,il,xl,facies\nA,101,302,sand\n", ["as wells", "facies: facies; sand", "inline 101, crossline 302"]),
        ("well,il,xl,top_m,base_m,fluid\nA,101,302,400,420,gas\n", ["top_m: top, as depth in m"]),
        (las([(900, 400, 2), (901, -999.25, 2)]), ["as logs", "900 to 901 m", "400 to 400 US/M, 1 null"]),
    ],
)
def test_inspect_says_how_a_table_was_understood(file, survey_folder, monkeypatch, capsys, text, said):
    monkeypatch.setattr(inspect, "set_up_process", lambda: None)
    monkeypatch.setattr(sys, "argv", ["seisdl-inspect", str(file(text)), f"data.seismic={survey_folder}/cube.sgy"])
    inspect.main()
    printed = capsys.readouterr().out
    assert [words for words in said if words not in printed] == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("il\ttwt\n1\t810\n2\t1,200\n", [810, 1200]),
        ("il\ttwt\n1\t1\n2\t1,200\n", [1, 1.2]),
        ("il\ttwt\n1\t0,810\n2\t1,200\n", [0.81, 1.2]),
        ("il\ttwt\n1\t810.5\n2\t1,200\n", [810.5, 1200]),
        ("il\ttwt\n1\t810,125\n2\t820,250\n", [810.125, 820.25]),
        ("il\ttwt (ms)\n1\t1,100\n2\t1,200\n", [1100, 1200]),
        ("il;twt (s)\n1;1,100\n2;1,200\n", [1.1, 1.2]),
        ("il twt xl\n1 810.0 3\n2 1,200.5 3\n", [810, 1200.5]),
        ("il twt\n1,0 810,5\n2,0 1200,5\n", [810.5, 1200.5]),
    ],
)
def test_commas_within_numbers(file, text, expected):
    table = read_table(file(text))
    assert table.numbers(table.columns[1]).tolist() == expected


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("# Time is corrected\n", ""),
        ("# times in ms, depths in m\n", ""),
        ("Well A-1\n", ""),
        ("# Column 1: depth, column 2: TWT\n", ""),
        ("# time corrected\n", ""),
        ("# The first column is MD (m)\n# The second column is TWT\n", ""),
        ("MD TWT\n", "12/03/2019 10:15 Page 2\n"),
        ("# Columns: MD TWT\n", ""),
        ("MD TWT\n# time depth\n", ""),
        ("MD TWT\nm KB   ms\n---- ----\n", ""),
        ("X Y KB\n500000 6000000 25\n\nMD TWT\n", ""),
        ("MD TWT\n", "Exported by the operator\nSum 1500 1500\n"),
        ("MD TWT\n", "\nTVD OWT\n7 9\n"),
    ],
)
def test_remarks_and_footers_are_neither_the_header_nor_rows(file, above, below):
    table = read_time_depth(file(above + "400 500\n1100 1000\n" + below))
    assert (table.log_depth_m.tolist(), table.times_ms.tolist()) == ([0, 400, 1100], [0, 500, 1000])


@pytest.mark.parametrize("row", ["deep,1500", "1500,late", "15OO,l500"])
def test_a_bad_last_row_is_no_footer(file, row):
    with pytest.raises(InputError, match="line 3: cannot read"):
        read_time_depth(file(f"MD,TWT\n500,500\n{row}\n"))


def test_a_second_table_is_named(file, caplog):
    assert len(read_table(file("MD,TWT\n1,2\n3,4\n5,6\nTWT,MD\n8,7\n")).rows) == 3
    assert "left out lines 6 to 6" in caplog.text


def test_thousands_of_columns_are_refused(file):
    with pytest.raises(InputError, match="more than 1,000 columns"):
        read_table(file("md,twt" + ",z" * 3000 + "\n" + "1," * 3000))


@pytest.mark.parametrize(
    "text",
    [
        "Picks\nIL;XL;Time\n;;s\n101;302;0,4005\n103;304;0,42\nEnd of the export\n",
        "BEGIN HEADER\nInline\nCrossline\nTWT\nEND HEADER\n101 302 400\n103 304 420\n",
        "# 1: Inline\n# 2: Crossline\n# 3: Z\n101\t302\t810\n103\t304\t1,200\n",
    ],
)
def test_mutated_tables_and_trace_lists(tmp_path, earth, text):
    check_mutations(lambda path: read_trace_list(path, earth.geometry), tmp_path / "a.txt", text, count=60)
    check_mutations(lambda path: list(describe_table(path, None, None, None, None)), tmp_path / "a.txt", text, count=30)
