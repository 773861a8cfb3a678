import numpy as np
import pytest

from seisdl import InputError
from seisdl.datamodules import GasData
from seisdl.io.elastic_logs import Mnemonics, reflectivity
from seisdl.io.fluid_labels import FluidLabels
from seisdl.io.logs import Logs, read_logs
from seisdl.io.time_depth import read_time_depth
from seisdl.io.velocity import read_velocity
from seisdl.io.well_files import WellFiles
from seisdl.io.wells import read_well_rows
from tests.io.mutations import check_mutations

HEADER = "well,inline,crossline,top_ms,base_ms,fluid\n"


def las(path, unit, rows):
    curves = f"DEPT.{unit} :\nDT.US/{unit} :\nRHOB.G/C3 :\nSW.V/V :"
    table = "\n".join(" ".join(map(str, row)) for row in rows)
    path.write_text(f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\n{curves}\n~A\n{table}\n")
    return path


@pytest.mark.parametrize(
    "text",
    [
        "0 0\n1000 1000\n2500 2000\n",
        "1000 1.0\n2500 2.0\n",
        "Checkshots\nOWT (s);Depth (m)\n0,5;1000\n1,0;2500\n",
        "MD(ft),TWT(ms)\n8202.0997,2000\n3280.8399,1000\n4000,-999.25\n",
        "MD,TWT\nft,ms\n3280.8399,1000\n4000,n/a\n8202.0997,2000\n",
        "MD,TWT,Remarks\n1000,1000,top of chalk; run 2\n2500,2000,\n",
    ],
)
def test_time_depth_tables_agree(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    np.testing.assert_allclose(
        read_time_depth(tmp_path / "a.txt").times_ms_at(np.array([500, 1750, 2800])), [500, 1500, 2200]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('MD,TWT\n500,500\n"1,000",990\n', "thousands marks"),
        ("100 100\n200 90\n", "must increase"),
        ("1000 30\n2000 60\n", "implausible"),
        ("a b\n", "no rows"),
        ("MD,TWT\n500,500\ninf,900\n", "line 3: MD is inf"),
        ("MD,TWT\n500,500\n#REF!,900\n", "line 3: cannot read '#REF!'"),
        ("MD,TWT\n500,500\n99999999,99999999\n", "line 3: the depth is beyond the limit"),
    ],
)
def test_bad_time_depth_tables_are_refused(tmp_path, text, message):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_time_depth(tmp_path / "a.txt")


@pytest.mark.parametrize(("unit", "metres", "order"), [("M", 1, 1), ("F", 0.3048, -1)])
def test_reflectivity_in_feet_or_metres(tmp_path, unit, metres, order):
    rows = [(z / metres, metres * (500 if z < 1000 else 250), 2.0, -999.25) for z in range(900, 1100)]
    found = reflectivity(read_logs(las(tmp_path / "a.las", unit, rows[::order])), None)
    assert found.strengths.max() == pytest.approx(1 / 3)
    assert found.times_ms[found.strengths.argmax()] == pytest.approx(1000, abs=1)


def test_spreadsheet_habits_in_a_table_of_wells(tmp_path, earth, caplog):
    (tmp_path / "w.csv").write_text(
        "well,inline,crossline,top_ms,base_ms,fluid,note\n,,,ms,ms,,\n"
        "A,101,302,400,408,gas.,tested; flowed\nB,102,305,NaN,#N/A,gas shows,\n,,,,,,\nDraft version,,,,,,\n"
    )
    assert [well.gas.sum() for well in FluidLabels().read(tmp_path / "w.csv", earth.geometry)] == [3, 0]
    assert "'gas shows' counts as not gas" in caplog.text


def test_intervals_in_time_and_depth_along_a_deviated_well(tmp_path, earth):
    (tmp_path / "t.txt").write_text("0 0\n1250 1000\n")
    (tmp_path / "w.csv").write_text(
        "well,inline,crossline,top_ms,base_ms,top_m,base_m,fluid,time_depth\n"
        "A,101,310,200,220,,,Gas,t.txt\nA,101,320,,,750,775,GAS,\nA,101,320,620,660,,,brine,\nB,104,350,,,,,dry,\n"
    )
    first, second = FluidLabels(logged_ms=[100, 800]).read(tmp_path / "w.csv", earth.geometry)
    assert np.flatnonzero(first.gas == 1).tolist() == [*range(50, 56), *range(150, 156)]
    assert first.columns[[0, 52, 102, 152, 239]].tolist() == [10, 10, 15, 20, 20]
    assert (np.isfinite(second.gas).sum(), np.nansum(second.gas)) == (176, 0)


def test_labels_from_a_log_leave_nulls_unknown(tmp_path, earth):
    las(
        tmp_path / "a.las",
        "M",
        [(z, 400, 2, 0.2 if 498 < z < 522 else -999.25 if z > 601 else 1) for z in range(399, 700)],
    )
    (tmp_path / "t.txt").write_text("0 0\n1000 1000\n")
    (tmp_path / "w.csv").write_text("well,il,xl,las,time_depth\nA,101,310,a.las,t.txt\n")
    (well,) = FluidLabels(curve="sw", cutoff=0.5).read(tmp_path / "w.csv", earth.geometry)
    assert np.flatnonzero(well.gas == 1).tolist() == list(range(125, 131))
    assert np.flatnonzero(np.isfinite(well.gas)).tolist() == list(range(100, 151))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "A,101,310,200,220,water\n", "no well has a gas interval"),
        (HEADER + "A,101,310,220,200,gas\n", r"line 2 \(well A\).*top above the base"),
        (HEADER + "A,1,1,200,220,gas\n", r"no well is on a live trace \(A\)"),
        (HEADER + "A,101,x,200,220,gas\n", "crossline is 'x'"),
        (HEADER + "A,101,310,200,99999999,gas\n", "line 2: base_ms is beyond the limit"),
        (HEADER + "A,,,,,gas\nB,101,310,200,220,gas\n", r"line 2 \(well A\): no position"),
        ("well,inline,crossline\nA,101,310\n", "columns fluid"),
    ],
)
def test_bad_well_tables_are_refused(tmp_path, survey_folder, text, message):
    (tmp_path / "w.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        GasData(survey_folder / "cube.sgy", wells=tmp_path / "w.csv")


@pytest.mark.parametrize(
    ("kind", "domain"),
    [("interval", "time"), ("average", "time"), ("rms", "time"), ("interval", "depth"), ("average", "depth")],
)
def test_velocity_cubes_on_a_coarser_grid(tmp_path, earth, write_segy, kind, domain):
    """The interval velocity is v + t, with v growing from 1800 to 2400 along the inlines."""
    axis, start = 10.0 * np.arange(160), np.array([1800.0, 2400, 1800, 2400])[:, None]
    time = axis if domain == "time" else np.sqrt(start**2 + 4000 * axis) - start
    speeds = {
        "interval": start + time,
        "average": start + time / 2,
        "rms": np.sqrt(start**2 + start * time + time**2 / 3),
    }
    path = write_segy(
        tmp_path / "v.sgy", speeds[kind], {189: [100, 100, 106, 106], 193: [300, 360] * 2}, interval_us=10_000
    )
    times = earth.geometry.times_ms
    found = read_velocity(path, earth.geometry, kind, domain)(np.array([3]), np.array([20]))[0]
    np.testing.assert_allclose(found, (2000 * times + times**2 / 2) / 2000, atol=0.1)


@pytest.mark.parametrize(
    ("text", "time_ms", "warning"),
    [
        ("MD (m),TWT\n1000,800\n", 800, ""),
        ("Depths are in metres\nTimes are two-way\nMD,Time\n1000,800\n", 800, ""),
        ("MD (m),Time,Vavg (m/s)\n1000,800,2500\n", 800, ""),
        ("MD,TWT\n1000,800\n", 800, "Assuming metres"),
        ("MD,TVD (ft),TWT\n3280.84,3280.84,800\n", 800, "Assuming feet (ft), as for TVD (ft)"),
        ("MD (m),Time\n1000,800\n", 800, "assuming that Time is two-way"),
        ("MD (m),Time (s),Interval velocity\n1000,0.4,2500\n", 800, "reading Time (s) as one-way"),
        ("MD (m),TWT,Average velocity\n1000,400,2500\n", 400, "differ by a factor of two"),
        ("Times are one-way\nMD (m),TWT\n1000,800\n", 800, "a remark and the header TWT differ"),
        ("MD (m),TVD,TWT\n500,1000,400\n1000,2000,800\n", 800, "TVD grows faster than MD"),
    ],
)
def test_a_time_depth_table_names_what_it_assumes(tmp_path, caplog, text, time_ms, warning):
    (tmp_path / "a.txt").write_text(text)
    assert read_time_depth(tmp_path / "a.txt").times_ms_at(np.array(1000)) == pytest.approx(time_ms, abs=0.01)
    assert warning in caplog.text
    assert bool(caplog.text) == bool(warning)


@pytest.mark.parametrize(("time_ms", "last_m"), [(800, 914.4), (2400, 3000)])
def test_logs_in_feet_set_the_unit_unless_the_velocity_is_too_low(tmp_path, time_ms, last_m):
    (tmp_path / "a.txt").write_text(f"MD,TWT\n3000,{time_ms}\n")
    logs = Logs(tmp_path / "a.las", np.array([900]), {}, {}, _file_unit="ft")
    assert read_time_depth(tmp_path / "a.txt", logs=logs).log_depth_m[-1] == pytest.approx(last_m)


def test_the_files_of_a_well_are_compared_with_its_logs(tmp_path, earth, caplog):
    las(tmp_path / "a.las", "F", [(z, 100, 2.2, 1) for z in range(2000, 3000, 10)])
    (tmp_path / "t.csv").write_text("MD (m),TWT\n600,600\n")
    (tmp_path / "d.csv").write_text("Well,MD,Inc,Azi\nB,900,0,0\nA,0,0,0\nA,2500,30,90\n")
    (tmp_path / "w.csv").write_text("well,il,xl,las,time_depth,deviation\nA,101,310,a.las,t.csv,d.csv\n")
    rows = read_well_rows(tmp_path / "w.csv", earth.geometry, ["las"])
    well = WellFiles(mnemonics=Mnemonics(None, None, None)).read(rows, tmp_path)
    assert well.deviation.md_m[-1] == pytest.approx(762)
    assert "ends at 762 m, and the logs go 149 m further" in caplog.text
    for _ in range(2):
        well.table_ms(np.array([900.0]))
    assert caplog.text.count("300 ms below its end") == 1


def test_velocities_that_end_above_the_survey_are_named(tmp_path, earth, write_segy, caplog):
    (tmp_path / "t.csv").write_text("MD (m),TWT\n950,950\n")
    read_velocity(tmp_path / "t.csv", earth.geometry)
    assert caplog.text == ""
    (tmp_path / "t.csv").write_text("MD (m),TWT\n56,56\n")
    read_velocity(tmp_path / "t.csv", earth.geometry)
    assert "ends at 56 ms, but is used down to 956 ms, which is 900 ms below its end" in caplog.text

    lines = {189: [100, 100, 106, 106], 193: [300, 320] * 2}
    path = write_segy(tmp_path / "v.sgy", np.full((4, 51), 2000.0), lines, interval_us=10_000)
    read_velocity(path, earth.geometry, domain="depth")(np.array([0, 6]), np.array([0, 30]))
    assert caplog.text.count("456 ms below its end") == 1
    assert "crosslines 300 to 320, and the survey goes 49 further" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Well,MD,TVDSS,Time,Vint\n,ft,ft,s,ft/s\nA,1700,1640,0.5,6560\nA,3400,3280,1,6560\nB,900,800,0.3,5333\n",
        "TDP1  A\nTDP3  shots  0  TVDBTDD\nTDP5  0 0\nTDP5  500 500\nTDP5  1000 1100\n",
        "~V\nVERS. 2.0 :\n~C\nMD.M :\nTIME.MS : One-way time\n~A\n500 250\n1100 500\n",
        "500 500\n1100 1000\n1800 1500\n",
    ],
)
def test_mutated_time_depth_tables(tmp_path, earth, text):
    def read(path):
        assert np.isfinite(read_time_depth(path, well="A").times_ms_at(np.array([0, 5000]), elevation_m=25)).all()

    check_mutations(read, tmp_path / "a.txt", text, count=60)
    if "Well" not in text:
        check_mutations(lambda path: read_velocity(path, earth.geometry), tmp_path / "a.txt", text, count=30, seed=1)


def test_mutated_tables_of_wells(tmp_path, earth):
    text = "well,il,xl,x,y,kb,top_ms,base_ms,fluid\nA,101,302,,,25,400,420,gas\nB,,,500068,6000105,30,,,brine\n"
    check_mutations(lambda path: FluidLabels().read(path, earth.geometry), tmp_path / "a.txt", text)


def test_a_remark_says_that_depths_are_below_sea_level(tmp_path):
    (tmp_path / "a.txt").write_text("# Depths are in m below sea level\nDepth,TWT\n1000,800\n")
    assert read_time_depth(tmp_path / "a.txt").times_ms_at(1025, elevation_m=25) == 800


def test_the_two_positions_of_a_well_are_compared(tmp_path, earth, caplog):
    x, y = earth.geometry.x[1, 2], earth.geometry.y[1, 2]
    (tmp_path / "w.csv").write_text(f"well,il,xl,x,y\nA,101,302,{x},{y}\nB,101,330,{x},{y}\n")
    assert [row.column for row in read_well_rows(tmp_path / "w.csv", earth.geometry)] == [2, 30]
    assert "the x and y of B are not at the line numbers" in caplog.text
