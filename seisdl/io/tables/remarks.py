"""What interpretation software and people write above and below a table."""

import re
from collections.abc import Sequence

from seisdl.io.tables.columns import LENGTHS_M, TIMES_MS, angle_unit_of, unit_of
from seisdl.io.tables.table import Remarks

LONGEST_REMARK = 500  # the characters of a line that count
_NUMBERED_COLUMN = re.compile(r"(?:Field:\s*(\d{1,4})\s+|(\d{1,4}):\s*)(\D.*)")  # EarthVision, OpendTect
_COLUMN_IN_WORDS = re.compile(
    r"\bcol(?:umn)?\.? ?#?(\d{1,4})\s*(?:[-:=]|holds\b|is\b|has\b|contains\b)?\s*(?:the )?([^,;]+)", re.IGNORECASE
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_ORDINAL = re.compile(rf"\b({'|'.join(_ORDINALS)}) column\b", re.IGNORECASE | re.ASCII)
_WELL = re.compile(  # Petrel, ResInsight, and survey reports
    r"(?:well[ _]?(?:name)?\s*[:=,;\t]|(?:well ?)?name\s)[\s,;]*([^,;\t]+?)(?:\s\s.*|[\s,;]*)", re.IGNORECASE
)
_HORIZON_NAME = re.compile(r"Horizon_name_*->\s*(.+)")  # OpenWorks
_DOMAIN = re.compile(  # OpenWorks, DUG and others
    r"(?:horizon_type_is_|(?:data_domain|vertical_dimension|domain)[\s_]*(?:->|=|:)\s*)(depth|tvd|elev|time|twt|owt)",
    re.IGNORECASE,
)
_IN = r"(?:(?:values|are|is|given|measured|expressed|reported)\s+)*in\s+(?:us (?:survey )?)?\(?([a-z]+)"
_IS = r"[\s_]*(?:->|=|:)?[\s,;]*\(?(?:us (?:survey )?)?([a-z]+)"
_VERTICAL = r"(?:depths?|times?|md|tvd(?:ss)?|z|twt|owt)"
# The first kind that names a unit counts. Remarks on the unit of x and y match none.
_UNITS = [
    re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    for pattern in (
        rf"(?:units? (?:in|of|for) {_VERTICAL}|(?:z|vertical|depths?|time|md)[ _]units?){_IS}",
        rf"(?<!water )(?<![a-z]){_VERTICAL}\s+(?:\([^()]*\)\s+)?{_IN}",
        rf"(?:^|\ball )(?:lengths?|data|units?|values|distances?|measurements?)\s+{_IN}",
        rf"^(?:(?:length|distance|survey)[ _])?units?(?: are| is)?{_IS}",
        r"(?<!water )\b(?:md|depth) ?[(\[](\w+)[)\]]",  # also in a header that does not fit the rows
        r"^[(\[]?(\w+)[)\]]?\s+[(\[]?(?:deg|\u00b0)",  # and its row of units
    )
]
_ANGLE_UNIT = re.compile(rf"\b(?:angles?|inclinations?|azimuths?)\s+(?:{_IN}|units?{_IS})", re.IGNORECASE)
_NORTH = re.compile(
    r"(?:(?:azimuths?|north)[ _](?:ref\w*|(?:are |is )?(?:in|from|to|relative to|referenced to)))[\s:=,;]*"
    r"(grid|true|magnetic)",
    re.IGNORECASE,
)
_SUBSEA = re.compile(
    r"^(?:all )?(?:depths?|tvd)\b(?:\W+(?:are|is|in|given|measured|reference|datum|m|ft|feet|met[re]+s))*\W+"
    r"(?:tvd ?ss|sub-?sea|msl|(?:below|from|relative to|referenced to) (?:(?:mean )?sea level|msl))",
    re.IGNORECASE | re.MULTILINE,
)
_ONE_WAY = re.compile(r"\bowt\b|\b(one|1)[- ]?way", re.IGNORECASE)
_TWO_WAY = re.compile(r"\btwt\b|\b(two|2)[- ]?way", re.IGNORECASE)


def read_remarks(lines: Sequence[str]) -> Remarks:
    text = "\n".join(line[:LONGEST_REMARK].strip(',;"') for line in lines)
    name = _HORIZON_NAME.search(text)
    domains = {"time" if word.lower() in ("time", "twt", "owt") else "depth" for word in _DOMAIN.findall(text)}
    units = [unit_of(word) for pattern in _UNITS for word in pattern.findall(text)]
    norths = {word.lower() for word in _NORTH.findall(text)}
    return Remarks(
        horizon=name[1].strip() if name else None,
        domain=domains.pop() if len(domains) == 1 else None,
        length_unit=next((unit for unit in units if unit in LENGTHS_M), None),
        time_unit=next((unit for unit in units if unit in TIMES_MS), None),
        is_one_way=bool(_ONE_WAY.search(text)) and not _TWO_WAY.search(text),
        is_two_way=bool(_TWO_WAY.search(text)) and not _ONE_WAY.search(text),
        is_subsea=bool(_SUBSEA.search(text)),
        angle_unit=next(filter(None, (angle_unit_of("".join(words)) for words in _ANGLE_UNIT.findall(text))), None),
        north=norths.pop() if len(norths) == 1 else None,
    )


def named_well(line: str) -> str | None:
    """The name in a remark such as `WELL NAME: A-1`."""
    match = _WELL.fullmatch(line.lstrip(",;")) if len(line) < LONGEST_REMARK else None
    return match[1].strip("'\" ") or None if match else None


def listed_columns(lines: Sequence[str]) -> list[str]:
    """The names of a header that has a line for each column, as Petrel, OpendTect and EarthVision write it."""
    lines = list(lines)
    if "BEGIN HEADER" in lines and "END HEADER" in lines:
        return lines[lines.index("BEGIN HEADER") + 1 : lines.index("END HEADER")]
    numbered = {int(match[1] or match[2]): match[3] for line in lines if (match := _NUMBERED_COLUMN.fullmatch(line))}
    lines = [_ORDINAL.sub(lambda match: f"column {_ORDINALS.index(match[1].lower()) + 1}", line) for line in lines]
    numbered = numbered or {int(number): name for line in lines for number, name in _COLUMN_IN_WORDS.findall(line)}
    is_complete = len(numbered) > 1 and sorted(numbered) == list(range(1, len(numbered) + 1))
    return [numbered[number] for number in sorted(numbered)] if is_complete else []
