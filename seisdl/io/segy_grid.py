"""Bin traces by the line numbers in their headers."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io import segy_layout as layout
from seisdl.io.geometry import line_range

STANDARD_BYTES = (layout.INLINE, layout.CROSSLINE)
OTHER_BYTES = ((5, 21), (9, 21), (17, 13), (221, 21))
# Stray line numbers can imply a grid that would not fit in memory.
MAX_BINS_PER_TRACE, ALWAYS_ALLOWED_BINS = 50, 10_000


def bin_traces(
    path: Path, fields: Mapping[int, np.ndarray], line_bytes: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Inline numbers, crossline numbers and the map of trace positions, given header values by byte."""
    inline, crossline = (fields[byte] for byte in line_bytes)
    where = f"bytes {line_bytes[0]} and {line_bytes[1]}"
    if len(inline) > 1 and not inline.any() and not crossline.any():
        cdp = fields[layout.CDP]
        if line_bytes != STANDARD_BYTES or _fault(inline, cdp):
            raise InputError(f"{path}: {where} are zero in every trace. {_remedy(fields)}")
        inline, crossline = np.ones_like(cdp), cdp  # a 2D line
    elif fault := _fault(inline, crossline):
        raise InputError(f"{path}: the line numbers at {where} {fault}. {_remedy(fields)}")

    inlines, crosslines = np.array(line_range(inline)), np.array(line_range(crossline))
    trace_index = np.full((len(inlines), len(crosslines)), -1)
    trace_index[np.searchsorted(inlines, inline), np.searchsorted(crosslines, crossline)] = np.arange(len(inline))
    return inlines, crosslines, trace_index


def _fault(inline: np.ndarray, crossline: np.ndarray) -> str | None:
    rows, columns = len(line_range(inline)), len(line_range(crossline))
    if rows * columns > max(ALWAYS_ALLOWED_BINS, MAX_BINS_PER_TRACE * len(inline)):
        return f"imply a {rows} x {columns} grid for only {len(inline)} traces"
    bins = len(np.unique(inline.astype(np.int64) * 2**32 + crossline))
    if bins < len(inline):
        return f"put {len(inline)} traces in {bins} bins, where a stack has one trace in each; gathers must be stacked"
    return None


def _remedy(fields: Mapping[int, np.ndarray]) -> str:
    for first, second in (STANDARD_BYTES, *OTHER_BYTES):
        rows, columns = len(line_range(fields[first])), len(line_range(fields[second]))
        if rows > 1 and columns > 1 and rows * columns <= 4 * len(fields[first]):
            if _fault(fields[first], fields[second]):
                continue
            return (
                f"Bytes {first} and {second} form a {rows} x {columns} grid.\n"
                f"Run again with data.inline_byte={first} data.crossline_byte={second}."
            )
    return "If the text header names other bytes, run again with data.inline_byte=... data.crossline_byte=..."
