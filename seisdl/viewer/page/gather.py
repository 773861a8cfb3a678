"""The gather of the bin that was last clicked, for pre-stack data."""

import numpy as np
from bokeh.events import RangesUpdate
from bokeh.models import FixedTicker

from seisdl.viewer.page.images import Picture, new_figure, set_range
from seisdl.viewer.page.section import Section, seismic_colouring
from seisdl.viewer.page.tab import Changes, Tab
from seisdl.viewer.planes import TIME, Plane, span_along

WIDTH = 230
MOST_TICKS = 5


class GatherPlot:
    """Draws a gather with evenly spaced traces, whatever the steps between their angles or offsets."""

    def __init__(self, tab: Tab, section: Section, members: np.ndarray) -> None:
        self.tab = tab
        self.figure = new_figure("gather", width=WIDTH, sizing_mode="stretch_height", toolbar_location=None, title=" ")
        self.picture = Picture(self.figure, "gather traces")
        first_ms, last_ms = span_along(tab.geometry, TIME)
        set_range(self.figure.x_range, (-0.5, len(members) - 0.5))
        set_range(self.figure.y_range, (last_ms, first_ms))
        ticks = range(0, len(members), -(-len(members) // MOST_TICKS))
        self.figure.xaxis.ticker = FixedTicker(ticks=list(ticks))
        self.figure.xaxis.major_label_overrides = {tick: f"{members[tick]:g}" for tick in ticks}
        self.figure.xaxis.axis_label = "Angle, offset or stack"
        self._reading = tab.background("Reading the gather")
        self._has_moved = Changes()
        self._has_other_colours = Changes()
        section.figure.on_event(RangesUpdate, self._follow_zoom)
        tab.listeners.append(self.update)

    def update(self) -> None:
        tab = self.tab
        row, column, _ = tab.position
        if self._has_moved(row, column):
            self._reading.request(
                lambda progress: tab.project.survey.read_gathers(np.array([row]), np.array([column]))[0],
                lambda gather: self._show(row, column, gather),
            )
        if self._has_other_colours(tab.colours, tab.gain_db):
            seismic_colouring(tab).apply_to(self.picture.mapper)

    def _follow_zoom(self, event: RangesUpdate) -> None:
        if self.tab.axis != TIME and event.y0 is not None and event.y1 is not None:
            set_range(self.figure.y_range, (event.y0, event.y1))

    def _show(self, row: int, column: int, gather: np.ndarray) -> None:
        geometry = self.tab.geometry
        plane = Plane(gather.T, np.arange(len(gather)), geometry.times_ms, x_step=1, y_step=geometry.dt_ms)
        self.picture.show(plane if geometry.live[row, column] else None)
        self.figure.title.text = f"Gather {geometry.inlines[row]} / {geometry.crosslines[column]}"
