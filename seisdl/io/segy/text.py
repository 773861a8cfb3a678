"""What the text header of a SEG-Y file says."""

import re

CARD_WIDTH = 80
# In the text header of seisdl's own files
SIGNATURE = "Written by seisdl"
AXIS_MARKS = {
    "ms": "Vertical axis: two-way time in ms",
    "m": "Vertical axis: depth in m",
    "ft": "Vertical axis: depth in ft",
}
CARRIED_MARK = "From the text header of the source:"
IN_FEET = "Coordinates are in feet"

_STEP = r"\b(?:sample (?:interval|rate|step|increment)|depth (?:step|increment))[ :=.]*[\d.]+ *"
_DOMAIN = r"\b(?:domain|(?:vertical|z)[ -]axis) *[:=] *"
_STEP_IN_METRES = re.compile(_STEP + r"(?:m|meters?|metres?)\b(?![ ./]*s(?:ec)?\b)", re.I)
_STEP_IN_FEET = re.compile(_STEP + r"(?:ft|feet)\b", re.I)
_STEP_IN_TIME = re.compile(_STEP + r"(?:ms|us|milli|micro|m sec)", re.I)
_SAYS_DEPTH = re.compile(rf"^depth +min *:.*max *:|{_DOMAIN}depth", re.I)  # the first is Petrel's
_SAYS_TIME = re.compile(rf"^time +min *:.*max *:|{_DOMAIN}(?:time|twt)", re.I)
_HINTS_AT_DEPTH = re.compile(
    r"\bp(?:re)?sdm\b|\bdepth[ -](?:domain|migrat\w+|conver\w+|volume|cube|stack)|\bin depth\b|"
    r"(?<!water )depth +min *:|"
    # In a volume's name, as in A1%MIG%DEPTH or final_stack_depth. WATER_DEPTH and TIME/DEPTH say nothing.
    r"%depth(?![a-z])|(?<![a-z])depth(?:%|_(?:mig|stack|stk|cube|vol|conv|domain))|_p(?:re)?sdm|\bp(?:re)?sdm_|"
    r"(?:mig[a-z]*|stack|stk|cube|volume|seismic|final|full)_depth(?![a-z])",
    re.I,
)
_BACK_IN_TIME = re.compile(r"\b(?:to|in) (?:time|twt)\b", re.I)

_INLINE = re.compile(r"\b(?:in-?line|iline|3d line)", re.I)
_CROSSLINE = re.compile(r"\b(?:cross-? ?line|x-?line)", re.I)
_BYTE = re.compile(r"[^\d,;]*?\bbytes?\b[^\d,;]*(\d{1,3})\b|[^\d,;]*(\d{1,3}) *- *(\d{1,3})\b", re.I)

_COORDINATE_SYSTEM = re.compile(
    r"\b(?:crs|epsg|utm|datum|projection|spheroid|ellipsoid|zone|meridian|wgs|nad ?\d|ed ?50|geodetic|"
    r"false (?:east|north)|scale factor at|coordinate (?:ref|sys|unit)|coordinates are)",
    re.I,
)
# Lines on the source's byte layout, which do not apply to the files that seisdl writes.
_LAYOUT = re.compile(
    r"\bbytes?\b|header locations|\b(?:ibm|ieee)\b|sample format|^seg.?y.?rev|^end (?:textual|ebcdic)|"
    r"^(?:time|depth|trace|amplitude.*) min *:|^coordinate scale factor",
    re.I,
)


def decoded(block: bytes) -> str:
    """Decode a text header as ASCII or as EBCDIC, whichever gives more plain characters."""
    readings = block.decode("latin-1"), block.decode("cp037")
    return max(readings, key=lambda text: len(re.findall("[A-Za-z0-9 ]", text)))


def cards(text: str) -> list[str]:
    """Return the lines of a text header that are not empty, without their card numbers."""
    if text.count("\n") > 2:
        lines = text.split("\n")
    else:
        lines = [text[start : start + CARD_WIDTH] for start in range(0, len(text), CARD_WIDTH)]
    printable = ("".join(letter if letter.isprintable() else " " for letter in line) for line in lines)
    unnumbered = (re.sub(r"^C(?: ?\d{1,2}|\b)", "", line).strip() for line in printable)
    return [line for line in unnumbered if re.search("[A-Za-z0-9]", line)]


def written_by_seisdl(text: str) -> bool:
    return SIGNATURE in text


def is_result(text: str) -> bool:
    """Whether seisdl computed this volume from another file. Its synthetic surveys are not results."""
    return re.search(rf"{SIGNATURE} \S+ from\b", text) is not None


def stated_axis(text: str) -> str | None:
    """Return the vertical axis that the text states: "ms", "m", "ft", or "depth" without a unit.

    None if it states nothing, or both time and depth.
    """
    for unit, mark in AXIS_MARKS.items():
        if mark in text:
            return unit
    lines = cards(text)
    says_depth = _found(_SAYS_DEPTH, lines)
    if _found(_SAYS_TIME, lines):
        return None if says_depth else "ms"
    if not says_depth and _found(_STEP_IN_TIME, lines):
        return None
    if _found(_STEP_IN_FEET, lines):
        return "ft"
    if _found(_STEP_IN_METRES, lines):
        return "m"
    return "depth" if says_depth else None


def hints_at_depth(text: str) -> str | None:
    """Find words that suggest a survey in depth. A depth migration that was stretched back to time has them too."""
    lines = cards(text)
    stated = _found(_SAYS_DEPTH, lines) or _found(_STEP_IN_METRES, lines) or _found(_STEP_IN_FEET, lines)
    if stated or _found(_BACK_IN_TIME, lines):
        return stated
    return _found(_HINTS_AT_DEPTH, lines)


def named_line_bytes(text: str) -> tuple[int, int] | None:
    """Return the bytes that the text gives for the inline and crossline numbers."""
    lines = cards(text)
    inline = _byte_after(_INLINE, lines)
    crossline = _byte_after(_CROSSLINE, lines)
    return (inline, crossline) if inline and crossline and inline != crossline else None


def coordinate_system(text: str) -> list[str]:
    """Return the lines that seem to describe the coordinate system."""
    return [line for line in cards(text) if _COORDINATE_SYSTEM.search(line) and not _LAYOUT.search(line)]


def lines_to_carry(text: str, extended_text: str, room: int) -> list[str]:
    """Choose up to `room` lines that still hold for a volume made from this one.

    Lines on the coordinate system have priority.
    """
    lines = cards(text)
    if written_by_seisdl(text):
        lines = lines[lines.index(CARRIED_MARK) + 1 :] if CARRIED_MARK in lines else []
    lines = [line for line in lines if not _LAYOUT.search(line)] + coordinate_system(extended_text)
    by_claim = sorted(range(len(lines)), key=lambda number: not _COORDINATE_SYSTEM.search(lines[number]))
    return [lines[number] for number in sorted(by_claim[: max(room, 0)])]


def _found(pattern: re.Pattern[str], lines: list[str]) -> str | None:
    return next((match[0] for line in lines if (match := pattern.search(line))), None)


def _byte_after(name: re.Pattern[str], lines: list[str]) -> int | None:
    """Parse "inline: bytes 9-12" or "inline 9-12".

    A bare range that is not four bytes wide is a range of line numbers.
    """
    for line in lines:
        word = name.search(line)
        place = _BYTE.match(line, word.end()) if word else None
        if place and (place[1] or int(place[3]) - int(place[2]) == 3):
            byte = int(place[1] or place[2])
            if 1 <= byte <= 237:
                return byte
    return None
