"""What the words of a column's name say about its meaning and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from seisdl.io.units import FOOT_M

LENGTHS_M = {"m": 1.0, "ft": FOOT_M, "km": 1000.0}
TIMES_MS = {"ms": 1.0, "s": 1000.0}
TIMES = ("two_way", "one_way", "time")  # "time" is not known to be either
DEPTHS = ("md", "tvd", "tvdss", "depth")
VERTICAL = (*TIMES, *DEPTHS, "z")
LONGEST_NAME = 200  # characters beyond these are ignored

_UNITS = {
    "ms": r"ms|msecs?|millis|millisec(ond)?s?|\u043c\u0441",
    "s": r"s|secs?|seconds?",
    "m": r"m|meters?|metres?|metros|\u043c",
    "ft": r"f|ft|feet|foot|usft|ftus|sft|ift|pies|pieds|fuss",
    "km": r"km",
}
_ANGLE_UNITS = {"deg": r"degs?|dega|degrees?|\u0433\u0440\u0430\u0434", "rad": r"rads?|radians?"}
DATUM = r"r?kb|rt|df|md(?:rt|r?kb)?|tvd(?:ss)?|ss|msl|srd|twt|owt"  # words that may follow a unit, as in m RKB
_RATIO = re.compile(r"[^\W\d_]+ ?/ ?\d* ?(?:m|f|ft|usft|feet|s|sec|ms)\b")  # a unit of velocity or of dogleg severity
_NORTH = r"(grid|gn|true|tn|mag|magnetic|mn)?(north)?"
_OFFSET = "(local|offset|deviation|dev|disp|displacement)?"
_PLACE = "(surface|surf|wellhead|head|cdp|cmp|bin|utm|map|world|loc|location)?"
# Each is matched against the whole name, after its unit and its filler words are removed.
_LABELS = {
    "inline": r"(3d)?(inlines?|il|iline|inl|iln)(3d)?",
    "crossline": r"(3d)?(crosslines?|xl|xlines?|crl|xln|xlin)(3d)?",
    "trace": r"(seismic)?(traces?|trc|tr|cdp|cmp)",
    "line": r"(seismic|2d)?(line|profile)",
    "x": rf"{_PLACE}(x|east|easting)(utm|surface|pos|loc)?",
    "y": rf"{_PLACE}(y|north|northing)(utm|surface|pos|loc)?",
    "dx": rf"{_OFFSET}(x|east|easting|eastwest|ew){_OFFSET}(eastwest)?|(utm|map)eastwest|dx(utm\w*|rd)?|deltax",
    "dy": rf"{_OFFSET}(y|north|northing|northsouth|ns){_OFFSET}(northsouth)?|(utm|map)northsouth|dy(utm\w*|rd)?|deltay",
    "horizon": r"horizon|surface|event|marker",
    "well": r"(common|unique)?(well|wellbore|borehole)(identifier)?",
    "uwi": r"uwi|api",
    "facies": r"(litho|seismic)?facies(type|code|class)?",
    "class": r"class|label|lithology",
    "fluid": r"(pore)?fluid(type|content)?",
    "time_depth": r"(timedepth|checkshots?|td|tdr)(file|table|path)|timedepth|checkshots?",
    "las": r"las(file|path)?|logs?(file|path)",
    "deviation": r"(deviation|dev|directional)(survey)?(file|path)?|survey(file|path)?|trajectory|wellpath",
    "inclination": r"(hole)?(inclination|incl?|inclin)(angle|deg|degrees)?|devi|hdev|(hole|drift|dev|deviation)angle",
    "azimuth": rf"(hole|h|dev|deviation|drift)?{_NORTH}(azi[muth]*|azm?){_NORTH}(angle|deg|degrees)?"
    r"|(hole|drift)direction",
    "elevation": r"e?(kb|rkb|rt|df|kellybushing)(elev|elevation)?(above)?(msl)?|(well)?datum(elev|elevation|value)",
    "stick": r"(fault)?stick(index|idx)?",
    "segment": r"(fault)?seg(ment)?(index|idx|i)?d?",
    "fault": r"fault",
}
_FILLER_WORDS = {"no", "nr", "num", "number", "name", "id", "coord", "coords", "coordinate", "coordinates", "of"}
# A name with one of these words is another quantity, and not the time or depth of a pick or a station.
_OTHER_QUANTITY = re.compile(
    r"\b(o?uom|units?$|vel|velocity|v(int|avg|rms|av)?|speed|amp|ampl|amplitude|interval|int|delta|diff|difference|drift|errors?"
    r"|corrections?|statics?|thickness|isochron|isopach|residual|uncertainty|shift|sonic|dt|offset|water|date"
    r"|stamp|confidence|correlation|quality|phase|frequency|dip|azimuth|index|order|envelope|coherence|attribute"
    r"|rms|semblance|similarity|variance|energy|impedance|porosity|curvature|sweetness"
    r"|section|closure|departure|course|dogleg|ratio|total(?! (travel ?)?time))\b"
)
_JOINED_UNIT = re.compile(
    r"\b(top|base|bottom)?(twtt?|owtt?|time|md|tvdss|tvd|depth|z|x|y)?(ms|msec|sec|s|ft|feet|m)?\b"
)
ONE_WAY = re.compile(r"\b(owtt?|1wt|(one|1|single) ?way\w*|single time|half twtt?)\b")
TWO_WAY = re.compile(r"\b(twtt?|2wt|(two|2) ?way\w*)\b")
_BELOW_SEA = re.compile(r"\b(tvd ?)?(ss|msl|srd|subsea|sub sea|sea level|btdd|lat|nap|datum)\b")


@dataclass(frozen=True)
class Column:
    """A column of a table. `place` is its index, from 0.

    `role` is None if the name is not recognised, and "z" for a vertical position that may be a time or a depth.
    """

    name: str
    place: int
    role: str | None = None
    unit: str | None = None
    edge: str | None = None  # "top" or "base", of an interval
    angle_unit: str | None = None  # "deg" or "rad"

    @classmethod
    def named(cls, name: str, place: int) -> "Column":
        return cls(name, place, *_meaning(name[:LONGEST_NAME]))

    def __str__(self) -> str:
        return self.name or f"column {self.place + 1}"


def unit_of(word: str) -> str | None:
    """Return the standard name of a unit of length or time, or None if the word is not one."""
    return _spelled(word, _UNITS)


def angle_unit_of(word: str) -> str | None:
    return _spelled(word, _ANGLE_UNITS)


def _spelled(word: str, units: dict[str, str]) -> str | None:
    word = word.strip("()[] ").casefold()
    return next((unit for unit, spellings in units.items() if re.fullmatch(spellings, word)), None)


@lru_cache(maxsize=4096)
def _meaning(name: str) -> tuple[str | None, str | None, str | None, str | None]:
    """The role, the unit, the edge and the unit of angle."""
    words = _words(name)
    unit = next(filter(None, map(unit_of, reversed(words))), None)
    angle_unit = next(filter(None, map(angle_unit_of, words)), None)
    words = [word for word in words if not unit_of(word) and not angle_unit_of(word)]
    if (unit or angle_unit) and words[1:] and words[-1] in ("in", "unit", "units"):  # as in `Azimuth in degrees`
        words.pop()
    edge = "top" if "top" in words else "base" if {"base", "bottom", "bot"} & set(words) else None
    edge = edge or {"from": "top", "to": "base"}.get("".join(words[-1:]))
    role = _role(words, unit, edge)
    return "inclination" if role == "deviation" and angle_unit else role, unit, edge, angle_unit


def _words(name: str) -> list[str]:
    """Split a name into lower-case words. `TopMD_ft`, `top md (ft)` and `TOPMDFT` give the same words."""
    name = unicodedata.normalize("NFKC", re.sub("[\u00b0\u00ba]", " deg ", name))
    name = re.sub(r"^(FLOAT|DOUBLE|INT|STRING|DATE|BOOL|DISCRETE),", "", name)  # Petrel's types
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()
    name = re.sub(r"(?<![a-z])n(orth)?[-+() ]*[-/][-+() ]*s(outh)?\b", " northsouth ", name)
    name = re.sub(r"(?<![a-z])e(ast)?[-+() ]*[-/][-+() ]*w(est)?\b", " eastwest ", name)
    name = re.sub(r"\b(twtt?) ?/ ?2\b", r"half \1", name).replace("(')", " ft ")
    name = _RATIO.sub(lambda ratio: " ratio " if _is_unit(ratio[0].split("/")[0]) else ratio[0], name)
    name = re.sub(rf"(?<![a-z])(m|ft)({DATUM})\b", r"\1 \2", name)
    words = []
    for word in re.findall(r"[^\W_]+", name):
        parts = _JOINED_UNIT.fullmatch(word)
        words += [part for part in parts.groups() if part] if parts else [word]
    return words


def _is_unit(word: str) -> bool:
    return bool(unit_of(word) or angle_unit_of(word)) or word.strip() in ("us", "usec")


def _role(words: list[str], unit: str | None, edge: str | None) -> str | None:
    if words in (["name"], ["curve", "name"]):
        return "name"
    joined = "".join(word for word in words if word not in _FILLER_WORDS)
    for role, spellings in _LABELS.items():
        if re.fullmatch(f"({spellings})(no|nr|num|number|name|id|coord|coordinate)?", joined):
            return role
    text = " ".join(words)
    if _OTHER_QUANTITY.search(text):
        return "other"
    return _vertical_role(text, unit, edge)


def _vertical_role(text: str, unit: str | None, edge: str | None) -> str | None:
    if ONE_WAY.search(text):
        return "one_way"
    if TWO_WAY.search(text):
        return "two_way"
    if re.search(r"\b(travel)?times?\b", text) or unit in TIMES_MS:
        return "time"
    if re.search(r"\b(md(r?kb|rt|df)?|meas(ured)?(depth)?|along ?hole|ah ?depth|ahd)\b", text):
        return "md"
    is_vertical = re.search(r"\b(tvd\w*|(tv|vert|vertical) ?depth)\b", text)
    is_depth = is_vertical or re.search(r"\b(depths?|dept|dep)\b", text)
    if re.search(r"\b(elev|elevation|sub ?sea|sstvd)\b", text) or (is_depth and _BELOW_SEA.search(text)):
        return "tvdss"
    if is_depth:
        return "tvd" if is_vertical else "depth"
    if re.search(r"\bz\b", text) or unit or text in (edge, "bottom"):
        return "z"
    return None
