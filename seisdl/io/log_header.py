"""What a LAS header says of units, and of the elevation from which depths are measured."""

import logging
import re
from contextlib import suppress
from pathlib import Path

from seisdl.io.tables.columns import LENGTHS_M, unit_of
from seisdl.io.tables.las import Entry, Las
from seisdl.io.units import FOOT_M

log = logging.getLogger(__name__)

TENTH_INCH_M = 0.00254
HIGHEST_ELEVATION_M = 9000
ELEVATION_TOLERANCE_M = 1.0  # a kelly bushing and a drill floor are less far apart
# For each point that depths may be measured from: the words for it, and the entries that give its elevation.
REFERENCES = {
    r"R?K\.? ?B\b|KELLY": ("EKB", "KB", "RKB", "KB_ELEVATION"),
    r"R\.? ?T\b|ROTARY": ("ERT", "RT"),
    r"D\.? ?F\b|DRILL|DERRICK|RIG": ("EDF", "DF"),
}
RIG = "|".join(REFERENCES)
_RIG_ELEVATION = re.compile(rf"(?=.*\bELEV)(ELEV\w*\.? (OF )?)?({RIG})[A-Z .]*(\(\w+\))?")
GROUND = r"G\.? ?L\b|GROUND|SEA ?(BED|FLOOR)|MUD ?LINE"
SEA_LEVEL = r"M\.?S\.?L|(MEAN )?SEA ?LEVEL|NAP\b"
_CYRILLIC = {"\u041c\u041a": "U", "\u041c": "M", "\u041a": "K", "\u0421": "S", "\u0424\u0423\u0422": "FT"}
_SLOWNESS = re.compile(r"(?:[U\u039c]|MICRO)S(?:EC(?:OND)?S?)?\s*(?:/|_?PER_?|P)\s*(\w+)")
_VELOCITY = re.compile(r"(\w+?)\s*(?:/|_?PER_?|P)\s*S(?:EC(?:OND)?)?")
_DENSITY_G_PER_CC = {r"(G|GM|GR)/(CC|C3|CM3|CM\^3)": 1.0, r"KG?/M\^?3": 1e-3}
_MARK_BEFORE_POINT = re.compile(r",(?=\d{3}\.)")
_MEASURE = re.compile(r"([-+]?\d*[.,]?\d+(?:E[-+]?\d+)?)\.?\s*('|[^\W\d_]*)(?![\d.,]).*", re.IGNORECASE)


def length_m(unit: str) -> float | None:
    if re.fullmatch(r"0?\.?1 ?IN(CH)?", unit):
        return TENTH_INCH_M
    return LENGTHS_M.get(unit_of(_in_latin(unit).strip(". ")) or "")


def quantity(unit: str) -> tuple[str, float] | None:
    """Return what a known unit measures, and the factor that converts it to m, microseconds per m, m/s or g/cc."""
    plain = _in_latin(unit).strip("()[]")
    if metres := length_m(unit):
        return "length", metres
    if (match := _SLOWNESS.fullmatch(plain)) and (metres := length_m(match[1])):
        return "slowness", 1 / metres
    if (match := _VELOCITY.fullmatch(plain)) and (metres := length_m(match[1])):
        return "velocity", metres
    return next((("density", size) for form, size in _DENSITY_G_PER_CC.items() if re.fullmatch(form, plain)), None)


def described_unit(description: str) -> str:
    """The unit in a description such as `Depth (ft)` or `Sonic in us/m`. Empty if there is none."""
    words = re.findall(r"[(\[]([^\s()\[\]]+)[)\]]|\bIN ([\w/]+)", description.upper())
    return next((word for word in map("".join, words) if quantity(word) and word not in ("F", "1IN")), "")


def measure_m(las: Las, name: str, usual_unit_m: float) -> float | None:
    """Read a header entry as a length in m. Its unit may also follow the value, or be in the description."""
    entry = las.entries.get(name)
    match = _MEASURE.fullmatch(_MARK_BEFORE_POINT.sub("", entry.value[:80])) if entry else None
    if entry is None or match is None:
        return None
    units = (match[2].upper().replace("'", "FT"), entry.unit, described_unit(entry.description))
    unit_m = next(filter(None, map(length_m, units)), usual_unit_m)
    has_thousands = unit_m == FOOT_M and re.fullmatch(r"[1-9]\d?,\d{3}", match[1])
    value = float(match[1].replace(",", "" if has_thousands else "."))
    null = _MEASURE.fullmatch(las.entries.get("NULL", Entry("", "")).value[:80])
    if value <= -999 or (null and value == float(null[1].replace(",", "."))):
        return None
    return value * unit_m


