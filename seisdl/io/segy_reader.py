"""Read a stacked SEG-Y survey a few traces at a time."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import segyio

from seisdl.errors import InputError
from seisdl.io import segy_layout as layout
from seisdl.io.geometry import Geometry
from seisdl.io.region import Region
from seisdl.io.segy_grid import OTHER_BYTES, STANDARD_BYTES, bin_traces
from seisdl.io.segy_layout import field

SCAN_BYTES = 1 << 23


class Survey:
    """A 2D line or 3D stack on disk. Opening it scans the file once for its `geometry` and keeps no samples.

    `inline_byte`, `crossline_byte` and `dt_ms` override the headers.
    """

    def __init__(
        self,
        path: str | Path,
        *,
        inline_byte: int | None = None,
        crossline_byte: int | None = None,
        dt_ms: float | None = None,
    ) -> None:
        self.path = Path(path)
        line_bytes = (
            _checked_byte("inline_byte", inline_byte, layout.INLINE),
            _checked_byte("crossline_byte", crossline_byte, layout.CROSSLINE),
        )
        self._endian, sample_bytes = self._sniff()
        with self._open() as file:
            count, samples = file.tracecount, len(file.samples)
            self._first_byte = layout.FILE_HEADER_BYTES + layout.TEXT_BYTES * file.ext_headers
            self._units_code = int(file.bin[layout.UNITS])
            file_interval = file.bin[layout.FILE_INTERVAL] % 2**16
        self._trace_bytes = layout.TRACE_HEADER_BYTES + samples * sample_bytes

        fields, live = self._scan(count, line_bytes)
        telling = live if live.any() else ~live  # dead traces often have blank headers
        inlines, crosslines, index = bin_traces(self.path, fields, line_bytes)
        has_bin_centres = fields[layout.X].any() or fields[layout.Y].any()
        self._xy_bytes = (layout.X, layout.Y) if has_bin_centres else (layout.SOURCE_X, layout.SOURCE_Y)
        x, y = (layout.scaled(fields[byte], fields[layout.COORDINATE_SCALAR]) for byte in self._xy_bytes)
        self.geometry = Geometry(
            inlines,
            crosslines,
            index,
            live=live[index] & (index >= 0),
            x=np.where(index >= 0, x[index], np.nan),
            y=np.where(index >= 0, y[index], np.nan),
            start_ms=self._start_ms(layout.scaled(fields[layout.DELAY], fields[layout.TIME_SCALAR])[telling]),
            dt_ms=self._dt_ms(dt_ms, file_interval, fields[layout.INTERVAL][telling]),
            samples=samples,
        )

    def read(self, rows: slice | np.ndarray = slice(None), columns: slice | np.ndarray = slice(None)) -> np.ndarray:
        """Float32 traces, indexed like `cube[rows, columns]`. Holes, dead traces and NaN samples read as zero."""
        index = np.where(self.geometry.live[rows, columns], self.geometry.trace_index[rows, columns], -1)
        traces = np.zeros((index.size, self.geometry.samples), np.float32)
        with self._open() as file:
            for first, places in layout.runs(index.ravel()):
                traces[places] = file.trace.raw[first : first + len(places)]
        traces[~np.isfinite(traces)] = 0
        return traces.reshape(*index.shape, self.geometry.samples)

    def _part(self, region: Region) -> "Survey":
        """The region's lines as a survey of their own, with whole traces."""
        part = copy(self)
        part.geometry = replace(region, samples=slice(None)).crop(self.geometry)
        return part

    def _headers(self, index: np.ndarray) -> np.ndarray:
        """Big-endian headers of the traces at these file positions, with the coordinates in their standard place."""
        headers = np.zeros((len(index), layout.TRACE_HEADER_BYTES), np.uint8)
        for first, places in layout.runs(index):
            headers[places] = self._records(first, len(places))[0]
        for source, target in zip(self._xy_bytes, (layout.X, layout.Y), strict=True):
            field(headers, target)[:] = field(headers, source)
        return headers

    def _sniff(self) -> tuple[str, int]:
        """The byte order, which is the one that makes the sample format code valid, and the bytes in a sample."""
        try:
            with self.path.open("rb") as file:
                head = file.read(layout.FILE_HEADER_BYTES)
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}. Give the path of a SEG-Y file.") from error
        code = head[layout.FORMAT - 1 : layout.FORMAT + 1]
        if len(head) == layout.FILE_HEADER_BYTES:
            for endian, value in (("big", int.from_bytes(code)), ("little", int.from_bytes(code[::-1]))):
                if value in layout.SAMPLE_BYTES:
                    return endian, layout.SAMPLE_BYTES[value]
        raise InputError(
            f"{self.path}: not a SEG-Y file (no known sample format at byte {layout.FORMAT}). "
            "Export the survey as SEG-Y, or unpack the file if it is compressed."
        )

    @contextmanager
    def _open(self) -> Iterator[segyio.SegyFile]:
        try:
            file = segyio.open(str(self.path), ignore_geometry=True, endian=self._endian)
        except (RuntimeError, OSError, IndexError, ValueError) as error:
            raise InputError(
                f"{self.path}: the file does not hold a whole number of traces of the length that its header gives. "
                "It may be cut short: copy or export it again, as SEG-Y revision 1 with traces of one length."
            ) from error
        with file:
            yield file

    def _records(self, first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Consecutive traces as bytes: (big-endian headers, undecoded samples)."""
        offset = self._first_byte + first * self._trace_bytes
        records = np.fromfile(self.path, np.uint8, count * self._trace_bytes, offset=offset).reshape(count, -1)
        headers, samples = np.split(records, [layout.TRACE_HEADER_BYTES], axis=1)
        return headers if self._endian == "big" else headers.take(layout.BYTE_SWAP, axis=1), samples

    def _scan(self, count: int, line_bytes: tuple[int, int]) -> tuple[dict[int, np.ndarray], np.ndarray]:
        """The header fields that the geometry needs, by byte, and which traces are live."""
        coordinates = (layout.X, layout.Y, layout.SOURCE_X, layout.SOURCE_Y)
        kinds = {byte: "i4" for group in (line_bytes, STANDARD_BYTES, *OTHER_BYTES, coordinates) for byte in group}
        kinds |= dict.fromkeys((layout.COORDINATE_SCALAR, layout.DELAY, layout.TIME_SCALAR), "i2")
        kinds[layout.INTERVAL] = "u2"
        fields = {byte: np.empty(count, kind) for byte, kind in kinds.items()}
        live = np.empty(count, bool)
        step = max(1, SCAN_BYTES // self._trace_bytes)
        for first in range(0, count, step):
            headers, samples = self._records(first, min(step, count - first))
            for byte, kind in kinds.items():
                fields[byte][first : first + step] = field(headers, byte, kind)
            not_dead = field(headers, layout.TRACE_KIND, "i2") != layout.DEAD
            live[first : first + step] = not_dead & (samples.max(axis=1, initial=0) > 0)
        return fields, live

    def _start_ms(self, delays_ms: np.ndarray) -> float:
        if delays_ms.min() != delays_ms.max():
            raise InputError(
                f"{self.path}: traces start at different times ({delays_ms.min():g} to {delays_ms.max():g} ms at "
                f"byte {layout.DELAY}). Export the survey with one start time."
            )
        return float(delays_ms[0])

    def _dt_ms(self, given: float | None, file_us: int, trace_us: np.ndarray) -> float:
        if given is not None:
            if not isinstance(given, int | float) or not math.isfinite(given) or not 0.001 <= given <= 65:
                raise InputError(f"data.dt_ms={given}: give the sample interval in ms, such as data.dt_ms=4.")
            return float(given)
        stated = sorted({file_us, *np.unique(trace_us).tolist()} - {0})
        if len(stated) == 1:
            return stated[0] / 1000
        listed = " and ".join(f"{value / 1000:g} ms" for value in stated[:4])
        cause = f"the headers disagree on the sample interval: {listed}" if stated else "no sample interval is given"
        raise InputError(f"{self.path}: {cause}.\nRun again with data.dt_ms=<the interval in ms>.")


def _checked_byte(name: str, byte: int | None, default: int) -> int:
    if byte is None:
        return default
    if not isinstance(byte, int) or not 1 <= byte <= layout.TRACE_HEADER_BYTES - 3:
        raise InputError(f"data.{name}={byte}: give the first byte of a four-byte trace header field, from 1 to 237.")
    return byte
