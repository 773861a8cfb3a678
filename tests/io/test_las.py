"""LAS files as people have them. The right reading is always the same 24 rows."""

import lasio
import numpy as np
import pytest

from seisdl import InputError
from seisdl.io.elastic_logs import Mnemonics, elastic_logs, reflectivity
from seisdl.io.logs import read_logs
from seisdl.io.tables.las import is_las, read_las_sections
from seisdl.io.tables.text import read_lines
from tests.io.mutations import check_mutations

DEPTH = 1000 + np.arange(24) / 2
DT = 300.0 + np.arange(24)
RHOB = (220 + np.arange(24)) / 100
UPPER = np.arange(24) < 12
NULL = -999.25
MD = "DEPT.M : Depth"
SONIC = "DT.US/M : Sonic"
DENSITY = "RHOB.G/C3 : Density"
LOGS = {MD: DEPTH, SONIC: DT, DENSITY: RHOB}
SURVEY = {"MD.  M : {F}": [0, 600, 1200], "AZIM.DEG :": [90, 90, 90], "DEVI.DEG :": [0, 10, 30]}


def header(well="", version="2.0", more=""):
    return f"~Version\nVERS. {version} :\n{more}\n~Well\nNULL. -999.25 :\nWELL. A-1 : Well\n{well}\n"


def section(curves=LOGS, rows=slice(None), titles=("~Curve", "~A"), gap=" "):
    table = zip(*(np.asarray(values)[rows] for values in curves.values()), strict=True)
    return "\n".join([titles[0], *curves, titles[1], *(gap.join(map(str, row)) for row in table), ""])


def with_curves(curves, well=""):
    return header(well) + section(curves)


def named(name, index=""):
    return f"~{name}_Definition{index}", f"~{name}_Data{index} | {name}_Definition{index}"


# The layout of the standard's example: each definition comes before its data, and other sections lie between.
LAS_3 = (
    header("STRT.M 1000 : First Index Value\nSTOP.M 1011.5 : Last", "3.0", "WRAP. NO :\nDLM . COMMA :")
    + "~Log_Parameter\nRUN_DEPTH.M 0, 1500 : Run 1 {F} | Run[1]\nTIML. 23:10 : Time {hh:mm}\nEREF.M : | Run[1]\n"
    + section(
        {
            MD + " {F}": DEPTH,
            "DT .US/M 123 456 : Sonic {F} | Run[1]": DT,
            DENSITY: RHOB,
            "CDES. : {S}": ['"a, b"'] * 24,
        },
        titles=(
            "~Log_Definition",
            "~Core_Definition\nCORET.M :\nRHOB.G/C3 :\n~Core_Data[1] | Core_Definition\n1003,2.9\n"
            + section(SURVEY, titles=named("Inclinometry"), gap=",")
            + "~TOPS_Definition\nTOPT.M :\nTOPN. : {S}\n~TOPS | TOPS_Definition\n545.5,Upper sand\n"
            + "~Log_Data | Log_Definition",
        ),
        gap=",",
    )
)
WRAPPED = header(more="WRAP. YES :") + section(gap="\n")
TWO_RUNS = header() + section(rows=UPPER) + section(rows=~UPPER)


@pytest.fixture
def read(tmp_path):
    def write_and_read(text):
        (tmp_path / "a.las").write_text(text, encoding="utf-8")
        return read_logs(tmp_path / "a.las")

    return write_and_read


def assert_right(logs, **mnemonics):
    found = elastic_logs(logs, Mnemonics(**mnemonics))
    np.testing.assert_allclose(found.md_m, DEPTH)
    np.testing.assert_allclose(found.rock[:, [0, 2]], np.stack([1e6 / DT, RHOB], axis=1))


CLEAN = {
    "the standard's LAS 3": LAS_3,
    "wrapped": WRAPPED,
    "two runs": TWO_RUNS,
    "runs that overlap, the deeper first": header() + section(rows=slice(8, None)) + section(rows=slice(16)),
    "numbered runs": header()
    + section(rows=UPPER, titles=named("Log", "[1]"))
    + section(rows=~UPPER, titles=named("Log", "[2]")),
    "named sections": header() + section(titles=named("Wireline")),
    "no association": header() + section(titles=("~Log_Definition", "~Log_Data")),
    "ASCII with an association": header() + section(titles=("~CURVE INFORMATION", "~ASCII | CURVE")),
    "survey first": header() + section(SURVEY) + section(),
    "a run in other units": header()
    + section(rows=UPPER)
    + section({"DEPT.FT :": DEPTH / 0.3048, "DT.US/F :": DT * 0.3048, "RHOB.KG/M3 :": RHOB * 1000}, ~UPPER),
    "a section for each log": header()
    + section({MD: DEPTH[[0, 10, 23]], DENSITY: RHOB[[0, 10, 23]]})
    + section({MD: DEPTH, SONIC: DT}),
    "one name twice": with_curves(LOGS | {SONIC: np.where(UPPER, DT, NULL), SONIC + " 2": np.where(UPPER, NULL, DT)}),
    "first run empty": with_curves(LOGS | {SONIC: [NULL] * 24, SONIC + " 2": DT}),
    "vertical index": with_curves({"TVDSS.M :": DEPTH - 125} | LOGS),
    "index described as vertical": with_curves({"DEPTH.M : True vertical depth": DEPTH - 9} | LOGS),
    "time index": with_curves({"TIME.S :": np.arange(24)} | LOGS),
    "velocity": with_curves({MD: DEPTH, "VP.KM/S :": 1e3 / DT, DENSITY: RHOB, "VS.M : Vertical section": DT}),
    "shear under a usual name": with_curves(LOGS | {"DTCO.US/M :": DT, SONIC: DT * 2}).replace("Sonic", "Shear"),
    "Cyrillic": with_curves({"DEPT.\u043c :": DEPTH, "DT.\u043c\u043a\u0441/\u043c :": DT, DENSITY: RHOB}),
    "units in descriptions": with_curves({"DEPT. : Depth (ft)": DEPTH / 0.3048, "DT. : in us/m": DT, DENSITY: RHOB}),
    "the range in another unit": with_curves(LOGS, "STRT.FT 3280.84 :\nSTOP.FT 3318.57 :"),
    "names above the data": header() + section(titles=("~C", "~A\nDEPT DT RHOB")),
    "other sections": header() + "~Comments\nNone\n" + section() + "~Tops\nChalk 815\n",
}


