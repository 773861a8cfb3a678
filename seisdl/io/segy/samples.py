"""Sample formats: their names, IBM floats, and how to tell those from IEEE floats."""

import logging
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.segy.layout import IBM, IEEE

log = logging.getLogger(__name__)

FORMAT_CODES = {
    "ibm": IBM, "ieee": IEEE, "float64": 6, "int8": 8, "int16": 3, "int32": 2, "int64": 9,
    "uint8": 16, "uint16": 11, "uint32": 10, "uint64": 12,
}  # fmt: skip
FORMAT_NAMES = {code: name for name, code in FORMAT_CODES.items()}
FRACTION_BITS, MAGNITUDE_BITS = 0xFFFFFF, 0x7FFFFFFF
PROBED_TRACES = 32
ENOUGH_FOR_IEEE, ENOUGH_FOR_IBM = 30, 300  # different values, below which a pattern may be chance


def format_code(given: int | str | None) -> int | None:
    """The code of the format that `data.sample_format` names."""
    if given is None or (type(given) is int and given in FORMAT_NAMES):
        return given
    if isinstance(given, str) and given.lower() in FORMAT_CODES:
        return FORMAT_CODES[given.lower()]
    raise InputError(f"data.sample_format={given}: give one of {', '.join(FORMAT_CODES)}, or its SEG-Y code.")


def from_ibm(words: np.ndarray) -> np.ndarray:
    """Decode IBM floats. The value is the 24-bit fraction times 16^(exponent - 70), whether normalised or not."""
    bits = words.astype(np.uint32).view(np.int32)
    values = (bits & 0xFFFFFF).astype(np.float32)
    # Without its fraction, the same word read as an IEEE float is +-2^(2 exponent - 127): nearly that power's root.
    bits &= -1 << 24
    root = bits.view(np.float32)
    values *= 2.0**-26
    values *= root
    values *= np.abs(root, out=root)
    return values


def true_float_format(path: Path, stated: int, words: np.ndarray) -> int:
    """Decide whether (trace, time) uint32 words are IBM or IEEE floats. `stated` holds unless the bits contradict it.

    The fraction of a normalised IBM float never starts with the hexadecimal digit 0. In IEEE floats that digit is 0 in
    about one word of twelve, and 8 or more in half of them. IBM floats that are not normalised tend to have low digits.
    The wrong reading also puts kinks into a wavelet. One trace alone never overrules the header.
    """
    digits = _first_digits(words)
    if not len(digits):
        return stated
    unnormalised = np.mean(digits == 0)
    may_overrule = len(words) > 1 and len(digits) >= ENOUGH_FOR_IEEE

    if stated == IBM and unnormalised > 0.01:
        cause = f"{path}: the header says IBM floats, but {unnormalised:.0%} of the values are not normalised"
        if may_overrule and unnormalised < 0.25 and (_is_smoother_as_ieee(words) or np.mean(digits >= 8) > 0.4):
            log.warning(
                "%s, as in IEEE floats. Reading them as IEEE. If they are IBM, add data.sample_format=ibm.", cause
            )
            return IEEE
        log.warning("%s. They may be IEEE floats; if so, add data.sample_format=ieee.", cause)

    if stated == IEEE and may_overrule and unnormalised == 0 and len(digits) >= ENOUGH_FOR_IBM:
        # Values in a narrow range, such as velocities, can miss that digit in either format.
        both_signs = 0.2 < np.mean(words[words != 0] > MAGNITUDE_BITS) < 0.8
        exponents = np.unique((words[words != 0] & MAGNITUDE_BITS) >> 24)
        if both_signs and len(exponents) > 1 and len(np.unique(digits)) == 15 and not _is_smoother_as_ieee(words):
            log.warning(
                "%s: the header says IEEE floats, but every value has the bits of an IBM float. Reading them as IBM. "
                "If they are IEEE, add data.sample_format=ieee.",
                path,
            )
            return IBM
    return stated


def likeliest_format(words: np.ndarray) -> str:
    """The name of the four-byte format that these uint32 words seem to have."""
    top_bytes = words[words != 0] >> 24
    if len(top_bytes) and np.isin(top_bytes, (0, 0xFF)).mean() > 0.5:
        return "int32"
    return "ieee" if (_first_digits(words) == 0).any() else "ibm"


def _first_digits(words: np.ndarray) -> np.ndarray:
    """The first hexadecimal digit of the IBM fraction of each different magnitude."""
    magnitudes = np.unique(words[words & FRACTION_BITS != 0] & MAGNITUDE_BITS)
    return (magnitudes & FRACTION_BITS) >> 20


def _is_smoother_as_ieee(words: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        return bool(_roughness(words.view(np.float32)) < 0.8 * _roughness(from_ibm(words)))


def _roughness(traces: np.ndarray) -> float:
    values = traces.astype(np.float64)
    return float(np.abs(np.diff(values, 2)).sum() / np.abs(values).sum())
