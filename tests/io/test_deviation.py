import numpy as np
import pytest

from seisdl import InputError
from seisdl.cli.inspect_tables import describe_table
from seisdl.io.deviation import read_deviation
from seisdl.io.logs import Logs
from tests.io.mutations import check_mutations

# One hole, due east. Other columns follow from these.
STATIONS = [(0, 0, 0, 0), (300, 0, 0, 300), (600, 30, 76.762, 586.479), (900, 30, 226.762, 846.287)]
END = np.array([226.762, 0, 846.287])
FOOT_M = 0.3048


def rows(template, first=0):
    lines = []
    for md, inc, east, tvd in STATIONS[first:]:
        values = {"md": md, "inc": inc, "east": east, "tvd": tvd, "x": 500000 + east, "z": 25 - tvd, "ss": tvd - 25}
        lines.append(template.format(x_of_feet=500000 + east * FOOT_M, rad=np.radians(inc), slot=east + 3, **values))
    return "\n".join(lines) + "\n"


PETREL = """# WELL TRACE FROM PETREL
# WELL NAME:              A-1
# WELL HEAD X-COORDINATE: 500000.0 (m)
# MD AND TVD ARE REFERENCED (=0) AT WELL DATUM AND INCREASE DOWNWARDS
# ANGLES ARE GIVEN IN DEGREES
# AZIM_TN: azimuth in True North
# DX DY ARE GIVEN IN GRID NORTH IN m-UNITS
# DEPTH (Z, tvd_z) GIVEN IN ft-UNITS
#=========
      MD      X      Y      Z      TVD      AZIM_TN      INCL      DLS      AZIM_GN
#=========
""" + rows("{md} {x_of_feet} 6000000 {z} {tvd} 92 {inc} 0 90")
EQUINOR = """HEADER INFORMATION (all units in company default)
------------------------------------------------
WELL NAME: A-1
WELLBORE NAME: A-1
Datum Name: Rotary Table(25.00m)
Surface Latitude: 58 26 29.89 N
Bottom Hole MD: 900.00 m
Bottom Hole TVD: 846.29 m
Survey Program:
H 300 - 600 gyro
H 600 - 900 MWD
North Reference: Grid

SURVEY LIST
MD        Inc    Azim   TVD       X-Offset  Y-Offset  UTM E/W    UTM N/S    DLS
m RKB     deg    deg    m RKB     m         m         m          m          deg/30m
""" + rows("{md} {inc} 90 {tvd} {slot} 4 {x} 6000000 0", first=1)
COMPASS = (
    """Company: Made up          Local Co-ordinate Reference: Well A-1
Well: A-1                 TVD Reference: KB @ 25.0usft

Survey Tool Program
  From      To     Tool
   0.0   900.0     MWD

  Measured                          Vertical                        Vertical
    Depth   Inclination   Azimuth    Depth       +N/-S     +E/-W    Section
   (usft)       (°)         (°)      (usft)     (usft)    (usft)     (usft)
"""
    + rows("{md:9.1f}{inc:11.2f}       90.00{tvd:11.2f}        0.0{east:10.2f}{east:11.2f}\n   Hold for 300.0 ft")
    + """
Annotations
  Measured Depth   Vertical Depth
       300.0           300.0
"""
)
IN_METRES = {
    "equinor": EQUINOR,
    "nlog": "WELLBORE;AH_DEPTH (m);DEV_ANGLE;AZIMUTH;TV_DEPTH_NAP;DX_UTM31;DY_UTM31\n"
    + rows("A-1;{md};{inc};90;{ss};{east};0").replace(".", ","),
    "footer": "MD,Inc,Azi\n"
    + rows("{md},{inc},90")
    + ',,\n"All data is in Metres\nClosure is 226.76 on azimuth 90",,\n',
    "footer between blanks": "MD(m) Inc Azi\n" + rows("{md} {inc} 90") + "Closure is 226.76 m towards 90 degrees\n",
    "units below a rule": "No;Measured;Incl;Azimuth\n#;m;deg;deg\n==;==;==;==\n" + rows("1;{md};{inc};90"),
    "names in two rows": "Measured,Hole,,Vertical\nDepth,Angle,Azimuth,Depth\nm,deg,deg,m\n"
    + rows("{md},{inc},90,{tvd}"),
    "radians in a remark": "# Angles are in radians\nMD(m) Inc Azi\n" + rows("{md} {rad} 1.570796"),
    "unit of the positions": "MD,Inc,Azi,Easting (m),Northing (m)\n" + rows("{md},{inc},90,{x},6000000"),
    "tie-in": "MD(m),Inc,Azi,TVD,N/S,E/W\n" + rows("{md},{inc},90,{tvd},0,{east}", first=2),
    "depths below sea level": "MD(m),Inc,Azi,TVD\n" + rows("{md},{inc},90,{ss}", first=1),
    "labelled first row": "MD(m) Inc Azi TVD\nTie-In " + rows("{md} {inc} 90 {tvd}"),
    "short first row": "MD(m) Inc Azi DLS\n0 0 90\n" + rows("{md} {inc} 90 0", first=1),
    "from the bottom up": "MD(m),Inc,Azi\n" + "\n".join(rows("{md},{inc},90").splitlines()[::-1]),
    "positions": "# Unit in depth: m\nX Y Z MD\n" + rows("{x} 6000000 {z} {md}"),
    "two wells under remarks": "".join(
        f"# WELL NAME: {name}\nMD(m) Inc Azi\n" + rows("{md} {inc} " + azimuth)
        for name, azimuth in (("B-2", "10"), ("A-1", "90"))
    ),
    "wellbores": "Well,Wellbore,MD(m),Inc,Azi\n" + rows("A,A-1,{md},{inc},90") + rows("A,A-2,{md},{inc},0"),
    "las": "~V\nVERS. 3.0 :\n~Log_Definition\nDEPT.M :\nGR.API :\n~Log_Data | Log_Definition\n1 2\n"
    "~Inclinometry_Definition\nMD.M :\nSDEV.DEG : Hole inclination\nHAZI.DEG :\n"
    "~Inclinometry_Data | Inclinometry_Definition\n" + rows("{md} {inc} 90"),
}
IN_FEET = {
    "petrel": PETREL,
    "compass": COMPASS,
    "remark": "Units:,US survey feet,\nMD,Inc,Azi\n" + rows("{md},{inc},90"),
    "map in metres": "Measured Depth ( ft ),Inclination ( deg ),Azimuth Grid ( deg ),Northing ( m ),Easting ( m )\n"
    + rows("{md},{inc},90,6000000,{x_of_feet}"),
    "unit of the depths": "MD,Inc,Azi,TVD (ft)\n" + rows("{md},{inc},90,{tvd}"),
}


