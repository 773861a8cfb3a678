"""Which results the viewer draws on a survey."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from seisdl import InputError
from seisdl.io import Survey
from seisdl.io.horizons import write_horizon, write_maps
from seisdl.io.region import Region
from seisdl.viewer.results import Results

KINDS = {"prediction", "export", "map", "facies", "volume"}


def without_coordinates(geometry):
    return replace(geometry, x=0 * geometry.x, y=0 * geometry.y)


def cropped(geometry, crosslines=(210, 240)):
    return Region.of(geometry, crosslines=crosslines, time_ms=(600, 800)).crop(geometry)


def write_results(folder, geometry, write_segy):
    level = np.full(geometry.shape, geometry.start_ms + 100)
    write_horizon(folder / "horizons" / "prediction.csv", geometry, level, maps={"confidence": 0 * level})
    write_horizon(folder / "horizons" / "export.csv", geometry, level)
    write_horizon(folder / "maps" / "A.csv", geometry, level, maps={"dip": level})
    write_maps(folder / "facies.csv", geometry, geometry.live, {"facies": np.full(geometry.shape, "sand")})
    rows, columns = np.nonzero(geometry.live)
    x, y = (each[rows, columns].astype(int) for each in (geometry.x, geometry.y))
    headers = {189: geometry.inlines[rows], 193: geometry.crosslines[columns], 181: x, 185: y}
    write_segy(folder / "dip.sgy", np.ones((len(rows), geometry.samples)), headers | {109: int(geometry.start_ms)})


def drawn(results, notes):
    kinds = set(results.surfaces("out/horizons").time_ms)
    readers = {
        "map": lambda: results.map("out/maps/A: dip"),
        "facies": lambda: results.map("out/facies: facies"),
        "volume": lambda: results.volume("out/dip"),
    }
    for kind, read in readers.items():
        try:
            read()
            kinds.add(kind)
        except InputError as error:
            notes.append(str(error))
    return kinds


def same(geometry):
    return geometry


CASES = {
    "own": (same, same, KINDS, ""),
    "cropped result": (cropped, same, KINDS, ""),
    "cropped survey": (same, cropped, KINDS, ""),
    "one trace": (same, lambda own: Region.of(own, 12, 206).crop(own), KINDS, ""),
    "rounded": (lambda own: replace(own, x=own.x + 1), same, KINDS, ""),
    "far away": (lambda own: replace(own, x=own.x + 1e5), same, set(), "differ by 100,000"),
    "one bin away": (lambda own: replace(own, y=own.y + 25), same, set(), "another survey"),
    "same corner": (lambda own: replace(own, x=2 * own.x - 5000), same, set(), "another survey"),
    "deeper": (lambda own: replace(own, start_ms=2000.0), same, {"facies"}, "500 to 896 ms"),
    "survey in depth": (same, lambda own: replace(own, unit="m"), {"facies"}, "500 to 896 m."),
    "neither has x and y": (lambda own: without_coordinates(cropped(own)), without_coordinates, KINDS, ""),
    "result lacks x and y": (without_coordinates, same, KINDS, "line numbers alone"),
    "survey lacks x and y": (same, without_coordinates, KINDS, "line numbers alone"),
    "lines overlap in part": (cropped, lambda own: without_coordinates(cropped(own, (230, 270))), set(), "partly"),
}


@pytest.mark.parametrize(("made_on", "shown_on", "expected", "note"), CASES.values(), ids=CASES)
def test_only_results_of_this_survey_are_drawn(
    awkward, write_segy, tmp_path, caplog, made_on, shown_on, expected, note
):
    write_results(tmp_path, made_on(awkward.geometry), write_segy)
    survey = Survey(awkward.path)
    survey.geometry = shown_on(survey.geometry)
    results = Results(survey, [])
    results.add(tmp_path, "out")
    notes = []
    assert drawn(results, notes) == expected
    notes += [message for message in caplog.messages if "left out" not in message]
    assert any(note in each for each in notes) if note else notes == []
    assert len(notes) >= len(KINDS - expected)


def test_results_in_depth_lie_on_a_survey_in_depth(awkward, write_segy, tmp_path):
    write_results(tmp_path, awkward.in_depth, write_segy)
    write_horizon(
        tmp_path / "maps" / "A.csv",
        awkward.geometry,
        awkward.peak_ms + 900,
        maps={"dip": awkward.peak_ms, "depth_m": awkward.peak_ms},
        overwrite=True,
    )
    results = Results(Survey(awkward.path, domain="depth"), [])
    results.add(tmp_path, "out")
    assert drawn(results, []) == KINDS - {"volume"}  # which is in time


def test_the_wells_of_another_survey_are_refused_or_named(awkward, open_project):
    for name, x in (("near", 5100), ("far", 105_000)):
        Path("out", name).mkdir(parents=True)
        Path("out", name, "wells.csv").write_text(f"well,inline,crossline,x,y\n{name},12,206,{x},9025\n")
    Path("table.csv").write_text("well,inline,crossline\nW,12,206\n")
    Path("out/config.yaml").write_text(f"data: {{wells: table.csv, seismic: '{awkward.path}'}}")
    project = open_project(awkward.path, "out")
    assert [well.well for well in project.wells] == ["W", "near"]
    disagreement, refusal = project.warnings.messages
    assert "the x and y of far are not at the line numbers" in disagreement
    assert refusal.startswith(f"{Path('out/far/wells.csv')}: by x and y, these wells are of another survey")

    Path("out/config.yaml").write_text("data: {wells: table.csv, seismic: other.sgy}")
    assert "training on another file" in open_project(awkward.path, "out").warnings.messages[0]
