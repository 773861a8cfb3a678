"""The main picture: the seismic, and the volumes that lie over it."""

from bokeh.events import MouseLeave, MouseMove, RangesUpdate
from bokeh.layouts import column
from bokeh.models import ColumnDataSource, CustomJS, Select, Slider
from bokeh.plotting import figure

from seisdl.errors import InputError
from seisdl.viewer.page import text
from seisdl.viewer.page.colours import SEISMIC_COLOURS, Colouring, colouring_of, palette_of
from seisdl.viewer.page.images import Picture, new_figure, set_range
from seisdl.viewer.page.scripts import script
from seisdl.viewer.page.tab import Changes, Tab
from seisdl.viewer.planes import (
    INLINE,
    SCREEN_AXES,
    TIME,
    Place,
    Plane,
    PlaneReader,
    Progress,
    Span,
    is_thinned,
    numbers_along,
    sampled_traces,
    span_along,
    step_along,
)

NONE = "None"
OVERLAY_TITLES = ("Overlay", "Second overlay")


def seismic_colouring(tab: Tab) -> Colouring:
    clip = tab.project.clip / 10 ** (tab.gain_db / 20)
    return Colouring(palette_of(SEISMIC_COLOURS[tab.colours]), -clip, clip)


class Section:
    """The main figure. `shown` is the plane on the screen; it lags `tab.place` while a new plane is being read."""

    def __init__(self, tab: Tab) -> None:
        self.tab = tab
        self.shown: Place | None = None
        self.figure = new_figure("section", "pan,wheel_zoom,box_zoom,reset,save", sizing_mode="stretch_both", title=" ")
        self.seismic = Picture(self.figure, "seismic")
        self.overlays = [Overlay(tab, self.figure, title) for title in OVERLAY_TITLES]
        self.overlays[0].choice.value = next(iter(tab.project.results.volumes), NONE)
        self._reader = PlaneReader(tab.project.survey)
        self._reading = tab.background("Reading the seismic")
        self._window = ((0.0, 0.0), (0.0, 0.0))
        self._has_other_axis = Changes()
        self._has_moved = Changes()
        self._has_other_colours = Changes()

        self.cursor = text.text_box(name="cursor", min_height="18px")
        self.cursor.syncable = False
        self._axes = ColumnDataSource()
        pictures = [self.seismic.source, *(overlay.picture.source for overlay in self.overlays)]
        parts = {"plot": self.figure, "axes": self._axes, "pictures": pictures, "box": self.cursor}
        readout = CustomJS(args=parts, code=script("cursor"))
        for event in (MouseMove, MouseLeave, RangesUpdate):
            self.figure.js_on_event(event, readout)
        for source in (self._axes, *pictures):
            source.js_on_change("data", readout)
        self.figure.on_event(RangesUpdate, self._zoomed)
        tab.listeners.append(self.update)

    def update(self) -> None:
        tab = self.tab
        place = tab.place
        if self._has_other_axis(place.axis):
            x_axis, y_axis = SCREEN_AXES[place.axis]
            self._window = (span_along(tab.geometry, x_axis), span_along(tab.geometry, y_axis))
        window = self._window
        if self._has_moved(place, window if is_thinned(tab.geometry, place) else None):
            self._reading.request(
                lambda progress: self._reader.read(place, *window, progress), lambda plane: self._show(place, plane)
            )
        if self._has_other_colours(tab.colours, tab.gain_db):
            seismic_colouring(tab).apply_to(self.seismic.mapper)
        if self.shown == place:
            for overlay in self.overlays:
                overlay.update(place, window)

    def _show(self, place: Place, plane: Plane | None) -> None:
        if self.shown is None or self.shown.axis != place.axis:
            self._set_axes(place.axis)
        if self.shown != place:
            for overlay in self.overlays:
                overlay.clear()
        self.shown = place
        self.seismic.show(plane)
        title = f"{self.tab.axis_name(place.axis)} {place.number:.10g}"
        self.figure.title.text = title if place.is_section else f"{title} {self.tab.geometry.unit}"
        self._describe_axes(place)
        self.tab.changed()

    def _set_axes(self, axis: int) -> None:
        x_axis, y_axis = SCREEN_AXES[axis]
        first, last = span_along(self.tab.geometry, y_axis)
        set_range(self.figure.x_range, span_along(self.tab.geometry, x_axis))
        set_range(self.figure.y_range, (first, last) if y_axis == INLINE else (last, first))
        self.figure.xaxis.axis_label = self.tab.axis_label(x_axis)
        self.figure.yaxis.axis_label = self.tab.axis_label(y_axis)

    def _describe_axes(self, place: Place) -> None:
        """Send the axes to the browser, so that the cursor can name the cell under it without asking the server."""
        geometry = self.tab.geometry
        axes = [*SCREEN_AXES[place.axis], place.axis]
        self._axes.data = {
            "name": [self.tab.axis_name(axis).lower() for axis in axes],
            "unit": [f" {geometry.unit}" if axis == TIME else "" for axis in axes],
            "order": axes,
            "first": [*(float(numbers_along(geometry, axis)[0]) for axis in axes[:2]), place.number],
            "step": [step_along(geometry, axis) for axis in axes],
        }

    def _zoomed(self, event: RangesUpdate) -> None:
        edges = (event.x0, event.x1, event.y0, event.y1)
        if self.shown and self.shown.axis == self.tab.axis and None not in edges:
            self._window = (edges[:2], edges[2:])
            self.update()


