"""Find the header fields that hold the line numbers, and tell a cube from a line. The coordinates check each guess."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations

import numpy as np

from seisdl.errors import InputError
from seisdl.io.segy import layout
from seisdl.io.segy.coordinates import RECEIVER, SOURCE, Coordinates
from seisdl.io.segy.grid import Grid
from seisdl.io.segy.headers import TraceHeaders
from seisdl.io.segy.shapes import covers_area, follows_map, grid_agrees, is_traverse, share_with_neighbours
from seisdl.io.segy.text import named_line_bytes, written_by_seisdl

log = logging.getLogger(__name__)

STANDARD_BYTES = (layout.INLINE, layout.CROSSLINE)
OTHER_BYTES = ((5, 21), (9, 21), (9, 13), (17, 13), (221, 21))
USUAL_BYTES = tuple(byte for pair in (STANDARD_BYTES, *OTHER_BYTES) for byte in pair)
LEAST_FILL = 0.25  # of a grid that no header names and no coordinates confirm
MUCH_FULLER = 1.5  # how much fuller a grid must be to displace one at the usual bytes
NEIGHBOURING_BYTES = 8
FLOAT_BITS = 2**29  # line numbers beyond this are floats, such as those that Seismic Unix keeps at bytes 181 to 196
NAME_BYTES = "If the text header names other bytes, run again with data.inline_byte=... data.crossline_byte=..."


def find_grid(
    headers: TraceHeaders, coordinates: list[Coordinates], given: tuple[int, int] | None, gather_byte: int
) -> Grid:
    """Find the survey's grid.

    Unless the bytes are `given`, other bytes are tried if the standard ones are blank or disagree with x and y.
    """
    search = _Search(headers, [each for each in coordinates if each.vary], gather_byte)
    grid = search.from_given(given) if given else search.from_any()
    if len(grid.repeats):
        log.warning(
            "%s: %s is there twice or more. Using the first trace of each bin, and leaving out %d.",
            *(search.path, grid.place_of(grid.repeats[0]), len(grid.repeats)),
        )
    if unplaced := int((headers.live & (grid.bins < 0)).sum()):
        log.warning("%s: leaving out %d live traces whose line numbers are blank.", search.path, unplaced)
    return grid


class _Search:
    def __init__(self, headers: TraceHeaders, coordinates: list[Coordinates], gather_byte: int) -> None:
        self.headers = headers
        self.path = headers.file.path
        self.coordinates = coordinates
        self.members = headers[gather_byte]

    def from_given(self, pair: tuple[int, int]) -> Grid:
        grid = self._grid(pair)
        if self._is_blank(grid):
            raise InputError(f"{self.path}: {grid.source} are zero in every trace. {self._remedy()}")
        if pair[0] == pair[1]:
            grid = self._line_at(pair[0])
        if grid.fault:
            raise InputError(f"{self.path}: the line numbers at {grid.source} {grid.fault}. {self._remedy()}")
        if self._agrees(grid) is False:
            log.warning("%s: the %s grid at %s does not agree with x and y.", self.path, grid.size, grid.source)
        return grid

    def from_any(self) -> Grid:
        grid = self._grid(STANDARD_BYTES)
        if written_by_seisdl(self.headers.file.text) and not grid.fault:
            return grid
        if self._is_blank(grid):
            return self._without_standard(f"{grid.source} are zero in every trace.")
        if self._is_junk(grid):
            return self._without_standard(f"{grid.source} hold no line numbers.")
        if len(fuller := self._in_place_of_counter(grid)) == 1:
            return self._announced(fuller[0], f"the {grid.size} grid at {grid.source} does not fit the survey's area.")
        if line := self._traverse(grid):
            return line
        if grid.fault:
            cause = f"the line numbers at {grid.source} {grid.fault}."
            if better := self._only(self._confirmed(), cause):
                return better
            cdps = self._line_at(layout.CDP)
            if self.coordinates and not cdps.fault and cdps.filled_bins > 1 and not self._covers_area(cdps):
                log.warning("%s: %s Reading it as %s.", self.path, cause, cdps.source)
                return cdps
            raise InputError(f"{self.path}: {cause} {self._remedy()}")
        if self._covers_area(grid) if grid.is_line else self._agrees(grid) is False:
            cause = f"the {grid.size} grid at {grid.source} does not agree with x and y."
            confirmed = self._confirmed()
            if len(confirmed) == 1:
                return self._announced(confirmed[0], cause)
            log.warning("%s: %s Using it all the same. %s", self.path, cause, _settings_for(confirmed))
        elif not grid.is_line and grid.fill < LEAST_FILL and share_with_neighbours(grid.trace_index >= 0) < 0.1:
            log.warning(
                "%s: on the %s grid at %s, hardly any trace has a neighbour. If it is a 2D line with CDP numbers, "
                "add data.inline_byte=21 data.crossline_byte=21.",
                *(self.path, grid.size, grid.source),
            )
        return grid

    def _without_standard(self, cause: str) -> Grid:
        """Find a grid or a line when bytes 189 and 193 hold no line numbers. `cause` starts each message."""
        named = self._named()
        if named and self._agrees(named) is not False:
            return self._traverse(named) or self._announced(named, cause)
        confirmed = self._confirmed()
        usual = self._usual()
        cdps = self._line_at(layout.CDP)
        has_cdps = len(cdps.axes[1]) > 1
        self._refuse_shots(cause, usual, confirmed)
        if grid := self._only(confirmed, cause):
            return grid

        is_line = has_cdps and not cdps.fault
        possible = [each for each in usual if not (is_line and self._is_disproved(each, cdps))]
        if grid := self._only(possible, cause):
            return grid
        if has_cdps and cdps.fault:
            raise InputError(f"{self.path}: {cause} The CDP numbers at byte {layout.CDP} {cdps.fault}. {NAME_BYTES}")
        line = cdps if has_cdps else self._unnumbered(cause)
        if self._covers_area(line):
            log.warning(
                "%s: %s Reading it as a 2D line, though its coordinates cover an area, as a cube's do. %s",
                *(self.path, cause, NAME_BYTES),
            )
        return line

    def _refuse_shots(self, cause: str, usual: list[Grid], confirmed: list[Grid]) -> None:
        records = len(np.unique(self.headers[layout.FIELD_RECORD]))
        if self.headers[layout.CDP].any() or not 1 < records < self.headers.file.count:
            return
        shot_and_channel = (layout.FIELD_RECORD, layout.CHANNEL)
        is_binned = any(grid.has_gathers or not np.ptp(self.members) for grid in confirmed)
        if not is_binned and all(grid.bytes == shot_and_channel for grid in usual):
            raise InputError(
                f"{self.path}: {cause} These look like shot gathers ({records} field records at byte 9), which are not "
                f"binned. Bin and migrate them first. If they are a stack after all: {self._remedy()}"
            )

    def _is_disproved(self, grid: Grid, cdps: Grid) -> bool:
        """Whether a grid is only the shots and channels of the 2D line that `cdps` numbers."""
        if self._agrees(grid) is False:
            return True
        if not cdps.has_gathers or grid.has_gathers:
            return False
        is_sorted_by_cdp = self.headers.file.header.value(layout.SORTING, "i2") == layout.CDP_ENSEMBLES
        offsets_follow_spread = follows_map(self.members, grid.inline, grid.crossline)
        return is_sorted_by_cdp or offsets_follow_spread or layout.CDP not in grid.bytes

    def _unnumbered(self, cause: str) -> Grid:
        """Read a file without CDP numbers as a single gather, or as a 2D line that is numbered in file order."""
        trusted = self.headers.trusted
        cdp = max(1, int(self.headers[layout.CDP][trusted][0]))
        gather = self._line(np.full(len(trusted), cdp), "a single gather")
        moves = bool(self.coordinates) and self.coordinates[0].bytes[0] == layout.X
        if not moves and gather.has_gathers and len(np.unique(self.members[trusted])) == trusted.sum():
            return gather
        log.warning("%s: %s Reading it as a 2D line, numbered in file order.", self.path, cause)
        return self._line(np.cumsum(~self.headers.auxiliary), "a 2D line, numbered in file order")

    def _traverse(self, grid: Grid) -> Grid | None:
        """Return the 2D line that these numbers follow, or None.

        It may be an arbitrary line, or have CDPs in both fields.
        """
        inline, crossline = grid.inline[grid.defining], grid.crossline[grid.defining]
        if np.ptp(inline) and np.array_equal(inline, crossline):
            line = self._line_at(grid.bytes[1])
            return None if line.fault else line
        if (not grid.fault and grid.fill > 0.5) or not is_traverse(inline, crossline):
            return None

        moved = np.append(True, (np.diff(grid.inline) != 0) | (np.diff(grid.crossline) != 0))
        line = self._line(np.cumsum(moved & ~self.headers.auxiliary), "a 2D line, numbered in file order")
        if not line.has_gathers:
            line = replace(line, crossline=np.cumsum(~self.headers.auxiliary))
        for numbered in (self._line_at(layout.CDP), self._line_at(grid.bytes[1])):
            steps = np.diff(numbered.crossline[grid.defining])
            is_counter = numbered.bytes == (layout.CDP,) or np.abs(steps).max() == 1
            is_one_way = steps.min() >= 0 or steps.max() <= 0
            if is_counter and is_one_way and not numbered.fault and numbered.filled_bins == line.filled_bins:
                line = numbered
                break
        keep = "" if grid.fault else f" To keep the grid, add {_setting(grid)}."
        log.warning(
            "%s: the line numbers at %s follow one path across a %s grid. Reading it as %s.%s",
            *(self.path, grid.source, grid.size, line.source, keep),
        )
        return line

    def _named(self) -> Grid | None:
        """Return the grid at the bytes that the text header names, if it is a valid 3D grid."""
        pair = named_line_bytes(self.headers.file.text)
        if pair is None or pair == STANDARD_BYTES:
            return None
        grid = self._grid(pair)
        if grid.fault or grid.is_line:
            return None
        return replace(grid, source=f"{grid.source}, as the text header says")

    def _usual(self) -> list[Grid]:
        """The well-filled 3D grids at the pairs of bytes that programs are known to use."""
        grids = [grid for grid in map(self._grid, (STANDARD_BYTES, *OTHER_BYTES)) if _is_cube(grid)]
        return _distinct([grid for grid in grids if grid.fill >= LEAST_FILL])

    def _confirmed(self) -> list[Grid]:
        """The 3D grids that agree with the coordinates: the one at the named bytes, or else the fullest.

        A running CDP number agrees too, as one axis of a skewed grid that is mostly empty.
        """
        if not self.coordinates:
            return []
        named = self._named()
        if named and self._agrees(named):
            return [named]
        usual = self._fullest(OTHER_BYTES)
        usual_fill = usual[0].fill if usual else 0
        if MUCH_FULLER * usual_fill >= 1:
            return usual
        others = self._fullest(self._pairs_that_fit_map())
        best = self.coordinates[0]
        # A bent line fits a grid too, but fills little of it.
        least_fill = 0 if covers_area(best.x[best.known], best.y[best.known]) else 0.75
        return others if others and others[0].fill > max(least_fill, MUCH_FULLER * usual_fill) else usual

    def _fullest(self, pairs: Iterable[tuple[int, int]]) -> list[Grid]:
        agreeing = [grid for grid in map(self._grid, pairs) if _is_cube(grid) and self._agrees(grid)]
        best_fill = max((grid.fill for grid in agreeing), default=0)
        return _distinct([grid for grid in agreeing if grid.fill == best_fill])

    def _pairs_that_fit_map(self) -> list[tuple[int, int]]:
        """The pairs of any fields that form a grid on the map, in a sample of the traces."""
        best = self.coordinates[0]
        x, y = best.x[best.probes], best.y[best.probes]
        probed = self.headers.file.headers(best.probes)
        taken = {*best.bytes, *SOURCE, *RECEIVER}
        taken.update(byte for each in self.coordinates if each.lie_near(best) for byte in each.bytes)
        free = [byte for byte in layout.NUMBER_BYTES if byte not in taken]
        numbers = {byte: layout.field(probed, byte, layout.kind_at(byte)).astype(int) for byte in free}
        found = [byte for byte in free if follows_map(numbers[byte], x, y, fewest=4)]
        pairs = [pair for pair in combinations(found, 2) if grid_agrees(numbers[pair[0]], numbers[pair[1]], x, y)]
        self.headers.load(byte for pair in pairs for byte in pair)
        return [self._inline_first(*pair) for pair in pairs]

    def _inline_first(self, earlier: int, later: int) -> tuple[int, int]:
        """Order two bytes as (inline, crossline).

        The fields' standard meanings decide first, then the order of neighbouring fields, and then the sorting of the
        traces.
        """
        pair = (earlier, later)
        meanings = {layout.INLINE: -1, layout.CROSSLINE: 2, layout.CDP: 1}
        if meanings.keys() & pair:
            is_swapped = meanings.get(earlier, 0) > meanings.get(later, 0)
        elif later - earlier <= NEIGHBOURING_BYTES:
            is_swapped = False
        else:  # most cubes are stored and numbered inline by inline
            order = np.argsort(self.headers[layout.CDP], kind="stable")
            changes = [np.count_nonzero(np.diff(self.headers[byte][order])) for byte in pair]
            is_swapped = bool(2 * changes[1] <= changes[0])
        return (later, earlier) if is_swapped else pair

    def _in_place_of_counter(self, grid: Grid) -> list[Grid]:
        """Find better-filled grids, if one axis of this grid is only a counter with a different number for each bin."""
        if grid.fault or grid.filled_bins > max(map(len, grid.axes)):
            return []
        confirmed = [each for each in self._confirmed() if each.filled_bins >= grid.filled_bins]
        return [each for each in confirmed if grid.is_line or each.fill > MUCH_FULLER * grid.fill]

    def _only(self, grids: list[Grid], cause: str) -> Grid | None:
        if len(grids) > 1:
            raise InputError(f"{self.path}: {cause} {_settings_for(grids)}")
        return self._announced(grids[0], cause) if grids else None

    def _announced(self, grid: Grid, cause: str) -> Grid:
        verdicts = {True: " that agrees with x and y", False: " that does not agree with x and y", None: ""}
        verdict = verdicts[self._agrees(grid)]
        swap = ""
        if grid.bytes != named_line_bytes(self.headers.file.text):
            swap = (
                f" If the inlines are at byte {grid.bytes[1]}, add {_setting(replace(grid, bytes=grid.bytes[::-1]))}."
            )
        log.warning(
            "%s: %s Using %s, which form a %s grid%s.%s", self.path, cause, grid.source, grid.size, verdict, swap
        )
        return grid

    def _agrees(self, grid: Grid) -> bool | None:
        """Whether any candidate for the coordinates confirms the grid. None if that cannot be tested."""
        others = [each for each in self.coordinates if not set(each.bytes) & set(grid.bytes)]
        if grid.is_line or not others:
            return None
        if others[0].look_like_a_map:
            others = [each for each in others if each.look_like_a_map]
        verdicts = [each.agree_with(grid.inline, grid.crossline) for each in others]
        return True if any(verdicts) else verdicts[0]

    def _covers_area(self, line: Grid) -> bool:
        if not self.coordinates:
            return False
        best = self.coordinates[0]
        traces = line.trace_index[line.trace_index >= 0]
        traces = traces[best.known[traces]]
        if not line.has_gathers:
            return covers_area(best.x[traces], best.y[traces])
        # The midpoints of a crooked line scatter, so the mean of each bin is used to trace its course.
        counted = best.known & (line.bins >= 0)
        _, bins, counts = np.unique(line.bins[counted], return_inverse=True, return_counts=True)
        return covers_area(np.bincount(bins, best.x[counted]) / counts, np.bincount(bins, best.y[counted]) / counts)

    def _is_blank(self, grid: Grid) -> bool:
        seismic = ~self.headers.auxiliary
        return seismic.sum() > 1 and not grid.inline[seismic].any() and not grid.crossline[seismic].any()

    def _is_junk(self, grid: Grid) -> bool:
        """Whether the fields hold floats, or one pair of values in traces that are no gather."""
        inlines, crosslines = grid.axes
        are_floats = max(abs(inlines.start), abs(crosslines.start)) > FLOAT_BITS
        is_one_bin = len(inlines) == len(crosslines) == 1
        has_cdps = bool(np.ptp(self.headers[layout.CDP][self.headers.trusted]))
        if is_one_bin and grid.defining.sum() > 1:
            return are_floats or (bool(grid.fault) and (has_cdps or bool(self.coordinates)))
        return are_floats and has_cdps and not self._line_at(layout.CDP).fault

    def _remedy(self) -> str:
        return _settings_for(self._confirmed() or self._usual())

    def _grid(self, pair: tuple[int, int]) -> Grid:
        self.headers.load(pair)
        first, second = pair
        source = f"bytes {first} and {second}"
        return Grid(self.headers, self.headers[first], self.headers[second], self.members, source, pair)

    def _line_at(self, byte: int) -> Grid:
        return self._line(self.headers[byte], f"a 2D line, with CDP numbers at byte {byte}", (byte,))

    def _line(self, numbers: np.ndarray, source: str, read_from: tuple[int, ...] = ()) -> Grid:
        return Grid(self.headers, None, numbers, self.members, source, read_from)


def _is_cube(grid: Grid) -> bool:
    return not grid.is_line and not grid.fault


def _distinct(grids: list[Grid]) -> list[Grid]:
    """Drop grids that have the same numbers as an earlier grid, in either order.

    Grids with repeated bins are dropped if any grid has none.
    """
    kept: list[Grid] = []
    for grid in [grid for grid in grids if not len(grid.repeats)] or grids:
        numbers = [grid.inline, grid.crossline]
        orders = (numbers, numbers[::-1])
        if not any(np.array_equal(order, [other.inline, other.crossline]) for other in kept for order in orders):
            kept.append(grid)
    return kept


def _setting(grid: Grid) -> str:
    return f"data.inline_byte={grid.bytes[0]} data.crossline_byte={grid.bytes[1]}"


def _settings_for(grids: list[Grid]) -> str:
    if not grids:
        return NAME_BYTES
    found = " ".join(f"Bytes {grid.bytes[0]} and {grid.bytes[1]} form a {grid.size} grid." for grid in grids)
    return f"{found}\nRun again with {' or '.join(map(_setting, grids))}."
