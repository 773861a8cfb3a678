from dataclasses import replace

import numpy as np
import pytest

from seisdl import InputError
from seisdl.io import read_horizons
from seisdl.io.horizons import EXPORTS, export_horizon, file_stem, fill_coarse_grid, write_horizon


@pytest.mark.parametrize(
    "text",
    [
        "101 302 400.5\n103 304 420\n",
        "\ufeffIL,Xline,TWT\r\n101,302,400.5\r\n\r\n103,304,420\r\n",
        "Top reservoir\ntime_ms;crossline;inline\n400,5;302;101\n420;304;103\n;305;103\n",
        "101\t302\t400.5\n103\t304\t420\n104\t304\t1e30\n105\t304\t-999.25\n",
        "101 302 5e5 6e6 400.5\n103 304 5e5 6e6 420\n",
        "5e5 6e6 101 302 400.5\n5e5 6e6 103 304 420\n",
        "# 1: Inline\n# 2: Crossline\n# 3: Z\n# 4: Amplitude\n# - - -\n101\t302\t400.5\t7\n103\t304\t420\t8\n",
        "INLINE : 101 XLINE : 302 5e5 6e6 400.5\nINLINE : 103 XLINE : 304 5e5 6e6 420\n",
        "500038 6000041 400.5\n500068 6000105 420\n",
        "# Petrel Points with attributes\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nFLOAT,TWT auto\nEND HEADER\n"
        "500038 6000041 -610 -400.5\n500068 6000105 -640 -420\n",
        "X,Y,Line,Trace,Time,Amplitude\n500038,6000041,101.0,302.0,0.4005,9\n500068,6000105,103.0,304.0,0.42,9\n",
        "inline,crossline,twt,note\n101,302,400.5,weak; check\n103,304,420,\n104,304,#N/A,\n",
        "101 302 400,5\r103 304 420,0\r",
        "101 302 0.4005\n103 304 0.420\n",
        "101 302 -400.5\n103 304 -420\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_layouts_give_the_same_picks(tmp_path, earth, text, encoding):
    (tmp_path / "top.txt").write_bytes(text.encode(encoding))
    time_ms = read_horizons(tmp_path, earth.geometry)["top"]
    assert np.argwhere(np.isfinite(time_ms)).tolist() == [[1, 2], [3, 4]]
    np.testing.assert_allclose(time_ms[[1, 3], [2, 4]], [400.5, 420])


def test_a_file_can_name_its_horizons(tmp_path, earth):
    (tmp_path / "all.dat").write_text('"Top A" 101 302 400\n"Base" 101 302 500\n')
    maps = read_horizons(tmp_path / "all.dat", earth.geometry)
    assert {name: values[1, 2] for name, values in maps.items()} == {"Top A": 400, "Base": 500}


def test_own_output_reads_back(tmp_path, earth):
    truth = earth.horizons()["H3"]
    write_horizon(tmp_path / "H3.csv", earth.geometry, truth, maps={"confidence": np.ones_like(truth)})
    assert (tmp_path / "H3.csv").read_text().startswith("inline,crossline,x,y,time_ms,confidence\n100,300,500000,")
    np.testing.assert_allclose(read_horizons(tmp_path, earth.geometry)["H3"], truth, atol=1e-3)


@pytest.mark.parametrize("style", EXPORTS)
def test_exports_read_back(tmp_path, earth, style):
    truth = earth.horizons()["H3"]
    export_horizon(tmp_path / "H3.dat", style, earth.geometry, truth)
    np.testing.assert_allclose(read_horizons(tmp_path, earth.geometry)["H3"], truth, atol=1e-3)


def test_a_coarser_grid_is_filled():
    plane, coarse = np.add.outer(np.arange(5.0), 2 * np.arange(7)), np.full((5, 7), np.nan)
    coarse[::2, ::3] = plane[::2, ::3]
    np.testing.assert_allclose(fill_coarse_grid(coarse), plane)


def test_stray_picks_are_counted(tmp_path, earth, caplog):
    (tmp_path / "a.txt").write_text("101 302 400\n999 302 400\n101 303 9000\n")
    assert np.isfinite(read_horizons(tmp_path, earth.geometry)["a"]).sum() == 1
    assert "1 that are not on a live trace and 1 outside the time range" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "no rows"), ("101 302 400\n101 oops 3\n", "line 2"), ("1 2 3 4\n", "4 columns"), ("101 302 1e30\n", "null")],
)
def test_unreadable_files_are_refused(tmp_path, earth, text, message):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=f"a.txt.*{message}"):
        read_horizons(tmp_path, earth.geometry)


def test_two_horizons_cannot_share_a_file_name(tmp_path, earth):
    for name in ("top.txt", "TOP.csv"):
        (tmp_path / name).write_text("101 302 400\n")
    with pytest.raises(InputError, match="is taken"):
        read_horizons(tmp_path, earth.geometry)


def test_names_cannot_leave_their_folder():
    assert [file_stem(name) for name in ("../../x", "C:\\x", "Crétacé sup.")] == ["_._.._x", "C__x", "Crétacé sup."]


@pytest.mark.parametrize(("shift", "warns"), [(0, False), (100_000, True)])
def test_coordinates_that_contradict_the_line_numbers_get_a_warning(earth, tmp_path, caplog, shift, warns):
    geometry = earth.geometry
    write_horizon(tmp_path / "Top.csv", replace(geometry, x=geometry.x + shift), np.full(geometry.shape, 400.0))
    assert (read_horizons(tmp_path / "Top.csv", geometry)["Top"] == 400).all()
    assert ("x and y differ by 100,000" in caplog.text) == warns


@pytest.mark.parametrize(
    ("header", "depth_m", "warns"), [("depth", 400, True), ("depth (m)", 400, False), ("Z (ft)", 121.92, False)]
)
def test_a_depth_without_a_unit_gets_a_warning(earth, tmp_path, caplog, header, depth_m, warns):
    (tmp_path / "Top.csv").write_text(f"inline,crossline,{header}\n101,302,400\n")
    found = read_horizons(tmp_path / "Top.csv", replace(earth.geometry, unit="m"))["Top"]
    assert found[1, 2] == pytest.approx(depth_m)
    assert ("Assuming metres" in caplog.text) == warns
