"""The file header of a SEG-Y file, and where the traces lie behind it."""

import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisdl.errors import InputError
from seisdl.io.segy import layout
from seisdl.io.segy.layout import FILE_HEADER_BYTES, MAX_SAMPLES, TEXT_BYTES, TRACE_HEADER_BYTES
from seisdl.io.segy.samples import FORMAT_NAMES, PROBED_TRACES, likeliest_format
from seisdl.io.segy.text import decoded

log = logging.getLogger(__name__)

MOST_EXTRA_TEXTS, TEXTS_KEPT = 1000, 10
UNREAD_FORMATS = {4: "fixed-point samples with gain", 7: "3-byte integers", 15: "3-byte integers"}


@dataclass
class FileHeader:
    content: bytes
    order: str
    extended_text: str = ""

    def value(self, byte: int, kind: str) -> int:
        return np.frombuffer(self.content, self.order + kind, 1, byte - 1).item()

    @property
    def text(self) -> str:
        return decoded(self.content[:TEXT_BYTES])

    @property
    def revision(self) -> int:
        """The SEG-Y revision. Before revision 1, these two bytes may hold anything. Some writers swap them."""
        stored = self.content[layout.REVISION - 1 : layout.REVISION + 1]
        return {b"\1\0": 1, b"\0\1": 1, b"\2\0": 2, b"\2\1": 2, b"\0\2": 2}.get(stored, 0)

    @property
    def units_code(self) -> int:
        return self.value(layout.UNITS, "u2")

    @property
    def interval(self) -> float:
        """The sample interval, which is in microseconds for a survey in time."""
        exact = self.value(layout.LONG_INTERVAL, "f8")
        return exact if self.revision == 2 and 1e-3 < exact < 1e6 else self.value(layout.FILE_INTERVAL, "u2")


@dataclass(frozen=True)
class Extent:
    """One way to divide the file into traces."""

    first_byte: int
    end_byte: int
    header_bytes: int
    samples: int
    format: int
    ignored: tuple[int, ...]  # the bytes of the file header that it takes for junk

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * np.dtype(layout.SAMPLE_TYPES[self.format]).itemsize

    @property
    def size(self) -> int:
        return self.end_byte - self.first_byte

    @property
    def count(self) -> int:
        return self.size // self.trace_bytes


def read_structure(path: Path, given_format: int | None) -> tuple[FileHeader, Extent]:
    with path.open("rb") as file:
        content = file.read(FILE_HEADER_BYTES)
        if len(content) < FILE_HEADER_BYTES:
            raise _not_segy(path)
        header, code = _order_and_format(path, file, content, given_format)
        extent = _best_extent(file, header, code)
        if extent is None:
            raise _misfit(path, file, header, code)
        file.seek(FILE_HEADER_BYTES)
        header.extended_text = decoded(file.read(min(extent.first_byte - FILE_HEADER_BYTES, TEXTS_KEPT * TEXT_BYTES)))
    if extent.ignored and header.revision:  # in revision 0 those bytes are free, so junk there needs no warning
        log.warning(
            "%s: the file header's counts at byte %s do not fit the file, which divides into whole traces without "
            "them. Ignoring them.",
            path,
            " and ".join(map(str, extent.ignored)),
        )
    return header, extent


def _order_and_format(path: Path, file: BinaryIO, content: bytes, given: int | None) -> tuple[FileHeader, int]:
    """Find the byte order and the format. The order is the one that gives a valid format code, or else whole traces."""
    headers = [FileHeader(content, order) for order in "><"]
    for header in headers:
        stated = header.value(layout.FORMAT, "i2")
        if stated in layout.SAMPLE_TYPES:
            return header, given or stated
        if stated in UNREAD_FORMATS and not given:
            raise InputError(
                f"{path}: format code {stated} at byte {layout.FORMAT} means {UNREAD_FORMATS[stated]}, which are not "
                "read. Export the survey with floats, or if the code is wrong, run again with data.sample_format=..."
            )
    for header in headers:
        if given and _best_extent(file, header, given):
            return header, given
    for header in headers:
        if fitting := _fitting_formats(file, header):
            raise InputError(
                f"{path}: the sample format code at byte {layout.FORMAT} is {header.value(layout.FORMAT, 'i2')}, which "
                f"names no format. The file's size fits {', '.join(fitting)}.\nRun again with "
                f"data.sample_format={fitting[0]}, or another of those, and check the picture from seisdl-inspect."
            )
    raise _not_segy(path)


def _fitting_formats(file: BinaryIO, header: FileHeader) -> list[str]:
    """The names of the formats that divide the file into whole traces, the likeliest first."""
    extents = [extent for code in FORMAT_NAMES if (extent := _best_extent(file, header, code))]
    confirmed = [extent for extent in extents if _counts_in_traces(file, header, extent) == {extent.samples}]
    extents = confirmed or extents
    names = [FORMAT_NAMES[extent.format] for extent in extents]
    if "ibm" not in names:
        return names
    extent = extents[names.index("ibm")]
    sample_bytes = b""
    for trace in layout.spread(np.arange(extent.count), PROBED_TRACES):
        file.seek(extent.first_byte + int(trace) * extent.trace_bytes + extent.header_bytes)
        sample_bytes += file.read(extent.trace_bytes - extent.header_bytes)
    likeliest = likeliest_format(np.frombuffer(sample_bytes, header.order + "u4"))
    return sorted(names, key=lambda name: name != likeliest)


