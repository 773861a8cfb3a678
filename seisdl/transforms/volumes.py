"""How a layer describes its results, so that they can be written, sampled and drawn."""

from dataclasses import dataclass
from typing import Literal

from torch import nn

GAS_CAUTION = "These attributes indicate gas; they do not prove it. Coal, tuning and a trace of gas can look the same."


@dataclass(frozen=True)
class Volume:
    """A waveform is band-limited and signed, an angle wraps at 360 degrees, and a fraction runs from 0 to 1."""

    description: str
    kind: Literal["waveform", "signed", "positive", "angle", "fraction", "probability"]


class Attribute(nn.Module):
    """A layer that `predict.py attribute=...` can run: (..., inline, crossline, time) -> volumes of the same shape.

    `volumes` names the results. `forward` returns them in a dict, or as a tensor if there is only one.
    A result may depend on traces up to `halo` bins away. Holes and dead traces arrive as zeros.
    A layer with a method `on_core(traces, core)` is asked for its volumes at `traces[core]` only, without the halo.
    """

    volumes: dict[str, Volume]
    halo: int = 0
    alignment: int = 1  # a tile starts at a multiple of so many bins, as a network that pools traces needs
    notes: tuple[str, ...] = ()  # on how to read the results, for the end of the report
    takes_gathers: bool = False  # whether the input has a gather axis before time; otherwise gathers are stacked


def with_halo(span: slice, length: int, halo: int, alignment: int = 1) -> tuple[slice, slice]:
    """The span with its halo, from a multiple of `alignment`; and where the span lies in that."""
    first, stop, _ = span.indices(length)
    start = max(0, first - halo) // alignment * alignment
    return slice(start, min(length, stop + halo)), slice(first - start, stop - start)