@pytest.mark.parametrize("name", CLEAN)
def test_clean_files_read_rightly_without_a_warning(read, caplog, name):
    logs = read(CLEAN[name])
    assert_right(logs)
    assert (logs.well, caplog.text) == ("A-1", "")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (with_curves(LOGS, "TOP OF CHALK 815"), "line 7: skipped 'TOP OF CHALK 815'"),
        (with_curves(LOGS, "STRT.FT 1000 :"), "check which unit is right"),
        (with_curves(LOGS, "STRT.M 1000 :\nSTOP.M 1500 :"), "check that the file is complete"),
        (with_curves(LOGS).replace("Sonic", "Sonic (us/ft)"), "its description says US/FT"),
        (with_curves(LOGS).replace("Sonic", "Shear slowness"), "described as 'Shear slowness'"),
        (with_curves(LOGS).replace("~A", "~A DEPT RHOB DT"), "another order"),
        (with_curves(LOGS).replace("NULL. -999.25", "NULL. ??").replace("305.0", "??"), "filled 0.5 m of gaps in DT"),
        (with_curves(LOGS | {"DTCO.US/M :": DT * 1.5}), "using DT, but DTCO has other values"),
        (with_curves({MD: DEPTH - 50, "MD.M :": DEPTH, SONIC: DT, DENSITY: RHOB}), "DEPT and MD differ"),
        (with_curves({"TVDSS.M :": 30 - DEPTH, SONIC: DT, DENSITY: RHOB}, "EKB.M 30 :"), "the well is vertical"),
        (with_curves(LOGS | {"DTS.US/M :": DT * 2, "DTSM.US/M :": DT * 3}), "Choose with data.shear"),
        (with_curves(LOGS) + "9999 -999.25 -999.25\n", "line 37: the depth jumps by 8987.5 m"),
        (with_curves(LOGS) + "1003 999 2.9\n", "the depths turn back"),
        (with_curves(LOGS) + "1e30 300 2.2\n", "1 rows without a depth"),
        (with_curves(LOGS) + section({"ETIM.S :": [1, 2]}, titles=named("Phase")), "left out ~Phase_Data"),
        (with_curves(LOGS) + "~Mud_Data\n1 2 3\n", "~Mud_Data. Export it again. That section is left out"),
    ],
    ids=lambda value: value[-30:],
)
def test_doubtful_files_read_rightly_with_a_warning(read, caplog, text, warning):
    assert_right(read(text))
    assert warning in caplog.text


def test_curves_of_one_name_that_differ_can_be_chosen(read, caplog):
    logs = read(with_curves(LOGS | {SONIC: np.where(UPPER, DT * 2, NULL), SONIC + " 2": DT}))
    assert "DT:2" in caplog.text
    assert np.isnan(logs.curves["DT"][~UPPER]).all()
    assert_right(logs, sonic="dt:2")


def test_a_shear_log_is_no_run_of_the_sonic(read):
    logs = read(with_curves(LOGS | {SONIC: np.where(UPPER, DT, NULL), "DT.US/M : Shear": np.where(UPPER, NULL, DT)}))
    assert np.isnan(logs.curves["DT"][~UPPER]).all()


def test_a_shear_velocity_log(read):
    logs = read(with_curves(LOGS | {"VS.FT/S :": [5000] * 24}))
    np.testing.assert_allclose(elastic_logs(logs, Mnemonics()).rock[:, 1], 1524)


def test_a_gap_between_runs_is_no_reflector(read, caplog):
    deeper = {MD: DEPTH + 100, SONIC: DT - 100, DENSITY: RHOB}
    assert np.abs(reflectivity(read(header() + section() + section(deeper)), None).strengths).max() < 0.004
    assert "filled 88 m of gaps in DT" in caplog.text


