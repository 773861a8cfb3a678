"""The public drawing functions, and a report written from Python."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from seisdl import InputError
from seisdl.io import Geometry, Survey, read_wells
from seisdl.reporting import Report, Section, draw_map, draw_section
from tests.pictures import every_picture_drawn, pictures_in

VALUES = np.random.default_rng(0).standard_normal((3, 5, 40))
GRID = Geometry.regular(VALUES.shape, dt_ms=4)


def shown(figure, layer=0):
    return figure.axes[0].images[layer].get_array().filled(np.nan)


def test_a_section_shows_the_chosen_line_and_window(small, tmp_path):
    survey = Survey(small / "cube.sgy")
    (tmp_path / "wells.csv").write_text("well,inline,crossline\n$On$,102,305\nOff,102,306\n")
    wells = read_wells(tmp_path / "wells.csv", survey)
    horizons = {"Top": 200 + np.arange(80).reshape(4, 20), "Too deep": np.full((4, 20), 600)}
    figure = draw_section(survey, crossline=305, time_ms=(100, 300), horizons=horizons, wells=wells)
    axes = figure.axes[0]
    np.testing.assert_array_equal(shown(figure).T, survey.read()[:, 5, 25:76])
    assert (axes.get_title(), axes.get_xlim(), axes.get_ylim()) == ("Crossline 305", (99.5, 103.5), (302, 98))
    assert [line.get_xydata()[0].tolist() for line in axes.lines] == [[100, 205], [102, 0]]
    assert [text.get_text() for text in axes.texts] == [r"\$On\$"]


@pytest.mark.parametrize("values", [VALUES, VALUES[1], VALUES[..., 10:21], VALUES[1, :, 10:21]])
def test_an_array_may_be_a_volume_or_a_section(values):
    figure = draw_section(GRID, values, inline=1, time_ms=(40, 80), overlay=values > 0)
    np.testing.assert_array_equal(shown(figure).T, VALUES[1, :, 10:21])
    np.testing.assert_array_equal(figure.axes[0].images[1].get_alpha().T > 0, VALUES[1, :, 10:21] > 0)


def test_a_map_leaves_holes_blank_and_takes_a_style():
    values = np.ma.masked_array(VALUES[..., 0], GRID.trace_index == 3)
    axes = Figure().subplots()
    geometry = replace(GRID, live=GRID.trace_index != 7)
    figure = draw_map(geometry, values, limits=(-1, 2), colormap="magma", label="ms", axes=axes)
    assert figure is axes.figure
    assert np.flatnonzero(np.isnan(shown(figure))).tolist() == [3, 7]
    assert (axes.images[0].get_clim(), axes.images[0].cmap.name, figure.axes[1].get_ylabel()) == (
        (-1, 2),
        "magma",
        "ms",
    )


def test_single_lines_are_widened_about_their_places(caplog):
    geometry = Geometry.regular((20, 400, 5), dt_ms=4)
    picks = np.where(geometry.trace_index % 400 == 100, 1.0, np.nan)
    assert np.flatnonzero(np.isfinite(shown(draw_map(geometry, picks))[0])).tolist() == [98, 99, 100, 101, 102]
    section = draw_section(replace(geometry, live=picks == 1), np.ones((400, 5)), inline=3)
    assert np.flatnonzero(np.isfinite(shown(section)[0])).tolist() == [98, 99, 100, 101, 102]
    assert "Inline 3 has only 1 live traces" in caplog.text


def test_a_line_gets_a_profile_and_may_be_all_nan():
    line = Geometry.regular((5, 40), dt_ms=4)
    np.testing.assert_array_equal(draw_map(line, VALUES[0, :, 0]).axes[0].lines[0].get_ydata(), VALUES[0, :, 0])
    blank = np.full((5, 40), np.nan)
    assert np.isnan(shown(draw_section(line, blank, overlay=blank), 1)).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "no samples"),
        ({"values": VALUES[0]}, "Say which"),
        ({"values": VALUES.T}, r"shape \(40, 5, 3\)"),
        ({"values": VALUES, "inline": 9}, "inlines 0 to 2"),
        ({"values": VALUES, "inline": 0, "crossline": 0}, "not both"),
        ({"values": VALUES, "limits": (1, 0)}, "lowest and the highest"),
        ({"values": VALUES, "horizons": {"Top": [1]}}, "'Top' has the shape"),
    ],
)
def test_what_cannot_be_drawn_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        draw_section(GRID, **options)


def test_a_report_is_written_from_python(tmp_path):
    report = Report(
        "Mine", sections=[Section("Both", figures=[draw_section(GRID, VALUES), draw_map(GRID, GRID.trace_index)])]
    )
    with every_picture_drawn():
        report.write(str(tmp_path / "new" / "a.html"))
    with pytest.raises(InputError, match="overwrite=True"):
        Report("Other").write(tmp_path / "new" / "a.html")
    assert len(pictures_in(tmp_path / "new" / "a.html")) == 2
