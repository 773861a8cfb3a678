"""A bulk shift and a smooth, bounded stretch of one well's times."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.ties.well import TieSettings, WellTensors
from seisdl.transforms.precision import full_precision

USUAL_STRETCH = 0.03  # the expected error in the table's interval times
USUAL_BEND = 0.02  # the expected change in the sonic's error from one knot to the next
MOVEOUT_ANGLE_DEG = 30


class TimeCorrection(nn.Module):
    """A spline, whose slope cannot exceed that between its knots. Gathers may also have some residual moveout.

    Its parameters are in radians of the dominant frequency, so that one learning rate suits them and the wavelet.
    """

    def __init__(self, knots: int, settings: TieSettings, candidates: int = 1) -> None:
        super().__init__()
        self.settings = settings
        self.radian_ms = settings.period_ms / (2 * math.pi)
        self.shifts = nn.Parameter(torch.zeros(candidates, knots))
        self.moveout = nn.Parameter(torch.zeros(candidates))

    @full_precision
    def forward(self, well: WellTensors) -> Tensor:
        """The tied times at normal incidence, (candidate, interface)."""
        return well.calibrated_ms + self.knots_ms(well) @ well.basis.T

    def knots_ms(self, well: WellTensors) -> Tensor:
        wanted_ms = self.radian_ms * self.shifts
        most_ms = self.settings.max_stretch * well.knot_ms
        stretch_ms = F.pad(wanted_ms.diff().clamp(-most_ms, most_ms).cumsum(-1), [1, 0])
        shift_ms = wanted_ms.mean(-1, keepdim=True).clamp(-self.settings.max_shift_ms, self.settings.max_shift_ms)
        return shift_ms + stretch_ms - stretch_ms.mean(-1, keepdim=True)

    def moveout_ms(self, angles_deg: Tensor) -> Tensor:
        """(candidate, angle). A single trace cannot tell it from a shift, and has none."""
        return self.radian_ms * self.moveout[:, None] * moveout_shape(angles_deg) * (len(angles_deg) > 1)

    def penalty(self, well: WellTensors) -> Tensor:
        """Minus the log of its prior probability, (candidate,). Where the seismic says nothing, the table holds."""
        wanted_ms = self.radian_ms * self.shifts
        stretches = wanted_ms.diff() / well.knot_ms / USUAL_STRETCH
        bends = (wanted_ms + well.drift_ms).diff(n=2) / well.knot_ms / USUAL_BEND
        return (stretches.square().sum(-1) + bends.square().sum(-1) + self.moveout.square()) / 2


def moveout_shape(angles_deg: Tensor) -> Tensor:
    return (angles_deg / MOVEOUT_ANGLE_DEG).square()
