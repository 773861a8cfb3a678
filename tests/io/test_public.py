"""The public readers and writers, called as a user would call them."""

import errno

import numpy as np
import pytest
import segyio

from seisdl import InputError
from seisdl.io import (
    Geometry,
    Survey,
    read_deviation,
    read_horizons,
    read_logs,
    read_sticks,
    read_time_depth,
    read_wells,
    write_horizon,
    write_segy,
)
from seisdl.io.segy import reader, writer

VALUES = np.random.default_rng(0).standard_normal((3, 5, 40)).astype(np.float32)


@pytest.fixture
def cube(small):
    return Survey(small / "cube.sgy")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for module in (reader, writer):
        monkeypatch.setattr(module, "BLOCK_SAMPLES", 1000)


@pytest.mark.parametrize("file", ["cube.sgy", "gathers.sgy"])
@pytest.mark.parametrize("index", [(), (1,), (1, 2), (slice(1, 3), np.array([4, 0])), (slice(0, 0),)])
def test_a_time_window_is_a_slice_of_whole_traces(small, file, index):
    survey = Survey(small / file)
    inside = (survey.geometry.times_ms >= 101) & (survey.geometry.times_ms <= 200)
    assert survey.geometry.crop(time_ms=(101, 200)).times_ms.tolist() == survey.geometry.times_ms[inside].tolist()
    for read in (survey.read, survey.read_gathers):
        np.testing.assert_array_equal(
            read(*index, time_ms=(np.int64(101), 200)), read(*index)[..., inside], strict=True
        )


@pytest.mark.parametrize(
    ("window", "words"),
    [((900, 950), "is outside"), (101, "between two"), ((1, 2, 3), "first and last"), ((0, np.nan), "outside")],
)
def test_a_bad_window_is_refused(cube, window, words):
    with pytest.raises(InputError, match=f"^time_ms=.*{words}"):
        cube.read(time_ms=window)


@pytest.mark.parametrize("values", [VALUES, VALUES[0], VALUES[:, :1], VALUES[:1, :1], VALUES > 0, VALUES**31])
def test_a_bare_array_is_read_back(values, caplog):
    write_segy("new/a.sgy", values, dt_ms=2, start_ms=100)
    survey = Survey("new/a.sgy")
    np.testing.assert_array_equal(survey.read().reshape(values.shape), values)
    assert (str(survey.geometry), caplog.text) == (str(Geometry.regular(values.shape, dt_ms=2, start_ms=100)), "")
    with segyio.open("new/a.sgy") as file:
        np.testing.assert_array_equal(segyio.tools.cube(file).reshape(values.shape), values)
        assert file.samples[:2].tolist() == [100, 102]


@pytest.mark.parametrize("window", [None, (101, 200)])
def test_a_volume_keeps_the_place_of_its_survey(cube, window):
    values = -cube.read(time_ms=window)
    for like in (cube, cube.geometry):
        write_segy("a.sgy", values, like=like, time_ms=window, overwrite=True)
        found = Survey("a.sgy")
        np.testing.assert_array_equal(found.read(), values)
        np.testing.assert_array_equal([found.geometry.x, found.geometry.y], [cube.geometry.x, cube.geometry.y])
        assert str(found.geometry) == str(cube.geometry.crop(time_ms=window))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda cube: write_segy("a", cube.read().T, like=cube), r"shape \(160, 20, 4\).*needs \(4, 20, 160\)"),
        (lambda cube: write_segy("a", cube.read(), like=cube, dt_ms=2), "Leave out dt_ms"),
        (lambda cube: write_segy("a", VALUES), "give like="),
        (lambda cube: write_segy("a", VALUES, dt_ms=0), "above 0"),
        (lambda cube: write_segy("a", VALUES[None], dt_ms=4), r"Give \(inline, crossline, time\)"),
        (lambda cube: write_segy("a", VALUES * 1j, dt_ms=4), "real numbers"),
        (lambda cube: write_segy(".", VALUES, dt_ms=4, overwrite=True), "is a folder"),
        (lambda cube: write_horizon("a", cube, cube.geometry.x.T), r"time_ms has the shape \(20, 4\)"),
        (lambda cube: write_horizon("a", cube, cube.geometry.x, maps={"rms": [1]}), "'rms' has the shape"),
        (lambda cube: write_horizon("a", cube, cube.geometry.x, maps={"x": cube.geometry.x}), "already has a column"),
    ],
)
def test_writers_refuse_what_does_not_fit(cube, tmp_path, call, words):
    with pytest.raises(InputError, match=words):
        call(cube)
    assert list(tmp_path.iterdir()) == []


