"""A bulk shift and a smooth, bounded stretch of one well's times."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.ties.well import TieSettings, WellTensors
from seisdl.transforms.precision import full_precision

PRIOR_STRETCH = 0.03  # the expected error in the table's interval times
PRIOR_CURVATURE = 0.02  # the expected change in the sonic's error from one knot to the next
MOVEOUT_ANGLE_DEG = 30


class TimeCorrection(nn.Module):
    """A time shift along a well, as a spline with a bounded slope. Gathers may also get some residual moveout.

    The slope is bounded between the knots, and the spline cannot exceed that bound. The parameters are in radians of
    the dominant frequency, so that one learning rate suits both them and the wavelet.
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
        """The residual moveout, (candidate, angle). It is zero for a single trace, where it would equal a shift."""
        return self.radian_ms * self.moveout[:, None] * moveout_shape(angles_deg) * (len(angles_deg) > 1)

    def penalty(self, well: WellTensors) -> Tensor:
        """The negative log prior, (candidate,). It keeps the table's times where the seismic gives no evidence."""
        wanted_ms = self.radian_ms * self.shifts
        stretches = wanted_ms.diff() / well.knot_ms / PRIOR_STRETCH
        curvatures = (wanted_ms + well.drift_ms).diff(n=2) / well.knot_ms / PRIOR_CURVATURE
        return (stretches.square().sum(-1) + curvatures.square().sum(-1) + self.moveout.square()) / 2


def moveout_shape(angles_deg: Tensor) -> Tensor:
    return (angles_deg / MOVEOUT_ANGLE_DEG).square()
