"""Tables along a well and fault sticks with footers, comments, twin columns, and no measured depth."""

import numpy as np
import pytest

from seisdl import InputError
from seisdl.cli.inspect_tables import describe_table
from seisdl.io.deviation import read_deviation
from seisdl.io.logs import read_logs
from seisdl.io.tables.reader import read_table
from seisdl.io.tables.stick_rows import guessed_roles, open_sticks
from seisdl.io.time_depth import read_time_depth
from seisdl.io.wells import well_cells
from tests.io.mutations import check_mutations
from tests.io.test_deviation import END, rows
from tests.io.test_las import DEPTH, DT, LOGS, SONIC, with_curves

ANGLES = "MD(m) Inc(deg) Azi(deg)\n" + rows("{md} {inc} 90")
RMS = "1.0\nOil\nA-1 500000 6000000 25\n2\nZone DISC 1 Upper 2 Lower\nMDepth UNK lin\n" + rows(
    "{x} 6000000 {ss} 1 {md}"
)


@pytest.fixture
def written(tmp_path):
    def write(text):
        path = tmp_path / "file.txt"
        path.write_text(text, "utf-8")
        return path

    return write


def kind(path):
    return next(describe_table(path, None, None, None, None))[1].split()[-1]


@pytest.mark.parametrize(
    "text",
    [
        ANGLES + "\n4 stations\n",
        ANGLES + "-999 -999 -999\n",
        "MD(m) Azi(deg) Inc(deg)\n" + rows("{md} 90 {inc} second run"),
        "MD(m) Inc(deg) Azi(deg) NS(m) EW(m) TVD(m)\n" + rows("{md} {inc} 90 0.0 N {east} E {tvd}"),
        "MD (m),Inc (deg),Azi (deg)\n" + rows("{md},{inc}\u00b0,90\u00b0"),
        "# Inclination in degrees, azimuth in radians\nMD (m),Inc,Azi\n" + rows("{md},{inc},1.570796"),
        "Depth in metres,Drift angle in degrees,Hole direction in degrees\n" + rows("{md},{inc},90"),
    ],
)
def test_a_fully_stated_survey_reads_without_a_warning(written, caplog, text):
    assert read_deviation(written(text)).positions_m[-1] == pytest.approx(END, abs=0.01)
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (ANGLES + "Max 30 90\n", "left out the row named Max"),
        (ANGLES.replace("MD(m) Inc(deg) Azi(deg)", "Teufe(m) Neigung(deg) Azimut(deg)"), "Teufe(m) as measured depth"),
        ("# Azimuths are magnetic\n" + ANGLES, "magnetic north"),
        (RMS, "MDepth has no unit"),
        ("1.0\nOil\nA-1 500000 6000000 25\n0\n" + rows("{x} 6000000 {ss}"), "it has no MD"),
        (rows("{x} 6000000 {ss}"), "it has no MD"),
    ],
)
def test_a_survey_is_recognised_and_says_what_is_assumed(written, caplog, text, warning):
    path = written(text)
    assert read_deviation(path).positions_m[-1] == pytest.approx(END, abs=0.01)
    assert warning in caplog.text
    assert kind(path) == "deviation"


def test_a_track_without_md_is_as_long_as_its_chords(written):
    hole = read_deviation(written("X (m),Y (m),TVD (m)\n500000,6000000,100\n500030,6000000,140\n"))
    assert hole.md_m == pytest.approx([0, 100, 150])
    with pytest.raises(InputError, match="starts below sea level"):
        read_deviation(written("X (m),Y (m),TVDSS (m)\n500000,6000000,100\n500030,6000000,140\n"))


def test_a_hole_that_starts_level_gives_a_warning(written, caplog):
    read_deviation(written("MD(m) Inc(deg) Azi(deg)\n" + rows("{md} 90 {inc}")))
    assert "leaves the rig 90 degrees" in caplog.text


def test_a_short_row_is_no_footer(written):
    with pytest.raises(InputError, match="line 6"):
        read_deviation(written(ANGLES + "1200 30\n"))