def log_elevation_m(path: Path, las: Las, usual_unit_m: float) -> float | None:
    """The height of the logs' zero above sea level. It warns if the header gives heights that differ."""
    heights = {
        name: height
        for name in las.entries
        if (height := measure_m(las, name, usual_unit_m)) is not None and abs(height) < HIGHEST_ELEVATION_M
    }
    stated = _stated_elevations(las, heights)
    ground_m = heights.get("EGL") or heights.get("GL") or heights.get("EPD")
    if stated:
        above_ground = [name for name in stated if not ground_m or stated[name] > ground_m - ELEVATION_TOLERANCE_M]
        used = (above_ground or list(stated))[0]
        if max(stated.values()) - min(stated.values()) > ELEVATION_TOLERANCE_M:
            listed = ", ".join(f"{name} is {height:.6g} m" for name, height in stated.items())
            message = "%s: its elevations differ: %s. Using %s; correct the header if that is wrong."
            log.warning(message, path, listed, used)
        elif not above_ground:
            message = (
                "%s: %s is %.6g m, which is below the ground at %.6g m. Using it; correct the header if that is wrong."
            )
            log.warning(message, path, used, stated[used], ground_m)
        return stated[used]
    return _unnamed_elevation_m(path, las, heights, ground_m)


def _stated_elevations(las: Las, heights: dict[str, float]) -> dict[str, float]:
    """Return the rig's elevation according to each entry that gives it, the most reliable first.

    Zero is skipped, because exports write it for an unknown height.
    """
    reference = _text(las, "LMF", "DREF", "LGMEA")
    datum = _text(las, "PDAT")
    names = [name for words, own in REFERENCES.items() if re.match(words, reference) for name in own]
    names += [name for own in REFERENCES.values() for name in own]
    names += [name for name in heights if _RIG_ELEVATION.fullmatch(las.entries[name].description.upper())]
    if re.match(GROUND, reference):
        names = ["EGL", "GL"]
    elif re.match(SEA_LEVEL, reference):
        return {"LMF": 0.0}
    ground_m = heights.get("EGL") or heights.get("GL")
    stated = {}
    for name in filter(heights.get, ("EREF", "ELZ", *names)):
        if not re.search(f"ABOVE ({GROUND})", las.entries[name].description.upper()):
            stated[name] = heights[name]
        elif ground_m:
            stated[f"{name} + the ground"] = heights[name] + ground_m
    datum_m = heights.get("EPD", heights.get("EPDAT"))
    if not datum_m and re.match(GROUND, datum):
        datum_m = ground_m
    elif not datum_m and re.match(SEA_LEVEL, datum):
        datum_m = 0.0
    above_datum_m = heights.get("APD") or heights.get("APDAT")
    if datum_m is not None and above_datum_m:
        stated["EPD + APD"] = datum_m + above_datum_m
    elif datum_m and datum and datum == reference:
        stated["EPD"] = datum_m
    return stated


def _unnamed_elevation_m(path: Path, las: Las, heights: dict[str, float], ground_m: float | None) -> float | None:
    """Interpret a bare ELEV entry, which is the elevation of the rig in some files and of the ground in others."""
    for name in ("ELEV", "ELEVATION"):
        if not heights.get(name):
            continue
        entry = las.entries[name]
        words = f"{entry.value} {entry.description}".upper()
        if re.search(rf"\b({RIG}|REFERENCE)", words):
            return heights[name]
        if re.search(rf"\b({GROUND})", words) or heights[name] == ground_m:
            return heights[name] if re.match(GROUND, _text(las, "LMF", "DREF", "LGMEA")) else None
        message = "%s: assuming that depths are measured from %s, %.6g m. If it is the ground, add EKB to the header."
        log.warning(message, path, name, heights[name])
        return heights[name]
    return None


def _text(las: Las, *names: str) -> str:
    return next((las.entries[name].value.upper() for name in names if name in las.entries), "")


def _in_latin(unit: str) -> str:
    """Transliterate Russian units, also from a file in Windows-1251 that was read as Windows-1252."""
    with suppress(UnicodeError):
        unit = unit.encode("cp1252").decode("cp1251")
    for letters, latin in _CYRILLIC.items():
        unit = unit.replace(letters, latin)
    return unit