def _best_extent(file: BinaryIO, header: FileHeader, code: int) -> Extent | None:
    """Choose a layout that gives whole traces: the one that the trace headers confirm, or else the stated one."""
    fitting = [each for each in _extents(file, header, code) if each.size > 0 and each.size % each.trace_bytes == 0]
    counts = {extent: _counts_in_traces(file, header, extent) for extent in fitting}
    if confirmed := [extent for extent in fitting if counts[extent] == {extent.samples}]:
        return max(confirmed, key=lambda extent: extent.count)  # junk can skip whole traces by chance
    # Cropping often leaves the old count in every trace header, and some programs write none.
    stated = [extent for extent in fitting if not extent.ignored]
    bare = [extent for extent in fitting if extent.ignored and _is_bare(file, extent, counts[extent])]
    without_texts = [extent for extent in bare if extent.ignored == (layout.EXTRA_TEXTS,)]
    return next(iter(without_texts + stated + bare), None)


def _is_bare(file: BinaryIO, extent: Extent, counts: set[int]) -> bool:
    """Whether the traces agree on some sample count, and the first starts with binary fields and not with text."""
    file.seek(extent.first_byte)
    start = file.read(TRACE_HEADER_BYTES)
    return len(counts) == 1 and 0 in start[:4] and any(start)


def _extents(file: BinaryIO, header: FileHeader, code: int) -> Iterator[Extent]:
    """Yield possible layouts: first as the file header states, then without its optional counts, which may be junk."""
    size = os.fstat(file.fileno()).st_size
    stated = _optional_counts(file, header)
    long_samples = header.value(layout.LONG_SAMPLES, "i4") if header.revision == 2 else 0
    for choice in product(*([count, 0] if count else [0] for count in stated.values())):
        counts = dict(zip(stated, choice, strict=True))
        first_byte = counts[layout.FIRST_TRACE] or FILE_HEADER_BYTES + TEXT_BYTES * counts[layout.EXTRA_TEXTS]
        end_byte = size - TEXT_BYTES * counts[layout.TRAILERS]
        if first_byte < FILE_HEADER_BYTES or first_byte > size:
            continue
        header_bytes = TRACE_HEADER_BYTES * (1 + counts[layout.EXTRA_HEADERS])
        ignored = tuple(byte for byte in stated if counts[byte] != stated[byte])
        if counts[layout.FIRST_TRACE]:  # it outranks the count of texts, which is then neither used nor doubted
            ignored = tuple(byte for byte in ignored if byte != layout.EXTRA_TEXTS)
        for samples in (long_samples, header.value(layout.FILE_SAMPLES, "u2"), _count_at(file, header, first_byte)):
            if 0 < samples <= MAX_SAMPLES:
                yield Extent(first_byte, end_byte, header_bytes, samples, code, ignored)


def _optional_counts(file: BinaryIO, header: FileHeader) -> dict[int, int]:
    """Return the stated counts of extended headers and trailers, and the first trace's offset, by header byte."""
    counts = dict.fromkeys((layout.EXTRA_TEXTS, layout.EXTRA_HEADERS, layout.FIRST_TRACE, layout.TRAILERS), 0)
    texts = header.value(layout.EXTRA_TEXTS, "i2")
    counts[layout.EXTRA_TEXTS] = _texts_until_end(file) if texts == -1 else max(0, texts)
    if header.revision == 2:
        extensions = header.value(layout.EXTRA_HEADERS, "u4")  # two bytes wide in revision 2.1, and four in 2.0
        counts[layout.EXTRA_HEADERS] = extensions if extensions < 256 else header.value(layout.EXTRA_HEADERS, "u2")
        counts[layout.FIRST_TRACE] = header.value(layout.FIRST_TRACE, "u8")
        counts[layout.TRAILERS] = max(0, header.value(layout.TRAILERS, "i4"))
    return counts


def _texts_until_end(file: BinaryIO) -> int:
    """Count the extended text headers up to the one that holds EndText. A stated count of -1 calls for this."""
    file.seek(FILE_HEADER_BYTES)
    for count in range(1, MOST_EXTRA_TEXTS):
        block = file.read(TEXT_BYTES)
        if any("endtext" in block.decode(encoding).lower() for encoding in ("latin-1", "cp037")):
            return count
    return 0


def _counts_in_traces(file: BinaryIO, header: FileHeader, extent: Extent) -> set[int]:
    traces = {0, min(1, extent.count - 1), extent.count // 2, extent.count - 1}
    return {_count_at(file, header, extent.first_byte + trace * extent.trace_bytes) for trace in traces}


def _count_at(file: BinaryIO, header: FileHeader, trace_start: int) -> int:
    file.seek(trace_start + layout.SAMPLES - 1)
    return int.from_bytes(file.read(2), "big" if header.order == ">" else "little")


def _misfit(path: Path, file: BinaryIO, header: FileHeader, code: int) -> InputError:
    extent = next(_extents(file, header, code), None)
    if extent is None:
        return InputError(f"{path}: no header gives 1 to {MAX_SAMPLES:,} samples a trace. Export it again.")
    others = [fit for other in FORMAT_NAMES if (fit := _best_extent(file, header, other))]
    if any(fit.count > 1 and _counts_in_traces(file, header, fit) == {fit.samples} for fit in others):
        fitting = _fitting_formats(file, header)
        return InputError(
            f"{path}: its traces do not fit {FORMAT_NAMES[code]} samples, but do fit {', '.join(fitting)}.\n"
            f"Run again with data.sample_format={fitting[0]}, or another of those."
        )
    whole, rest = divmod(max(0, extent.size), extent.trace_bytes)
    return InputError(
        f"{path}: it holds {whole} whole traces of {extent.samples} samples, and {rest} bytes more. It is cut short, "
        "or its traces differ in length. Copy or export it again."
    )


def _not_segy(path: Path) -> InputError:
    return InputError(
        f"{path}: not a SEG-Y file (no known sample format at byte {layout.FORMAT}). "
        "Export the survey as SEG-Y, or unpack the file if it is compressed."
    )
