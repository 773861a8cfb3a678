"""The button that retrains, its progress, and the scores of the rounds."""

from bokeh.layouts import column, row

from seisdl.viewer.page import text
from seisdl.viewer.page.look_panel import WIDE
from seisdl.viewer.page.tab import Changes, Tab
from seisdl.viewer.planes import numbers_along
from seisdl.viewer.rounds import Round

HEADER = ["Round", "Picks", "Blind", "seisdl", "Interp.", "Time"]
MEANING = "The share of blind picks within two samples, beside interpolation."
WARM = " * started from the last round's weights."
NO_SCORE = "No line could be kept blind, so there is no score. Pick more lines by hand."
TOO_FEW = "The last score rests on too few blind picks to judge the model. Pick more lines."
NO_GAIN = "The model does not beat interpolation on the blind lines. Check the picks, or pick more lines."


class TrainPanel:
    def __init__(self, tab: Tab) -> None:
        self.tab = tab
        self.training = tab.project.training
        self.retrain = tab.button("Retrain", lambda: self.training.start(tab.project.picks), button_type="primary")
        self.cancel = tab.button("Cancel", self.training.cancel)
        self.progress = text.text_box(name="training")
        self.scores = text.text_box(name="scores")
        self.next_line = tab.button("", self._go_to_next_line, css_classes=["next-line"])
        self.commands = text.text_box(name="commands", max_height="110px", overflow_y="auto")
        buttons = row(self.retrain, self.cancel, **WIDE)
        parts = [buttons, self.progress, self.scores, self.next_line, self.commands]
        self.layout = column(text.heading("Retrain"), *parts, **WIDE)
        self._differs = Changes()
        tab.listeners.append(self.update)

    def update(self) -> None:
        tab = self.tab
        status = self.training.status
        rounds = list(tab.project.rounds.finished)
        if not self._differs(status, len(rounds), tab.surfaces):
            return
        self.retrain.disabled = status.share is not None
        self.cancel.disabled = status.share is None
        if status.share is None:
            self.progress.text = text.plain(status.text, status.has_failed)
        else:
            self.progress.text = text.progress_bar(status.text, status.share)
        self.scores.text = _scores(rounds) if rounds else ""
        self.commands.text = text.code(status.commands)

        line = tab.surfaces.next_line
        self.next_line.visible = line is not None
        if line is not None:
            place = f"{tab.axis_name(line.axis).lower()} {numbers_along(tab.geometry, line.axis)[line.position]}"
            self.next_line.label = f"Pick next: {place} ({100 * line.share:.0f} % of the uncertainty)"

    def _go_to_next_line(self) -> None:
        tab = self.tab
        if line := tab.surfaces.next_line:
            tab.position[line.axis] = line.position
            tab.axis = tab.axis if tab.is_line else line.axis


def _scores(rounds: list[Round]) -> str:
    meaning = MEANING + (WARM if any(each.plan.started_from for each in rounds) else "")
    html = text.table(HEADER, map(_row, reversed(rounds))) + text.plain(meaning)
    accuracy = rounds[-1].accuracy
    if not accuracy:
        return f"{html}<br>{text.plain(NO_SCORE, is_error=True)}"
    if rounds[-1].too_few_to_judge:
        return f"{html}<br>{text.plain(TOO_FEW, is_error=True)}"
    if accuracy["model"] < 1 and accuracy["model"] <= accuracy.get("interpolation", -1):
        return f"{html}<br>{text.plain(NO_GAIN, is_error=True)}"
    return html


def _row(finished: Round) -> list[str]:
    accuracy = finished.accuracy
    return [
        f"{finished.number}{'*' if finished.plan.started_from else ''}",
        str(finished.plan.picks),
        str(finished.blind_picks),
        *(f"{100 * accuracy[method]:.1f} %" if method in accuracy else "" for method in ("model", "interpolation")),
        f"{finished.seconds:.0f} s",
    ]
