"""Read many small boxes of (inline, crossline, time) from a volume, as training on patches does.

`Survey.read` decodes whole traces of a SEG-Y file. A box needs only a part of each, so a stack is read directly here.
"""

import os
from collections.abc import Sequence

import numpy as np

from seisdl.errors import InputError
from seisdl.io.arrays.mapped import MappedArray
from seisdl.io.segy import layout
from seisdl.io.segy.reader import Survey

RUN_BYTES = 1 << 18  # neighbouring traces are read together, in parts that stay in the processor's cache
SHORTEST_RUN = 4  # traces. Shorter runs are read one trace at a time.


class BoxReader:
    """Reads boxes of a survey, with the values that `Survey.read` gives.

    With `may_map`, a SEG-Y file is mapped into memory. That is fastest, but the pages that were read count as the
    process's memory, so it is for small files.
    """

    def __init__(self, survey: Survey, may_map: bool = False) -> None:
        self.survey = survey
        self._is_direct = _is_plain_segy(survey)
        self._mapped: MappedArray | None = None
        if not self._is_direct:
            return
        self._file = file = survey._file
        self._dtype = file.dtype
        geometry = survey.geometry
        self._is_full = bool(geometry.live.all())
        self._is_in_order = np.array_equal(geometry.trace_index.ravel(), np.arange(file.count))
        if may_map:
            traces = geometry.shape if self._is_in_order else (file.count,)
            shape = (*traces, file._trace_bytes // self._dtype.itemsize)
            self._mapped = MappedArray(file.path, shape, self._dtype, file._first_byte, is_fortran=False)

    def read(self, rows: slice, columns: slice, samples: slice, out: np.ndarray) -> None:
        """Fill `out` with a box. Each slice has a start and a stop, and lies within the survey."""
        survey = self.survey
        if not self._is_direct:
            geometry = survey.geometry
            time_ms = [geometry.start_ms + geometry.dt_ms * each for each in (samples.start, samples.stop - 1)]
            out[...] = survey.read(rows, columns, time_ms=time_ms)
            return

        file = self._file
        try:
            words = self._words(rows, columns, samples)
        except OSError as error:
            raise InputError(f"{file.path}: {error.strerror}. Make sure that the file stays as it is.") from error
        is_exact = file.format != layout.IBM and self._dtype.itemsize <= 4
        out[...] = words if is_exact else file.decoded(words)
        if file.holds_floats and not file.is_finite and not (is_finite := np.isfinite(out)).all():
            out[~is_finite] = file.missing
        if not self._is_full:
            out[~survey.geometry.live[rows, columns]] = file.missing

    def _words(self, rows: slice, columns: slice, samples: slice) -> np.ndarray:
        """The samples as they are stored. A hole gets any values."""
        file = self._file
        if self._mapped is None:
            descriptor = os.open(file.path, os.O_RDONLY)
            try:
                words = self._read_box(descriptor, rows, columns, samples)
            finally:
                os.close(descriptor)
            return words.reshape(rows.stop - rows.start, columns.stop - columns.start, -1)
        _check_length(file.path.stat().st_size, self._mapped.offset + self._mapped.nbytes)
        header = file._header_bytes // self._dtype.itemsize
        window = slice(header + samples.start, header + samples.stop)
        if len(self._mapped.shape) == 3:
            return self._mapped[rows, columns, window]
        return self._mapped[:, window][self.survey.geometry.trace_index[rows, columns]]

    def _read_box(self, descriptor: int, rows: slice, columns: slice, samples: slice) -> np.ndarray:
        """In a file that is in the grid's order, the places of the traces follow from the box, without a search."""
        height, width = rows.stop - rows.start, columns.stop - columns.start
        if self._is_in_order and (width == 1 or width >= SHORTEST_RUN):
            crosslines = self.survey.geometry.shape[1]
            firsts = range(rows.start * crosslines + columns.start, rows.stop * crosslines, crosslines)
            if width == 1:
                return self._read_each(descriptor, firsts, samples)
            return self._read_runs(descriptor, firsts, [width] * height, samples)
        index = self.survey.geometry.trace_index[rows, columns].ravel()
        starts = np.flatnonzero(np.r_[True, (index[1:] != index[:-1] + 1) | (index[:-1] < 0)])
        index = np.maximum(index, 0)
        if SHORTEST_RUN * len(starts) > len(index):
            return self._read_each(descriptor, index.tolist(), samples)
        return self._read_runs(descriptor, index[starts].tolist(), np.diff(starts, append=len(index)).tolist(), samples)

    def _read_each(self, descriptor: int, traces: Sequence[int], samples: slice) -> np.ndarray:
        start, size = self._window_bytes(samples)
        trace_bytes, pread = self._file._trace_bytes, os.pread
        stored = b"".join([pread(descriptor, size, start + trace * trace_bytes) for trace in traces])
        _check_length(len(stored), size * len(traces))
        return np.frombuffer(stored, self._dtype)

    def _read_runs(self, descriptor: int, firsts: Sequence[int], counts: Sequence[int], samples: slice) -> np.ndarray:
        """Read runs of neighbouring traces. Each has a first trace and a count."""
        start, size = self._window_bytes(samples)
        trace_bytes = self._file._trace_bytes
        words = np.empty((sum(counts), samples.stop - samples.start), self._dtype)
        step = max(1, RUN_BYTES // trace_bytes)
        done = 0
        for run_start, count in zip(firsts, counts, strict=True):
            for first in range(run_start, run_start + count, step):
                part = words[done : done + min(step, run_start + count - first)]
                length = (len(part) - 1) * trace_bytes + size
                stored = os.pread(descriptor, length, start + first * trace_bytes)
                _check_length(len(stored), length)
                part[...] = np.ndarray(part.shape, self._dtype, stored, strides=(trace_bytes, self._dtype.itemsize))
                done += len(part)
        return words

    def _window_bytes(self, samples: slice) -> tuple[int, int]:
        """Where these samples start in the file's first trace, and their size."""
        file, item = self._file, self._dtype.itemsize
        return file._first_byte + file._header_bytes + samples.start * item, (samples.stop - samples.start) * item


def mapped_bytes(survey: Survey) -> int:
    """The size of the survey's files, if they were all mapped into memory."""
    return sum(path.stat().st_size for path in survey.geometry._sources if path.is_file())


def _is_plain_segy(survey: Survey) -> bool:
    """Whether each sample's value follows from its own bytes alone. Windows has no `pread`."""
    if survey._format != "segy" or survey.gather is not None or not hasattr(os, "pread"):
        return False
    amplitudes = survey._amplitudes
    is_corrected = amplitudes.weights is not None or amplitudes.wild_samples > 0 or survey._file.unsigned is not None
    return not is_corrected and survey._axis.offsets is None


def _check_length(found: int, expected: int) -> None:
    if found < expected:
        raise OSError(0, "it has become shorter since it was opened")
