"""Features of gathers in a window that follows a horizon."""

import torch
from torch import Tensor, nn

from seisdl.transforms.avo import avo_terms
from seisdl.transforms.glcm import DIRECTIONS, GLCM, PROPERTIES

SURVEY_RANGE = 3  # grey levels span this many times the survey's RMS amplitude, either way


class WindowFeatures(nn.Module):
    """GLCM `texture`, and the waveforms of the first `avo` terms across the gather; one term is the stack.

    Texture cannot tell brightening with angle from dimming, since reversing a gather leaves it unchanged. The signed
    terms can. Grey levels are scaled per "element" or per "survey". `rms` is the survey's amplitude, and `members` the
    size of a gather. Zeros are muted or missing samples.

    Shape: (..., inline, crossline, gather, time) -> (..., inline, crossline, feature).
    """

    def __init__(
        self,
        rms: float,
        members: int,
        *,
        texture: bool = True,
        levels: int = 16,
        element: tuple[int, int] = (3, 3),
        scale: str = "element",
        softness: float = 0,
        avo: int = 0,
    ) -> None:
        super().__init__()
        if scale not in ("element", "survey") or avo not in (0, 1, 2, 3) or not (texture or avo):
            raise ValueError("scale must be element or survey, and avo from 0 to 3; without texture, at least 1")
        amplitude = SURVEY_RANGE * rms if scale == "survey" else None
        self.glcm = GLCM(levels=levels, element=element, amplitude=amplitude, softness=softness) if texture else None
        self.rms = rms
        self.avo = avo
        self.halo = max(element) // 2 if texture else 0
        directions = list(DIRECTIONS)[: len(DIRECTIONS) - (members == 1)] if texture else []
        self.texture_names = [f"{name}_{direction}" for direction in directions for name in PROPERTIES]

    def forward(self, windows: Tensor) -> Tensor:
        parts = []
        if self.glcm is not None:
            parts.append(
                self.glcm(windows.masked_fill(windows == 0, torch.nan)).flatten(-2)[..., : len(self.texture_names)]
            )
        if self.avo:
            parts.append(avo_terms(windows / self.rms, self.avo).flatten(-2))
        return torch.cat(parts, -1)
