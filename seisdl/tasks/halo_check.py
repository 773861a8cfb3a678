"""Find out whether a user's layer reaches across traces further than its `halo` says.

The check computes a few traces twice: with the halo alone, and with more traces around it. The results must agree.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.datamodules.tiles import Tiles
from seisdl.transforms.volumes import with_halo

CORE_TRACES = 8  # along each axis; enough for a network that pools
EXTRA_TRACES = 32  # beyond the halo, to each side
SECTION_SAMPLES = 64
TOLERANCE = 1e-3  # as a share of the range of the results; rounding stays far below it

Window = tuple[slice, slice]
Results = Callable[[], list[Tensor]]


def is_shipped(layer: nn.Module) -> bool:
    """Whether the layer is seisdl's own. Our tests hold the halos of those."""
    return type(layer).__module__.startswith("seisdl.")


def halo_warning(layer: nn.Module, tiles: Tiles) -> str:
    """Check a layer that maps tiles to volumes, on the traces in the middle of the survey."""
    core = _central_core(tiles)
    narrow = _window(tiles, core, (0, 0))
    for extra in ((EXTRA_TRACES, 0), (0, EXTRA_TRACES)):
        wide = _window(tiles, core, extra)
        on_narrow, on_wide = (partial(_on_tile, layer, tiles, *window) for window in (narrow, wide))
        if wide != narrow and _differ(layer, on_narrow, on_wide):
            return _warning(layer, tiles.halo)
    return ""


def section_halo_warning(network: nn.Module, channels: int, halo: int, alignment: int) -> str:
    """Check a network that takes (batch, channel, trace, time) sections, on noise."""
    if is_shipped(network):
        return ""
    margin = -(-(halo + EXTRA_TRACES) // alignment) * alignment
    core = slice(margin, margin + max(CORE_TRACES, alignment))
    traces = core.stop + margin
    noise = torch.randn(1, channels, traces, SECTION_SAMPLES, generator=torch.Generator().manual_seed(0))
    gain = torch.linspace(-1, 1, traces).abs()[:, None] + 0.5  # so that the statistics depend on the window
    section = (gain * noise).to(_device_of(network))

    def on_section(window: slice, place: slice) -> list[Tensor]:
        return [network(section[:, :, window])[:, :, place]]

    narrow = partial(on_section, *with_halo(core, traces, halo, alignment))
    return _warning(network, halo) if _differ(network, narrow, partial(on_section, slice(None), core)) else ""


def _warning(layer: nn.Module, halo: int) -> str:
    return (
        f"{type(layer).__name__} has halo={halo}, but its result at a trace changes with traces that are further away. "
        "So the result depends on the tile size, and has seams. Set its halo to the number of traces that it reaches "
        "to each side, and its alignment to the product of its strides across traces. "
        "Do not scale a tile by the tile's own statistics."
    )


def _central_core(tiles: Tiles) -> Window:
    """A small block at the live trace that is nearest to the middle of the survey."""
    live = tiles.survey.geometry.live
    bins = np.argwhere(live)
    centre = bins[np.square(bins - np.array(live.shape) // 2).sum(1).argmin()]
    rows, columns = (
        slice(int(first), int(first) + max(tiles.alignment, min(CORE_TRACES, length // 4)))
        for first, length in zip(centre // tiles.alignment * tiles.alignment, live.shape, strict=True)
    )
    return rows, columns


def _window(tiles: Tiles, core: Window, extra: tuple[int, int]) -> tuple[Window, Window]:
    """The traces to read, and the place of the core among them."""
    shape = tiles.survey.geometry.shape
    rows, down = with_halo(core[0], shape[0], tiles.halo + extra[0], tiles.alignment)
    columns, across = with_halo(core[1], shape[1], tiles.halo + extra[1], tiles.alignment)
    return (rows, columns), (down, across)


def _on_tile(layer: nn.Module, tiles: Tiles, window: Window, core: Window) -> list[Tensor]:
    traces = tiles.read(*window).to(_device_of(layer))
    if on_core := getattr(layer, "on_core", None):
        return list(on_core(traces, core).values())
    results = layer(traces)
    return [volume[core] for volume in ([results] if isinstance(results, Tensor) else results.values())]


def _differ(layer: nn.Module, narrow: Results, wide: Results) -> bool:
    """Whether the two results differ. A layer that gives other results at each call cannot be checked."""
    modes = {part: part.training for part in layer.modules()}
    try:
        layer.eval()
        with torch.no_grad(), torch.random.fork_rng(devices=[]):
            first = narrow()
            return not _agree(first, wide()) and _agree(first, narrow())
    except Exception:  # the layer may need larger tiles; if it has a bug, the prediction itself will show that
        return False
    finally:
        for part, was_training in modes.items():
            part.training = was_training


def _agree(first: list[Tensor], second: list[Tensor]) -> bool:
    for pair in zip(first, second, strict=True):
        both = torch.stack(pair).float().nan_to_num()
        spread = (both.max() - both.min()).clamp(min=0.01 * both.abs().max())  # impedance varies little about its mean
        if (both[0] - both[1]).abs().max() > TOLERANCE * spread:
            return False
    return True


def _device_of(layer: nn.Module) -> torch.device:
    return next((values.device for values in (*layer.parameters(), *layer.buffers())), torch.device("cpu"))