@pytest.mark.parametrize(
    "text",
    [
        "Time,MD (m),TWT (ms)\n10:15:00,500,500\n10:20:00,1500,1400\n",
        "MD (m),OWT (ms),TWT (ms)\n500,250,500\n1500,,1400\n",
    ],
)
def test_the_fullest_column_of_times_counts(written, text):
    assert read_time_depth(written(text)).times_ms == pytest.approx([0, 500, 1400])


@pytest.mark.parametrize("header", ["MD (m),OWT (ms),TWT (ms)", "TWT (ms),MD (m),MD (ft)"])
def test_equal_numbers_cannot_be_in_two_units(written, header):
    with pytest.raises(InputError, match="could each be"):
        read_time_depth(written(f"{header}\n500,500,500\n1500,1400,1400\n"))


def test_a_table_of_wells_may_number_them_and_give_from_and_to(written):
    table = read_table(written("Well ID,Well name,X,Y,From (ft),To (ft),Fluid\n17,A-1,5000,6000,1000,2000,gas\n"))
    (cells,) = well_cells(table, ["fluid"]).values()
    assert (cells["well"], float(cells["top_m"]), float(cells["base_m"])) == ("A-1", 304.8, 609.6)
    assert kind(written("Name X Y\nA-1 500000 6000000\nB-2 500075 6000050\n")) == "wells"


@pytest.mark.parametrize(
    "text",
    [
        "Inline Xline Time Fault Stick\n100 200 400 Main 1\n100 201 800 Main 1\n\nExported 2 points\n",
        "INLINE- 100 200 500000 6000000 400 Main 1\nINLINE- 100 201 500025 6000000 800 Main 1\nEND OF FILE\n",
    ],
)
def test_lines_of_words_are_not_sticks(written, text):
    table = open_sticks(written(text))
    assert table.texts(table.find("fault")) == ["Main", "Main"]


def test_the_stick_may_follow_the_name_without_a_header(written):
    table = open_sticks(written("Main,1,500000,6000000,400\nMain,1,500025,6000000,800\n"))
    assert list(guessed_roles(table, None).values()) == ["fault", "stick", "x", "y", "z"]


@pytest.mark.parametrize(
    ("entry", "elevation_m"),
    [
        ("EKB. 100' :", 30.48),
        ("EKB.F 1,250 :", 381),
        ("EKB.F 1,250.0 :", 381),
        ("EKB.M 30,500 :", 30.5),
        ("EKB.M 6 : KB above ground\nEGL.M 310 :", 316),
        ("ELKB.M 30 : Kelly bushing elevation", 30),
    ],
)
def test_elevations_as_people_write_them(written, entry, elevation_m):
    assert read_logs(written(with_curves(LOGS, entry))).elevation_m == pytest.approx(elevation_m)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (with_curves(LOGS, "KB.M 6 :\nGL.M 310 :"), "KB is 6 m, which is below the ground"),
        (with_curves({"DEPT.F :": DEPTH, "TVD.M :": DEPTH, SONIC: DT}), "TVD exceeds DEPT"),
    ],
)
def test_logs_are_compared_with_what_else_the_file_says(written, caplog, text, warning):
    read_logs(written(text))
    assert warning in caplog.text


def test_logs_find_measured_depth_and_may_end_with_a_footer(written, caplog):
    logs = read_logs(written(with_curves({"TVD.M :": DEPTH - 90, "DEPTH_MD.M :": DEPTH, SONIC: DT}) + "END OF DATA\n"))
    np.testing.assert_array_equal(logs.depth_m, DEPTH)
    assert not caplog.text


@pytest.mark.parametrize("text", [RMS, RMS.replace("MDepth", "Poro"), rows("{x} 6000000 {ss}")])
def test_mutated_tracks(tmp_path, text):
    def read(path):
        assert np.isfinite(read_deviation(path).positions_m).all()

    check_mutations(read, tmp_path / "a.txt", text, count=100)
