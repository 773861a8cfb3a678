"""The text, file and trace headers of a SEG-Y file that seisdl writes."""

import logging
import textwrap

import numpy as np

from seisdl import __version__
from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.segy import layout
from seisdl.io.segy.axis import time_scalars
from seisdl.io.segy.layout import field
from seisdl.io.segy.reader import Survey
from seisdl.io.segy.text import AXIS_MARKS, CARRIED_MARK, IN_FEET, SIGNATURE, lines_to_carry
from seisdl.io.units import FOOT_M

log = logging.getLogger(__name__)

FREE_LINES, LINE_WIDTH = 38, 76
BYTE_ORDER_MARK = 0x01020304
COORDINATE_SCALARS = (-100, -10, 1, 100, 10_000)  # centimetres, if they fit
DEGREES_SCALAR = -10_000


class OutputHeaders:
    """The headers of the file `name`. A survey that was read from depths in feet is written in feet again.

    `origin` says where the samples come from, if there is no `source`. A file that names either is read back as stored.
    """

    def __init__(self, name: str, geometry: Geometry, source: Survey | None, origin: str = "") -> None:
        self.geometry = geometry
        self.origin = source.path.name if source else origin
        self.is_of_survey = source is not None
        self.has_coordinates_in_feet = source is not None and source._has_coordinates_in_feet
        if source and source._format != "segy":  # only SEG-Y has headers to carry over
            source = None
        self.source = source
        in_feet = source is not None and source._axis.stored_unit == "ft" and geometry.unit == "m"
        self.unit = "ft" if in_feet else geometry.unit
        factor = FOOT_M if in_feet else 1

        self.interval = geometry.dt_ms * 1000 / factor
        self.whole_interval = round(self.interval)
        if geometry.samples >= 2**16 or not 0 < self.whole_interval < 2**16:
            raise InputError(
                f"{name}: SEG-Y revision 1 cannot hold {geometry}. Choose a shorter range, or another output format."
            )
        self.revision = 1 if abs(self.interval - self.whole_interval) < 1e-6 else 2
        if self.revision == 2:
            log.warning(
                "%s: only SEG-Y revision 2 holds a step of %.9g %s. Programs that know revision 1 alone will read %g.",
                *(name, self.interval / 1000, self.unit, self.whole_interval / 1000),
            )
        preferred_scalar = source._finest_time_scalar if source else 1
        self.delay, self.time_scalar = _scaled_delay(name, geometry.start_ms / factor, preferred_scalar)

        self.xy_bytes = source._xy_bytes if source else None
        self.largest_coordinate = 0.0
        if self.xy_bytes is None:
            self.largest_coordinate = float(np.nan_to_num(np.abs([geometry.x, geometry.y])).max(initial=0))

    def for_file(self, description: str) -> bytes:
        header = np.zeros(layout.FILE_HEADER_BYTES, np.uint8)
        header[: layout.TEXT_BYTES] = np.frombuffer(self._text(description).encode("cp037", "replace"), np.uint8)
        for byte, value in {
            layout.FILE_INTERVAL: self.whole_interval,
            layout.FILE_SAMPLES: self.geometry.samples,
            layout.FORMAT: layout.IEEE,
            layout.FOLD: 1,
            layout.SORTING: layout.STACKED,
            layout.UNITS: self._units_code(),
            layout.REVISION: self.revision << 8,
            layout.FIXED_LENGTH: 1,
        }.items():
            field(header, byte, "u2")[...] = value
        if self.revision == 2:
            field(header, layout.LONG_SAMPLES)[...] = self.geometry.samples
            field(header, layout.LONG_INTERVAL, "f8")[...] = self.interval
            field(header, layout.BYTE_ORDER)[...] = BYTE_ORDER_MARK
        return header.tobytes()

    def for_traces(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Big-endian (trace, 240) headers for these bins."""
        geometry = self.geometry
        if self.source:
            headers = self._carried(self.source, geometry.trace_index[rows, columns])
        else:
            headers = np.zeros((len(rows), layout.TRACE_HEADER_BYTES), np.uint8)
            kinds = np.where(geometry.live[rows, columns], layout.SEISMIC, layout.DEAD)
            field(headers, layout.TRACE_KIND, "i2")[:] = kinds
        self._set_coordinates(headers, rows, columns)
        field(headers, layout.INLINE)[:] = geometry.inlines[rows]
        field(headers, layout.CROSSLINE)[:] = geometry.crosslines[columns]
        field(headers, layout.DELAY, "i2")[:] = self.delay
        field(headers, layout.TIME_SCALAR, "i2")[:] = self.time_scalar
        field(headers, layout.SAMPLES, "u2")[:] = geometry.samples
        field(headers, layout.INTERVAL, "u2")[:] = self.whole_interval
        return headers

    def _carried(self, source: Survey, index: np.ndarray) -> np.ndarray:
        headers = source._file.headers(index)
        field(headers, layout.WEIGHT, "i2")[:] = 0  # the samples are written at their true size
        if source._gathers:
            field(headers, layout.OFFSET)[:] = 0
        scalars = time_scalars(field(headers, layout.TIME_SCALAR, "i2"))
        if (scalars != self.time_scalar).any():
            for byte in layout.OTHER_TIMES:
                times = field(headers, byte, "i2")
                stored = layout.unscaled(layout.scaled(times, scalars), self.time_scalar)
                times[:] = np.where(np.abs(stored) < 2**15, stored, 0)  # better blank than wrong
        return headers

    def _set_coordinates(self, headers: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        if self.xy_bytes:
            field(headers, layout.X)[:] = field(headers, self.xy_bytes[0])
            field(headers, layout.Y)[:] = field(headers, self.xy_bytes[1])
            return
        if self.source and not self.largest_coordinate:
            field(headers, layout.X)[:] = 0
            field(headers, layout.Y)[:] = 0
            return
        largest = np.array(self.largest_coordinate)
        fitting = [each for each in COORDINATE_SCALARS if layout.unscaled(largest, each) < 2**31]
        may_be_degrees = self.is_of_survey and 0 < largest <= 360
        scalar = DEGREES_SCALAR if may_be_degrees else min(fitting, default=COORDINATE_SCALARS[-1])
        field(headers, layout.COORDINATE_SCALAR, "i2")[:] = scalar
        x, y = (
            layout.unscaled(np.nan_to_num(each[rows, columns]), scalar) for each in (self.geometry.x, self.geometry.y)
        )
        pairs = [(layout.X, layout.Y)]
        if self.source:  # the new scalar governs these too, and a stacked trace has both at its bin
            pairs += [(layout.SOURCE_X, layout.SOURCE_Y), (layout.RECEIVER_X, layout.RECEIVER_Y)]
        for x_byte, y_byte in pairs:
            field(headers, x_byte)[:] = x
            field(headers, y_byte)[:] = y

    def _units_code(self) -> int:
        if self.unit == "ms" and self.source:
            return self.source._file.header.units_code
        return layout.FEET if self.unit == "ft" else layout.METRES

    def _text(self, description: str) -> str:
        paragraphs = [
            f"{SIGNATURE} {__version__}" + (f" from {self.origin}" if self.origin else ""),
            AXIS_MARKS[self.unit],
            str(self.geometry).capitalize(),
            f"Inline at byte {layout.INLINE}, crossline at byte {layout.CROSSLINE}",
            f"X at byte {layout.X}, Y at byte {layout.Y}, their scalar at byte {layout.COORDINATE_SCALAR}",
            f"Start time at byte {layout.DELAY}. Samples are big-endian IEEE floats",
        ]
        if self.has_coordinates_in_feet:
            paragraphs.append(IN_FEET)
        facts = [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, LINE_WIDTH)]
        lines = textwrap.wrap(description, LINE_WIDTH)[: FREE_LINES // 2] + facts
        if self.source:
            header = self.source._file.header
            carried = lines_to_carry(header.text, header.extended_text, room=FREE_LINES - len(lines) - 1)
            if carried:
                lines += [CARRIED_MARK, *carried]
        lines = (lines + [""] * FREE_LINES)[:FREE_LINES]
        lines += ["SEG Y REV1" if self.revision == 1 else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
        return "".join(f"C{number:2} {line[:LINE_WIDTH]:{LINE_WIDTH}}" for number, line in enumerate(lines, 1))


def _scaled_delay(name: str, start: float, preferred_scalar: int) -> tuple[int, int]:
    """The start time as a two-byte integer and its scalar."""
    for scalar in (preferred_scalar, 1, -10, -100, -1000, -10_000, 10):
        delay = layout.unscaled(np.array(start), scalar)
        if abs(delay) < 2**15 and abs(layout.scaled(delay, np.array(scalar)) - start) < 1e-6:
            return int(delay), scalar
    raise InputError(
        f"{name}: SEG-Y cannot store a start time of {start:g} ms. Start the output on a whole millisecond."
    )
