"""A well of a gas project, whose labels are placed in time by its table or by a tie."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisdl.io import Survey
from seisdl.io.fluid_labels import FluidLabels, WellRecord
from seisdl.methods.gas.batches import WellGathers
from seisdl.synthetic.pseudo_wells import Beds
from seisdl.ties.tied import TiedWell
from seisdl.ties.well import TieWell

GAS_VP_OVER_VS = 1.6  # where there is no shear log


@dataclass(frozen=True, eq=False)
class GasWell:
    name: str
    survey: Survey
    labels: FluidLabels
    record: WellRecord
    logs: TieWell | None

    @property
    def files(self) -> tuple[Path, ...]:
        return self.logs.logged.files if self.logs else self.record.files

    def gathers(self, radius: int, tied: TiedWell | None = None) -> WellGathers:
        well = self.labels.labelled(self.record, self.survey.geometry, tied.retimed if tied else np.asarray)
        if self.logs and self.logs.logged.deviation:
            rows, columns = self.logs.bins.T
            well = replace(well, rows=rows, columns=columns, gas=np.where(self.logs.is_on_survey, well.gas, np.nan))
        return WellGathers.around(self.survey, well, self.name, radius)

    def beds(self, tied: TiedWell, period_ms: float) -> Beds | None:
        """Block the logs into beds, where the fluid is known. Return None if that is less than one period."""
        geometry = self.survey.geometry
        layers = len(tied.times_ms) - 1
        first_ms, last_ms = tied.times_ms[[0, -1]]
        fine = replace(geometry, start_ms=first_ms, dt_ms=(last_ms - first_ms) / layers, samples=layers + 1)
        fine_gas = self.labels.labelled(self.record, fine, tied.retimed).gas
        middles_ms = (tied.times_ms[1:] + tied.times_ms[:-1]) / 2
        gas = fine_gas[((middles_ms - first_ms) / fine.dt_ms).round().astype(int)]
        is_known = np.isfinite(gas) & (middles_ms >= geometry.start_ms) & (middles_ms <= geometry.end_ms)

        thickness_ms = np.diff(tied.times_ms)[is_known]
        if thickness_ms.sum() < period_ms:
            return None
        rock = tied.well.tensors.rock[1:-1].double().numpy()[is_known]
        is_gas = gas[is_known] == 1
        if not tied.well.logged.logs.has_shear:
            rock[is_gas, 1] = rock[is_gas, 0] / GAS_VP_OVER_VS
        return Beds.blocked(thickness_ms, rock, tied.well.gamma_ray[1:-1][is_known], is_gas, period_ms)
