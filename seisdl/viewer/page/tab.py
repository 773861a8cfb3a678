"""What the parts of one tab share: where it is in the survey, what it shows, and its line of status."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.document import Document
from bokeh.models import Button, Widget

from seisdl.errors import InputError
from seisdl.viewer.page import text
from seisdl.viewer.page.background import Background
from seisdl.viewer.page.seen import Seen
from seisdl.viewer.planes import CROSSLINE, INLINE, Place, numbers_along, stops_along
from seisdl.viewer.project import Project
from seisdl.viewer.results import Surfaces


class Tab:
    """The state of one tab. A panel sets attributes and calls `changed`, and each listener redraws what changed."""

    def __init__(self, document: Document, project: Project) -> None:
        self.document = document
        self.project = project
        self.geometry = project.geometry
        self.is_line = min(self.geometry.shape) == 1
        self.axis, self.position = _first_view(project)  # the position is a row, a column and a sample
        self._stops = [stops_along(self.geometry, axis) for axis in range(3)]
        self.horizon = ""  # the one that is being picked
        self.surfaces = Surfaces({}, {})
        self.colours = "Grey"
        self.gain_db = 0.0

        self.status = text.text_box(name="status")
        self.seen = Seen()
        self.listeners: list[Callable[[], None]] = []
        self.backgrounds: list[Background] = []

    @property
    def place(self) -> Place:
        return self.place_along(self.axis)

    def place_along(self, axis: int) -> Place:
        return Place(axis, float(numbers_along(self.geometry, axis)[self.position[axis]]))

    def axis_name(self, axis: int) -> str:
        return ("Inline", "Crossline", "Time" if self.geometry.unit == "ms" else "Depth")[axis]

    def axis_label(self, axis: int) -> str:
        return self.axis_name(axis) + ("" if axis in (INLINE, CROSSLINE) else f" ({self.geometry.unit})")

    def step(self, axis: int, direction: int) -> None:
        stops = self._stops[axis][::direction]
        beyond = stops[direction * (stops - self.position[axis]) > 0]
        if len(beyond):
            self.position[axis] = int(beyond[0])

    def move_near(self, axis: int, number: float) -> None:
        stops = self._stops[axis]
        self.position[axis] = int(stops[np.abs(numbers_along(self.geometry, axis)[stops] - number).argmin()])

    def changed(self) -> None:
        for listener in self.listeners:
            listener()

    def say(self, message: str, is_error: bool = False) -> None:
        self.status.text = text.plain(message, is_error)

    def act(self, action: Callable[[], str | None]) -> None:
        """Run a user's action, and show its message or its error in the status line."""
        try:
            if (message := action()) is not None:
                self.say(message)
        except InputError as error:
            self.say(str(error), is_error=True)
        self.changed()

    def background(self, activity: str) -> Background:
        self.backgrounds.append(Background(self.document, activity, lambda error: self.say(error, is_error=True)))
        return self.backgrounds[-1]

    def button(self, label: str, action: Callable[[], str | None], **properties: Any) -> Button:
        button = Button(label=label, sizing_mode="stretch_width", **properties)
        button.on_click(lambda: self.act(action))
        return button

    def watch(self, widget: Widget, action: Callable[[Any], str | None], attribute: str = "value") -> None:
        widget.on_change(attribute, lambda attr, old, new: self.act(lambda: action(new)))


class Changes:
    """Tells whether some values differ from those of the last call."""

    def __init__(self) -> None:
        self._last: tuple[object, ...] | None = None

    def __call__(self, *values: object) -> bool:
        differs = values != self._last
        self._last = values
        return differs


def _first_view(project: Project) -> tuple[int, list[int]]:
    """The axis and position to open at: the line with most picks, or else a full line near the middle."""
    geometry = project.geometry
    weight = project.picks.counts() + geometry.live
    by_line = [weight.mean(axis=1), weight.mean(axis=0)]
    position = []
    for weights in by_line:
        best = np.flatnonzero(weights == weights.max())
        position.append(int(best[len(best) // 2]))
    if min(geometry.shape) == 1:
        axis = INLINE if geometry.shape[0] == 1 else CROSSLINE
    else:
        axis = CROSSLINE if by_line[1].max() > by_line[0].max() else INLINE
    return axis, [*position, geometry.samples // 2]
