"""How close a network's spectra are to those of the sparse solver."""

import logging
from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from seisdl.networks import SSTNet
from seisdl.reporting.page import Section
from seisdl.reporting.spectra import spectra_section
from seisdl.transforms import STransform, renyi_entropy
from seisdl.transforms.magnitude import unit_peak

log = logging.getLogger(__name__)

TRACES_AT_ONCE = 4


def correlation(found: Tensor, wanted: Tensor) -> Tensor:
    """Pearson's, for each trace: (..., frequency, time) -> (...)."""

    def centred(spectra: Tensor) -> Tensor:
        values = unit_peak(spectra.flatten(-2).float())  # so that no square leaves float32's range
        return values - values.mean(-1, keepdim=True)

    return F.cosine_similarity(centred(found), centred(wanted), dim=-1)


class SpectrumComparison:
    """The spectra of blind (trace, time) samples by the S transform, the solver and each of the networks."""

    @torch.no_grad()
    def __init__(self, networks: Mapping[str, SSTNet], blind: Tensor) -> None:
        self.blind = blind
        self.solver = next(iter(networks.values())).sparse
        self.spectra = {
            "s": STransform(self.solver.dt_ms, self.solver.centres_hz).magnitude(blind),
            "sparse_s": self.solver.magnitudes_at_centres(blind),
        }
        for name, network in networks.items():
            network.eval()
            self.spectra[name] = torch.cat(
                [network.magnitudes_at_centres(part) for part in blind.split(TRACES_AT_ONCE)]
            )

    def metrics(self) -> dict[str, Any]:
        solved = self.spectra["sparse_s"]
        correlations = {name: float(correlation(each, solved).mean()) for name, each in self.spectra.items()}
        listed = ", ".join(f"{name} {value:.3f}" for name, value in correlations.items())
        log.info("Blind correlation with the solver: %s", listed)
        return {
            "blind_traces": len(self.blind),
            "correlation": correlations,
            "entropy_bits": {name: float(renyi_entropy(each).mean()) for name, each in self.spectra.items()},
        }

    def section(self, metrics: Mapping[str, Any], text: str) -> Section:
        trace = self.blind[0].numpy(force=True)
        spectra = {name: each[0].numpy(force=True) for name, each in self.spectra.items()}
        return spectra_section(metrics, text, trace, spectra, self.solver.centres_hz, self.solver.dt_ms)
