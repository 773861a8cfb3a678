"""Features of gathers in a window that follows a horizon."""

import torch
from torch import Tensor, nn

from seisdl.transforms.avo import avo_terms
from seisdl.transforms.glcm import DIRECTIONS, GLCM, PROPERTIES

SURVEY_RANGE = 3  # grey levels span this many times the survey's RMS amplitude, either way


class WindowFeatures(nn.Module):
    """Features of each bin for a facies classifier: GLCM texture, and the waveforms of AVO terms.

    Texture cannot tell brightening with angle from dimming, because reversing a gather leaves it unchanged. The signed
    AVO terms can. Zeros are muted or missing samples.

    Shape: (..., inline, crossline, gather, time) -> (..., inline, crossline, feature).

    Args:
        rms: the survey's RMS amplitude.
        members: the number of traces in a gather; 1 for a stack.
        texture: whether to include the properties of `GLCM`.
        levels: the number of grey levels.
        element: the size of a texture element, as odd numbers of (inline, crossline) bins.
        scale: "element" scales the grey levels to each element's largest magnitude, and "survey" to 3 times `rms`.
        softness: the width, in grey levels, over which a sample is shared between levels. Above 0, the texture is
            differentiable.
        avo: the number of AVO terms, from 0 to 3: the stack, the gradient and the curvature.

    Example:
        >>> WindowFeatures(rms=1.0, members=4, avo=2)(torch.randn(8, 10, 4, 25)).shape  # 24 textures, 2 x 25 samples
        torch.Size([8, 10, 74])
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
