"""Write a volume as big-endian IEEE-float SEG-Y, tile by tile and in any order."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry, fit_to_grid, require_numbers
from seisdl.io.outputs import new_file, reserve
from seisdl.io.segy import layout
from seisdl.io.segy.layout import field
from seisdl.io.segy.output_headers import OutputHeaders
from seisdl.io.segy.reader import BLOCK_SAMPLES, Survey, geometry_of


def write_segy(
    path: str | Path,
    values: ArrayLike,
    *,
    like: Survey | Geometry | None = None,
    time_ms: Sequence[float] | float | None = None,
    dt_ms: float | None = None,
    start_ms: float | None = None,
    description: str = "",
    overwrite: bool = False,
) -> None:
    """Write a cube or a 2D line as SEG-Y, with 32-bit IEEE floats and line numbers at bytes 189 and 193.

    Give either `like` or `dt_ms`. The file appears whole or not at all, and missing folders are created. NaN is stored
    as NaN, which `Survey` reads as zero.

    Args:
        path: the new file.
        values: (inline, crossline, time) samples, or (trace, time) for a 2D line. A memory map is read in parts.
        like: the survey or the geometry that the samples lie on. It gives the line numbers, coordinates and times. Its
            holes get no trace, and its dead traces stay dead. A SEG-Y survey also passes on its other header fields.
        time_ms: (first, last) time in ms, if `values` covers only this window of `like`, as in `Survey.read`.
        dt_ms: sample interval in ms of a bare array. Its lines count from 0, and it has no coordinates.
        start_ms: time of a bare array's first sample in ms. By default 0.
        description: text for the top of the text header.
        overwrite: whether to replace an existing file. The file of `like` is never replaced.

    Example:
        >>> survey = Survey("cube.sgy")
        >>> write_segy("reversed.sgy", -survey.read(), like=survey)
        >>> write_segy("bare.sgy", survey.read(0), dt_ms=4)
        >>> Survey("bare.sgy").geometry.shape
        (1, 20)
    """
    path = Path(path)
    array = require_numbers(np.asarray(values), f"{path}: the array")
    if like is not None:
        if dt_ms is not None or start_ms is not None:
            raise InputError(f"{path}: like= gives the time axis. Leave out dt_ms and start_ms, or leave out like.")
        geometry = geometry_of(like).crop(time_ms=time_ms)
    elif dt_ms is None or time_ms is not None:
        raise InputError(
            f"{path}: give like=<a Survey or Geometry>, with time_ms for a window of it. "
            "For a bare array, give dt_ms=<the sample interval>, with start_ms if it does not start at 0."
        )
    else:
        geometry = Geometry.regular(array.shape, dt_ms=dt_ms, start_ms=start_ms or 0)
    array = fit_to_grid(array, geometry, f"{path}: the array", geometry.samples)
    headers = OutputHeaders(path.name, geometry, like if isinstance(like, Survey) else None, origin="an array")
    columns = min(geometry.shape[1], max(1, BLOCK_SAMPLES // geometry.samples))
    rows = max(1, BLOCK_SAMPLES // (columns * geometry.samples))
    with new_file(path, overwrite, geometry._sources) as unfinished:
        writer = SegyWriter(unfinished, geometry, description, headers.source, headers=headers)
        for row, column in product(range(0, geometry.shape[0], rows), range(0, geometry.shape[1], columns)):
            writer.write(row, column, array[row : row + rows, column : column + columns])


class TileHeaders:
    """Makes the trace headers of a tile.

    It caches the last tile's, since every volume of a run needs the same headers.
    """

    def __init__(self, headers: OutputHeaders) -> None:
        self._headers = headers
        self._last: tuple[np.ndarray, np.ndarray] | None = None

    def at(self, bins: np.ndarray) -> np.ndarray:
        """(trace, 240) headers for (2, trace) rows and columns."""
        last = self._last
        if last is None or not np.array_equal(last[0], bins):
            last = (bins, self._headers.for_traces(*bins))
            self._last = last
        return last[1]


class SegyWriter:
    """A new file with one trace for each trace of `geometry`, in the same order.

    `geometry` is that of `source` or a part of it; trace headers and the text header are carried over from there.
    A `sibling` is a writer with the same `geometry` and `source`, with which this one shares its trace headers.
    `headers` replaces the usual headers, which are made from `geometry` and `source`.
    """

    def __init__(
        self,
        path: Path,
        geometry: Geometry,
        description: str,
        source: Survey | None = None,
        sibling: "SegyWriter | None" = None,
        headers: OutputHeaders | None = None,
    ) -> None:
        self.path = path
        self.geometry = geometry
        self.source = source
        self._order = np.sort(geometry.trace_index[geometry.trace_index >= 0])
        self._trace_bytes = layout.TRACE_HEADER_BYTES + 4 * geometry.samples
        headers = headers or OutputHeaders(path.name, geometry, source)
        self._tile_headers: TileHeaders = sibling._tile_headers if sibling else TileHeaders(headers)
        path.touch()  # never emptied: other processes may be writing to it, or an earlier run may have
        with path.open("r+b") as file:
            file.write(headers.for_file(description))
            reserve(file, layout.FILE_HEADER_BYTES + len(self._order) * self._trace_bytes)

    def write(self, row: int, column: int, traces: np.ndarray, offsets: np.ndarray | None = None) -> None:
        """Store (inline, crossline, time) traces whose first bin is at (row, column), with their `offsets` if given."""
        bins = np.indices(traces.shape[:2]).reshape(2, -1) + np.array([[row], [column]])
        rows, columns = bins
        records = np.empty((len(rows), self._trace_bytes), np.uint8)
        records[:, : layout.TRACE_HEADER_BYTES] = self._tile_headers.at(bins)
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

    def finish(self) -> None:
        """Nothing is left to do: each tile went to its final place."""

    def _runs(self, rows: np.ndarray, columns: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        index = self.geometry.trace_index[rows, columns]
        return layout.runs(np.where(index >= 0, np.searchsorted(self._order, index), -1))
