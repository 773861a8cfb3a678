"""A table whose columns have a meaning, and the choice among them."""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.tables.columns import DEPTHS, LENGTHS_M, TIMES, TIMES_MS, VERTICAL, Column
from seisdl.io.tables.text import is_missing, is_number, is_written_number, same_name, to_number

log = logging.getLogger(__name__)

# `data.columns`: for a meaning, the name or the number from 1 of the column that has it.
Choices = Mapping[str, str | int] | None
MEANINGS = (
    *("inline", "crossline", "line", "x", "y", "horizon", "well", "facies", "fluid", "las", "time_depth", "elevation"),
    *TIMES,
    *DEPTHS,
    *("deviation", "inclination", "azimuth"),
    "fault",
    "stick",
    "top",
    "base",
)
_GUESS_WORDS = {"z": "the time or depth", "md": "measured depth", "tvdss": "vertical depth"}


@dataclass(frozen=True)
class Remarks:
    """What the lines above and below a table say about all of it."""

    horizon: str | None = None
    domain: str | None = None  # of a vertical column that does not say: "time" or "depth"
    length_unit: str | None = None
    own_units: Mapping[str, str] = field(default_factory=dict)  # by role, from remarks such as `TVD in m`
    time_unit: str | None = None
    is_one_way: bool = False
    is_two_way: bool = False
    is_subsea: bool = False  # whether depths are below sea level
    angle_unit: str | None = None
    north: str | None = None  # of azimuths: "grid", "true" or "magnetic"


