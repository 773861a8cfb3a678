"""Read a survey a few traces at a time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from seisdl.errors import InputError
from seisdl.io.arrays.formats import IN_MEMORY, NAMES, RAW_ENDINGS, format_of, is_array
from seisdl.io.arrays.opening import open_array
from seisdl.io.arrays.stored import DEFAULT_AXES
from seisdl.io.arrays.volume import ArrayVolume
from seisdl.io.arrays.xarrays import as_data_array, import_xarray
from seisdl.io.geometry import Geometry, Range
from seisdl.io.region import Region
from seisdl.io.segy import layout
from seisdl.io.segy.amplitudes import Amplitudes
from seisdl.io.segy.axis import on_common_axis, read_axis
from seisdl.io.segy.coordinates import coordinate_candidates
from seisdl.io.segy.file import SegyFile
from seisdl.io.segy.gathers import Gathers, mean_of_live
from seisdl.io.segy.headers import TraceHeaders
from seisdl.io.segy.numbering import USUAL_BYTES, find_grid
from seisdl.io.segy.positions import bin_positions
from seisdl.io.segy.text import IN_FEET, is_result, written_by_seisdl

if TYPE_CHECKING:
    import xarray

Index = int | slice | np.ndarray
EVERY = slice(None)
BLOCK_SAMPLES = 1 << 22  # the size of the parts in which a large array is read or written
# Survey's options
SEGY_READING = ("inline_byte", "crossline_byte", "gather_byte", "gather_bins", "sample_format")
RAW_READING = ("shape", "dtype")
READING = ("dt_ms", "domain", *SEGY_READING, "axes", *RAW_READING)


@dataclass(frozen=True)
class Understood:
    """How the trace headers were read, for `seisdl-inspect`."""

    line_numbers: str
    coordinates: str
    auxiliary_traces: int
    gather_byte: int


class Survey:
    """A 2D line, a 3D stack, a file of gathers, or a list of partial stacks from near to far.

    Opening a survey finds its grid and its dead traces, and keeps no samples. `read` then reads only the traces that it
    is asked for. Depths are in metres, whatever the unit in the file.

    An array with two axes is a line, and one with four axes holds gathers. Unless its file says otherwise, its lines
    and times count from 0. An argument that does not apply to the format is refused.

    Args:
        path: a SEG-Y, ZGY, `.npy`, `.npz` or raw file, a Zarr or MDIO folder, an array in memory, or a list of partial
            stacks on one grid. An array in memory is not copied, and an xarray `DataArray` keeps its coordinates.
        inline_byte: first byte of the inline number in the trace header. By default it is detected.
        crossline_byte: first byte of the crossline number. By default it is detected.
        dt_ms: sample interval in ms, or in m for a survey in depth. It overrides the headers. A bare array needs it.
        domain: "time" or "depth". It overrides the headers.
        gather_byte: first byte of the field that differs between the traces of a gather. By default 37, the offset.
        gather_bins: the number of offset or angle classes to sort a gather's traces into, or the edges of the classes.
        sample_format: a name such as "ibm", "ieee" or "int16", or a SEG-Y format code. It overrides the header.
        axes: the stored order of an array's axes, such as `["time", "inline", "crossline"]`. By default it is (inline,
            crossline, time), (crossline, time) for a line, and (inline, crossline, gather, time) for gathers.
        shape: the length of each stored axis of a raw file, which has no header. The last axis varies fastest.
        dtype: the NumPy type of a raw file's samples, such as ">f4". By default little-endian float32.
        is_seismic: if True, the offset of unsigned samples is removed and, in SEG-Y, a few extreme spikes read as zero,
            each with a warning. Pass False to read labels, velocities or attributes as they are stored. By default
            every file except seisdl's own results is checked, and unsigned values keep their offset unless they
            oscillate about the middle of their range.

    Attributes:
        path: the file, or the first of the partial stacks. For an array in memory it is `<array>`.
        geometry: the `Geometry` of the traces.
        gather: the offsets or angles of a gather's traces, or the numbers of the partial stacks from 1. An array's
            members also count from 1. None for a stack.

    Example:
        >>> survey = Survey("cube.sgy")
        >>> survey
        <Survey cube.sgy (4, 20, 160): inlines 100 to 103, crosslines 300 to 319, 0 to 636 ms every 4 ms>
        >>> survey.read(0, time_ms=(200, 400)).shape  # the first inline
        (20, 51)
        >>> Survey(survey.read().T, dt_ms=4, axes=["time", "crossline", "inline"])
        <Survey <array> (4, 20, 160): inlines 0 to 3, crosslines 0 to 19, 0 to 636 ms every 4 ms>
    """

    _missing = 0  # what a hole, or a sample that is not a number, reads as. If it is zero, a trace of zeros is dead.
    _array_names: tuple[str, ...] = ("seismic", "amplitude", "data")  # which of a file's several arrays is read

    path: Path
    geometry: Geometry
    gather: np.ndarray | None
    _format: str  # a key of `formats.NAMES`
    _axes: tuple[str, ...] = DEFAULT_AXES[3]  # the stored order. An array with two axes has two names.
    _array: ArrayVolume | None = None  # None for SEG-Y
    _gathers: Gathers | None = None

    def __init__(
        self,
        path: str | Path | np.ndarray | Sequence[str | Path | np.ndarray],
        *,
        inline_byte: int | None = None,
        crossline_byte: int | None = None,
        dt_ms: float | None = None,
        domain: str | None = None,
        gather_byte: int | None = None,
        gather_bins: int | Sequence[float] | None = None,
        sample_format: int | str | None = None,
        axes: Sequence[str] | None = None,
        shape: Sequence[int] | None = None,
        dtype: DTypeLike | None = None,
        is_seismic: bool | None = None,
    ) -> None:
        sources: Any = [path] if isinstance(path, str | Path) or is_array(path) else path or ["[]"]
        source, *others = sources
        self.path = IN_MEMORY if is_array(source) else Path(source)
        if domain not in (None, "time", "depth"):
            raise InputError(f"{domain!r} is not a domain. Give time or depth.")
        of_segy: dict[str, Any] = dict(
            zip(SEGY_READING, (inline_byte, crossline_byte, gather_byte, gather_bins, sample_format), strict=True)
        )
        of_arrays: dict[str, Any] = {"axes": axes, "shape": shape, "dtype": dtype}
        self._format = format_of(source, is_raw=shape is not None or dtype is not None)
        self._refuse_unused(of_segy | of_arrays)
        if self._format == "segy":
            with _hint_at_raw(self.path):
                self._open_segy(dt_ms, domain, is_seismic, **of_segy)
        else:
            stored = open_array(source, self._format, self._array_names, shape, dtype)
            array = ArrayVolume(stored, axes, self._missing)
            self._use_array(array, array.make_geometry(dt_ms, domain))
            if is_seismic is not False:
                array.centre(self.geometry)
        files = (Path(each).absolute() for each in (source, *others) if not is_array(each))
        self.geometry = replace(self.geometry, _sources=tuple(files))
        self._stacks: list[Survey] = []
        for other in others:
            self._add(Survey(other, dt_ms=dt_ms, domain=domain, is_seismic=is_seismic, **of_segy, **of_arrays))

    def _refuse_unused(self, settings: dict[str, Any]) -> None:
        used = {"segy": SEGY_READING, "raw": ("axes", *RAW_READING)}.get(self._format, ("axes",))
        for name, value in settings.items():
            if value is not None and name not in used:
                purpose = "SEG-Y files" if name in SEGY_READING else "raw files" if name in RAW_READING else "arrays"
                raise InputError(
                    f"data.{name} would have no effect: it is for {purpose}, and {self.path} is {NAMES[self._format]}. "
                    "Leave it out."
                )

    def _use_array(self, array: ArrayVolume, geometry: Geometry) -> None:
        self._array = array
        self._axes = array.axes
        self.geometry = geometry
        self.gather = array.gather

    def _open_segy(
        self,
        dt_ms: float | None,
        domain: str | None,
        is_seismic: bool | None,
        inline_byte: int | None,
        crossline_byte: int | None,
        gather_byte: int | None,
        gather_bins: int | Sequence[float] | None,
        sample_format: int | str | None,
    ) -> None:
        given = (
            _byte("inline_byte", inline_byte, layout.INLINE),
            _byte("crossline_byte", crossline_byte, layout.CROSSLINE),
        )
        member_byte = _byte("gather_byte", gather_byte, layout.OFFSET)
        self._file = SegyFile(self.path, sample_format, self._missing)
        headers = TraceHeaders(self._file, (*given, member_byte, *USUAL_BYTES))
        if sample_format is None and not written_by_seisdl(self._file.text):
            self._file.check_float_format(np.flatnonzero(headers.live))
        self._amplitudes = Amplitudes(headers, not is_result(self._file.text) if is_seismic is None else is_seismic)

        is_given = bool(inline_byte or crossline_byte)
        candidates = coordinate_candidates(headers, reserved=given if is_given else ())
        grid = find_grid(headers, candidates, given if is_given else None, member_byte)
        if grid.has_gathers:
            self._gathers = Gathers.sort(grid.bins, headers[member_byte], headers.live, gather_bins)
        positions = bin_positions(headers, candidates, grid)
        self._axis = read_axis(headers, dt_ms, domain)
        self._amplitudes.warn_of_wild(lambda trace, sample: f"{grid.place_of(trace)}, {self._axis.at(trace, sample)}")
        self._xy_bytes = positions.plain_bytes
        self._finest_time_scalar = headers.finest_time_scalar()
        self._understood = Understood(grid.source, positions.source, int(headers.auxiliary.sum()), member_byte)

        self.geometry = Geometry(
            grid.inlines,
            grid.crosslines,
            grid.trace_index,
            live=headers.live[grid.trace_index] & (grid.trace_index >= 0),
            x=positions.x,
            y=positions.y,
            start_ms=self._axis.start,
            dt_ms=self._axis.step,
            samples=self._axis.samples,
            unit=self._axis.unit,
        )
        self._bins = np.arange(grid.trace_index.size).reshape(self.geometry.shape)
        self.gather = self._gathers.values if self._gathers else None

    def read(self, rows: Index = EVERY, columns: Index = EVERY, *, time_ms: Range = None) -> np.ndarray:
        """Read traces, indexed like `cube[rows, columns]`. Gathers are stacked. Holes and dead traces read as zero.

        Args:
            rows: indices on the inline axis, counted from 0: an integer, a slice or an array. `Geometry.locate` finds
                the indices of line numbers.
            columns: indices on the crossline axis, in the same way.
            time_ms: (first, last) time in ms, with both ends included. By default whole traces are read. The times of
                the samples are `geometry.crop(time_ms=time_ms).times_ms`.

        Returns:
            Float32 samples, (inline, crossline, time) for two slices.
        """
        if self._array is not None:
            gathers = self.read_gathers(rows, columns, time_ms=time_ms)
            return gathers[..., 0, :] if self.gather is None else mean_of_live(gathers, -2)
        if time_ms is not None:
            return self._read_window(self.read, rows, columns, time_ms)
        return self._stack(rows, columns) if self.gather is None else mean_of_live(self.read_gathers(rows, columns), -2)

    def read_gathers(self, rows: Index = EVERY, columns: Index = EVERY, *, time_ms: Range = None) -> np.ndarray:
        """Read traces as `read` does, with a gather axis before time. For a stack, that axis has length 1.

        Args:
            rows: indices on the inline axis, counted from 0: an integer, a slice or an array. `Geometry.locate` finds
                the indices of line numbers.
            columns: indices on the crossline axis, in the same way.
            time_ms: (first, last) time in ms, with both ends included. By default whole traces are read. The times of
                the samples are `geometry.crop(time_ms=time_ms).times_ms`.

        Returns:
            Float32 samples, (inline, crossline, gather, time) for two slices.
        """
        if self._array is not None:
            own = self._read_array(self._array, rows, columns, time_ms)
            others = [stack.read_gathers(rows, columns, time_ms=time_ms) for stack in self._stacks]
            return np.concatenate([own, *others], axis=-2) if others else own
        if time_ms is not None:
            return self._read_window(self.read_gathers, rows, columns, time_ms)
        if self._gathers is None:
            return np.stack([survey._stack(rows, columns) for survey in (self, *self._stacks)], axis=-2)
        bins = self._bins[rows, columns]
        index, places = self._gathers.find(bins.ravel())
        traces = self._traces(index)
        members = len(self._gathers.values)
        gathers = np.zeros((bins.size * members, self.geometry.samples), np.float32)
        if len(np.unique(places)) == len(places):
            gathers[places] = traces
        else:
            counts = np.zeros_like(gathers)
            np.add.at(gathers, places, traces)
            np.add.at(counts, places, traces != 0)
            gathers /= counts.clip(min=1)
        return gathers.reshape(*bins.shape, members, self.geometry.samples)

    def to_xarray(
        self, *, inlines: Range = None, crosslines: Range = None, time_ms: Range = None
    ) -> "xarray.DataArray":
        """Read the survey, or a part of it, into memory as an xarray `DataArray`. It needs the `xarray` extra.

        Args:
            inlines: (first, last) inline number, a single number, or None for all. Both ends are included.
            crosslines: (first, last) crossline number, in the same way.
            time_ms: (first, last) time in ms, in the same way.

        Returns:
            Float32 samples with the dimensions `inline`, `crossline`, `gather` if there are gathers, and `time` in ms
            or `depth` in m. The coordinate `live` is False at holes and dead traces. `x` and `y` are there if known.
        """
        import_xarray()
        region = Region(*self.geometry._ranges_to_slices(inlines, crosslines, time_ms))
        read = self.read if self.gather is None else self.read_gathers
        values = read(region.rows, region.columns, time_ms=time_ms)
        return as_data_array(values, region.crop(self.geometry), self.gather)

    def __repr__(self) -> str:
        members = () if self.gather is None else (len(self.gather),)
        shape = (*self.geometry.shape, *members, self.geometry.samples)
        kind = f", {members[0]} {'partial stacks' if self._stacks else 'traces in a gather'}" if members else ""
        return f"<Survey {self.path.name} {shape}: {self.geometry}{kind}>"

    def _read_array(self, array: ArrayVolume, rows: Index, columns: Index, time_ms: Range) -> np.ndarray:
        geometry = self.geometry
        samples = EVERY if time_ms is None else geometry._ranges_to_slices(None, None, time_ms)[2]
        is_box = all(
            each.step in (None, 1) if isinstance(each, slice) else np.ndim(each) == 0 for each in (rows, columns)
        )
        traces = array.read(np.asarray(geometry.trace_index[rows, columns]), samples, is_box)
        is_live = geometry.live[rows, columns]
        if not is_live.all():
            traces[~is_live] = self._missing
        return traces

    def _read_window(
        self, read: Callable[[Index, Index], np.ndarray], rows: Index, columns: Index, time_ms: Range
    ) -> np.ndarray:
        """Call `read` on blocks of bins, so that memory holds the window and only a few whole traces."""
        geometry = self.geometry
        *_, samples = geometry._ranges_to_slices(None, None, time_ms)
        indices = np.broadcast_arrays(*np.indices(geometry.shape, sparse=True))
        down, across = (np.asarray(each[rows, columns]) for each in indices)
        step = max(1, BLOCK_SAMPLES // (geometry.samples * (1 if self.gather is None else len(self.gather))))
        first = read(down.flat[:step], across.flat[:step])[..., samples]
        window = np.empty((down.size, *first.shape[1:]), np.float32)
        window[:step] = first
        for start in range(step, down.size, step):
            block = slice(start, start + step)
            window[block] = read(down.flat[block], across.flat[block])[..., samples]
        return window.reshape(*down.shape, *first.shape[1:])

    @property
    def _has_coordinates_in_feet(self) -> bool:
        if self._array is not None:
            return self._array.stored.has_coordinates_in_feet
        return self._file.header.units_code == layout.FEET or IN_FEET in self._file.text

    def _stack(self, rows: Index, columns: Index) -> np.ndarray:
        index = np.where(self.geometry.live[rows, columns], self.geometry.trace_index[rows, columns], -1)
        return self._traces(index.ravel()).reshape(*index.shape, self.geometry.samples)

    def _traces(self, index: np.ndarray) -> np.ndarray:
        traces = self._amplitudes.read(index)
        if self._axis.offsets is None:
            return traces
        return on_common_axis(traces, self._axis.offsets[index], self.geometry.samples)

    def _add(self, other: "Survey") -> None:
        if (self._array is None) != (other._array is None):
            raise InputError(f"{other.path} and {self.path} differ in format. Give all partial stacks in one format.")
        if self._gathers or "gather" in self._axes or other.gather is not None:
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
        part.geometry = replace(region, samples=EVERY).crop(self.geometry)
        if self._array is None:
            part._bins = self._bins[region.rows, region.columns]
        part._stacks = [stack._part(region) for stack in self._stacks]
        return part


def geometry_of(place: Geometry | Survey) -> Geometry:
    """Public functions take a survey wherever they take its geometry."""
    if not isinstance(place, Geometry | Survey):
        raise TypeError(f"Expected a Survey or a Geometry, and got a {type(place).__name__}.")
    return place.geometry if isinstance(place, Survey) else place


@contextmanager
def _hint_at_raw(path: Path) -> Iterator[None]:
    """A file such as `.dat` is tried as SEG-Y if no shape is given. It is more likely to be a raw file."""
    try:
        yield
    except InputError as error:
        if path.suffix.lower() not in RAW_ENDINGS or not path.is_file():
            raise
        raise InputError(
            f"{path}: a raw file needs its shape and its sample interval. Add data.shape=[<inlines>,<crosslines>,"
            f"<samples>] and data.dt_ms=<the interval in ms>.\nIt was also tried as SEG-Y: {error}"
        ) from error


def _byte(name: str, byte: int | None, default: int) -> int:
    if byte is None:
        return default
    if type(byte) is not int or not 1 <= byte <= layout.TRACE_HEADER_BYTES - 3:
        raise InputError(f"data.{name}={byte}: give the first byte of a trace header field, from 1 to 237.")
    return byte
