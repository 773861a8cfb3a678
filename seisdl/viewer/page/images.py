"""Figures, and a picture in one whose cells are centred on their line numbers and times."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.events import DoubleTap, Tap
from bokeh.models import ColumnDataSource, Range1d, WheelZoomTool
from bokeh.plotting import figure

from seisdl.viewer.page.colours import new_mapper
from seisdl.viewer.planes import Plane, Span


def new_figure(name: str, tools: str = "pan,wheel_zoom,reset", **properties: Any) -> figure:
    plot = figure(name=name, css_classes=[name], x_range=Range1d(), y_range=Range1d(), tools=tools, **properties)
    plot.toolbar.logo = None
    plot.toolbar.active_scroll = next(tool for tool in plot.tools if isinstance(tool, WheelZoomTool))
    plot.grid.visible = False
    plot.background_fill_color = "#e8e8e8"
    plot.axis.axis_label_text_font_style = "normal"
    for axis in plot.axis:
        axis.formatter.use_scientific = False
        axis.ticker.min_interval = 1
    return plot


def set_range(limits: Any, span: Span) -> None:
    start, end = map(float, span)
    limits.update(start=start, end=end, reset_start=start, reset_end=end)


def on_click(plot: figure, action: Callable[[float, float], None]) -> None:
    """Call `action` with the x and y of each click inside the axes.

    Bokeh reports a quick second click as a double tap. `pointer.js` makes it report a long press as a tap.
    """

    def clicked(event: Any) -> None:
        if _is_within(event.x, plot.x_range) and _is_within(event.y, plot.y_range):
            action(event.x, event.y)

    for kind in (Tap, DoubleTap):
        plot.on_event(kind, clicked)


def _is_within(number: float | None, limits: Any) -> bool:
    return number is not None and min(limits.start, limits.end) <= number <= max(limits.start, limits.end)


class Picture:
    def __init__(self, plot: figure, name: str) -> None:
        self.source = ColumnDataSource(name=name)
        self.mapper = new_mapper()
        self.show(None)
        self.glyph = plot.image("image", "x", "y", "dw", "dh", source=self.source, color_mapper=self.mapper).glyph

    def show(self, plane: Plane | None) -> None:
        if plane is None:
            self.source.data = {"image": [], "x": [], "y": [], "dw": [], "dh": []}
            return
        self.source.data = {
            "image": [np.ascontiguousarray(plane.values, np.float32)],
            "x": [float(plane.x[0]) - plane.x_step / 2],
            "y": [float(plane.y[0]) - plane.y_step / 2],
            "dw": [len(plane.x) * plane.x_step],
            "dh": [len(plane.y) * plane.y_step],
        }
