"""The trace header fields of a whole SEG-Y file, and which traces count."""

import logging
from collections.abc import Iterable

import numpy as np

from seisdl.io.segy import layout
from seisdl.io.segy.file import SegyFile
from seisdl.io.segy.layout import field

log = logging.getLogger(__name__)

COORDINATE_BYTES = (layout.X, layout.Y, layout.SOURCE_X, layout.SOURCE_Y, layout.RECEIVER_X, layout.RECEIVER_Y)
SHORT_FIELDS = (layout.TRACE_KIND, layout.COORDINATE_SCALAR, layout.DELAY, layout.TIME_SCALAR, layout.WEIGHT)
LARGEST_WEIGHT = 60  # as a power of two; beyond it, the field is junk


class TraceHeaders:
    """Trace header fields: `headers[byte]` is that field of every trace. The `wanted` bytes are read in the first pass.

    `live` traces hold seismic samples, `auxiliary` traces hold something else, and the rest are dead. `trusted` marks
    the traces whose headers are believed, since dead traces often have blank ones. `extremes` comes from
    `SegyFile.scan`.
    """

    def __init__(self, file: SegyFile, wanted: Iterable[int]) -> None:
        self.file = file
        self._fields: dict[int, np.ndarray] = {}
        self._has_other_times = False
        self.load((*wanted, *COORDINATE_BYTES, *SHORT_FIELDS, layout.INTERVAL))

        kinds = self[layout.TRACE_KIND]
        has_signal = self.extremes.any(axis=1) | (file.missing != 0)
        self.live = has_signal & (kinds != layout.DEAD)
        self.auxiliary = np.isin(kinds, layout.AUXILIARY)
        seismic = self.live & ~self.auxiliary & (kinds != layout.DUMMY)
        if self.live.any() and not seismic.any():
            log.warning("%s: byte 29 marks every trace as dummy or auxiliary. Reading them as seismic.", file.path)
            self.auxiliary[:] = False
        else:
            self.live = seismic
        if self.auxiliary.all():
            self.auxiliary[:] = False
        if self.auxiliary.any():
            log.warning("%s: leaving out %d traces that byte 29 marks as auxiliary.", file.path, self.auxiliary.sum())
        self.trusted = self.live if self.live.any() else ~self.auxiliary

    def mark_dead(self, is_dead: np.ndarray) -> None:
        self.live = self.live & ~is_dead
        if self.live.any():
            self.trusted = self.live

    def __getitem__(self, byte: int) -> np.ndarray:
        self.load([byte])
        return self._fields[byte]

    def load(self, wanted: Iterable[int]) -> None:
        """Read the fields that are not yet here, in one pass."""
        kinds = {byte: _kind(byte) for byte in wanted if byte not in self._fields}
        if not kinds:
            return
        self._fields |= {byte: np.empty(self.file.count, np.int32) for byte in kinds}
        extremes = []
        for part, headers, extremes_of_part in self.file.scan():
            for byte, kind in kinds.items():
                self._fields[byte][part] = field(headers, byte, kind)
            extremes.append(extremes_of_part)
            if not self._has_other_times and self._fields[layout.TIME_SCALAR][part].min() < -1:
                self._has_other_times = any(field(headers, byte, "i2").any() for byte in layout.OTHER_TIMES)
        self.extremes: np.ndarray = np.concatenate(extremes)

    def finest_time_scalar(self) -> int:
        """The scalar that holds the statics, mutes and other times without rounding."""
        if not self._has_other_times:
            return 1
        scalars = self[layout.TIME_SCALAR]
        dividing = scalars[np.isin(scalars, -(10 ** np.arange(1, 5)))]
        return int(dividing.min()) if len(dividing) else 1

    def weights(self) -> np.ndarray | None:
        """Return each trace's weighting factor, or None. An integer sample is scaled by 2^-N, with N at byte 169."""
        powers = np.where(self.live, self[layout.WEIGHT], 0)
        if not powers.any():
            return None
        if self.file.holds_floats:
            cause = "it scales integers, and these samples are floats"
        elif np.abs(powers).max() > LARGEST_WEIGHT:
            cause = f"it reaches {np.abs(powers).max()}, which is too large for an exponent of two"
        else:
            return (2.0**-powers).astype(np.float32)
        log.warning("%s: ignoring the trace weighting factor at byte %d: %s.", self.file.path, layout.WEIGHT, cause)
        return None


def _kind(byte: int) -> str:
    if byte == layout.INTERVAL:
        return "u2"
    return "i2" if byte in SHORT_FIELDS else layout.kind_at(byte)