def test_a_wild_density_is_no_reflector(read):
    logs = read(with_curves(LOGS).replace("2.25", "99999999"))
    assert np.abs(reflectivity(logs, None).strengths).max() < 0.001


def test_a_sonic_whose_values_do_not_fit_its_unit(read, caplog):
    reflectivity(read(with_curves(LOGS | {SONIC: DT - 190})), None)
    assert "8230 m/s, which is unusual" in caplog.text


@pytest.mark.parametrize(
    ("entries", "elevation_m", "warning"),
    [
        ("ELEV.M 310 : Ground level\nLMF. KB :\nAPD.M 6 :\nEPD.M 310 :", 316, ""),
        ("PDAT. MSL :\nAPD.FT 100 :", 30.48, ""),
        ("PDAT. GL :\nEPD.M 0 :\nAPD.M 6 :", None, ""),
        ("PDAT. GL :\nEGL.M 310 :\nKB.M 6 : Height above ground\nAPD.M 6 :", 316, ""),
        ("KB. 100 ft : Kelly bushing: top", 30.48, ""),
        ("KB. 37,5m :", 37.5, ""),
        ("KB. 100 : Elevation (ft)", 30.48, ""),
        ("LMF. DF :\nEKB.M 30.4 :\nEDF.M 30 :", 30, ""),
        ("LMF. GL :\nEKB.M 316 :\nEGL.M 310 :", 310, ""),
        ("ELEV.M 310 : Ground level", None, ""),
        ("ELEV.M 316 : KB elevation", 316, ""),
        ("NULL. 999.25 :\nEKB.M 999.25 :", None, ""),
        ("ELEV.M 316 :", 316, "assuming that depths are measured from ELEV"),
        ("EKB.M 25 :\nEPD.M 0 :\nAPD.M 37 :", 25, "EKB is 25 m, EPD + APD is 37 m"),
        ("KB.M 6 :\nEPD.M 310 :\nAPD.M 6 :", 316, "Using EPD + APD"),
    ],
)
def test_elevations(read, caplog, entries, elevation_m, warning):
    assert read(with_curves(LOGS, entries)).elevation_m == pytest.approx(elevation_m)
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_curves(LOGS) + "99999999 300 2.2\n", "line 37: a depth of 99999999 m is beyond the limit of 20,000 m"),
        (with_curves({MD: [1]} | {f"DT. : {run}": [1] for run in range(3000)}), "3,000 curves are named DT"),
        (header() + section(rows=slice(1)) * 101, "more than 100 data sections"),
        (with_curves(LOGS) + with_curves(LOGS).replace("A-1", "B-2"), "the wells A-1, B-2"),
        (with_curves({"TIME.S :": DEPTH, SONIC: DT}), "TIME, is not a depth"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_sections_for_other_readers(tmp_path):
    lines = ["Exported by hand", *LAS_3.splitlines()]
    assert is_las(lines)
    survey, logs = read_las_sections(tmp_path, lines)
    assert (survey.title, survey.curves[0].unit) == ("~Inclinometry_Data", "M")
    assert logs.descriptions == ["Depth", "Sonic", "Density", ""]
    assert logs.entries["TIML"].value == "23:10"


def test_the_cases_among_the_field_data(field_data):
    elevations_m = {"las-elev-is-ground": 316, "las-elevation-above-datum": 37, "las-elevation-with-unit": 37}
    paths = list(field_data.glob("cases/las*/A-1.las"))
    assert len(paths) >= 13
    for path in paths:
        logs = read_logs(path)
        assert logs.elevation_m == elevations_m.get(path.parent.name)
        if path.parent.name == "las-velocity-log":
            np.testing.assert_allclose(elastic_logs(logs, Mnemonics()).rock[:, 0], 3000 + 10 * np.arange(24))
        else:
            assert_right(logs)


@pytest.mark.parametrize(
    "text",
    [with_curves(LOGS, "STRT.M 1000 :\nEKB.M 30 :\nEPD.M 2 :\nAPD.M 28 :"), LAS_3, WRAPPED, TWO_RUNS],
    ids=["2", "3", "wrapped", "runs"],
)
def test_a_mutated_file_is_read_or_refused(tmp_path, text):
    def read(path):
        logs = read_logs(path)
        assert np.isfinite(reflectivity(logs, None).strengths).all()
        assert np.isfinite(elastic_logs(logs, Mnemonics()).rock).all()

    check_mutations(read, tmp_path / "a.las", text)


@pytest.mark.parametrize("folder", ["penobscot", "f3", "poseidon", "marmousi2"])
def test_field_logs_equal_those_of_lasio(field_data, folder):
    path = next(path for path in sorted((field_data / folder).iterdir()) if path.suffix.lower() == ".las")
    (ours,) = read_las_sections(path, read_lines(path))
    theirs = lasio.read(path)
    assert [curve.mnemonic for curve in ours.curves] == [curve.original_mnemonic.upper() for curve in theirs.curves]
    np.testing.assert_array_equal([curve.values for curve in ours.curves], theirs.data.T)
