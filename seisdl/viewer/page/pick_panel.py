"""The controls of picking, and what a click on the main picture does."""

import numpy as np
from bokeh.events import ValueSubmit
from bokeh.layouts import column, row
from bokeh.models import Checkbox, RadioButtonGroup, Select, TextInput

from seisdl.errors import InputError
from seisdl.io.horizons import name_key
from seisdl.viewer.page import text
from seisdl.viewer.page.images import on_click
from seisdl.viewer.page.look_panel import WIDE
from seisdl.viewer.page.marks import Marks
from seisdl.viewer.page.section import Section
from seisdl.viewer.page.tab import Changes, Tab
from seisdl.viewer.picking import LinePicker
from seisdl.viewer.planes import SCREEN_AXES, TIME, Place, index_at, nearest_index, numbers_along

TOOLS = ["Look", "Pick", "Erase"]
LOOK, PICK, ERASE = range(3)
POLARITIES = {"Peak": 1, "Trough": -1, "No snap": 0}


class PickPanel:
    def __init__(self, tab: Tab, section: Section, marks: Marks) -> None:
        self.tab = tab
        self.section = section
        self.marks = marks
        self.picks = tab.project.picks
        self.horizon = Select(title="Horizon", **WIDE)
        self.name = TextInput(placeholder="Name of a new horizon", css_classes=["new-name"], **WIDE)
        self.tool = RadioButtonGroup(labels=TOOLS, active=LOOK, css_classes=["tool"], **WIDE)
        self.snap = RadioButtonGroup(labels=list(POLARITIES), active=0, **WIDE)
        self.fills = Checkbox(label="Fill between clicks; Esc ends a run", active=True)
        create = tab.button("Create", lambda: self._create(self.name.value))
        create.update(sizing_mode="fixed", width=70, height=31)
        self.layout = column(
            text.heading("Pick"),
            self.horizon,
            row(self.name, create, **WIDE),
            self.tool,
            self.snap,
            self.fills,
            row(tab.button("Undo", self.undo), tab.button("Erase line", self._erase_line), **WIDE),
            row(tab.button("Accept line", self._accept), tab.button("Accept all", self._accept_all), **WIDE),
            text.text_box(text.plain(f"Picks are saved in {self.picks.folder}"), color="#555", font_size="11px"),
            **WIDE,
        )

        self._anchor: int | None = None  # the trace of the last click, from which the next one fills or erases
        self._has_other_task = Changes()
        self._has_other_names = Changes()
        on_click(section.figure, lambda x, y: tab.act(lambda: self._clicked(x, y)))
        self.name.on_event(ValueSubmit, lambda event: tab.act(lambda: self._create(event.value)))
        tab.watch(self.horizon, lambda name: setattr(tab, "horizon", name))
        tab.watch(self.tool, lambda tool: None, "active")
        tab.seen.track("horizon", self.horizon)
        tab.seen.track("tool", self.tool, "active")
        tab.seen.track("line", section.figure.title, "text")
        tab.listeners.insert(0, self.update)

    def update(self) -> None:
        tab = self.tab
        by_key = {name_key(name): name for name in [*tab.surfaces.time_ms, *self.picks.maps]}
        names = sorted(by_key.values())
        if self._has_other_names(names, tab.horizon):
            tab.horizon = by_key.get(name_key(tab.horizon), names[0] if names else "")
            self.horizon.update(options=names, value=tab.horizon)
        if self._has_other_task(self.section.shown, tab.horizon, self.tool.active):
            self.end_run()

    def undo(self) -> str:
        self.end_run()
        return f"Undone: {self.picks.undo()}"

    def end_run(self) -> None:
        self._anchor = None
        self.marks.anchor.data = {"x": [], "y": []}

    def _create(self, name: str) -> str:
        self.tab.horizon = self.picks.create(name)
        self.name.value = ""
        self.tool.active = PICK
        return f"Click on the section to pick {self.tab.horizon}."

    def _clicked(self, x: float, y: float) -> str | None:
        tab = self.tab
        place = self.section.shown
        if place is None:
            return None
        x_axis, y_axis = SCREEN_AXES[place.axis]
        trace = index_at(tab.geometry, x_axis, x)
        level = index_at(tab.geometry, y_axis, y)
        if trace is None or level is None:
            return None
        if place == tab.place:
            tab.position[x_axis] = trace
            tab.position[y_axis] = level
        return None if self.tool.active == LOOK else self._edit(place, trace, y)

    def _edit(self, place: Place, trace: int, time_ms: float) -> str:
        picker = self._picker()
        name = self._chosen_horizon()
        from_trace = self._anchor if self.fills.active else None
        if self.tool.active == ERASE:
            message = picker.erase(name, trace if from_trace is None else from_trace, trace)
        else:
            polarity = list(POLARITIES.values())[self.snap.active]
            message = picker.pick(name, trace, time_ms, polarity, from_trace)
        picked_ms = self.picks.map_of(name)[picker.rows[trace], picker.columns[trace]]
        if self.tool.active == ERASE and from_trace is not None:
            self.end_run()
        elif self.fills.active:
            self._start_run(place, trace, picked_ms if np.isfinite(picked_ms) else time_ms)
        return message

    def _start_run(self, place: Place, trace: int, time_ms: float) -> None:
        self._anchor = trace
        number = numbers_along(self.tab.geometry, 1 - place.axis)[trace]
        self.marks.anchor.data = {"x": [float(number)], "y": [float(time_ms)]}

    def _erase_line(self) -> str:
        self.end_run()
        return self._picker().erase_line(self._chosen_horizon())

    def _accept(self) -> str:
        key = name_key(self._chosen_horizon())
        predicted = self.tab.surfaces.time_ms
        return self._picker().accept({name: time_ms for name, time_ms in predicted.items() if name_key(name) == key})

    def _accept_all(self) -> str:
        return self._picker().accept(self.tab.surfaces.time_ms)

    def _picker(self) -> LinePicker:
        self.tab.seen.check()
        place = self.section.shown
        if place is None or place.axis == TIME:
            raise InputError("Picks are made on inlines and crosslines. Turn to one.")
        index = nearest_index(self.tab.geometry, place.axis, place.number)
        return LinePicker(self.tab.project.survey, self.picks, place.axis, index)

    def _chosen_horizon(self) -> str:
        if not self.tab.horizon:
            raise InputError("There is no horizon yet. Type a name, and create one.")
        return self.tab.horizon
