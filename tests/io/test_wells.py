import numpy as np
import pytest

from seisdl import InputError
from seisdl.datamodules import GasData
from seisdl.io.fluid_labels import FluidLabels
from seisdl.io.logs import read_logs, reflectivity
from seisdl.io.time_depth import read_time_depth
from seisdl.io.velocity import read_velocity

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
        read_time_depth(tmp_path / "a.txt").time_at(np.array([500, 1750, 2800])), [500, 1500, 2200]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('MD,TWT\n500,500\n"1,000",990\n', "thousands marks"),
        ("100 100\n200 90\n", "must increase"),
        ("1000 30\n2000 60\n", "implausible"),
        ("a b\n", "no rows"),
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
        "A,101,302,400,408,gas,tested; flowed\nB,102,305,NaN,#N/A,gas shows,\n"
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