@pytest.fixture
def end_of(tmp_path):
    def read(text, well="A-1", logs=None):
        (tmp_path / "a.txt").write_text(text, "utf-8")
        deviation = read_deviation(tmp_path / "a.txt", well=well, logs=logs)
        return deviation.positions_m_at(deviation.md_m[-1:])[0]

    return read


def survey(tmp_path, rows, header="md,inclination,azimuth"):
    (tmp_path / "deviation.csv").write_text(f"{header}\n{rows}")
    return read_deviation(tmp_path / "deviation.csv")


def test_vertical_stretches_an_arc_and_a_lateral(tmp_path):
    arc_m = 500 * np.pi / 2
    deviation = survey(tmp_path, f"100,0,\n400,0,0\n400,0,0\n{400 + arc_m},90,90\n2000,90,90\n")
    found = deviation.positions_m_at(np.array([50, 400, 400 + arc_m / 3, 400 + arc_m, 2100]))
    expected = [[0, 0, 50], [0, 0, 400], [500 * (1 - 0.75**0.5), 0, 650], [500, 0, 900], [2200 - arc_m, 0, 900]]
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_turn_through_north_in_feet(tmp_path):
    deviation = survey(tmp_path, "0,30,350\n1000,30,10\n", "MD (ft),Incl (deg),Azim (deg)")
    east, north, down = deviation.positions_m_at(np.array([304.8]))[0]
    dogleg = np.arccos(0.75 + 0.25 * np.cos(np.radians(20)))
    length_m = 304.8 * np.tan(dogleg / 2) / (dogleg / 2)
    np.testing.assert_allclose(
        [east, north, down], [0, length_m * np.cos(np.radians(10)) / 2, length_m * 0.75**0.5], atol=1e-6
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,0\n200,5,0\n100,5,0\n", "line 4: not a station"),
        ("0,0,0\n200,5,\n", "line 3: not a station"),
        ("0,0,0\n200,190,0\n", "line 3: not a station"),
        ("0,0,0\n1e30,5,0\n", "line 3: not a station"),
        ("0,0,0\n200,5,inf\n", "line 3: not a station"),
        ("0,0,0\n99999999,5,0\n", "line 3.*beyond the limit of 20,000 m"),
        ("0,0,0\n", "no station below the rig"),
        ("0,0,0\n100,180,0\n", "turns back on itself at 100 m"),
    ],
)
def test_refusals(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        survey(tmp_path, rows)


def test_a_missing_column_is_named(tmp_path):
    with pytest.raises(InputError, match="needs md, inclination and azimuth"):
        survey(tmp_path, "0,0\n100,3\n", "md,inclination")


def test_inspect_knows_a_deviation_survey(tmp_path):
    survey(tmp_path, "0,30,90\n100,30,90\n")
    facts = dict(describe_table(tmp_path / "deviation.csv", None, None, None, None))
    assert facts["Last station"] == "50 m east, 0 m north and 86.6 m below the rig"


@pytest.mark.parametrize("name", [*IN_METRES, *IN_FEET])
def test_a_fully_stated_survey_gives_the_hole_and_no_warning(end_of, caplog, name):
    np.testing.assert_allclose(end_of((IN_METRES | IN_FEET)[name]), END * (FOOT_M if name in IN_FEET else 1), atol=0.02)
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("text", "scale", "warning"),
    [
        ("MD,Inc,Azi\n" + rows("{md},{inc},90"), 1, "Assuming metres (m). Angles are taken to be in degrees"),
        ("MD,Inc,Azi,DLS (deg/100ft)\n" + rows("{md},{inc},90,0"), FOOT_M, "Assuming feet"),
        ("MD(m),Inc,Azi,TVD\n" + rows("{md},{rad},1.570796,{tvd}"), 1, "as radians, since they then agree with TVD"),
        ("MD(m),Inc,Azi,TVD\n" + rows("{md},{inc},90,{md}"), 1, "differ by up to 53.7 m"),
        ("MD(m),Inc,Azi,DX,DY\n" + rows("{md},{inc},90,0,0"), 1, "follows the angles"),
        ("MD(m),Inc,Azi,X,Y\n" + rows("{md},{inc},97,{x},6000000"), 1, "follows the positions"),
        ("North Reference: True\nMD(m),Inc,Azi\n" + rows("{md},{inc},90"), 1, "from true north"),
        ("Depth unit: ft\nMD(m),Inc,Azi\n" + rows("{md},{inc},90"), 1, "a remark says that depths are in feet"),
        ("Well: B-2\nMD(m),Inc,Azi\n" + rows("{md},{inc},90"), 1, "names the well B-2, but is used for A-1"),
        ("Depth (m),Angle,Direction\n" + rows("{md},{inc},90"), 1, "Angle as inclination, Direction as azimuth"),
        ("Depth Incl Azim Offsets\n(ft) (deg) (deg)\n" + rows("{md} {inc} 90 0 N {east} E"), FOOT_M, "no header"),
        (rows("{x} 6000000 {ss} {md}"), 1, "column 1 as x"),
        ("name B\n" + rows("0 {east} {ss} {md}") + "-999\nname A-1\n" + rows("{east} 0 {ss} {md}"), 1, "no header"),
        (
            "#\tDepth\tDev (deg)\tAziuth\tDepth\tDev (deg)\tAziuth#\n"
            "#\t0\t0\t90\t600\t30\t90\n#\t300\t0\t90\t900\t30\t90",
            1,
            "metres",
        ),
    ],
)
def test_assumptions_and_conflicts_are_named(end_of, caplog, text, scale, warning):
    np.testing.assert_allclose(end_of(text), END * scale, atol=0.02)
    assert warning in caplog.text


