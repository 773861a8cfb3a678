"""The places in the trace headers that may hold map coordinates."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seisdl.io.segy import layout
from seisdl.io.segy.headers import TraceHeaders
from seisdl.io.segy.samples import from_ibm
from seisdl.io.segy.shapes import grid_agrees

BIN_CENTRE = (layout.X, layout.Y)
SOURCE = (layout.SOURCE_X, layout.SOURCE_Y)
RECEIVER = (layout.RECEIVER_X, layout.RECEIVER_Y)
SMALLEST_ON_MAP, LARGEST_ON_MAP = 1e4, 1e8
LARGEST_NORTHING = 1e7  # hardly any map has both x and y beyond it
LONGEST_OFFSET = 100_000  # in m or ft
PROBED_TRACES = 2000


@dataclass(frozen=True, eq=False)
class Coordinates:
    """One candidate for each trace's x and y. `known` marks the traces whose values are trusted."""

    x: np.ndarray
    y: np.ndarray
    known: np.ndarray
    bytes: tuple[int, ...]
    floats: str | None = None  # "IEEE" or "IBM", if they are not the integers that the standard asks for

    @cached_property
    def probes(self) -> np.ndarray:
        return layout.spread(np.flatnonzero(self.known), PROBED_TRACES)

    @cached_property
    def vary(self) -> bool:
        return bool(np.ptp(self.x[self.known]) or np.ptp(self.y[self.known]))

    @cached_property
    def sizes(self) -> np.ndarray:
        """The usual magnitudes of x and y."""
        return np.median(np.abs([self.x[self.probes], self.y[self.probes]]), axis=1)

    @property
    def look_like_a_map(self) -> bool:
        return bool(self.sizes.min() > SMALLEST_ON_MAP and self.sizes.max() < LARGEST_ON_MAP)

    @property
    def source(self) -> str:
        if self.bytes == SOURCE + RECEIVER:
            return "the midpoints of source (bytes 73 and 77) and receiver (81 and 85)"
        return f"bytes {self.bytes[0]} and {self.bytes[1]}"

    def agree_with(self, inline: np.ndarray, crossline: np.ndarray) -> bool | None:
        """Whether these coordinates fit a regular grid of the line numbers. None if that cannot be tested."""
        if not self.vary:
            return None
        return grid_agrees(inline[self.probes], crossline[self.probes], self.x[self.probes], self.y[self.probes])

    def lie_near(self, other: "Coordinates") -> bool:
        """Whether the two could be a source and its receiver, or other points of one trace."""
        probes = self.probes
        distances = np.hypot(self.x[probes] - other.x[probes], self.y[probes] - other.y[probes])
        return bool(np.median(distances) < LONGEST_OFFSET)


def coordinate_candidates(headers: TraceHeaders, reserved: Collection[int]) -> list[Coordinates]:
    """List the candidates for x and y that are not blank, the likeliest first. `reserved` bytes hold something else."""
    centre, source, receiver = (
        None if set(pair) & set(reserved) else _read(headers, pair) for pair in (BIN_CENTRE, SOURCE, RECEIVER)
    )
    if source and receiver and source.lie_near(receiver) and (receiver.vary or not source.vary):
        candidates = [centre, _midpoints(source, receiver)]
    else:
        candidates = [centre, source, receiver]
    found = [each for each in candidates if each]
    return sorted(found, key=lambda each: (not each.vary, not each.look_like_a_map))


def _midpoints(source: Coordinates, receiver: Coordinates) -> Coordinates:
    both = source.known & receiver.known
    if np.array_equal(source.x[both], receiver.x[both]) and np.array_equal(source.y[both], receiver.y[both]):
        return source
    x = np.where(both, (source.x + receiver.x) / 2, source.x)
    y = np.where(both, (source.y + receiver.y) / 2, source.y)
    return replace(source, x=x, y=y, bytes=SOURCE + RECEIVER)


def _read(headers: TraceHeaders, pair: tuple[int, int]) -> Coordinates | None:
    x_words, y_words = headers[pair[0]], headers[pair[1]]
    known = headers.trusted & ((x_words != 0) | (y_words != 0))
    if not known.any():
        return None
    scalar = headers[layout.COORDINATE_SCALAR]
    integers = Coordinates(layout.scaled(x_words, scalar), layout.scaled(y_words, scalar), known, pair)
    if integers.sizes.min() < LARGEST_NORTHING:
        is_local = integers.sizes.max() < SMALLEST_ON_MAP  # in local coordinates, (0, 0) is a real position
        return replace(integers, known=headers.trusted) if is_local else integers

    # The bits of a float between 1 and 1e8, read as an integer, give about 1.2e9.
    for kind in ("IBM", "IEEE") if headers.file.format == layout.IBM else ("IEEE", "IBM"):
        with np.errstate(over="ignore", invalid="ignore"):
            values = [from_ibm(words) if kind == "IBM" else words.view(np.float32) for words in (x_words, y_words)]
            sizes = np.abs(values)[:, known]
            if ((sizes == 0) | ((sizes > 1) & (sizes < LARGEST_ON_MAP))).all():
                x, y = (np.where(known, each, 0).astype(np.float64) for each in values)
                plain = Coordinates(x, y, known, pair, kind)
                scaled = replace(plain, x=layout.scaled(x, scalar), y=layout.scaled(y, scalar))
                return plain if plain.look_like_a_map and not scaled.look_like_a_map else scaled  # floats need none
    return integers
