"""Write a volume as big-endian IEEE-float SEG-Y, tile by tile and in any order."""

import ctypes
import errno
import os
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisdl import __version__
from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.segy import layout
from seisdl.io.segy.layout import field
from seisdl.io.segy.reader import Survey

IEEE_FLOAT, STACKED, METRES, CENTIMETRES = 5, 4, 1, -100


class SegyWriter:
    """A new file with one trace for each trace of `geometry`, in the same order.

    `geometry` is that of `source` or a part of it; trace headers are carried over from there.
    """

    def __init__(self, path: Path, geometry: Geometry, description: str, source: Survey | None = None) -> None:
        self.path, self.geometry, self.source = path, geometry, source
        self._order = np.sort(geometry.trace_index[geometry.trace_index >= 0])
        self._trace_bytes = layout.TRACE_HEADER_BYTES + 4 * geometry.samples
        self._interval_us = round(geometry.dt_ms * 1000)
        self._delay, self._time_scalar = _scaled_delay(geometry.start_ms)
        if geometry.samples >= 2**16 or not 0 < self._interval_us < 2**16:
            raise InputError(f"{path.name}: SEG-Y revision 1 cannot hold {geometry}. Choose a shorter range.")
        path.touch()  # never emptied: other processes may be writing to it, or an earlier run may have
        with path.open("r+b") as file:
            file.write(self._file_header(description))
            _reserve(file, layout.FILE_HEADER_BYTES + len(self._order) * self._trace_bytes)

    def write(self, row: int, column: int, traces: np.ndarray, offsets: np.ndarray | None = None) -> None:
        """Store (inline, crossline, time) traces whose first bin is at (row, column), with their `offsets` if given."""
        rows, columns = np.indices(traces.shape[:2]).reshape(2, -1) + np.array([[row], [column]])
        records = np.empty((len(rows), self._trace_bytes), np.uint8)
        records[:, : layout.TRACE_HEADER_BYTES] = self._trace_headers(rows, columns)
        if offsets is not None:
            field(records, layout.OFFSET)[:] = offsets
        records[:, layout.TRACE_HEADER_BYTES :].view(">f4")[:] = traces.reshape(len(rows), -1)
        with self.path.open("r+b") as file:
            for first, places in self._runs(rows, columns):
                file.seek(layout.FILE_HEADER_BYTES + first * self._trace_bytes)
                in_order = (np.diff(places) == 1).all()
                file.write(records[slice(places[0], places[-1] + 1) if in_order else places].data)

    def read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The (trace, time) samples that were written at these bins."""
        traces = np.zeros((len(rows), self.geometry.samples), np.float32)
        for first, places in self._runs(rows, columns):
            offset = layout.FILE_HEADER_BYTES + first * self._trace_bytes
            words = np.fromfile(self.path, ">f4", len(places) * self._trace_bytes // 4, offset=offset)
            traces[places] = words.reshape(len(places), -1)[:, layout.TRACE_HEADER_BYTES // 4 :]
        return traces

    def _runs(self, rows: np.ndarray, columns: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        index = self.geometry.trace_index[rows, columns]
        return layout.runs(np.where(index >= 0, np.searchsorted(self._order, index), -1))

    def _trace_headers(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        geometry = self.geometry
        if self.source:
            headers = self.source._headers(geometry.trace_index[rows, columns])
        else:
            headers = np.zeros((len(rows), layout.TRACE_HEADER_BYTES), np.uint8)
            field(headers, layout.TRACE_KIND, "i2")[:] = np.where(geometry.live[rows, columns], 1, layout.DEAD)
            field(headers, layout.COORDINATE_SCALAR, "i2")[:] = CENTIMETRES
            for byte, metres in ((layout.X, geometry.x), (layout.Y, geometry.y)):
                field(headers, byte)[:] = np.round(np.nan_to_num(metres[rows, columns]) * -CENTIMETRES)
        field(headers, layout.INLINE)[:] = geometry.inlines[rows]
        field(headers, layout.CROSSLINE)[:] = geometry.crosslines[columns]
        field(headers, layout.DELAY, "i2")[:] = self._delay
        field(headers, layout.TIME_SCALAR, "i2")[:] = self._time_scalar
        field(headers, layout.SAMPLES, "u2")[:] = geometry.samples
        field(headers, layout.INTERVAL, "u2")[:] = self._interval_us
        return headers

    def _file_header(self, description: str) -> bytes:
        paragraphs = [
            description,
            f"Written by seisdl {__version__}" + (f" from {self.source.path.name}" if self.source else ""),
            layout.DEPTH_MARK if self.geometry.unit == "m" else "Vertical axis: two-way time in ms",
            str(self.geometry).capitalize(),
            f"Inline at byte {layout.INLINE}, crossline at byte {layout.CROSSLINE}",
            f"X at byte {layout.X}, Y at byte {layout.Y}, their scalar at byte {layout.COORDINATE_SCALAR}",
            f"Start time at byte {layout.DELAY}. Samples are big-endian IEEE floats",
        ]
        lines = [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 76)]
        lines = [*(lines + [""] * 38)[:38], "SEG Y REV1", "END TEXTUAL HEADER"]
        text = "".join(f"C{number:2} {line:76}" for number, line in enumerate(lines, 1))

        header = np.zeros(layout.FILE_HEADER_BYTES, np.uint8)
        header[: layout.TEXT_BYTES] = np.frombuffer(text.encode("cp037", "replace"), np.uint8)
        for byte, value in {
            layout.FILE_INTERVAL: self._interval_us,
            layout.FILE_SAMPLES: self.geometry.samples,
            layout.FORMAT: IEEE_FLOAT,
            layout.FOLD: 1,
            layout.SORTING: STACKED,
            layout.UNITS: self.source._file.units_code if self.source and self.geometry.unit == "ms" else METRES,
            layout.REVISION: 0x0100,
            layout.FIXED_LENGTH: 1,
        }.items():
            field(header, byte, "u2")[...] = value
        return header.tobytes()


def _reserve(file: BinaryIO, size: int) -> None:
    """Claim the file's space where the system can. Writing is then quicker, and a full disk shows at the start."""
    file.truncate(size)
    if sys.platform == "linux":  # not os.posix_fallocate, which on NFS would write the whole file an extra time
        failed = ctypes.CDLL(None, use_errno=True).fallocate(file.fileno(), 0, ctypes.c_long(0), ctypes.c_long(size))
        if failed and (code := ctypes.get_errno()) in (errno.ENOSPC, errno.EDQUOT):
            raise OSError(code, os.strerror(code))


def _scaled_delay(start_ms: float) -> tuple[int, int]:
    """The start time as a two-byte integer and its scalar."""
    for divisor in (1, 10, 100, 1000):
        delay = round(start_ms * divisor)
        if abs(delay - start_ms * divisor) < 1e-6 and abs(delay) < 2**15:
            return delay, -divisor if divisor > 1 else 1
    raise InputError(f"SEG-Y cannot store a start time of {start_ms:g} ms. Start the output on a whole millisecond.")
