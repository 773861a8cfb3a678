"""Find each trace's line numbers, and bin the traces by them."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.geometry import line_range
from seisdl.io.segy import layout

log = logging.getLogger(__name__)

STANDARD_BYTES = (layout.INLINE, layout.CROSSLINE)
OTHER_BYTES = ((5, 21), (9, 21), (9, 13), (17, 13), (221, 21))
# Stray line numbers can imply a grid that would not fit in memory.
MAX_BINS_PER_TRACE, ALWAYS_ALLOWED_BINS = 50, 10_000

Fields = Mapping[int, np.ndarray]


@dataclass(frozen=True)
class Grid:
    inlines: np.ndarray
    crosslines: np.ndarray
    bins: np.ndarray  # each trace's place in the flattened (inline, crossline) map
    source: str  # where the numbers came from


def bin_traces(path: Path, fields: Fields, given: tuple[int, int] | None, gather_byte: int) -> Grid:
    """`fields` holds header values by byte. Unless bytes are `given`, others are tried if the usual ones are blank."""
    first, second = given or STANDARD_BYTES
    inline, crossline, source = fields[first], fields[second], f"bytes {first} and {second}"
    if not inline.any() and not crossline.any() and len(inline) > 1:
        if given:
            raise InputError(f"{path}: {source} are zero in every trace. {_remedy(fields, gather_byte)}")
        inline, crossline, source = _other_numbers(path, fields, gather_byte)
    elif fault := _fault(inline, crossline, fields[gather_byte]):
        raise InputError(f"{path}: the line numbers at {source} {fault}. {_remedy(fields, gather_byte)}")

    inlines, crosslines = (np.arange(axis.start, axis.stop, axis.step) for axis in map(line_range, (inline, crossline)))
    bins = np.searchsorted(inlines, inline) * len(crosslines) + np.searchsorted(crosslines, crossline)
    return Grid(inlines, crosslines, bins, source)


def _other_numbers(path: Path, fields: Fields, gather_byte: int) -> tuple[np.ndarray, np.ndarray, str]:
    blank = f"{path}: bytes {layout.INLINE} and {layout.CROSSLINE} are zero in every trace."
    cdp, record, members = fields[layout.CDP], fields[layout.FIELD_RECORD], fields[gather_byte]
    ones, grids = np.ones_like(cdp), _candidates(fields, gather_byte)
    if not cdp.any() and 1 < len(np.unique(record)) < len(record) and list(grids) in ([], [(9, 13)]):
        raise InputError(
            f"{blank} These look like shot gathers ({len(np.unique(record))} field records at byte 9), which are not "
            f"binned. Bin and migrate them first. If they are a stack after all: {_remedy(fields, gather_byte)}"
        )
    if len(grids) == 1:
        ((first, second),) = grids
        log.warning("%s Using bytes %d and %d, which form a %s grid.", blank, first, second, grids[first, second])
        return fields[first], fields[second], f"bytes {first} and {second}"
    if not grids and np.ptp(cdp) and not _fault(ones, cdp, members):
        return ones, cdp, f"a 2D line, with CDP numbers at byte {layout.CDP}"
    if not grids and not np.ptp(cdp) and len(np.unique(members)) == len(members) and not np.ptp(fields[layout.X]):
        return ones, np.maximum(cdp, 1), "a single gather"
    if not grids and not np.ptp(cdp):
        log.warning("%s Reading it as a 2D line, numbered in file order.", blank)
        return ones, np.arange(1, len(cdp) + 1), "a 2D line, numbered in file order"
    raise InputError(f"{blank} {_remedy(fields, gather_byte)}")


def _fault(inline: np.ndarray, crossline: np.ndarray, members: np.ndarray) -> str | None:
    down, across = line_range(inline), line_range(crossline)
    if len(down) * len(across) > max(ALWAYS_ALLOWED_BINS, MAX_BINS_PER_TRACE * len(inline)):
        return f"imply a {len(down)} x {len(across)} grid for only {len(inline)} traces"
    _, leader, bins = np.unique(inline.astype(np.int64) * 2**32 + crossline, return_index=True, return_inverse=True)
    # A stack with a few repeated traces must not pass for gathers, even if its offset field varies.
    if len(leader) < len(inline) and (len(inline) < 1.2 * len(leader) or (members == members[leader][bins]).all()):
        return (
            f"put {len(inline)} traces in {len(leader)} bins. A stack has one trace in each, and those of a gather "
            "differ in the field that data.gather_byte names"
        )
    return None


def _candidates(fields: Fields, gather_byte: int) -> dict[tuple[int, int], str]:
    """The sizes of the well-filled 3D grids that pairs of bytes form. Of equal pairs, the first counts."""
    grids: dict[tuple[int, int], str] = {}
    for pair in (STANDARD_BYTES, *OTHER_BYTES):
        inline, crossline = fields[pair[0]], fields[pair[1]]
        rows, columns = len(line_range(inline)), len(line_range(crossline))
        if min(rows, columns) > 1 and rows * columns <= 4 * len(np.unique(inline.astype(np.int64) * 2**32 + crossline)):
            repeats = any(np.array_equal([inline, crossline], [fields[a], fields[b]]) for a, b in grids)
            if not repeats and not _fault(inline, crossline, fields[gather_byte]):
                grids[pair] = f"{rows} x {columns}"
    return grids


def _remedy(fields: Fields, gather_byte: int) -> str:
    grids = _candidates(fields, gather_byte)
    if not grids:
        return "If the text header names other bytes, run again with data.inline_byte=... data.crossline_byte=..."
    found = " ".join(f"Bytes {first} and {second} form a {size} grid." for (first, second), size in grids.items())
    return (
        f"{found}\nRun again with "
        + " or ".join(f"data.inline_byte={a} data.crossline_byte={b}" for a, b in grids)
        + "."
    )
