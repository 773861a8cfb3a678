"""Stratigraphic units on some of a survey's traces, from a volume of whole numbers."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.formats import is_array
from seisdl.io.companions import companion_format, open_companion, placed_on
from seisdl.io.geometry import Geometry
from seisdl.io.segy import layout
from seisdl.io.segy.axis import on_common_axis
from seisdl.io.segy.reader import Survey, geometry_of

log = logging.getLogger(__name__)

UNKNOWN = -1
MOST_UNITS = 64
LARGEST_UNIT = 1 << 24  # beyond this, the floats of a SEG-Y file skip whole numbers
SAMPLES_AT_ONCE = 1 << 21

Piece = tuple[np.ndarray, np.ndarray, np.ndarray]  # rows, columns and their (trace, time) units


@dataclass(frozen=True, eq=False)
class UnitLabels:
    """Unit labels on a survey's grid and time axis.

    The labelled traces are joined end to end, and run-length encoded.
    """

    geometry: Geometry
    numbers: np.ndarray  # (inline, crossline): each bin's place among the labelled traces, or -1
    run_ends: np.ndarray
    run_units: np.ndarray

    @classmethod
    def of(cls, pieces: Iterable[Piece], geometry: Geometry) -> Self:
        numbers = np.full(geometry.shape, -1, np.int32)
        ends = [np.zeros(0, np.int64)]
        units = [np.zeros(0, np.int32)]
        count = 0
        for rows, columns, traces in pieces:
            is_labelled = (traces >= 0).any(axis=1)
            samples = traces[is_labelled].ravel()
            lasts = np.flatnonzero(np.diff(samples, append=UNKNOWN - 1))
            ends.append(count * geometry.samples + lasts + 1)
            units.append(samples[lasts].astype(np.int32))
            numbers[rows[is_labelled], columns[is_labelled]] = count + np.arange(is_labelled.sum())
            count += is_labelled.sum()
        return cls(geometry, numbers, np.concatenate(ends), np.concatenate(units))

    @classmethod
    def restored(cls, stored: Sequence[Mapping[str, Any]], geometry: Geometry) -> Self:
        """Rebuild labels from one or more results of `stored`. The survey may since have been cropped or resampled."""
        return cls.of((piece for each in stored for piece in _stored_pieces(each, geometry)), geometry)

    @property
    def is_labelled(self) -> np.ndarray:
        return self.numbers >= 0

    @property
    def units(self) -> list[int]:
        return np.unique(self.run_units[self.run_units >= 0]).tolist()

    def traces(self, numbers: np.ndarray) -> np.ndarray:
        """The (trace, time) units for some values of `numbers`."""
        return _decoded(self.run_ends, self.run_units, numbers, self.geometry.samples)

    def read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.traces(self.numbers[rows, columns])

    def pieces(self) -> Iterator[Piece]:
        rows, columns = np.nonzero(self.is_labelled)
        for part in _parts(len(rows), self.geometry.samples):
            yield rows[part], columns[part], self.read(rows[part], columns[part])

    def only(self, is_kept: np.ndarray) -> Self:
        """Keep only the labels at the bins of an (inline, crossline) mask."""
        return replace(self, numbers=np.where(is_kept, self.numbers, -1))

    def stored(self) -> dict[str, Any]:
        geometry = self.geometry
        rows, columns = np.nonzero(self.is_labelled)
        return {
            "inlines": geometry.inlines[rows],
            "crosslines": geometry.crosslines[columns],
            "numbers": self.numbers[rows, columns],
            "run_ends": self.run_ends,
            "run_units": self.run_units,
            "start_ms": geometry.start_ms,
            "dt_ms": geometry.dt_ms,
            "samples": geometry.samples,
        }


class _LabelFile(Survey):
    """A volume of labels. A trace of zeros is not dead, and missing samples read as unknown."""

    _missing = UNKNOWN
    _array_names = ("labels", "label")

    def _traces(self, index: np.ndarray) -> np.ndarray:
        traces = self._file.read(index)
        if self._axis.offsets is None:
            return traces
        return on_common_axis(traces - UNKNOWN, self._axis.offsets[index].round(), self.geometry.samples) + UNKNOWN


def read_unit_labels(source: Any, survey: Survey | Geometry, reading: Mapping[str, Any] | None = None) -> UnitLabels:
    """Read labels, and place them by line number and time.

    Negative values are unknown. `reading` holds the options that the survey was opened with.
    """
    geometry = geometry_of(survey)
    file = (
        open_labels(source, survey, reading) if isinstance(survey, Survey) else _open(source, geometry, reading or {})
    )
    path = file.path
    own = file.geometry
    if file.gather is not None:
        raise InputError(f"{path}: it has several traces in a bin. Give one trace of labels for each.")
    if own.unit != geometry.unit:
        raise InputError(
            f"{path}: its samples are in {own.unit}, the survey's in {geometry.unit}. Convert one of them."
        )

    labels = UnitLabels.of(_file_pieces(file, geometry), geometry)
    count = labels.is_labelled.sum()
    if count == 0:
        raise InputError(
            f"{path}: no label lies on the survey. It has {own}; the survey has {geometry}. "
            "Check that the labels were made on it, and that they are 0 or more."
        )
    if missed := own.live.sum() - _placed(own, geometry)[-1].sum():
        log.warning("%s: left out %d traces of labels, where the survey has no live trace.", path, missed)
    blank = sum(np.count_nonzero(~traces.any(axis=1)) for _, _, traces in labels.pieces())
    if count / 2 < blank < count:
        message = "%s: %d of its %d traces are unit 0 throughout. If they are not labelled, set them to -1."
        log.warning(message, path, blank, count)
    return labels


def open_labels(source: Any, survey: Survey, reading: Mapping[str, Any] | None = None) -> _LabelFile:
    """Open the labels of a survey, from a file of any format or an array. An unknown sample reads as -1."""
    if not is_array(source) and not Path(source).exists():
        raise InputError(f"{source}: no such file. Give a volume with a whole number for the label at each sample.")
    reading = reading or {}
    if companion_format(source, survey) == "segy":
        return placed_on(_open(Path(source), survey.geometry, reading), survey)
    return open_companion(_LabelFile, source, survey, dt_ms=reading.get("dt_ms"), domain=reading.get("domain"))


def _open(path: Path, geometry: Geometry, reading: Mapping[str, Any]) -> _LabelFile:
    """Open a SEG-Y file of labels. The survey's bytes for line numbers are tried first, then the standard bytes.

    Detection comes last, because it might take a few scattered lines for one 2D line.
    """
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give a SEG-Y file with a whole number for the unit at each sample.")
    options: dict[str, Any] = {"dt_ms": reading.get("dt_ms"), "domain": reading.get("domain"), "is_seismic": False}
    given = (reading.get("inline_byte") or layout.INLINE, reading.get("crossline_byte") or layout.CROSSLINE)
    for inline_byte, crossline_byte in dict.fromkeys([given, (layout.INLINE, layout.CROSSLINE)]):
        with suppress(InputError):
            file = _LabelFile(path, inline_byte=inline_byte, crossline_byte=crossline_byte, **options)
            if file.gather is None and _placed(file.geometry, geometry)[-1].any():
                return file
    return _LabelFile(path, **options)


def _placed(own: Geometry, geometry: Geometry) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Locate each live trace of a file of labels on the survey, as `Geometry.locate` does."""
    rows, columns = np.nonzero(own.live)
    return geometry.locate(own.inlines[rows], own.crosslines[columns])


