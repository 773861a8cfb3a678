"""The horizons that are being picked. Every change is on the disk before it is shown."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisdl.errors import InputError
from seisdl.io import read_horizons
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import SIDECAR, file_stem, horizon_files, name_key
from seisdl.io.pick_edits import (
    ACCEPTED,
    ERASED,
    SUFFIX,
    Edit,
    Edits,
    edited_name,
    holds_edits,
    read_edits,
    with_edits,
    write_edits,
)
from seisdl.io.tables.table import Choices

log = logging.getLogger(__name__)

MOST_UNDONE = 500

Changes = dict[tuple[int, int], Edit | None]  # None leaves a trace as the user's own files have it
Stamp = tuple[int, int, int]


class NewPicks(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    times_ms: np.ndarray  # NaN erases


@dataclass(eq=False)
class Horizon:
    name: str
    path: Path  # the file that holds its edits
    original_ms: np.ndarray  # (inline, crossline), from the user's own files, which the viewer never writes
    time_ms: np.ndarray  # with the edits
    edits: Edits = field(default_factory=dict)
    stamp: Stamp | None = None  # identifies the version of that file which was last read or written


class Picks:
    """The picks in the files and folders of `paths`. The last path is the folder where edits are saved."""

    def __init__(self, paths: Sequence[Path], geometry: Geometry, columns: Choices, line: str | None) -> None:
        self.geometry = geometry
        self.folder = paths[-1]
        self.version = 0  # rises with every change
        self._horizons: dict[str, Horizon] = {}
        self._history: list[tuple[str, dict[str, Changes]]] = []

        files = [file for path in paths for file in self._files_of(path)]
        for file in sorted(files, key=holds_edits):
            try:
                self._open(file, columns, line)
            except (InputError, OSError) as error:
                log.warning("%s", error)

    @property
    def maps(self) -> dict[str, np.ndarray]:
        """Each horizon's picks, by name. An edit replaces a map, so another thread may go on using the old one."""
        return {horizon.name: horizon.time_ms for horizon in self._horizons.values()}

    def map_of(self, name: str) -> np.ndarray:
        horizon = self._horizons.get(name_key(name))
        return horizon.time_ms if horizon else np.full(self.geometry.shape, np.nan)

    def counts(self) -> np.ndarray:
        """How many horizons are picked on each trace."""
        return sum((np.isfinite(time_ms) for time_ms in self.maps.values()), np.zeros(self.geometry.shape, np.int32))

    def accepted(self) -> np.ndarray:
        """The (inline, crossline) mask of traces with a pick that was accepted from a prediction."""
        is_accepted = np.zeros(self.geometry.shape, bool)
        for horizon in self._horizons.values():
            if lines := [line for line, edit in horizon.edits.items() if edit.origin == ACCEPTED]:
                rows, columns, is_live = self.geometry.locate(*np.array(lines).T)
                is_accepted[rows[is_live], columns[is_live]] = True
        return is_accepted

    def create(self, name: str) -> str:
        """Add a horizon, and return its name, made safe for a file name. The file is written at the first pick."""
        if not name.strip():
            raise InputError("Type a name for the new horizon.")
        self._refuse_skipped_name(file_stem(name.strip()))
        self.version += 1
        return self._horizon(file_stem(name.strip())).name

    def change(self, description: str, picks: Mapping[str, NewPicks], origin: str) -> None:
        """Change the picks of one or more horizons and save them, as a single step to undo."""
        earlier: dict[str, Changes] = {}
        try:
            for name, new in picks.items():
                horizon = self._horizon(name)
                earlier[name] = self._apply(horizon, self._changes(horizon, new, origin))
        except InputError as error:
            if not earlier:
                raise
            saved = ", ".join(earlier)
            raise InputError(f"{error}\nOnly the change to {saved} is saved. Undo takes it back.") from error
        finally:
            if earlier:
                self._history = [*self._history[1 - MOST_UNDONE :], (description, earlier)]

    def undo(self) -> str:
        """Undo the last change, and return its description."""
        if not self._history:
            raise InputError("There is nothing to undo.")
        description, earlier = self._history[-1]
        for name, changes in earlier.items():
            self._apply(self._horizon(name), changes)
        self._history.pop()
        return description

    def _files_of(self, path: Path) -> list[Path]:
        try:
            return horizon_files(path)
        except (InputError, OSError) as error:
            if path != self.folder or isinstance(error, OSError):  # the folder of edits may be new or empty
                log.warning("%s", error)
            return []

    def _open(self, file: Path, columns: Choices, line: str | None) -> None:
        if not holds_edits(file):
            for name, time_ms in read_horizons(file, self.geometry, columns=columns, line=line).items():
                if name_key(name) in self._horizons:
                    raise InputError(f"{file}: the name {name!r} is taken by a horizon in another file. Rename one.")
                horizon = self._horizon(name)
                horizon.original_ms = horizon.time_ms = time_ms
            return
        horizon = self._horizon(edited_name(file))
        if file.parent == self.folder:
            horizon.path = file
            self._reload_if_changed(horizon)
        else:
            edits = read_edits(file, self.geometry)
            horizon.original_ms = horizon.time_ms = with_edits(horizon.original_ms, edits, self.geometry)

    def _horizon(self, name: str) -> Horizon:
        if name_key(name) not in self._horizons:
            unpicked = np.full(self.geometry.shape, np.nan)
            path = self.folder / (file_stem(name) + SUFFIX)
            self._horizons[name_key(name)] = Horizon(name, path, unpicked, unpicked)
        return self._horizons[name_key(name)]

    def _changes(self, horizon: Horizon, new: NewPicks, origin: str) -> Changes:
        geometry = self.geometry
        changes: Changes = {}
        for row, column, time_ms in zip(*new, strict=True):
            line = (int(geometry.inlines[row]), int(geometry.crosslines[column]))
            x = float(geometry.x[row, column])
            y = float(geometry.y[row, column])
            if np.isfinite(time_ms):
                changes[line] = Edit(x, y, round(float(time_ms), 3), origin)
            elif np.isfinite(horizon.original_ms[row, column]):
                changes[line] = Edit(x, y, np.nan, ERASED)
            else:
                changes[line] = None
        return changes

    def _apply(self, horizon: Horizon, changes: Changes) -> Changes:
        """Apply and save `changes`, and return the changes that undo them."""
        self._refuse_skipped_name(file_stem(horizon.name))
        try:
            self._reload_if_changed(horizon)
            earlier = {line: horizon.edits.get(line) for line in changes}
            edits = {line: edit for line, edit in (horizon.edits | changes).items() if edit is not None}
            is_missing = bool(horizon.edits) and _stamp(horizon.path) is None
            write_edits(horizon.path, edits, self.geometry)
            self._set_edits(horizon, edits, _stamp(horizon.path))
        except OSError as error:
            raise InputError(
                f"{horizon.path}: the change is not saved: {error.strerror}. Make that folder writable, or free space."
            ) from error
        if is_missing and edits:
            log.warning(
                "%s was missing, and is written again with the picks on the page. "
                "To take those back, stop the viewer before you delete it.",
                horizon.path,
            )
        return earlier

    def _reload_if_changed(self, horizon: Horizon) -> None:
        """Read the edits again if their file has changed, as it does when another viewer writes it.

        An unreadable file raises an error, so it is never replaced.

        If the file is missing, the edits are kept: its disk or its folder may only be unavailable for a while.
        """
        stamp = _stamp(horizon.path)
        if stamp and stamp != horizon.stamp:
            self._set_edits(horizon, read_edits(horizon.path, self.geometry), stamp)

    def _set_edits(self, horizon: Horizon, edits: Edits, stamp: Stamp | None) -> None:
        horizon.edits = edits
        horizon.stamp = stamp
        horizon.time_ms = with_edits(horizon.original_ms, edits, self.geometry)
        self.version += 1

    def _refuse_skipped_name(self, stem: str) -> None:
        if SIDECAR.fullmatch(stem + SUFFIX):
            raise InputError(f"A file named {stem} would be skipped in a folder of picks. Choose another name.")


def _stamp(path: Path) -> Stamp | None:
    try:
        status = path.lstat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size