def test_writers_keep_existing_files_and_inputs(tmp_path, monkeypatch):
    write_segy("a.sgy", VALUES, dt_ms=4)
    before = (tmp_path / "a.sgy").read_bytes()
    survey = Survey("a.sgy")
    with pytest.raises(InputError, match="overwrite=True"):
        write_segy("a.sgy", -VALUES, dt_ms=4)
    with pytest.raises(InputError, match="input survey"):
        write_segy(tmp_path / "a.sgy", -VALUES, like=survey, overwrite=True)
    with pytest.raises(InputError, match="input survey"):
        write_horizon("a.sgy", survey.geometry, VALUES[..., 0], overwrite=True)

    def fill_the_disk(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(writer.SegyWriter, "write", fill_the_disk)
    with pytest.raises(InputError, match=r"a\.sgy: cannot write it: No space"):
        write_segy("a.sgy", -VALUES, dt_ms=4, overwrite=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize("shape", [(3, 5), (5,)])
def test_a_horizon_is_read_back(shape):
    geometry = Geometry.regular((*shape, 200), dt_ms=4)
    time_ms = 400.5 + np.arange(np.prod(shape)).reshape(shape)
    time_ms.flat[1] = np.nan
    write_horizon("Top.csv", geometry, time_ms, maps={"sure, or not": time_ms > 402})
    np.testing.assert_array_equal(read_horizons("Top.csv", geometry)["Top"].reshape(shape), time_ms)


def test_a_table_of_wells_leads_to_any_curve_in_time(cube, tmp_path):
    files = {
        "wells.csv": "Well,Inline,Xline,KB (ft),LAS,time_depth,deviation,Porosity\n"
        "A,101,305,100,a.las,cs.csv,path.csv,0.2\nB,103,300,,,,,\nA,101,306,,,,,0.3\n",
        "a.las": "~V\nVERS. 2.0 :\n~C\nDEPT.FT :\nNPHI.V/V : Neutron\nCALI. :\n~A\n1000 0.25 8\n1001 -999.25 9\n"
        "1002 0.3 9\n",
        "cs.csv": "TVDSS (m),OWT (s)\n1000,0.5\n",
        "path.csv": "MD(m),Inc(deg),Azi(deg)\n0,0,0\n500,0,0\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    first, second = read_wells("wells.csv", cube.geometry)
    assert repr(first) == "<Well A: inline 101, crossline 305, a.las, cs.csv, path.csv>"
    assert (first.row, first.column, first.x, first.elevation_m) == (1, 5, cube.geometry.x[1, 5], 30.48)
    assert [record["Porosity"] for record in first.records] == ["0.2", "0.3"]
    assert (second.name, second.las, second.elevation_m) == ("B", None, None)

    logs = read_logs("a.las")
    assert repr(logs) == "<Logs of a.las: 304.8 to 305.41 m in 3 rows; NPHI (V/V), CALI>"
    np.testing.assert_array_equal(logs.curve("nphi"), [0.25, np.nan, 0.3])
    with pytest.raises(InputError, match="It has NPHI, CALI; choose"):
        logs.curve("GR")

    table = read_time_depth("cs.csv")
    assert repr(table) == "<TimeDepth of cs.csv: 2 stations, 0 to 1000 m TVDSS, 0 to 1000 ms two-way>"
    assert table.times_ms_at([304.8], elevation_m=first.elevation_m) == pytest.approx([274.32])
    assert read_deviation("path.csv").positions_m_at([[100]]).tolist() == [[[0, 0, 100]]]


def test_sticks_and_gathers_describe_themselves(small, cube):
    stick = read_sticks(str(small / "sticks.csv"), cube)[0]
    assert repr(stick).endswith(f"time_ms {stick.time_ms[0]:g} to {stick.time_ms[-1]:g}>")
    assert repr(Survey(small / "gathers.sgy")).endswith("4 traces in a gather>")
