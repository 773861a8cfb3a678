"""The vertical axis of a SEG-Y file."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.segy import layout
from seisdl.io.segy.headers import TraceHeaders
from seisdl.io.segy.text import hints_at_depth, stated_axis, written_by_seisdl
from seisdl.io.units import FOOT_M

log = logging.getLogger(__name__)

LONGEST_INTERVAL_MS, LONGEST_STEP_M = 65, 1000
# The standard stores a depth step in m or ft, and most programs in thousandths of those.
MOST_WHOLE_UNITS, SURELY_WHOLE_UNITS = 200, 50
USUAL_TRACE_LENGTHS = 10  # between the earliest and the latest start
LONGEST_GAP = 100  # in trace lengths, between one start and the next later one


@dataclass(frozen=True, eq=False)
class Axis:
    """The vertical axis of a file. `start` and `step` are in ms, or in m for depth."""

    start: float
    step: float
    samples: int
    offsets: np.ndarray | None  # how many samples after `start` each trace starts, if they differ
    stored_unit: str  # "ms", "m" or "ft"
    source: str  # how it was understood

    @property
    def unit(self) -> str:
        return "ms" if self.stored_unit == "ms" else "m"

    def at(self, trace: int, sample: int) -> str:
        """The time or depth of a stored sample, with its unit."""
        offset = 0 if self.offsets is None else self.offsets[trace]
        return f"{self.start + self.step * (offset + sample):g} {self.unit}"


def read_axis(headers: TraceHeaders, given_step: float | None, domain: str | None) -> Axis:
    """Read the vertical axis from the headers. `given_step` and `domain` override them."""
    file = headers.file
    unit, unit_source = _stored_unit(headers, domain)
    factor = FOOT_M if unit == "ft" else 1
    if given_step is None:
        step = round(_stored_step(headers, unit) * factor, 12)
        step_source = f"bytes {layout.FILE_INTERVAL} and {layout.INTERVAL}"
    else:
        step = _checked_step(given_step, unit)
        step_source = "data.dt_ms"
    if unit == "ft":
        log.warning("%s: its depths are in feet. They are converted to metres; x and y are not.", file.path)

    delays = layout.scaled(headers[layout.DELAY], time_scalars(headers[layout.TIME_SCALAR])) * factor
    start = float(delays[headers.trusted].min())
    offsets = (np.where(headers.trusted, delays - start, 0) / step).round(6)
    _check_starts(file.path, offsets[headers.trusted], file.samples)
    samples = file.samples + math.ceil(offsets.max())
    source = f"{unit_source}; step from {step_source}; start from byte {layout.DELAY}"
    if not offsets.any():
        return Axis(start, step, samples, None, unit, source)
    return Axis(start, step, samples, offsets, unit, f"{source}, which differs between traces")


def time_scalars(stored: np.ndarray) -> np.ndarray:
    """Return the valid time scalars. The field was unassigned before revision 1, so only powers of ten are accepted."""
    if not stored.any():
        return np.ones_like(stored)
    return np.where(np.isin(np.abs(stored), 10 ** np.arange(5)), stored, 1)


def _stored_unit(headers: TraceHeaders, domain: str | None) -> tuple[str, str]:
    """The unit of the file's vertical axis, and how that is known."""
    file = headers.file
    stated = stated_axis(file.text)
    if domain == "time":
        return "ms", "time, by data.domain"
    if domain == "depth":
        source = "data.domain"
    elif stated in ("m", "ft", "depth"):
        source = "the text header"
    elif stated == "ms":
        return "ms", "time, by the text header"
    elif file.header.revision == 2 and (headers[layout.TRACE_KIND][headers.trusted] == layout.DEPTH_SEISMIC).all():
        source = f"the trace kind at byte {layout.TRACE_KIND}"
    else:
        if words := hints_at_depth(file.text):
            log.warning(
                "%s: reading it in time, though its text header says '%s'. If it is in depth, add data.domain=depth.",
                file.path,
                words,
            )
        return "ms", "time, since nothing says depth"
    if stated in ("m", "ft"):
        return stated, f"depth, by {source}; stored in {stated}, by the text header"
    if file.header.units_code == layout.FEET:
        return "ft", f"depth, by {source}; stored in ft, by byte {layout.UNITS}"
    return "m", f"depth, by {source}; in m, since byte {layout.UNITS} does not say feet"