def _file_pieces(file: _LabelFile, geometry: Geometry) -> Iterator[Piece]:
    own = file.geometry
    rows, columns, found = _placed(own, geometry)
    own_rows, own_columns = np.nonzero(own.live)
    seen: set[float] = set()
    for part in _parts(found.sum(), own.samples):
        kept = np.flatnonzero(found)[part]
        values = file.read(own_rows[kept], own_columns[kept]).clip(min=UNKNOWN)
        distinct = np.unique(values)
        wrong = distinct[(distinct != distinct.round()) | (distinct > LARGEST_UNIT)]
        if len(wrong):
            raise InputError(
                f"{file.path}: labels must be whole numbers up to {LARGEST_UNIT}, but it holds {wrong[-1]:g}. "
                "Export the units without smoothing or scaling, and check that this is not the seismic."
            )
        seen.update(distinct[distinct >= 0].tolist())
        if len(seen) > MOST_UNITS:
            raise InputError(
                f"{file.path}: it holds more than {MOST_UNITS} different values. "
                "Give one whole number for each unit, and check that this is not the seismic."
            )
        yield rows[kept], columns[kept], _on_axis(values.astype(np.int32), own.start_ms, own.dt_ms, geometry)


def _stored_pieces(stored: Mapping[str, Any], geometry: Geometry) -> Iterator[Piece]:
    inlines, crosslines, numbers, ends, units = (
        np.asarray(stored[name]) for name in ("inlines", "crosslines", "numbers", "run_ends", "run_units")
    )
    rows, columns, found = geometry.locate(inlines, crosslines)
    for part in _parts(found.sum(), stored["samples"]):
        kept = np.flatnonzero(found)[part]
        traces = _decoded(ends, units, numbers[kept], stored["samples"])
        yield rows[kept], columns[kept], _on_axis(traces, stored["start_ms"], stored["dt_ms"], geometry)


def _decoded(run_ends: np.ndarray, run_units: np.ndarray, numbers: np.ndarray, samples: int) -> np.ndarray:
    traces = np.full((len(numbers), samples), UNKNOWN, np.int32)
    places = numbers[numbers >= 0, None].astype(np.int64) * samples + np.arange(samples)
    traces[numbers >= 0] = run_units[np.searchsorted(run_ends, places, side="right")]
    return traces


def _on_axis(traces: np.ndarray, start_ms: float, dt_ms: float, geometry: Geometry) -> np.ndarray:
    """The nearest label to each of the survey's samples."""
    nearest = np.floor((geometry.times_ms - start_ms) / dt_ms + 0.5).astype(np.int64)
    is_inside = (nearest >= 0) & (nearest < traces.shape[1])
    return np.where(is_inside, traces.take(nearest, axis=1, mode="clip"), UNKNOWN)


def _parts(traces: int, samples: int) -> list[slice]:
    step = max(1, SAMPLES_AT_ONCE // samples)
    return [slice(first, first + step) for first in range(0, traces, step)]
