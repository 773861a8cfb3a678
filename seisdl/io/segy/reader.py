"""Read a SEG-Y survey a few traces at a time."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.region import Region
from seisdl.io.segy import layout
from seisdl.io.segy.axis import on_common_axis, sample_interval, start_offsets
from seisdl.io.segy.file import SegyFile
from seisdl.io.segy.gathers import Gathers, mean_of_live
from seisdl.io.segy.grid import OTHER_BYTES, STANDARD_BYTES, bin_traces
from seisdl.io.segy.layout import field

Index = slice | np.ndarray
EVERY = slice(None)
READING = ("inline_byte", "crossline_byte", "dt_ms", "domain", "gather_byte", "gather_bins")  # Survey's options


class Survey:
    """A 2D line, a 3D stack, a file of gathers, or a list of partial stacks from near to far.

    Opening scans the headers for the `geometry` and keeps no samples. `inline_byte`, `crossline_byte`, `dt_ms` and
    `domain` ("time" or "depth") override the headers. `gather_byte` is the field that tells a gather's traces apart,
    and `gather_bins` a number of classes to sort them into, or their edges. `gather` holds the members' values, or
    the partial stacks' numbers from 1, and is None for a stack.
    """

    def __init__(
        self,
        path: str | Path | Sequence[str | Path],
        *,
        inline_byte: int | None = None,
        crossline_byte: int | None = None,
        dt_ms: float | None = None,
        domain: str | None = None,
        gather_byte: int | None = None,
        gather_bins: int | Sequence[float] | None = None,
    ) -> None:
        self.path, *others = map(Path, [path] if isinstance(path, str | Path) else path or ["[]"])
        if domain not in (None, "time", "depth"):
            raise InputError(f"{domain!r} is no domain. Give time or depth.")
        given = (
            _byte("inline_byte", inline_byte, layout.INLINE),
            _byte("crossline_byte", crossline_byte, layout.CROSSLINE),
        )
        member_byte = _byte("gather_byte", gather_byte, layout.OFFSET)
        self._file = file = SegyFile(self.path)
        fields, live = self._scan((*given, member_byte))
        telling = live if live.any() else ~live  # dead traces often have blank headers

        grid = bin_traces(self.path, fields, given if inline_byte or crossline_byte else None, member_byte)
        shape = len(grid.inlines), len(grid.crosslines)
        index = np.full(shape, -1)
        for chosen in (np.arange(file.count), np.flatnonzero(live)):  # live traces take precedence
            index.flat[grid.bins[chosen[::-1]]] = chosen[::-1]
        is_stack = (index >= 0).sum() == file.count
        self._gathers = None if is_stack else Gathers.sort(grid.bins, fields[member_byte], live, gather_bins)
        self._numbering = grid.source

        has_bin_centres = fields[layout.X].any() or fields[layout.Y].any()
        self._xy_bytes = (layout.X, layout.Y) if has_bin_centres else (layout.SOURCE_X, layout.SOURCE_Y)
        x, y = (layout.scaled(fields[byte][index], fields[layout.COORDINATE_SCALAR][index]) for byte in self._xy_bytes)
        step = sample_interval(self.path, dt_ms, file.interval_us, fields[layout.INTERVAL][telling])
        time_scalar = fields[layout.TIME_SCALAR]  # unassigned before revision 1, so only powers of ten count
        delays = layout.scaled(fields[layout.DELAY], time_scalar * np.isin(np.abs(time_scalar), 10 ** np.arange(5)))
        start_ms, offsets = start_offsets(self.path, delays, telling, step, file.samples)
        self._offsets = offsets if offsets.any() else None
        in_depth = domain == "depth" if domain else layout.DEPTH_MARK in file.text
        self.geometry = Geometry(
            grid.inlines,
            grid.crosslines,
            index,
            live=live[index] & (index >= 0),
            x=np.where(index >= 0, x, np.nan),
            y=np.where(index >= 0, y, np.nan),
            start_ms=start_ms,
            dt_ms=step,
            samples=file.samples + math.ceil(offsets.max()),
            unit="m" if in_depth else "ms",
        )
        self._bins = np.arange(index.size).reshape(shape)
        self.gather = self._gathers.values if self._gathers else None
        self._stacks: list[Survey] = []
        for other in others:
            self._add(Survey(other, inline_byte=inline_byte, crossline_byte=crossline_byte, dt_ms=dt_ms, domain=domain))

    def read(self, rows: Index = EVERY, columns: Index = EVERY) -> np.ndarray:
        """Float32 traces, indexed like `cube[rows, columns]`; gathers are stacked. What is missing reads as zero."""
        return self._stack(rows, columns) if self.gather is None else mean_of_live(self.read_gathers(rows, columns), -2)

    def read_gathers(self, rows: Index = EVERY, columns: Index = EVERY) -> np.ndarray:
        """The same with a gather axis before time. A stack has one member."""
        if self._gathers is None:
            return np.stack([survey._stack(rows, columns) for survey in (self, *self._stacks)], axis=-2)
        bins = self._bins[rows, columns]
        index, places = self._gathers.find(bins.ravel())
        traces, members = self._traces(index), len(self._gathers.values)
        gathers = np.zeros((bins.size * members, self.geometry.samples), np.float32)
        if len(np.unique(places)) == len(places):
            gathers[places] = traces
        else:
            counts = np.zeros_like(gathers)
            np.add.at(gathers, places, traces)
            np.add.at(counts, places, traces != 0)
            gathers /= counts.clip(min=1)
        return gathers.reshape(*bins.shape, members, self.geometry.samples)

    def _stack(self, rows: Index, columns: Index) -> np.ndarray:
        index = np.where(self.geometry.live[rows, columns], self.geometry.trace_index[rows, columns], -1)
        return self._traces(index.ravel()).reshape(*index.shape, self.geometry.samples)

    def _traces(self, index: np.ndarray) -> np.ndarray:
        traces = self._file.read(index)
        return traces if self._offsets is None else on_common_axis(traces, self._offsets[index], self.geometry.samples)

    def _add(self, other: "Survey") -> None:
        if self._gathers or other._gathers:
            raise InputError(f"{other.path}: a list must hold partial stacks. Give a file of gathers alone.")
        if str(other.geometry) != str(self.geometry):
            raise InputError(
                f"{other.path} has {other.geometry}, but {self.path} has {self.geometry}. "
                "Export the partial stacks on one grid."
            )
        self._stacks.append(other)
        self.gather = np.arange(1.0, len(self._stacks) + 2)

    def _part(self, region: Region) -> "Survey":
        """The region's lines as a survey of their own, with whole traces."""
        part = copy(self)
        part.geometry, part._bins = (
            replace(region, samples=EVERY).crop(self.geometry),
            self._bins[region.rows, region.columns],
        )
        part._stacks = [stack._part(region) for stack in self._stacks]
        return part

    def _headers(self, index: np.ndarray) -> np.ndarray:
        """Big-endian headers of the traces at these file positions, with the coordinates in their standard place."""
        headers = self._file.headers(index)
        for source, target in zip(self._xy_bytes, (layout.X, layout.Y), strict=True):
            field(headers, target)[:] = field(headers, source)
        if self._gathers:
            field(headers, layout.OFFSET)[:] = 0
        return headers

    def _scan(self, chosen: Sequence[int]) -> tuple[dict[int, np.ndarray], np.ndarray]:
        """The header fields that the geometry needs, by byte, and which traces are live."""
        coordinates = (layout.X, layout.Y, layout.SOURCE_X, layout.SOURCE_Y)
        kinds = {
            byte: layout.kind_at(byte)
            for group in (chosen, STANDARD_BYTES, *OTHER_BYTES, coordinates)
            for byte in group
        }
        kinds |= dict.fromkeys((layout.COORDINATE_SCALAR, layout.DELAY, layout.TIME_SCALAR), "i2")
        kinds[layout.INTERVAL] = "u2"
        fields = {byte: np.empty(self._file.count, np.int32) for byte in kinds}
        live = np.empty(self._file.count, bool)
        for part, headers, has_signal in self._file.scan():
            for byte, kind in kinds.items():
                fields[byte][part] = field(headers, byte, kind)
            live[part] = has_signal & (field(headers, layout.TRACE_KIND, "i2") != layout.DEAD)
        return fields, live


def _byte(name: str, byte: int | None, default: int) -> int:
    if byte is None:
        return default
    if type(byte) is not int or not 1 <= byte <= layout.TRACE_HEADER_BYTES - 3:
        raise InputError(f"data.{name}={byte}: give the first byte of a trace header field, from 1 to 237.")
    return byte
