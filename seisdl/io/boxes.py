"""Read many small boxes of (inline, crossline, time) from a volume, as training on patches does.

`Survey.read` decodes whole traces of a SEG-Y file. A box needs only a part of each, so a stack is read directly here.
"""

import os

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
        if may_map:
            is_in_order = np.array_equal(geometry.trace_index.ravel(), np.arange(file.count))
            traces = geometry.shape if is_in_order else (file.count,)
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
        index = self.survey.geometry.trace_index[rows, columns]
        if self._mapped is None:
            with file.path.open("rb", buffering=0) as stream:
                words = self._read_traces(stream.fileno(), index.ravel(), samples)
            return words.reshape(*index.shape, -1)
        _check_length(file.path.stat().st_size, self._mapped.offset + self._mapped.nbytes)
        header = file._header_bytes // self._dtype.itemsize
        window = slice(header + samples.start, header + samples.stop)
        if len(self._mapped.shape) == 3:
            return self._mapped[rows, columns, window]
        return self._mapped[:, window][index]

    def _read_traces(self, descriptor: int, index: np.ndarray, samples: slice) -> np.ndarray:
        file = self._file
        count = samples.stop - samples.start
        size = count * self._dtype.itemsize
        start = file._first_byte + file._header_bytes + samples.start * self._dtype.itemsize
        offsets = start + np.maximum(index, 0).astype(np.int64) * file._trace_bytes
        breaks = (index[1:] != index[:-1] + 1) | (index[:-1] < 0)
        if SHORTEST_RUN * np.count_nonzero(breaks) >= len(index):
            stored = b"".join([os.pread(descriptor, size, offset) for offset in offsets.tolist()])
            _check_length(len(stored), size * len(index))
            return np.frombuffer(stored, self._dtype).reshape(-1, count)

        words = np.empty((len(index), count), self._dtype)
        step = max(1, RUN_BYTES // file._trace_bytes)
        ends = [*(np.flatnonzero(breaks) + 1).tolist(), len(index)]
        for run_start, run_end in zip([0, *ends], ends, strict=False):
            for first in range(run_start, run_end, step):
                traces = min(step, run_end - first)
                length = (traces - 1) * file._trace_bytes + size
                stored = os.pread(descriptor, length, int(offsets[first]))
                _check_length(len(stored), length)
                strides = (file._trace_bytes, self._dtype.itemsize)
                words[first : first + traces] = np.ndarray((traces, count), self._dtype, stored, strides=strides)
        return words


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
