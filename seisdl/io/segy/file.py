"""The traces and headers of one SEG-Y file, by their position in it.

segyio cannot open trace header extensions, and misreads IBM floats that are not normalised, so samples are decoded
here. Plain reads are used, because a memory map would grow the process with the file.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from seisdl.cores import allowed_cores
from seisdl.errors import InputError
from seisdl.io.segy import layout
from seisdl.io.segy.layout import TRACE_HEADER_BYTES
from seisdl.io.segy.samples import PROBED_TRACES, format_code, from_ibm, true_float_format
from seisdl.io.segy.structure import read_structure
from seisdl.io.segy.unsigned import Unsigned

CHUNK_BYTES = 1 << 20
THREADED_BYTES, MOST_THREADS = 1 << 25, 4


class SegyFile:
    """An open SEG-Y file.

    `sample_format`, a name or a code, overrides the file header. Absent samples read as `missing`.
    """

    def __init__(self, path: Path, sample_format: int | str | None = None, missing: int = 0) -> None:
        self.path = path
        self.missing = missing
        self.unsigned: Unsigned | None = None  # set if the samples are seismic whose zero is not stored as 0
        self.is_finite = False  # set if a scan shows that no sample needs checking
        try:
            self.header, extent = read_structure(path, format_code(sample_format))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Give the path of one volume, such as a SEG-Y file.") from error
        self.order = self.header.order
        self.text = self.header.text
        self.format = extent.format
        self.samples = extent.samples
        self.count = extent.count
        self._first_byte = extent.first_byte
        self._header_bytes = extent.header_bytes
        self._trace_bytes = extent.trace_bytes

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(self.order + layout.SAMPLE_TYPES[self.format])

    @property
    def holds_floats(self) -> bool:
        return self.format == layout.IBM or self.dtype.kind == "f"

    def check_float_format(self, live: np.ndarray) -> None:
        """Correct `format` if the traces at these positions hold the other kind of four-byte float."""
        if self.format not in (layout.IBM, layout.IEEE):
            return
        words = self.words(layout.spread(live, PROBED_TRACES)).view(np.uint32)
        self.format = true_float_format(self.path, self.format, words)

    def words(self, index: np.ndarray) -> np.ndarray:
        """The stored (trace, time) samples, in this machine's byte order."""
        words = np.zeros((len(index), self.samples), self.dtype.newbyteorder("="))
        for places, records in self._records(index):
            words[places] = records[:, self._header_bytes :].view(self.dtype)
        return words

    def decoded(self, words: np.ndarray) -> np.ndarray:
        """The float32 values of stored samples. They need not be finite."""
        if self.unsigned:
            return self.unsigned.amplitudes(words)
        with np.errstate(over="ignore", invalid="ignore"):
            return from_ibm(words) if self.format == layout.IBM else words.astype(np.float32)

    def read(self, index: np.ndarray) -> np.ndarray:
        """Float32 (trace, time) samples. Position -1, and samples that are not finite, read as `missing`."""
        traces = np.zeros((len(index), self.samples), np.float32)
        if self.missing:
            traces[index < 0] = self.missing
        _in_threads(self._decode, traces.nbytes, index, traces)
        return traces

    def _decode(self, index: np.ndarray, traces: np.ndarray) -> None:
        for places, records in self._records(index):
            values = self.decoded(records[:, self._header_bytes :].view(self.dtype))
            if not self.is_finite and not (finite := np.isfinite(values)).all():
                values[~finite] = self.missing
            traces[places] = values

    def headers(self, index: np.ndarray) -> np.ndarray:
        """Big-endian (trace, 240) headers; zeros for position -1."""
        headers = np.zeros((len(index), TRACE_HEADER_BYTES), np.uint8)
        for places, records in self._records(index):
            headers[places] = self._big_endian(records)
        return headers

    def scan(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """The whole file in parts: their positions, big-endian headers, and each trace's two extremes.

        The extremes of integers are the lowest and the highest. Those of floats are 0 and the bits of the largest
        magnitude, which are found in the same way for IBM and IEEE floats.
        """
        kind = np.dtype(f"u{self.dtype.itemsize}") if self.holds_floats else self.dtype.newbyteorder("=")
        for first in range(0, self.count, 1 << 14):
            index = np.arange(first, min(first + (1 << 14), self.count))
            headers = np.empty((len(index), TRACE_HEADER_BYTES), np.uint8)
            extremes = np.zeros((len(index), 2), kind)
            _in_threads(self._scan_part, len(index) * self._trace_bytes, index, headers, extremes)
            yield slice(first, first + len(index)), headers, extremes

    def _scan_part(self, index: np.ndarray, headers: np.ndarray, extremes: np.ndarray) -> None:
        kind = extremes.dtype
        for places, records in self._records(index):
            headers[places] = self._big_endian(records)
            words = records[:, self._header_bytes :].view(self.order + kind.char).astype(kind, copy=False)
            if self.holds_floats:
                words &= np.iinfo(kind).max >> 1
            else:
                extremes[places, 0] = words.min(1)
            extremes[places, 1] = words.max(1)

    def peaks(self, extremes: np.ndarray) -> np.ndarray:
        """Each trace's largest magnitude, from the extremes that `scan` gave. It is NaN if the trace holds one."""
        if not self.holds_floats:
            return np.abs(extremes.astype(np.float64) - (self.unsigned.zero if self.unsigned else 0)).max(axis=1)
        bits = extremes[:, 1]
        # An IBM zero may have any exponent. With the lowest bit set, it cannot hide a word that overflows.
        peaks = self.decoded(bits | 1 if self.format == layout.IBM else bits.view(f"f{bits.itemsize}"))
        return np.where(np.isnan(peaks), np.nan, peaks).astype(np.float64)

    def _records(self, index: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield undecoded traces in cache-sized chunks, with their indices in `index`. The buffer is reused."""
        step = max(1, CHUNK_BYTES // self._trace_bytes)
        buffer = np.empty((step, self._trace_bytes), np.uint8)
        try:
            with self.path.open("rb") as file:
                for first, run in layout.runs(index):
                    file.seek(self._first_byte + first * self._trace_bytes)
                    for start in range(0, len(run), step):
                        records = buffer[: min(step, len(run) - start)]
                        if file.readinto(records.data) < records.size:
                            raise OSError(0, "it has become shorter since it was opened")
                        yield run[start : start + step], records
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}. Make sure that the file stays as it is.") from error

    def _big_endian(self, records: np.ndarray) -> np.ndarray:
        return records[:, :TRACE_HEADER_BYTES] if self.order == ">" else records.take(layout.BYTE_SWAP, axis=1)


def _in_threads(work: Callable[..., None], size_bytes: int, *arrays: np.ndarray) -> None:
    """Call `work` on the arrays, or for a large job on a share of their rows in each thread."""
    threads = min(MOST_THREADS, size_bytes // THREADED_BYTES + 1)
    if threads > 1:  # asking for the cores reads several files
        threads = min(threads, allowed_cores())
    if threads == 1:
        work(*arrays)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, *(np.array_split(array, threads) for array in arrays)))
