"""What interpretation software and people write above and below a table."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from seisdl.io.tables.columns import LENGTHS_M, ONE_WAY, TIMES_MS, TWO_WAY, angle_unit_of, unit_of
from seisdl.io.tables.table import Remarks, Table

MOST_REMARKS = 2000
LONGEST_REMARK = 500  # characters beyond these are ignored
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
_UNIT = r"(?:units?|uom)"
_ON_THE_MAP = r"coord|grid|map|\bxy?\b|east"
_OWN_UNIT = re.compile(rf"(?<![a-z])(md|tvdss|tvd|inclination|azimuth)s?(?:\s+{_IN}|[ _]{_UNIT}{_IS})", re.IGNORECASE)
# The first pattern that finds a unit decides. Remarks on the unit of x and y match none.
_UNITS = [
    re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    for pattern in (
        rf"(?:units? (?:in|of|for) {_VERTICAL}|(?:z|vertical|depths?|time|md)[ _]?{_UNIT}|^depths?(?= ?[:=])){_IS}"
        rf"|(?<![a-z]){_VERTICAL}\s+(?:\([^()]*\)\s+)?{_IN}",
        rf"(?:^|\ball )(?:lengths?|data|units?|values|distances?|measurements?)\s+{_IN}",
        rf"(?:^|\s\s)(?:(?:length|distance|survey)[ _])?{_UNIT}(?: are| is| system| of (?:measure\w*|length))?"
        rf"(?:\W+(?:oil)?field)?{_IS}",
        rf"^(?:all )?(?:depths?|md|survey)\b(?:(?!{_ON_THE_MAP})[a-z ])*\b(feet|ft|meters|metres)\b",
        r"\b(?:md|depth) ?[(\[](\w+)[)\]]",  # also in a header that does not fit the rows
        r"^[(\[]?(\w+)[)\]]?\s+[(\[]?(?:deg|\u00b0)",  # and its row of units
    )
]
_ANGLE_UNIT = re.compile(rf"\b(?:angles?|inclinations?|azimuths?)\s+(?:{_IN}|units?{_IS})", re.IGNORECASE)
_NORTH = re.compile(
    r"(?:(?:azimuths?|north)[ _](?:ref\w*|are|is|(?:are |is )?(?:in|from|to|relative to|referenced to)))[\s:=,;]*"
    r"(grid|true|magnetic)",
    re.IGNORECASE,
)
_SUBSEA = re.compile(
    r"^(?:(?:all|true|vertical) )*(?:depths?|tvd)\b"
    r"(?:\W+(?:are|is|in|given|measured|true|vertical|depths?|type|reference|datum|m|ft|feet|met[re]+s))*\W+"
    r"(?:tvd ?ss|sub-?sea|msl|(?:below|from|relative to|referenced to) (?:(?:mean )?sea level|msl))",
    re.IGNORECASE | re.MULTILINE,
)
_STATE = r"(?:us (?:survey )?)?(?:\w+[- ]way|\w+)"  # a unit, or a kind of time
_WERE = r"(?:(?:and|were|was|have|has|been) )*"
# Phrases about former units, negations, and the depths of other things. They are replaced before units are sought.
_MISLEADING = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (rf"\b(?:converted )?from {_STATE} (?:in)?to (?=\D)", "in "),
        (
            rf"\b(?:in {_STATE}|\w+[- ]way|owt|twt)( times?)?[ ,]+{_WERE}converted (?:in)?to ",
            r"\1 in ",
        ),
        (rf"\b(?:not|converted from|originally) (?:in )?{_STATE}(?: but\b)?", ""),
        (r"\b(?:water|casing|shoe|source|gun) depths?\b", "other"),
        (r"\boriginal \w+ units?\b[^,;\n]*", ""),
    )
]
_ARITHMETIC = re.compile(r"\b(doubl|halv|half|multipl[iy]|divid)", re.IGNORECASE)
_ONE_TIME = re.compile(r"^(?!.*(times|sampl|every)).*(?<![\w.])\d[\d.]* ?(ms|msec|s|sec)\b")


def read_remarks(lines: Sequence[str]) -> Remarks:
    """Extract what the remarks state.

    Contradictory statements are ignored, so that the reader warns of what it assumes.
    """
    text = "\n".join(line[:LONGEST_REMARK].strip(',;"') for line in lines[:MOST_REMARKS])
    name = _HORIZON_NAME.search(text)
    for pattern, replacement in _MISLEADING:
        text = pattern.sub(replacement, text)
    domains = ["time" if word.lower() in ("time", "twt", "owt") else "depth" for word in _DOMAIN.findall(text)]
    way = _agreed(_ways(text))
    return Remarks(
        horizon=name[1].strip() if name else None,
        domain=_agreed(domains),
        length_unit=_stated_unit(text, LENGTHS_M),
        own_units=_own_units(text),
        time_unit=_stated_unit(text, TIMES_MS),
        is_one_way=way == "one_way",
        is_two_way=way == "two_way",
        is_subsea=bool(_SUBSEA.search(text)),
        angle_unit=_agreed(angle_unit_of("".join(words)) for words in _ANGLE_UNIT.findall(text)),
        north=_agreed(word.lower() for word in _NORTH.findall(text)),
    )


def remarks_in_columns(table: Table) -> list[str]:
    """Turn each column of units into remarks, such as `Depth unit: ft`."""
    columns = [column for column in table.columns if re.search(rf"{_UNIT}$", column.name, re.IGNORECASE)]
    remarks = []
    for column in columns:
        cells = sorted(set(table.texts(column)) - {""})
        if all(map(unit_of, cells)) and (column.name.lower(), cells) != ("unit", ["F"]):  # it may name rock units
            remarks += [f"{column}: {cell}" for cell in cells]
    return remarks


def _agreed(statements: Iterable[str | None]) -> str | None:
    different = set(statements) - {None}
    return different.pop() if len(different) == 1 else None


def _stated_unit(text: str, known: Collection[str]) -> str | None:
    for pattern in _UNITS:
        units = [unit_of("".join(match.groups(""))) for match in pattern.finditer(text)]
        if stated := [unit for unit in units if unit in known]:
            return _agreed(stated)
    return None


def _own_units(text: str) -> dict[str, str]:
    units = defaultdict(list)
    for role, *words in _OWN_UNIT.findall(text.casefold()):
        word = "".join(words)
        unit = angle_unit_of(word) if role in ("inclination", "azimuth") else unit_of(word)
        units[role].append(None if unit in TIMES_MS else unit)
    return {role: unit for role, stated in units.items() if (unit := _agreed(stated))}


def _ways(text: str) -> list[str]:
    """Find the statements that times are one-way or two-way.

    `One-way times were doubled` and `Static: 12 ms one-way` do not describe the table's times, and are skipped.
    """
    lines = [line for line in text.casefold().splitlines() if not _ARITHMETIC.search(line)]
    clauses = [clause for line in lines for clause in re.split(r"[,;]|\. ", line) if not _ONE_TIME.search(clause)]
    words = ", ".join(clauses).replace("-", " ")
    return [way for way, pattern in (("one_way", ONE_WAY), ("two_way", TWO_WAY)) if pattern.search(words)]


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
