"""Lay out one tab, and update it after key presses, edits in other tabs and progress in training."""

from bokeh.document import Document
from bokeh.events import ConnectionLost, DocumentReady
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, CustomJS, LayoutDOM

from seisdl.viewer.page import text
from seisdl.viewer.page.base_map import BaseMap
from seisdl.viewer.page.gather import GatherPlot
from seisdl.viewer.page.look_panel import LookPanel
from seisdl.viewer.page.marks import Marks
from seisdl.viewer.page.pick_panel import PickPanel
from seisdl.viewer.page.scripts import script
from seisdl.viewer.page.section import Section
from seisdl.viewer.page.tab import Tab
from seisdl.viewer.page.train_panel import TrainPanel
from seisdl.viewer.project import Project

POLL_MS = 200
LEFT_WIDTH, RIGHT_WIDTH = 300, 370
WAITING_WIDTH = 300
STOPPED = (
    "The viewer has stopped or the connection was lost, so this page takes no more clicks.\n"
    "Every pick that it shows is saved. Reload, or start the viewer again."
)


class Page:
    def __init__(self, document: Document, project: Project) -> None:
        self.tab = tab = Tab(document, project)
        self.section = Section(tab)
        self.look = LookPanel(tab, self.section)
        self.picking = PickPanel(tab, self.section, Marks(tab, self.section))
        self.base_map = BaseMap(tab)
        self.training = TrainPanel(tab)
        self.gathers = [] if project.survey.gather is None else [GatherPlot(tab, self.section, project.survey.gather)]
        self.waiting = text.text_box(name="waiting")
        self.warnings = text.text_box(name="warnings", max_height="50px", overflow_y="auto", color="#8a5a00")
        self.keys = ColumnDataSource({"command": [], "presses": []})

    def open(self) -> None:
        tab = self.tab
        document = tab.document
        document.title = f"{tab.project.survey.path.name} - seisdl"
        document.add_root(self._layout())
        document.add_periodic_callback(self._poll, POLL_MS)

        self.keys.on_change("data", lambda attr, old, new: tab.act(lambda: self._press(new["command"][0])))
        document.js_on_event(DocumentReady, CustomJS(args={"keys": self.keys}, code=script("keys")))
        document.js_on_event(DocumentReady, tab.seen.script())
        # Bokeh would reconnect without the changes that either side has missed, and clicks would act on other settings.
        document.config.update(reconnect_session=False, notify_connection_status=False)
        notice = {"box": tab.status, "html": text.plain(STOPPED, is_error=True)}
        document.js_on_event(ConnectionLost, CustomJS(args=notice, code=script("disconnected")))
        self._poll()

    def _layout(self) -> LayoutDOM:
        pictures = row(self.section.figure, *(each.figure for each in self.gathers), sizing_mode="stretch_both")
        readouts = row(self.section.cursor, self.waiting, sizing_mode="stretch_width", height=28)
        self.waiting.update(sizing_mode="fixed", width=WAITING_WIDTH, height=20)
        self.tab.status.styles |= {"height": "36px", "overflow-y": "auto"}
        return row(
            _sidebar(LEFT_WIDTH, self.look.layout, self.picking.layout),
            column(pictures, readouts, self.tab.status, self.warnings, sizing_mode="stretch_both"),
            _sidebar(RIGHT_WIDTH, self.base_map.layout, self.training.layout),
            sizing_mode="stretch_both",
            tags=[self.keys, self.tab.seen.source],  # the server hears only of models that the layout holds
        )

    def _poll(self) -> None:
        tab = self.tab
        slow = next((each for each in tab.backgrounds if each.is_slow), None)
        self.waiting.text = text.progress_bar(slow.activity, slow.share) if slow else ""
        messages = tab.project.warnings.messages
        self.warnings.update(text=text.plain("\n".join(reversed(messages))), visible=bool(messages))
        tab.changed()

    def _press(self, command: str) -> str | None:
        tab = self.tab
        if command == "undo":
            return self.picking.undo()
        if command == "break":
            self.picking.end_run()
        else:
            axis = 1 - tab.axis if tab.is_line else tab.axis  # a 2D line steps through its gathers
            tab.step(axis, 1 if command == "next" else -1)
        return None


def _sidebar(width: int, *parts: LayoutDOM) -> LayoutDOM:
    styles = {"overflow-y": "auto", "overflow-x": "hidden", "padding": "0 4px", "background": "#fafafa"}
    return column(*parts, width=width, sizing_mode="stretch_height", styles=styles)
