"""Remember the sample interval that a user's model was trained on, and warn when it meets another."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

from seisdl.io import Survey

SAMPLING = "sampling"  # the key in a checkpoint


class Sampling(TypedDict):
    """The vertical axis of a survey."""

    interval: float
    unit: str  # "ms" or "m"


def sampling_of(survey: Survey) -> Sampling:
    return {"interval": float(survey.geometry.dt_ms), "unit": survey.geometry.unit}


def sampling_of_data(datamodule: object) -> Sampling | None:
    """The sampling of the first `Survey` that a datamodule holds, or else its attribute `dt_ms`."""
    attributes = getattr(datamodule, "__dict__", {})
    for survey in _surveys_in(attributes, depth=2):
        return sampling_of(survey)
    dt_ms = attributes.get("dt_ms")
    return {"interval": float(dt_ms), "unit": "ms"} if isinstance(dt_ms, int | float) else None


def sampling_warning(trained: Sampling | None, given: Sampling | None) -> str:
    """A sentence if the two are known and differ."""
    if trained is None or given is None:
        return ""
    if trained["unit"] == given["unit"] and math.isclose(trained["interval"], given["interval"], rel_tol=1e-4):
        return ""
    return (
        f"The model was trained on samples every {_described(trained)}, but these data have samples every "
        f"{_described(given)}. The model does not resample them, so its results may be wrong. "
        f"Resample the survey to {_described(trained)}, or train on this one."
    )


def _described(sampling: Sampling) -> str:
    return f"{sampling['interval']:g} {sampling['unit']}"


def _surveys_in(value: Any, depth: int) -> Iterator[Survey]:
    if isinstance(value, Survey):
        yield value
    elif depth > 0 and isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _surveys_in(item, depth - 1)
