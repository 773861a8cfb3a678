"""Refuse a setting that is not a number in its range."""

import math
from numbers import Integral, Real
from typing import Any

from seisdl.errors import InputError


def check_count(name: str, value: Any, least: int = 1, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        limits = f"from {least} to {most}" if most < math.inf else f"of {least} or more"
        raise InputError(f"{name}={value}: give a whole number {limits}.")


def check_positive(name: str, value: Any) -> None:
    if not _is_number(value) or value <= 0:
        raise InputError(f"{name}={value}: give a positive number.")


def check_not_negative(name: str, value: Any) -> None:
    if not _is_number(value) or value < 0:
        raise InputError(f"{name}={value}: give a number, 0 or more.")


def check_share(name: str, value: Any, most: float = 1) -> None:
    if not _is_number(value) or not 0 <= value <= most:
        raise InputError(f"{name}={value}: give a share from 0 to {most:g}.")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
