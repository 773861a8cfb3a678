"""Find a module's export plan: from its hook, or from its `volumes`. Otherwise say why it has none."""

from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn

from seisdl.errors import InputError
from seisdl.tasks.export_plan import ExportPlan
from seisdl.tasks.stored import StoredModule

HOOK_ADVICE = "give it the method plan_export(), which returns a seisdl.export.ExportPlan"
SPECTRA = "it gives a spectrum at each sample, by a solver or transform that is built for one sample interval and band"
REASONS_BY_TASK = {
    "horizons": "its surfaces come from a tracker that follows the picks, and the tracker is not a network",
    "units": "its network also needs guides, which seisdl interpolates from the labelled lines",
    "facies": "it gives a map, from windows that seisdl cuts along a horizon",
    "gas": "its network takes features of windows that seisdl cuts from the gathers, and not the seismic itself",
    "well_tie": "it holds a wavelet and time corrections, and no network",
    "lista": SPECTRA,
    "sstnet": SPECTRA,
    "sstnet_distill": SPECTRA,
}


class EachTile(nn.Module):
    """Applies a module that has `volumes` to each tile of a batch, and stacks its volumes as channels.

    Shape: (batch, 1, inline, crossline, time) -> (batch, volume, inline, crossline, time).
    """

    def __init__(self, module: Any) -> None:
        super().__init__()
        self.module = module
        self.names = list(module.volumes)

    def forward(self, tiles: Tensor) -> Tensor:
        return torch.stack([self._volumes(tiles[number, 0]) for number in range(tiles.shape[0])])

    def _volumes(self, traces: Tensor) -> Tensor:
        results = self.module(traces)
        named = dict.fromkeys(self.names, results) if isinstance(results, Tensor) else results
        if not isinstance(named, Mapping) or named.keys() != set(self.names):
            raise InputError(
                f"its forward does not return its volumes, which are {self.names}. "
                "Return a dict with these names, or a tensor if there is only one."
            )
        return torch.stack([named[name].to(traces.dtype) for name in self.names])


def plan_of(module: Any) -> ExportPlan:
    if hasattr(module, "plan_export"):
        plan = module.plan_export()
        if not isinstance(plan, ExportPlan):
            raise InputError(f"its plan_export returns a {type(plan).__name__}. Return a seisdl.export.ExportPlan.")
        return plan
    if isinstance(module, StoredModule):
        reason = REASONS_BY_TASK.get(module.facts.get("kind", module.task), "it does not map seismic to volumes")
        if getattr(module, "is_baseline", False):
            reason = "its model is a classical estimator, such as scikit-learn's or XGBoost's, and not a torch network"
        raise InputError(f"{reason}. Apply it with seisdl-predict.")
    if not getattr(module, "volumes", None):
        raise InputError(f"it does not say what it computes. Give it the attribute volumes, or {HOOK_ADVICE}.")
    if getattr(module, "takes_gathers", False):
        raise InputError(
            f"it takes gathers, and their number of traces is not known. To name them as input channels, {HOOK_ADVICE}."
        )
    return ExportPlan(
        EachTile(module),
        axes=("inline", "crossline", "time"),
        outputs=list(module.volumes),
        halo=getattr(module, "halo", 0),
        alignment=getattr(module, "alignment", 1),
    )