def _checked_step(given: float, unit: str) -> float:
    longest = LONGEST_INTERVAL_MS if unit == "ms" else LONGEST_STEP_M
    if type(given) not in (int, float) or not 0.001 <= given <= longest:
        wanted = "sample interval in ms" if unit == "ms" else "depth step in m"
        raise InputError(f"data.dt_ms={given}: give the {wanted}, such as data.dt_ms=4.")
    return float(given)


def _stored_step(headers: TraceHeaders, unit: str) -> float:
    """Read the sample interval in the file's `unit`, from the file header or the trace headers. It is never assumed."""
    file = headers.file
    in_file = file.header.interval
    in_traces = np.unique(headers[layout.INTERVAL][headers.trusted]).tolist()
    # Only the file header of revision 2 can hold a fraction.
    stated = {in_file, *(value for value in in_traces if abs(value - in_file) >= 1)} - {0}
    may_be_whole_units = unit != "ms" and not written_by_seisdl(file.text)
    steps = sorted({value if may_be_whole_units and value <= MOST_WHOLE_UNITS else value / 1000 for value in stated})
    if len(steps) != 1:
        listed = " and ".join(f"{step:g} {unit}" for step in steps[:4])
        cause = f"the headers disagree on the sample interval: {listed}" if steps else "no sample interval is given"
        wanted = "interval in ms" if unit == "ms" else "depth step in m"
        raise InputError(f"{file.path}: {cause}.\nRun again with data.dt_ms=<the {wanted}>.")

    step = float(steps[0])
    if may_be_whole_units and SURELY_WHOLE_UNITS <= max(stated) <= MOST_WHOLE_UNITS:
        log.warning(
            "%s: reading its depth step as %g %s, as the standard has it. Some programs would mean %g %s. "
            "If so, add data.dt_ms=<the depth step in m>.",
            *(file.path, step, unit, step / 1000, unit),
        )
    if unit == "ms" and max(stated) <= SURELY_WHOLE_UNITS / 2 and stated_axis(file.text) != "ms":
        log.warning(
            "%s: its sample interval is only %g microseconds. If it is in depth, add data.domain=depth. "
            "If the header means ms, add data.dt_ms=%g.",
            *(file.path, max(stated), max(stated)),
        )
    return step


def _check_starts(path: Path, offsets: np.ndarray, samples: int) -> None:
    """Refuse implausible start times.

    A recording window that follows the seabed may move far, but it mostly overlaps the window of the trace before.
    """
    if offsets.max() <= USUAL_TRACE_LENGTHS * samples:
        return
    cause = f"{path}: the start times at byte {layout.DELAY} are over ten trace lengths apart"
    total = samples + math.ceil(offsets.max())
    if np.median(np.abs(np.diff(offsets))) > samples:
        raise InputError(
            f"{cause}, and neighbouring traces do not overlap, so that byte may hold something else. "
            "Export the survey with one start time."
        )
    starts = np.unique(offsets)
    if np.diff(starts).max() > LONGEST_GAP * samples:
        raise InputError(
            f"{cause}, with a gap of over {LONGEST_GAP} trace lengths that no trace covers, so a trace header may be "
            "damaged. Export the survey again."
        )
    if total > layout.MAX_SAMPLES:
        raise InputError(f"{cause}, and one axis would need {total:,} samples. Export the survey in shorter parts.")
    log.warning("%s. Putting the traces of %d samples on one axis of %d.", cause, samples, total)


def on_common_axis(traces: np.ndarray, offsets: np.ndarray, samples: int) -> np.ndarray:
    """Move each (trace, time) row later by its offset, which need not be a whole number of samples."""
    moved = np.zeros((len(traces), samples + 1), np.float32)
    for offset in np.unique(offsets):
        rows = np.flatnonzero(offsets == offset)
        whole, fraction = divmod(offset, 1)
        part = traces[rows]
        length = 2 * traces.shape[1]
        if fraction:
            delay = np.exp(-2j * np.pi * fraction * np.fft.rfftfreq(length))
            part = np.fft.irfft(np.fft.rfft(part, length) * delay, length)[:, : traces.shape[1] + 1]
        moved[rows, int(whole) : int(whole) + part.shape[1]] = part
    return moved[:, :samples]