@dataclass
class Table:
    """A table of text whose columns have roles, such as "inline" or "md".

    `rows` holds the cells by line number. A second row on the same line has the negative number. Without a header, the
    columns have no names and no roles.
    """

    path: Path
    columns: list[Column]
    rows: dict[int, list[str]]
    remarks: Remarks = field(default_factory=Remarks)
    chosen: set[int] = field(default_factory=set)  # the places of the columns that the user named
    used: dict[int, str] = field(default_factory=dict)  # what a reader took each column for
    well_headings: dict[int, str] = field(default_factory=dict)  # remarks that name a well, by line number
    remark_lines: dict[int, str] = field(default_factory=dict)  # by line number

    @property
    def has_header(self) -> bool:
        return any(column.name for column in self.columns)

    def choose(self, choices: Choices) -> None:
        """Apply the user's `data.columns`.

        A name that this table lacks is skipped: it may be meant for another table of the same run.
        """
        if choices is not None and (not isinstance(choices, Mapping) or not set(choices) <= set(MEANINGS)):
            raise InputError(f"data.columns={choices}: give {{meaning: name or number}}, for {', '.join(MEANINGS)}.")
        for meaning, wanted in (choices or {}).items():
            named = [column for column in self.columns if column.name == str(wanted)]
            named = named or [column for column in self.columns if column.name and same_name(column.name, str(wanted))]
            numbered = [column for column in self.columns if column.place + 1 == wanted]
            for column in (named or numbered)[:1]:
                if meaning in ("top", "base"):
                    role = column.role if column.role in (*TIMES, *DEPTHS) else "z"
                    self.columns[column.place] = replace(column, edge=meaning, role=role)
                elif meaning != "time" or column.role not in TIMES:
                    self.columns[column.place] = replace(column, role=meaning)
                self.chosen.add(column.place)

    def guess(self, roles: Mapping[int, str]) -> None:
        """Give roles to the columns at these indices, and warn that they are guessed."""
        guesses = []
        for place, role in roles.items():
            guesses.append(f"{self.columns[place]} as {_GUESS_WORDS.get(role, role)}")
            self.columns[place] = replace(self.columns[place], role=role)
        if guesses:
            cause = "the header does not say" if self.has_header else "there is no header"
            log.warning("%s: %s, so reading %s.", self.path, cause, ", ".join(guesses))

    def is_numeric(self, column: Column) -> bool:
        """Whether at least half of its first filled cells are numbers."""
        first_rows = islice(self.rows.values(), 50)
        cells = [cells[column.place] for cells in first_rows if column.place < len(cells)]
        return 2 * sum(map(is_written_number, cells)) >= max(1, sum(map(bool, cells)))

    def unexplained(self) -> list[Column]:
        """The columns of numbers that have no role."""
        return [column for column in self.having([None]) if self.is_numeric(column)]

    def having(self, roles: Collection[str | None]) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def find(self, meaning: str, *ranks: str | Sequence[str]) -> Column | None:
        """Find the column for a `meaning`.

        Each of the `ranks` is a role, or several equally good roles, and the first rank that has a column wins.
        """
        groups = [self.having([rank] if isinstance(rank, str) else rank) for rank in ranks or [meaning]]
        chosen = [column for group in groups for column in group if column.place in self.chosen]
        return self.only(meaning, chosen[:1] or next((group for group in groups if group), []))

    def only(self, meaning: str, candidates: Sequence[Column]) -> Column | None:
        """Return the one column among the `candidates`. If their values differ, raise an error that asks to choose."""
        if not candidates:
            return None
        chosen = [column for column in candidates if column.place in self.chosen]
        candidates = list(candidates)
        if len(candidates) > 1:
            candidates = [column for column in candidates if self._count_nulls(column) < len(self.rows)] or candidates[
                :1
            ]
            if candidates[0].role in VERTICAL:  # the fullest comes first; a time of day is no candidate
                candidates = list(filter(self.is_numeric, candidates)) or candidates
                candidates.sort(key=self._count_nulls)
            else:  # a name comes before its number
                candidates.sort(key=self.is_numeric)
        first, *others = chosen or candidates
        if not all(self._agree(first, other) for other in others):
            listed = " and ".join(repr(str(column)) for column in candidates)
            raise InputError(f"{self.path}: {listed} could each be the {meaning}. {self.remedy(meaning)}")
        self.used[first.place] = meaning
        return first

    def remedy(self, *meanings: str) -> str:
        listed = ", ".join(map(str, self.columns))
        example = ", ".join(f"{meaning}: <name or number>" for meaning in meanings)
        return f'The columns are {listed}. Name them in a header, or choose with "data.columns={{{example}}}".'

    def texts(self, column: Column) -> list[str]:
        return [cells[column.place] if column.place < len(cells) else "" for cells in self.rows.values()]

    def numbers(self, column: Column) -> np.ndarray:
        """Return a column as floats, with NaN where a cell is empty or null."""
        pairs = zip(self.rows, self.texts(column), strict=True)
        return np.array([to_number(cell, f"{self.path}, line {abs(number)}") for number, cell in pairs], float)

    def refuse_infinities(self) -> None:
        """Raise an error if a column of numbers that has been used holds an infinity."""
        for column in (self.columns[place] for place in self.used):
            for number, cell in zip(self.rows, self.texts(column), strict=True):
                if is_number(cell) and math.isinf(float(cell)) and self.is_numeric(column):
                    raise InputError(f"{self.path}, line {abs(number)}: {column} is {cell[:80]}. Give a finite number.")

    def is_time(self, column: Column) -> bool | None:
        """Whether a column is a time and not a depth. None if neither its name nor the remarks say."""
        if column.role in TIMES or column.unit in TIMES_MS:
            return True
        if column.role in DEPTHS or column.unit in LENGTHS_M:
            return False
        return None if self.remarks.domain is None else self.remarks.domain == "time"

    def length_unit(self, column: Column) -> str | None:
        return column.unit if column.unit in LENGTHS_M else self.remarked_unit(column)

    def remarked_unit(self, column: Column) -> str | None:
        return self.remarks.own_units.get(column.role or "", self.remarks.length_unit)

    def to_metres(self, column: Column) -> float:
        return LENGTHS_M[self.length_unit(column) or "m"]

    def time_unit(self, column: Column) -> str | None:
        return column.unit if column.unit in TIMES_MS else self.remarks.time_unit

    def to_two_way_ms(self, column: Column) -> float:
        is_one_way = column.role == "one_way" or (column.role != "two_way" and self.remarks.is_one_way)
        return TIMES_MS[self.time_unit(column) or "ms"] * (2 if is_one_way else 1)

    def _count_nulls(self, column: Column) -> int:
        cells = self.texts(column)
        return sum(is_missing(cell) or (is_number(cell) and math.isnan(to_number(cell, ""))) for cell in cells)

    def _agree(self, first: Column, second: Column) -> bool:
        """Whether two columns are the same quantity in any units, or names and the numbers that stand for them."""
        texts = [self.texts(column) for column in (first, second)]
        if first.role not in VERTICAL:
            is_numbered = self.is_numeric(second) and not self.is_numeric(first)
            is_one_to_one = len(set(zip(*texts, strict=True))) == len(set(texts[0])) == len(set(texts[1]))
            return texts[0] == texts[1] or (is_numbered and is_one_to_one)
        both_say = {first.role, second.role} == {"one_way", "two_way"} or (first.unit and second.unit)
        if texts[0] == texts[1] and not both_say:
            return True
        scale = self.to_two_way_ms if self.is_time(first) else self.to_metres
        values = [np.abs(self.numbers(column)) * scale(column) for column in (first, second)]
        both = ~np.isnan(values[0] + values[1])
        return bool(both.any() and np.allclose(values[0][both], values[1][both], rtol=1e-3, atol=0.5))
