"""Find out whether a user's layer reaches across traces further than its `halo` says."""

import numpy as np
import torch
from torch import Tensor, nn

from seisdl.datamodules.tiles import Tiles
from seisdl.transforms.volumes import with_halo

CORE_TRACES = 8  # along each axis; enough for a network that pools
EXTRA_TRACES = 32  # beyond the halo, to each side
TOLERANCE = 1e-3  # as a share of the largest result; rounding stays far below it
CHECKED_PACKAGES = ("seisdl", "torch")  # our own tests hold the halos of seisdl's layers

Window = tuple[slice, slice]


def halo_warning(layer: nn.Module, tiles: Tiles) -> str:
    """Compute a few traces twice: with the halo alone, and with more traces around it. Warn if the results differ."""
    if all(type(part).__module__.partition(".")[0] in CHECKED_PACKAGES for part in layer.modules()):
        return ""
    core = _central_core(tiles)
    for axis, direction in enumerate(("inlines", "crosslines")):
        wider = [tiles.halo, tiles.halo]
        wider[axis] += EXTRA_TRACES
        if _depends_on_window(layer, tiles, core, wider):
            return (
                f"{type(layer).__name__} has halo={tiles.halo}, but its result at a trace changes with the traces more "
                f"than {tiles.halo} {direction} away. So the result depends on the tile size, and has seams. "
                "Set its halo to the number of traces that it reaches to each side, and its alignment to the product "
                "of its strides across traces. Do not scale a tile by the tile's own statistics."
            )
    return ""


def _central_core(tiles: Tiles) -> Window:
    """A small block around the live trace that is nearest to the middle of the survey."""
    live = tiles.survey.geometry.live
    bins = np.argwhere(live)
    centre = bins[np.square(bins - np.array(live.shape) // 2).sum(1).argmin()]
    rows, columns = (
        slice(int(first), int(first) + max(tiles.alignment, min(CORE_TRACES, length // 4), 1))
        for first, length in zip(centre // tiles.alignment * tiles.alignment, live.shape, strict=True)
    )
    return rows, columns


def _depends_on_window(layer: nn.Module, tiles: Tiles, core: Window, wider: list[int]) -> bool:
    narrow = _window(tiles, core, [tiles.halo, tiles.halo])
    wide = _window(tiles, core, wider)
    if narrow == wide:  # the survey has no traces beyond the halo
        return False
    try:
        with torch.inference_mode(), torch.random.fork_rng(devices=[]):
            near = _core_results(layer, tiles, *narrow)
            if not _differ(near, _core_results(layer, tiles, *wide)):
                return False
            is_random = _differ(near, _core_results(layer, tiles, *narrow))
    except Exception:  # the layer may need larger tiles; if it has a bug, the prediction itself will show that
        return False
    return not is_random


def _window(tiles: Tiles, core: Window, halos: list[int]) -> tuple[Window, Window]:
    """The traces to read, and the place of the core among them."""
    shape = tiles.survey.geometry.shape
    rows, down = with_halo(core[0], shape[0], halos[0], tiles.alignment)
    columns, across = with_halo(core[1], shape[1], halos[1], tiles.alignment)
    return (rows, columns), (down, across)


def _core_results(layer: nn.Module, tiles: Tiles, window: Window, core: Window) -> list[Tensor]:
    device = next((values.device for values in (*layer.parameters(), *layer.buffers())), torch.device("cpu"))
    results = layer(tiles.read(*window).to(device))
    volumes = [results] if isinstance(results, Tensor) else results.values()
    return [volume[core].float().nan_to_num() for volume in volumes]


def _differ(first: list[Tensor], second: list[Tensor]) -> bool:
    pairs = zip(first, second, strict=True)
    return any((one - other).abs().max() > TOLERANCE * _spread(one, other) for one, other in pairs)


def _spread(one: Tensor, other: Tensor) -> Tensor:
    """The range of the values. A result such as impedance varies little about a large mean."""
    both = torch.stack([one, other])
    return (both.max() - both.min()).clamp(min=0.01 * both.abs().max())
