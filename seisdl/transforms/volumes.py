"""How a layer describes its results, so that they can be written, sampled and drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from torch import nn

GAS_CAUTION = "These attributes indicate gas; they do not prove it. Coal, tuning and a trace of gas can look the same."


@dataclass(frozen=True)
class Volume:
    """The description of one result of a layer, which decides how it is labelled, resampled and drawn.

    Args:
        description: what the values are, with their unit.
        kind: "waveform" is band-limited and signed, like a trace. "signed" has both signs, and "positive" is drawn from
            low to high. "angle" wraps at 360 degrees. "fraction" and "probability" run from 0 to 1. "classes"
            are whole numbers from 0, and -1 at dead traces.
        classes: for the kind "classes", the name of each class by its number. By default a class has no name.
    """

    description: str
    kind: Literal["waveform", "signed", "positive", "angle", "fraction", "probability", "classes"]
    classes: Mapping[int, str] | None = field(default=None, hash=False)


class Attribute(nn.Module):
    """The base of layers that `predict.py attribute=...` can run on a survey.

    `forward` returns the volumes in a dict, or as a tensor if there is only one. Holes and dead traces arrive as zeros.
    If a layer has a method `on_core(traces, core)`, prediction calls that instead. It returns the volumes at
    `traces[core]` only, without the halo.

    Shape: (..., inline, crossline, time) -> volumes of that shape.

    Attributes:
        volumes: the name and description of each result.
        halo: how many bins away a trace can be and still affect a result.
        alignment: each tile starts at a multiple of this many bins, as a network that pools traces needs.
        notes: advice on reading the results, for the end of the report.
        takes_gathers: whether the input has a gather axis before time. Otherwise gathers are stacked.
    """

    volumes: dict[str, Volume]
    halo: int = 0
    alignment: int = 1
    notes: tuple[str, ...] = ()
    takes_gathers: bool = False


def with_halo(span: slice, length: int, halo: int, alignment: int = 1) -> tuple[slice, slice]:
    """Widen `span` by `halo`, from a multiple of `alignment`. Return that, and where `span` lies within it."""
    first, stop, _ = span.indices(length)
    start = max(0, first - halo) // alignment * alignment
    return slice(start, min(length, stop + halo)), slice(first - start, stop - start)