class Overlay:
    """One of the results' volumes, with its controls."""

    def __init__(self, tab: Tab, plot: figure, title: str) -> None:
        self.tab = tab
        self.picture = Picture(plot, title.lower())
        options = [NONE, *tab.project.results.volumes]
        self.choice = Select(title=title, value=NONE, options=options, sizing_mode="stretch_width")
        self.opacity = Slider(title="Opacity", start=0, end=1, step=0.05, value=0.6, sizing_mode="stretch_width")
        self.opacity.js_link("value", self.picture.glyph, "global_alpha")
        self.picture.glyph.global_alpha = self.opacity.value
        self.legend = text.text_box()
        self.layout = column(self.choice, self.opacity, self.legend, sizing_mode="stretch_width")
        self._opened: tuple[str, PlaneReader, Colouring] | None = None
        self._reading = tab.background("Reading the overlay")
        self._differs = Changes()
        tab.watch(self.choice, lambda title: None)

    def clear(self) -> None:
        """Remove the picture and cancel any read in progress, because the section has moved."""
        self._reading.request(lambda progress: None, lambda nothing: None)
        self._differs()
        self.picture.show(None)

    def update(self, place: Place, window: tuple[Span, Span]) -> None:
        title = self.choice.value
        is_chosen = title in self.tab.project.results.volumes
        self.opacity.visible = self.legend.visible = is_chosen
        if not self._differs(title, place, window if is_thinned(self.tab.geometry, place) else None):
            return
        if not is_chosen or not self._opened or self._opened[0] != title:
            self.picture.show(None)
            self.legend.text = ""
        self._reading.request(
            lambda progress: self._read(title, place, window, progress) if is_chosen else None, self._show
        )

    def _read(
        self, title: str, place: Place, window: tuple[Span, Span], progress: Progress
    ) -> tuple[Plane | None, Colouring] | InputError:
        try:
            if self._opened is None or self._opened[0] != title:
                volume = self.tab.project.results.volume(title)
                self._opened = (title, PlaneReader(volume), colouring_of(volume.path.stem, sampled_traces(volume)))
            _, reader, colouring = self._opened
            return reader.read(place, *window, progress), colouring
        except InputError as error:
            return error

    def _show(self, outcome: tuple[Plane | None, Colouring] | InputError | None) -> None:
        if isinstance(outcome, InputError):
            self.choice.value = NONE
            self.tab.say(str(outcome), is_error=True)
        elif outcome:
            plane, colouring = outcome
            colouring.apply_to(self.picture.mapper)
            self.picture.show(plane)
            self.legend.text = colouring.legend() if plane else text.plain("It does not reach this place.")
