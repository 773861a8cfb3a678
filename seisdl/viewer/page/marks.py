"""Horizons, picks and wells on the main picture."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from bokeh.models import ColumnDataSource, LabelSet
from bokeh.plotting import figure
from bokeh.transform import linear_cmap

from seisdl.io.geometry import Geometry
from seisdl.io.horizons import name_key
from seisdl.viewer.page.colours import CONFIDENCE, OTHER_PICK, PICK, PLACE, WELL
from seisdl.viewer.page.section import Section
from seisdl.viewer.page.tab import Changes, Tab
from seisdl.viewer.planes import SCREEN_AXES, TIME, Place, bins_of_line, nearest_index, numbers_along

MOST_POINTS = 10_000  # of one horizon
WELL_REACH = 2  # lines to either side of a section on which a well is drawn
UNKNOWN_CONFIDENCE = "#00e5ff"

Columns = dict[str, np.ndarray]


class Marks:
    def __init__(self, tab: Tab, section: Section) -> None:
        self.tab = tab
        self.section = section
        self.predicted = ColumnDataSource(_joined([], "x", "y", "next_x", "next_y", "confidence"), name="predicted")
        self.picks = ColumnDataSource(_joined([], "x", "y"), name="picks")
        self.other_picks = ColumnDataSource(_joined([], "x", "y"), name="other picks")
        self.wells = ColumnDataSource(_joined([], "x", "top", "base"), name="wells")
        self.names = ColumnDataSource({"x": [], "y": [], "text": []}, name="names")
        self.anchor = ColumnDataSource({"x": [], "y": []}, name="anchor")
        self._differs = Changes()

        plot = section.figure
        colours = linear_cmap("confidence", CONFIDENCE.palette, 0, 1, nan_color=UNKNOWN_CONFIDENCE)
        plot.segment("x", "y", "next_x", "next_y", source=self.predicted, color=colours, line_width=2)
        plot.scatter("x", "y", source=self.predicted, color=colours, size=2)
        for source, colour in ((self.other_picks, OTHER_PICK), (self.picks, PICK)):
            plot.scatter("x", "y", source=source, size=5, color="black")  # one outline for a whole run of picks
            plot.scatter("x", "y", source=source, size=3, color=colour)
        plot.scatter("x", "y", source=self.anchor, size=12, fill_color=None, line_color=PLACE, line_width=2)
        plot.segment("x", "top", "x", "base", source=self.wells, color=WELL, line_width=2)
        plot.scatter("x", "top", source=self.wells, color=WELL, size=8)
        add_labels(plot, self.names)
        tab.listeners.append(self.update)

    def update(self) -> None:
        tab = self.tab
        place = self.section.shown
        if place is None or not self._differs(place, tab.surfaces, tab.horizon, tab.project.picks.version):
            return
        predicted = {
            name: _cut(tab.geometry, place, time_ms, tab.surfaces.confidence[name])
            for name, time_ms in tab.surfaces.time_ms.items()
        }
        picks = {name: _cut(tab.geometry, place, time_ms) for name, time_ms in tab.project.picks.maps.items()}
        own = [points for name, points in picks.items() if name_key(name) == name_key(tab.horizon)]
        others = [points for name, points in picks.items() if name_key(name) != name_key(tab.horizon)]
        self.predicted.data = _joined(list(predicted.values()), "x", "y", "next_x", "next_y", "confidence")
        self.picks.data = _joined(own, "x", "y")
        self.other_picks.data = _joined(others, "x", "y")

        wells = self._wells(place)
        self.wells.data = _joined(list(wells.values()), "x", "top", "base")
        starts = {
            name_key(name): (points["x"][0], points["y"][0], name)
            for name, points in (*picks.items(), *predicted.items())
            if len(points["x"])
        }
        labels = [*starts.values(), *((points["x"][0], points["y"][0], name) for name, points in wells.items())]
        self.names.data = {key: [label[part] for label in labels] for part, key in enumerate(("x", "y", "text"))}

    def _wells(self, place: Place) -> dict[str, Columns]:
        geometry = self.tab.geometry
        index = nearest_index(geometry, place.axis, place.number)
        x_axis, y_axis = SCREEN_AXES[place.axis]
        bins: dict[str, list[tuple[int, int]]] = {}
        for well in self.tab.project.wells:
            if not place.is_section or abs((well.row, well.column)[place.axis] - index) <= WELL_REACH:
                bins.setdefault(well.well, []).append((well.row, well.column))

        wells = {}
        for name, own in bins.items():
            indices = np.unique(own, axis=0).T
            x = numbers_along(geometry, x_axis)[indices[x_axis]]
            if y_axis == TIME:
                top, base = (np.full(len(x), end_ms) for end_ms in (geometry.start_ms, geometry.end_ms))
            else:
                top = base = geometry.inlines[indices[0]]
            wells[name] = {"x": x, "top": top, "base": base, "y": top + 0.04 * (base - top)}
        return wells


def add_labels(plot: figure, source: ColumnDataSource) -> None:
    """Label points with plain text. A LabelSet does not interpret HTML or mathematics."""
    style = {"text_font_size": "11px", "background_fill_color": "white", "text_color": "black"}
    plot.add_layout(LabelSet(x="x", y="y", text="text", source=source, x_offset=5, y_offset=4, **style))


def _cut(geometry: Geometry, place: Place, time_ms: np.ndarray, confidence: np.ndarray | None = None) -> Columns:
    """Where a horizon meets the plane. On a section each point is joined to the next trace's."""
    if place.is_section:
        rows, columns = bins_of_line(geometry, place.axis, nearest_index(geometry, place.axis, place.number))
        x = numbers_along(geometry, 1 - place.axis).astype(float)
        y = time_ms[rows, columns].astype(float)
        points = {"x": x, "y": y, "next_x": np.append(x[1:], np.nan), "next_y": np.append(y[1:], np.nan)}
    else:
        rows, columns = np.nonzero(_crossings(time_ms - place.number, geometry.dt_ms))
        x = geometry.crosslines[columns].astype(float)
        y = geometry.inlines[rows].astype(float)
        points = {"x": x, "y": y, "next_x": x, "next_y": y}
    if confidence is not None:
        points["confidence"] = confidence[rows, columns]
    kept = np.flatnonzero(np.isfinite(y))
    kept = kept[:: math.ceil(len(kept) / MOST_POINTS) or 1]
    return {key: values[kept] for key, values in points.items()}


def _crossings(below_ms: np.ndarray, dt_ms: float) -> np.ndarray:
    """The bins where a surface is in the slice, or passes through it on the way to a neighbour."""
    crosses = np.abs(below_ms) <= dt_ms / 2
    crosses[1:] |= below_ms[1:] * below_ms[:-1] < 0
    crosses[:, 1:] |= below_ms[:, 1:] * below_ms[:, :-1] < 0
    return crosses


def _joined(parts: Sequence[Mapping[str, np.ndarray]], *keys: str) -> Columns:
    return {key: np.concatenate([np.zeros(0), *(part[key] for part in parts)]) for key in keys}
