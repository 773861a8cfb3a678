"""What the words of a column's name say about its meaning and its unit."""

import re
import unicodedata
from dataclasses import dataclass

from seisdl.io.units import FOOT_M

LENGTHS_M = {"m": 1.0, "ft": FOOT_M, "km": 1000.0}
TIMES_MS = {"ms": 1.0, "s": 1000.0}
TIMES = ("two_way", "one_way", "time")  # the last does not say which
DEPTHS = ("md", "tvd", "tvdss", "depth")

_UNITS = {
    "ms": r"ms|msecs?|millis|millisec(ond)?s?",
    "s": r"s|secs?|seconds?",
    "m": r"m|meters?|metres?",
    "ft": r"f|ft|feet|foot|usft|ftus",
    "km": r"km",
}
_PLACE = "(surface|surf|wellhead|head|cdp|cmp|bin|utm|map|world|loc|location)?"
# Each is matched against the whole name, once its unit and its words of no account are taken out.
_LABELS = {
    "inline": r"(3d)?(inlines?|il|iline|inl|iln)(3d)?",
    "crossline": r"(3d)?(crosslines?|xl|xlines?|crl|xln|xlin)(3d)?",
    "trace": r"(seismic)?(traces?|trc|tr|cdp|cmp)",
    "line": r"(seismic|2d)?(line|profile)",
    "x": rf"{_PLACE}(x|east|easting)(utm|surface|pos|loc)?",
    "y": rf"{_PLACE}(y|north|northing)(utm|surface|pos|loc)?",
    "horizon": r"horizon|surface|event|marker",
    "well": r"(common|unique)?(well|wellbore|borehole)(identifier)?",
    "uwi": r"uwi|api",
    "facies": r"(litho|seismic)?facies(type|code|class)?",
    "class": r"class|label|lithology",
    "fluid": r"(pore)?fluid(type|content)?",
    "time_depth": r"(timedepth|checkshots?|td|tdr)(file|table|path)|timedepth|checkshots?",
    "las": r"las(file|path)?|logs?(file|path)",
    "deviation": r"(deviation|dev|directional)(survey)?(file|path)?|survey(file|path)?|trajectory|wellpath",
    "inclination": r"(inclination|incl?|inclin)(deg|degrees)?",
    "azimuth": r"(grid)?(azimuth|azim?|az)(gn|grid)?(deg|degrees)?",
    "elevation": r"e?(kb|rkb|rt|df|kellybushing)(elev|elevation)?|(well)?datum(elev|elevation|value)",
    "stick": r"(fault)?stick(index|idx)?",
    "fault": r"fault",
}
_OF_NO_ACCOUNT = {"no", "nr", "num", "number", "name", "id", "coord", "coords", "coordinate", "coordinates", "of"}
# With one of these, a time or a depth is not that of the pick or the station.
_OTHER_QUANTITY = re.compile(
    r"\b(vel|velocity|v(int|avg|rms|av)?|speed|amp|ampl|amplitude|interval|int|delta|diff|difference|drift|errors?"
    r"|corrections?|statics?|thickness|isochron|isopach|residual|uncertainty|shift|sonic|dt|offset|water|date"
    r"|stamp|confidence|correlation|quality|phase|frequency|dip|azimuth|index|order|envelope|coherence|attribute"
    r"|rms|semblance|similarity|variance|energy|impedance|porosity|curvature|sweetness|total(?! (travel ?)?time))\b"
)
_JOINED_UNIT = re.compile(
    r"\b(top|base|bottom)?(twtt?|owtt?|time|md|tvdss|tvd|depth|z|x|y)?(ms|msec|sec|s|ft|feet|m)?\b"
)
_ONE_WAY = re.compile(r"\b(owtt?|1wt|(one|1) ?way\w*)\b")
_TWO_WAY = re.compile(r"\b(twtt?|2wt|(two|2) ?way\w*)\b")
_BELOW_SEA = re.compile(r"\b(tvd ?)?(ss|msl|srd|subsea|sub sea|sea level|btdd|lat|datum)\b")


@dataclass(frozen=True)
class Column:
    """`role` is None if the name says nothing known, and "z" for a vertical position that may be a time or a depth."""

    name: str
    place: int
    role: str | None = None
    unit: str | None = None
    edge: str | None = None  # "top" or "base", of an interval

    @classmethod
    def named(cls, name: str, place: int) -> "Column":
        words = _words(name)
        units = [unit for word in words if (unit := unit_of(word))]
        unit = units[-1] if units and "/" not in name else None
        words = [word for word in words if not unit_of(word)]
        edge = "top" if "top" in words else "base" if {"base", "bottom", "bot"} & set(words) else None
        return cls(name, place, _role(words, unit, edge), unit, edge)

    def __str__(self) -> str:
        return self.name or f"column {self.place + 1}"


def unit_of(word: str) -> str | None:
    word = word.strip("()[] ").casefold()
    return next((unit for unit, spellings in _UNITS.items() if re.fullmatch(spellings, word)), None)


def _words(name: str) -> list[str]:
    """`TopMD_ft`, `top md (ft)` and `TOPMDFT` give the same words."""
    name = unicodedata.normalize("NFKC", name)
    name = re.sub(r"^(FLOAT|DOUBLE|INT|STRING|DATE|BOOL|DISCRETE),", "", name)  # Petrel's types
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()
    words = []
    for word in re.findall(r"[^\W_]+", name):
        parts = _JOINED_UNIT.fullmatch(word)
        words += [part for part in parts.groups() if part] if parts else [word]
    return words


def _role(words: list[str], unit: str | None, edge: str | None) -> str | None:
    if words in (["name"], ["curve", "name"]):
        return "name"
    joined = "".join(word for word in words if word not in _OF_NO_ACCOUNT)
    for role, spellings in _LABELS.items():
        if re.fullmatch(f"({spellings})(no|nr|num|number|name|id|coord|coordinate)?", joined):
            return role
    text = " ".join(words)
    if _OTHER_QUANTITY.search(text):
        return "other"
    return _vertical_role(text, unit, edge)


def _vertical_role(text: str, unit: str | None, edge: str | None) -> str | None:
    if _ONE_WAY.search(text):
        return "one_way"
    if _TWO_WAY.search(text):
        return "two_way"
    if re.search(r"\b(travel)?times?\b", text) or unit in TIMES_MS:
        return "time"
    if re.search(r"\b(md(r?kb|rt|df)?|measured(depth)?|along hole)\b", text):
        return "md"
    is_vertical = re.search(r"\b(tvd\w*|vertical ?depth)\b", text)
    is_depth = is_vertical or re.search(r"\b(depths?|dept|dep)\b", text)
    if re.search(r"\b(elev|elevation|subsea|sstvd)\b", text) or (is_depth and _BELOW_SEA.search(text)):
        return "tvdss"
    if is_depth:
        return "tvd" if is_vertical else "depth"
    if re.search(r"\bz\b", text) or unit or text in (edge, "bottom"):
        return "z"
    return None