def test_small_angles_without_a_unit_are_degrees_with_a_warning(end_of, caplog):
    assert end_of("MD(m),Inc,Azi\n0,1,2\n100,1,2\n")[2] == pytest.approx(99.985, abs=0.001)
    assert "could be radians" in caplog.text


def test_a_tie_in_with_letters_for_signs(end_of):
    header = "UWI,Measured Depth (m),TV Depth,Deviation Angle,Deviation Azimuth,Deviation N/S,N/S,Deviation E/W,E/W\n"
    found = end_of(header + rows("4201,{md},{tvd},{inc},270,0,N,{east},W", first=2))
    np.testing.assert_allclose(found, END * [-1, 1, 1], atol=0.02)


def test_an_inclined_first_station_without_a_position_is_named(end_of, caplog):
    end_of("MD(m),Inc,Azi\n" + rows("{md},{inc},90", first=2))
    assert "starts at 600 m, inclined 30 degrees" in caplog.text


@pytest.mark.parametrize(
    ("unit", "last_m", "scale"), [("ft", 250, FOOT_M), ("ft", 880, 1), ("m", 600, 1), ("m", 274, FOOT_M)]
)
def test_the_logs_tell_the_unit(end_of, unit, last_m, scale):
    found = end_of("MD,Inc,Azi\n" + rows("{md},{inc},90"), logs=Logs(None, np.array([last_m]), {}, {}, _file_unit=unit))
    np.testing.assert_allclose(found, END * scale, atol=0.02)


def test_positions_in_another_north_turn_the_hole_beyond_its_end(tmp_path):
    deviation = survey(tmp_path, rows("{md},{inc},97,{east},0"), "MD(m),Inc,Azi,DX,DY")
    np.testing.assert_allclose(deviation.positions_m_at(np.array([450, 1100]))[:, 1], 0, atol=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Well,MD,Inc,Azi\n" + rows("B,{md},{inc},90") + rows("C,{md},{inc},0"), "wells B, C, and none is A-1"),
        ("MD,Inc (rad),Azi\n" + rows("{md},{inc},90"), "radians, but they exceed"),
        ("X,Y,TVD,MD\n" + rows("{md},0,{tvd},{md}"), "distances between its positions"),
    ],
)
def test_surveys_that_contradict_themselves_or_their_use(end_of, text, message):
    with pytest.raises(InputError, match=message):
        end_of(text)


@pytest.mark.parametrize("name", ["petrel", "compass", "equinor", "tie-in", "positions", "wellbores", "las", "bare"])
def test_mutated_surveys(tmp_path, name):
    def read(path):
        assert np.isfinite(read_deviation(path, well="A-1").positions_m_at(np.arange(0, 1000, 100))).all()

    check_mutations(read, tmp_path / "a.txt", (IN_METRES | IN_FEET).get(name, rows("{md} {inc} 90")), count=40)
