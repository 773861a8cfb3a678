"""What interpretation software writes above a table."""

import re
from collections.abc import Sequence

from seisdl.io.tables.columns import LENGTHS_M, TIMES_MS, unit_of
from seisdl.io.tables.table import Remarks

_NUMBERED_COLUMN = re.compile(r"(?:Field:\s*(\d+)\s+|(\d+):\s*)(\D.*)")  # EarthVision, OpendTect
_HORIZON_NAME = re.compile(r"Horizon_name_*->\s*(.+)")  # OpenWorks
_DOMAIN = re.compile(  # OpenWorks, DUG and others
    r"(?:horizon_type_is_|(?:data_domain|vertical_dimension|domain)[\s_]*(?:->|=|:)\s*)(depth|tvd|elev|time|twt|owt)",
    re.IGNORECASE,
)
_UNIT = re.compile(  # Petrel, OpenWorks, DUG, and plain words
    r"(?:units? in (?:depth|time)|z[ _]units?|(?:vertical|depth|time)[ _]units?|(?:depths?|times?)(?: are| is)? in)"
    r"[\s_]*(?:->|=|:)?\s*\(?([a-z]+)",
    re.IGNORECASE,
)
_ONE_WAY = re.compile(r"\bowt\b|\bone[- ]way", re.IGNORECASE)
_TWO_WAY = re.compile(r"\btwt\b|\btwo[- ]way", re.IGNORECASE)


def read_remarks(lines: Sequence[str]) -> Remarks:
    text = "\n".join(lines)
    name = _HORIZON_NAME.search(text)
    domains = {"time" if word.lower() in ("time", "twt", "owt") else "depth" for word in _DOMAIN.findall(text)}
    units = [unit_of(word) for word in _UNIT.findall(text)]
    return Remarks(
        horizon=name[1].strip() if name else None,
        domain=domains.pop() if len(domains) == 1 else None,
        length_unit=next((unit for unit in units if unit in LENGTHS_M), None),
        time_unit=next((unit for unit in units if unit in TIMES_MS), None),
        is_one_way=bool(_ONE_WAY.search(text)) and not _TWO_WAY.search(text),
    )


def listed_columns(lines: Sequence[str]) -> list[str]:
    """The names of a header that has a line for each column, as Petrel, OpendTect and EarthVision write it."""
    lines = list(lines)
    if "BEGIN HEADER" in lines and "END HEADER" in lines:
        return lines[lines.index("BEGIN HEADER") + 1 : lines.index("END HEADER")]
    numbered = {int(match[1] or match[2]): match[3] for line in lines if (match := _NUMBERED_COLUMN.fullmatch(line))}
    is_complete = len(numbered) > 1 and sorted(numbered) == list(range(1, len(numbered) + 1))
    return [numbered[number] for number in sorted(numbered)] if is_complete else []
