"""The controls that choose the line or time slice, the colours and the overlays."""

from typing import Any

from bokeh.layouts import column, row
from bokeh.models import RadioButtonGroup, Select, Slider, Spinner

from seisdl.viewer.page import text
from seisdl.viewer.page.colours import CONFIDENCE, SEISMIC_COLOURS
from seisdl.viewer.page.section import NONE, Section
from seisdl.viewer.page.tab import Changes, Tab
from seisdl.viewer.planes import nearest_index, numbers_along, step_along
from seisdl.viewer.results import Surfaces

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width"}
MOST_GAIN_DB = 30


class LookPanel:
    def __init__(self, tab: Tab, section: Section) -> None:
        self.tab = tab
        self.direction = RadioButtonGroup(labels=[tab.axis_name(axis) for axis in range(3)], active=tab.axis, **WIDE)
        self.slider = Slider(start=0, end=1, value=0, show_value=False, tooltips=False, css_classes=["place"], **WIDE)
        self.number = Spinner(value=0, width=90, css_classes=["number"])
        colours = Select(title="Colours", value=tab.colours, options=list(SEISMIC_COLOURS), **WIDE)
        gain = Slider(title="Gain (dB)", start=-MOST_GAIN_DB, end=MOST_GAIN_DB, step=1, value=0, **WIDE)
        self.prediction = Select(title="Predicted horizons", value=NONE, options=[NONE], **WIDE)
        self.confidence = text.text_box(CONFIDENCE.legend("Confidence"))

        stepping = [] if tab.is_line else [self.direction, row(self.slider, self.number, **WIDE)]
        overlays = [overlay.layout for overlay in section.overlays[: len(tab.project.results.volumes)]]
        results = [self.prediction, self.confidence, *overlays]
        self.layout = column(text.heading("Look"), *stepping, row(colours, gain, **WIDE), *results, **WIDE)

        self._reading = tab.background("Reading the horizons")
        self._is_updating = False
        self._has_moved = Changes()
        tab.watch(self.direction, self._set_axis, "active")
        tab.watch(self.slider, self._slide)
        tab.watch(self.number, self._move)
        tab.watch(colours, lambda name: setattr(tab, "colours", name))
        tab.watch(gain, lambda gain_db: setattr(tab, "gain_db", gain_db))
        tab.watch(self.prediction, self._choose_prediction)
        tab.seen.track("prediction", self.prediction)
        tab.listeners.append(self.update)

    def update(self) -> None:
        tab = self.tab
        titles = [NONE, *tab.project.results.horizons]
        self.prediction.visible = len(titles) > 1
        self.confidence.visible = bool(tab.surfaces.time_ms)
        if titles != self.prediction.options:  # a round has ended, or the tab is new
            self.prediction.update(options=titles, value=titles[-1])
        if tab.is_line or self._is_updating or not self._has_moved(tab.place):
            return

        numbers = numbers_along(tab.geometry, tab.axis)
        step = step_along(tab.geometry, tab.axis)
        first = float(numbers[0])
        self._is_updating = True  # the widgets call back, though the user has not touched them
        self.direction.active = tab.axis
        self.slider.update(start=first, end=max(float(numbers[-1]), first + step), step=step, value=tab.place.number)
        self.number.update(step=step, value=tab.place.number)
        self._is_updating = False

    def _set_axis(self, axis: int | None) -> None:
        if axis is not None and not self._is_updating:
            self.tab.axis = axis

    def _slide(self, number: float) -> None:
        if not self._is_updating:
            self.tab.move_near(self.tab.axis, number)

    def _move(self, number: float | None) -> None:
        if not self._is_updating:
            self._has_moved()  # so that the widget is reset to the nearest existing line
            if number is not None:
                self.tab.position[self.tab.axis] = nearest_index(self.tab.geometry, self.tab.axis, number)

    def _choose_prediction(self, title: str) -> None:
        results = self.tab.project.results

        def read(progress: object) -> Surfaces:
            surfaces = results.surfaces(title) if title in results.horizons else Surfaces({}, {})
            _ = surfaces.next_line  # slow and cached, so compute it in this thread
            return surfaces

        self._reading.request(read, self._show_prediction)

    def _show_prediction(self, surfaces: Surfaces) -> None:
        self.tab.surfaces = surfaces
        self.tab.changed()
