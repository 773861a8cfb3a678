"""What the picking tools do on one inline or crossline. Traces are counted along that line."""

from collections.abc import Mapping

import numpy as np

from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.pick_edits import ACCEPTED, ERASED, PICKED
from seisdl.viewer.picks import NewPicks, Picks
from seisdl.viewer.planes import bins_of_line, read_traces
from seisdl.viewer.snapping import SNAP_PERIODS, dominant_period, followed, snapped

MOST_FILLED = 2000  # traces between two clicks


class LinePicker:
    """Picks, erases and accepts on one line. Each public method returns a message that says what it did."""

    def __init__(self, survey: Survey, picks: Picks, axis: int, index: int) -> None:
        self.survey = survey
        self.geometry = survey.geometry
        self.picks = picks
        self.rows, self.columns = bins_of_line(self.geometry, axis, index)
        self.is_live = self.geometry.live[self.rows, self.columns]

    def pick(self, name: str, trace: int, time_ms: float, polarity: int, from_trace: int | None = None) -> str:
        """Pick horizon `name` at a click. With `from_trace`, also pick the traces between that trace and this one."""
        if not self.is_live[trace]:
            raise InputError("There is no trace there. Click on the seismic.")
        samples = self._read(np.array([trace]))[0]
        position = snapped(samples, self._position(time_ms), polarity, SNAP_PERIODS * dominant_period(samples))
        from_ms = np.nan if from_trace is None else self._picked_ms(name)[from_trace]
        if from_trace is None or from_trace == trace or np.isnan(from_ms):
            traces = np.array([trace])
            positions = np.array([position])
        else:
            traces = self._traces_between(from_trace, trace)
            if len(traces) > MOST_FILLED:
                raise InputError(f"Those clicks are over {MOST_FILLED} traces apart. Click nearer, or press Esc.")
            positions = followed(self._read(traces), self._position(from_ms), position, polarity)

        times_ms = self.geometry.start_ms + self.geometry.dt_ms * positions
        return self._change("Picked", {name: self._new(traces, times_ms)}, PICKED)

    def erase(self, name: str, first: int, last: int) -> str:
        traces = self._traces_between(first, last)
        traces = traces[np.isfinite(self._picked_ms(name)[traces])]
        if len(traces) == 0:
            return f"{name} has no pick there."
        return self._change("Erased", {name: self._new(traces, np.full(len(traces), np.nan))}, ERASED)

    def erase_line(self, name: str) -> str:
        return self.erase(name, 0, len(self.rows) - 1)

    def accept(self, predicted: Mapping[str, np.ndarray]) -> str:
        """Copy `predicted` (inline, crossline) maps into the picks, on this line's traces that have no pick yet."""
        accepted = {}
        for name, time_ms in predicted.items():
            times_ms = time_ms[self.rows, self.columns]
            is_within = (times_ms >= self.geometry.start_ms) & (times_ms <= self.geometry.end_ms)
            traces = np.flatnonzero(self.is_live & is_within & np.isnan(self._picked_ms(name)))
            if len(traces):
                accepted[name] = self._new(traces, times_ms[traces])
        if not accepted:
            return "There is no prediction to accept on the unpicked traces of this line."
        return self._change("Accepted", accepted, ACCEPTED)

    def _change(self, verb: str, picks: Mapping[str, NewPicks], origin: str) -> str:
        count = max(len(new.rows) for new in picks.values())
        description = f"{verb} {', '.join(picks)} on {count} {'trace' if count == 1 else 'traces'}."
        self.picks.change(description, picks, origin)
        return description

    def _new(self, traces: np.ndarray, times_ms: np.ndarray) -> NewPicks:
        return NewPicks(self.rows[traces], self.columns[traces], times_ms)

    def _traces_between(self, first: int, last: int) -> np.ndarray:
        """The live traces from `first` to `last`, in that order."""
        step = 1 if last >= first else -1
        traces = np.arange(first, last + step, step)
        return traces[self.is_live[traces]]

    def _picked_ms(self, name: str) -> np.ndarray:
        return self.picks.map_of(name)[self.rows, self.columns]

    def _position(self, time_ms: float) -> float:
        return float(np.clip((time_ms - self.geometry.start_ms) / self.geometry.dt_ms, 0, self.geometry.samples - 1))

    def _read(self, traces: np.ndarray) -> np.ndarray:
        return read_traces(self.survey, self.rows[traces], self.columns[traces])
