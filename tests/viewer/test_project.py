import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from seisdl import InputError
from seisdl.io import Survey
from seisdl.io.horizons import write_horizon, write_maps
from seisdl.viewer import planes
from seisdl.viewer.planes import CROSSLINE, INLINE, TIME, Place, PlaneReader
from seisdl.viewer.results import Results

WHOLE = (-1e9, 1e9)


def read(reader, axis, number, x_span=WHOLE, progress=lambda share: None):
    return reader.read(Place(axis, number), x_span, WHOLE, progress)


def test_planes_are_at_their_line_numbers_and_times(awkward):
    reader = PlaneReader(Survey(awkward.path))
    cube = np.where(awkward.geometry.live[..., None], awkward.cube, np.nan)
    for place, expected in {
        (INLINE, 16): cube[3].T,
        (CROSSLINE, 222): cube[:, 11].T,
        (TIME, 660): cube[..., 40],
    }.items():
        np.testing.assert_allclose(read(reader, *place).values, expected, atol=1e-6)
    plane = read(reader, INLINE, 16)
    assert (plane.x[0], plane.x_step, plane.y[0], plane.y_step) == (200, 2, 500, 4)
    assert [read(reader, *place) for place in ((INLINE, 15), (INLINE, 20), (TIME, 400))] == [None] * 3


def test_a_long_line_is_thinned_until_one_zooms_in(awkward, monkeypatch):
    monkeypatch.setattr(planes, "MOST_ON_SECTION", 10)
    reader = PlaneReader(Survey(awkward.path))
    assert read(reader, INLINE, 10).x.tolist() == list(range(200, 280, 8))
    zoomed = read(reader, INLINE, 10, (241, 251))
    assert zoomed.x.tolist() == list(range(240, 254, 2))
    np.testing.assert_allclose(zoomed.values, awkward.cube[0, 20:27, ::10].T, atol=1e-6)


def test_a_time_slice_reports_progress_and_its_neighbours_need_no_reading(awkward, monkeypatch):
    monkeypatch.setattr(planes, "VALUES_AT_ONCE", 5000)
    reader = PlaneReader(Survey(awkward.path))
    shares = []
    read(reader, TIME, 660, progress=shares.append)
    following = read(reader, TIME, 664, progress=shares.append)
    assert shares == [0, 0.25, 0.5, 0.75]
    np.testing.assert_allclose(following.values[0], awkward.cube[0, :, 41], atol=1e-6)


def test_stepping_skips_the_lines_that_only_cross_a_sparse_grid(awkward):
    live = np.zeros((5, 40), bool)
    live[[0, 3]] = live[:, 7] = True
    geometry = replace(awkward.geometry, live=live)
    assert [planes.stops_along(geometry, axis).tolist() for axis in (INLINE, CROSSLINE)] == [[0, 3], [7]]


def test_results_are_found_and_a_bad_one_is_named(awkward, small, open_project):
    geometry = awkward.geometry
    confidence = np.full((5, 40), 0.5)
    confidence[:, 0] = 1
    write_horizon(Path("out/a/horizons/A.csv"), geometry, awkward.peak_ms, maps={"confidence": confidence})
    Path("out/a/horizons/B.csv").write_text("inline,crossline,x,y,time_ms,confidence\n10,200,0,0,oops,1\n")
    facies = np.where(confidence == 1, '"sand, wet"', "shale")
    write_maps(Path("out/b/facies.csv"), geometry, geometry.live, {"facies": facies})
    Path("out/b/wells.csv").write_text("well,inline,crossline\nW,12,206\n")
    shutil.copy(small / "cube.sgy", "out/b/other.sgy")
    project = open_project(awkward.path, "out")

    surfaces = project.results.surfaces("out/a/horizons")
    assert surfaces.time_ms["A"][1, 2] == pytest.approx(awkward.peak_ms[1, 2], abs=1e-3)
    assert (surfaces.next_line.axis, surfaces.next_line.position) == (INLINE, 2)
    assert ["B.csv" in message for message in project.warnings.messages] == [True]
    found = project.results.map("out/b/facies: facies")
    assert [found.classes[int(number)] for number in found.values[0, :2]] == ["sand, wet", "shale"]
    assert [(well.well, well.row, well.column) for well in project.wells] == [("W", 1, 3)]
    with pytest.raises(InputError, match="cannot lie over"):
        project.results.volume("out/b/other")


def test_picks_go_beside_the_users_or_else_to_a_folder_of_the_survey(small, picked, open_project):
    cube = small / "cube.sgy"
    assert open_project(cube, "data.horizons=picks").picks.folder == Path("picks")
    assert open_project(cube, "data.horizons=new").picks.folder == Path("new")
    from_file = open_project(cube, "data.horizons=picks/H3.csv").picks
    assert list(from_file.maps) == ["H3"]
    assert from_file.folder == open_project(cube).picks.folder
    assert from_file.folder != open_project(shutil.copy(cube, "cube.sgy")).picks.folder


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("port=http", "give a number"),
        ("browser=maybe", "true or false"),
        ("data.horizon=picks", "Did you mean data.horizons"),
        ("nowhere", "nowhere: no such folder"),
        ("experiment=gas", "the viewer sets this"),
        ("trainer=ddp_cpu", "one device"),
        ("--port=1", "key=value"),
        ("+export=[charisma]", "export would have no effect"),
    ],
)
def test_a_bad_argument_is_explained(small, open_project, argument, message):
    with pytest.raises(InputError, match=message):
        open_project(small / "cube.sgy", argument)


def test_results_in_numpy_and_zarr_lie_over_their_survey(tmp_path, write_cube):
    cube = np.random.default_rng(0).normal(size=(4, 5, 20)).astype(np.float32)
    survey = Survey(write_cube(tmp_path / "cube.sgy", cube))
    run = tmp_path / "run"
    survey.to_xarray(time_ms=(8, 40)).to_zarr(run / "envelope.zarr", consolidated=False)
    np.save(run / "envelope.npy", cube)
    np.save(run / "other.npy", cube[:3])
    results = Results(survey, [survey.path])
    results.add(run, "run")
    assert [path.name for path in results.volumes.values()] == ["envelope.npy", "envelope.zarr", "other.npy"]
    from_numpy, from_zarr, other = results.volumes
    assert results.volume(from_numpy).geometry.inlines.tolist() == survey.geometry.inlines.tolist()
    np.testing.assert_array_equal(results.volume(from_numpy).read(), cube)
    np.testing.assert_array_equal(results.volume(from_zarr).read(time_ms=20), cube[..., 5:6])
    with pytest.raises(InputError, match=r"has the shape \(3, 5, 20\)"):
        results.volume(other)
