"""The traces and headers of one SEG-Y file, by their position in it.

segyio cannot open trace header extensions, and misreads IBM floats that are not normalised, so samples are decoded
here. Plain reads are used, because a memory map would grow the process with the file.
"""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.segy import layout
from seisdl.io.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES

MAX_SAMPLES = 1_000_000
CHUNK_BYTES = 1 << 19
IBM = 1
THREADED_BYTES, MOST_THREADS = 1 << 25, 4


class SegyFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with path.open("rb") as file:
                self._head = file.read(FILE_HEADER_BYTES)
            size = path.stat().st_size
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Give the path of a SEG-Y file.") from error
        self.order = self._byte_order()
        self.format = int(self._value(layout.FORMAT, "i2"))
        self.dtype = np.dtype(self.order + layout.SAMPLE_TYPES[self.format])
        self.text = _decoded_text(self._head[:TEXT_BYTES])
        self.units_code = int(self._value(layout.UNITS, "u2"))
        self.interval_us = self._value(layout.FILE_INTERVAL, "u2")
        self._first_byte, self._header_bytes = FILE_HEADER_BYTES + TEXT_BYTES * self._extra_texts(), TRACE_HEADER_BYTES
        stated = [int(self._value(layout.FILE_SAMPLES, "u2"))]
        # Before revision 2, these bytes may hold anything. Some writers swap the revision's two bytes.
        if self._head[layout.REVISION - 1 : layout.REVISION + 1] in (b"\2\0", b"\2\1", b"\0\2"):
            self._read_revision_2(stated)
            size -= TEXT_BYTES * max(0, int(self._value(layout.TRAILERS, "i4")))
        self.samples, self.count = self._fit(size - self._first_byte, stated)
        self._trace_bytes = self._header_bytes + self.samples * self.dtype.itemsize

    def read(self, index: np.ndarray) -> np.ndarray:
        """Float32 (trace, time) samples. Position -1, and samples that are not finite, read as zero."""
        traces = np.zeros((len(index), self.samples), np.float32)
        threads = min(MOST_THREADS, os.cpu_count() or 1, traces.nbytes // THREADED_BYTES + 1)
        if threads == 1:
            self._decode(index, traces)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(self._decode, np.array_split(index, threads), np.array_split(traces, threads)))
        return traces

    def _decode(self, index: np.ndarray, traces: np.ndarray) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            for places, records in self._records(index):
                words = records[:, self._header_bytes :].view(self.dtype)
                values = _from_ibm(words) if self.format == IBM else words.astype(np.float32)
                if not (finite := np.isfinite(values)).all():
                    values[~finite] = 0
                traces[places] = values

    def headers(self, index: np.ndarray) -> np.ndarray:
        """Big-endian (trace, 240) headers; zeros for position -1."""
        headers = np.zeros((len(index), TRACE_HEADER_BYTES), np.uint8)
        for places, records in self._records(index):
            headers[places] = self._big_endian(records)
        return headers

    def scan(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """The whole file in parts: their positions, big-endian headers, and whether each trace has a sample set."""
        for first in range(0, self.count, 1 << 14):
            index = np.arange(first, min(first + (1 << 14), self.count))
            headers, has_signal = np.empty((len(index), TRACE_HEADER_BYTES), np.uint8), np.empty(len(index), bool)
            for places, records in self._records(index):
                headers[places], has_signal[places] = self._big_endian(records), records[:, self._header_bytes :].max(1)
            yield slice(first, first + len(index)), headers, has_signal

    def _records(self, index: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Undecoded traces, a cacheful at a time, with their places in `index`. The buffer is used again."""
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

    def _value(self, byte: int, kind: str, order: str | None = None) -> float:
        return np.frombuffer(self._head, (order or self.order) + kind, 1, byte - 1).item()

    def _byte_order(self) -> str:
        """The one that makes the sample format code valid."""
        for order in "><" if len(self._head) == FILE_HEADER_BYTES else "":
            if self._value(layout.FORMAT, "i2", order) in layout.SAMPLE_TYPES:
                return order
        raise InputError(
            f"{self.path}: not a SEG-Y file (no known sample format at byte {layout.FORMAT}). "
            "Export the survey as SEG-Y, or unpack the file if it is compressed."
        )

    def _extra_texts(self) -> int:
        count = int(self._value(layout.EXTRA_TEXTS, "i2"))
        if count != -1:
            return max(0, count)
        with self.path.open("rb") as file:  # -1 means that the last of them says so
            file.seek(FILE_HEADER_BYTES)
            for count in range(1, 1000):
                if "endtext" in _decoded_text(file.read(TEXT_BYTES)).lower():
                    return count
        raise InputError(f"{self.path}: its extended text headers never end. Export the survey again.")

    def _read_revision_2(self, stated_samples: list[int]) -> None:
        extensions = int(self._value(layout.EXTRA_HEADERS, "u4"))  # two bytes wide in revision 2.1, and four in 2.0
        self._header_bytes *= 1 + (extensions if extensions < 256 else int(self._value(layout.EXTRA_HEADERS, "u2")))
        stated_samples.insert(0, int(self._value(layout.LONG_SAMPLES, "i4")))
        if 1e-3 < self._value(layout.LONG_INTERVAL, "f8") < 1e6:
            self.interval_us = self._value(layout.LONG_INTERVAL, "f8")
        self._first_byte = int(self._value(layout.FIRST_TRACE, "u8")) or self._first_byte

    def _fit(self, size: int, stated: list[int]) -> tuple[int, int]:
        """The samples in a trace, from the first header whose count divides the file into whole traces; and those."""
        if size > TRACE_HEADER_BYTES:
            stated += np.fromfile(
                self.path, self.order + "u2", 1, offset=self._first_byte + layout.SAMPLES - 1
            ).tolist()
        lengths = {n: self._header_bytes + n * self.dtype.itemsize for n in stated if 0 < n <= MAX_SAMPLES}
        for samples, length in lengths.items():
            if size > 0 and size % length == 0:
                return samples, size // length
        if not lengths:
            raise InputError(f"{self.path}: no header gives 1 to {MAX_SAMPLES:,} samples a trace. Export it again.")
        samples, length = next(iter(lengths.items()))
        whole, rest = divmod(max(0, size), length)
        raise InputError(
            f"{self.path}: it holds {whole} whole traces of {samples} samples, and {rest} bytes more. It is cut short, "
            "or its traces differ in length. Copy or export it again."
        )


def _from_ibm(words: np.ndarray) -> np.ndarray:
    """An IBM float is its 24-bit fraction times 16^(exponent - 70), normalised or not."""
    bits = words.astype(np.uint32).view(np.int32)
    values = (bits & 0xFFFFFF).astype(np.float32)
    # Without its fraction, the same word read as an IEEE float is +-2^(2 exponent - 127): nearly that power's root.
    bits &= -1 << 24
    root = bits.view(np.float32)
    values *= 2.0**-26
    values *= root
    values *= np.abs(root, out=root)
    return values


def _decoded_text(block: bytes) -> str:
    """ASCII or EBCDIC, whichever gives more plain characters."""
    readings = block.decode("latin-1"), block.decode("cp037")
    return max(
        readings, key=lambda text: sum(letter.isascii() and (letter.isalnum() or letter == " ") for letter in text)
    )
