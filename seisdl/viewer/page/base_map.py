"""The base map, with the current line, the picks and the wells. A cube is drawn in line numbers."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from bokeh import layouts
from bokeh.models import ColumnDataSource, Select

from seisdl.errors import InputError
from seisdl.io.horizons import name_key
from seisdl.viewer.map_tables import Map
from seisdl.viewer.page import text
from seisdl.viewer.page.colours import OTHER_PICK, PICK, PLACE, WELL, Colouring, colouring_of_map
from seisdl.viewer.page.images import Picture, new_figure, on_click, set_range
from seisdl.viewer.page.marks import add_labels
from seisdl.viewer.page.tab import Changes, Tab
from seisdl.viewer.planes import CROSSLINE, INLINE, TIME, Plane, bins_of_line, nearest_index, span_along, step_along

TRACES, LEVEL, CONFIDENCE = "Traces", "Predicted horizon", "Its confidence"
COVERAGE = Colouring(["#9fb3c8"], 0, 1)
HEIGHT = 270
MOST_CELLS = 200  # along each side: fewer than its pixels, so that no line of a sparse survey is lost
MOST_DOTS = 120
MOST_ON_LINE = 2000


class BaseMap:
    def __init__(self, tab: Tab) -> None:
        self.tab = tab
        geometry = tab.geometry
        self.figure = plot = new_figure("map", height=HEIGHT, sizing_mode="stretch_width", toolbar_location=None)
        self.picture = Picture(plot, "map values")
        self.line = ColumnDataSource({"x": [], "y": [], "value": []})  # in place of the picture, for a 2D line
        self.other_picks = ColumnDataSource({"x": [], "y": []})
        self.picks = ColumnDataSource({"x": [], "y": []}, name="picks on map")
        self.place = ColumnDataSource({"x": [], "y": []}, name="place on map")
        self.bin = ColumnDataSource({"x": [], "y": []})
        self._in_coordinates = tab.is_line and geometry.has_coordinates
        self._draw_glyphs()
        self._set_axes()

        options = [TRACES, LEVEL, CONFIDENCE, *tab.project.results.maps]
        first = next(iter(tab.project.results.maps), LEVEL)
        self.choice = Select(title="Map", value=first, options=options, sizing_mode="stretch_width")
        self.legend = text.text_box(name="map-legend", min_height="18px")
        self.layout = layouts.column(self.choice, plot, self.legend, sizing_mode="stretch_width")
        self._reading = tab.background("Reading the map")
        self._has_other_map = Changes()
        self._has_other_picks = Changes()
        self._has_moved = Changes()
        on_click(plot, self._clicked)
        tab.watch(self.choice, lambda title: None)
        tab.listeners.append(self.update)

    def update(self) -> None:
        tab = self.tab
        if self._has_other_map(self.choice.value, tab.surfaces, tab.horizon):
            source = self._source(self.choice.value)
            self._reading.request(lambda progress: source(), self._show)
        if self._has_other_picks(tab.project.picks.version, tab.horizon):
            self.other_picks.data = self._dots(tab.project.picks.counts() > 0)
            self.picks.data = self._dots(np.isfinite(tab.project.picks.map_of(tab.horizon)))
        if self._has_moved(tab.axis, *tab.position):
            self.bin.data = self._points(*np.array(tab.position[:2])[:, None])
            if tab.axis == TIME or tab.is_line:
                self.place.data = {"x": [], "y": []}
            else:
                rows, columns = bins_of_line(tab.geometry, tab.axis, tab.position[tab.axis])
                self.place.data = self._points(rows[[0, -1]], columns[[0, -1]])

    def _source(self, title: str) -> Callable[[], tuple[Map, Colouring] | InputError]:
        """A function that reads the chosen map. Without a prediction of this horizon, it maps the live traces."""
        tab = self.tab

        def coloured(name: str, found: Map) -> tuple[Map, Colouring]:
            return found, colouring_of_map(name, found)

        def read() -> tuple[Map, Colouring] | InputError:
            try:
                return coloured(title, tab.project.results.map(title))
            except InputError as error:
                return error

        if title in tab.project.results.maps:
            return read
        maps = {LEVEL: tab.surfaces.time_ms, CONFIDENCE: tab.surfaces.confidence}.get(title, {})
        for name, values in maps.items():
            if name_key(name) == name_key(tab.horizon):
                return partial(coloured, title, Map(values))
        return lambda: (Map(np.where(tab.geometry.live, 0, np.nan)), COVERAGE)

    def _show(self, outcome: tuple[Map, Colouring] | InputError) -> None:
        if isinstance(outcome, InputError):  # the last map must not stay under this one's title
            self.choice.value = TRACES
            self.tab.say(str(outcome), is_error=True)
            return
        found, colouring = outcome
        geometry = self.tab.geometry
        colouring.apply_to(self.picture.mapper)
        unpredicted = "" if self.choice.value == TRACES else text.plain("The live traces, until there is a prediction.")
        self.legend.text = unpredicted if colouring is COVERAGE else colouring.legend()
        if self.tab.is_line:
            rows, columns = np.argwhere(geometry.live)[:: math.ceil(geometry.live.sum() / MOST_ON_LINE)].T
            self.line.data = self._points(rows, columns) | {"value": found.values[rows, columns]}
            return
        row_step, column_step = (math.ceil(count / MOST_CELLS) for count in geometry.shape)
        plane = Plane(
            _first_in_cells(found.values, row_step, column_step),
            x=geometry.crosslines[::column_step] + step_along(geometry, CROSSLINE) * (column_step - 1) / 2,
            y=geometry.inlines[::row_step] + step_along(geometry, INLINE) * (row_step - 1) / 2,
            x_step=step_along(geometry, CROSSLINE) * column_step,
            y_step=step_along(geometry, INLINE) * row_step,
        )
        self.picture.show(plane)

    def _clicked(self, x: float, y: float) -> None:
        geometry = self.tab.geometry
        if self._in_coordinates:
            distances = np.where(geometry.live, np.hypot(geometry.x - x, geometry.y - y), np.nan)
            row, column = np.unravel_index(np.nanargmin(distances), geometry.shape)
            self.tab.position[:2] = [int(row), int(column)]
        else:
            self.tab.position[INLINE] = nearest_index(geometry, INLINE, y)
            self.tab.position[CROSSLINE] = nearest_index(geometry, CROSSLINE, x)
            if self.tab.axis != TIME:
                self.tab.move_near(self.tab.axis, y if self.tab.axis == INLINE else x)
        self.tab.changed()

    def _draw_glyphs(self) -> None:
        plot = self.figure
        colours = {"field": "value", "transform": self.picture.mapper}
        plot.scatter("x", "y", source=self.line, size=12, color=colours)
        plot.scatter("x", "y", source=self.other_picks, size=2, color=OTHER_PICK)
        plot.scatter("x", "y", source=self.picks, size=2, color=PICK)
        plot.line("x", "y", source=self.place, color=PLACE, line_width=2)
        plot.scatter("x", "y", source=self.bin, size=9, fill_color=None, line_color=PLACE, line_width=2)

        heads = {well.well: (well.row, well.column) for well in reversed(self.tab.project.wells)}
        rows, columns = np.array(list(heads.values()), int).reshape(-1, 2).T
        wells = ColumnDataSource(self._points(rows, columns) | {"text": list(heads)}, name="wells on map")
        plot.scatter("x", "y", source=wells, size=7, color=WELL, line_color="black")
        add_labels(plot, wells)

    def _set_axes(self) -> None:
        geometry = self.tab.geometry
        plot = self.figure
        for axis in plot.axis:
            axis.ticker.desired_num_ticks = 4
        if not self._in_coordinates:
            set_range(plot.x_range, span_along(geometry, CROSSLINE))
            set_range(plot.y_range, span_along(geometry, INLINE))
            plot.xaxis.axis_label = "Crossline"
            plot.yaxis.axis_label = "Inline"
            return
        x = geometry.x[geometry.live]
        y = geometry.y[geometry.live]
        reach = 0.55 * max(np.nanmax(x) - np.nanmin(x), np.nanmax(y) - np.nanmin(y))
        for limits, values in ((plot.x_range, x), (plot.y_range, y)):
            middle = (np.nanmin(values) + np.nanmax(values)) / 2
            set_range(limits, (middle - reach, middle + reach))
        plot.xaxis.axis_label = "x"
        plot.yaxis.axis_label = "y"

    def _dots(self, is_marked: np.ndarray) -> dict[str, np.ndarray]:
        """One marked bin from each cell of a coarse grid."""
        rows, columns = np.nonzero(is_marked)
        cells = rows * MOST_DOTS // is_marked.shape[0] * MOST_DOTS + columns * MOST_DOTS // is_marked.shape[1]
        _, chosen = np.unique(cells, return_index=True)
        return self._points(rows[chosen], columns[chosen])

    def _points(self, rows: np.ndarray, columns: np.ndarray) -> dict[str, np.ndarray]:
        geometry = self.tab.geometry
        if self._in_coordinates:
            return {"x": geometry.x[rows, columns], "y": geometry.y[rows, columns]}
        return {"x": geometry.crosslines[columns].astype(float), "y": geometry.inlines[rows].astype(float)}


def _first_in_cells(values: np.ndarray, row_step: int, column_step: int) -> np.ndarray:
    """Take one known value from each block of bins. Plain subsampling would lose the lines of a sparse survey."""
    cells = np.array(values[::row_step, ::column_step], np.float32)
    for row, column in np.ndindex(row_step, column_step):
        offered = values[row::row_step, column::column_step]
        part = cells[: offered.shape[0], : offered.shape[1]]
        np.copyto(part, offered, where=np.isnan(part), casting="unsafe")
    return cells
