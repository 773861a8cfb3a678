"""A well with its tied times."""

from dataclasses import dataclass

import numpy as np
import torch

from seisdl.ties.tie import Tie
from seisdl.ties.well import TieWell

UNLOGGED_STEP_M = 5
SHORTEST_STEP = 0.005  # in m and in ms, so that rows still increase once they are rounded


@dataclass(frozen=True, eq=False)
class TiedWell:
    """The result of a tie at one well. Amplitudes have the scale and samples of `well.tensors`, and zeros outside."""

    well: TieWell
    times_ms: np.ndarray  # (interface,)
    synthetic: np.ndarray  # (member, time)
    seismic: np.ndarray
    correlation: float  # between the stacked synthetic and the stacked seismic
    moveout_ms: float  # at 30 degrees

    @classmethod
    @torch.no_grad()
    def of(cls, well: TieWell, tie: Tie, number: int) -> "TiedWell":
        """Take the result of the well with this index from a tie that is on the CPU."""
        correction = tie.correction(number)
        synthetic, seismic = tie.compared(well.tensors, correction)
        return cls(
            well,
            times_ms=np.maximum.accumulate(correction(well.tensors)[0].double().numpy()),
            synthetic=synthetic[0].numpy(),
            seismic=seismic[0].numpy(),
            correlation=float(tie.stack_correlation(well.tensors, number)),
            moveout_ms=float(correction.radian_ms * correction.moveout[0]),
        )

    @property
    def axis_ms(self) -> np.ndarray:
        return self.well.survey.geometry.times_ms[self.well.samples]

    @property
    def tied_samples(self) -> slice:
        samples = np.flatnonzero(self.seismic.any(axis=0))
        return slice(samples[0], samples[-1] + 1) if len(samples) else slice(None)

    @property
    def corrections_ms(self) -> np.ndarray:
        """The time correction, shift plus stretch, at each interface that is on the seismic."""
        first_ms, last_ms = self.axis_ms[self.tied_samples][[0, -1]]
        corrections_ms = self.times_ms - self.well.tensors.calibrated_ms.numpy()
        return corrections_ms[(self.times_ms >= first_ms) & (self.times_ms <= last_ms)]

    def retimed(self, table_ms: np.ndarray) -> np.ndarray:
        """Convert times of the well's table to tied times. Above the logs the correction fades toward time zero."""
        before_ms = np.maximum.accumulate(self.well.logged.table_ms(self.well.md_m))
        changes_ms = self.times_ms - before_ms
        if min(before_ms[0], self.times_ms[0]) > 0:
            before_ms = np.r_[0, before_ms]
            changes_ms = np.r_[0, changes_ms]
        return table_ms + np.interp(table_ms, before_ms, changes_ms)

    def table(self) -> tuple[np.ndarray, np.ndarray]:
        """Measured depths and two-way times, both increasing, from time zero to the end of the logs or the table."""
        logged = self.well.logged
        first_m, last_m = self.well.md_m[[0, -1]]
        end_m = logged.table.log_depth_m[-1] if logged.table.is_along_hole else last_m
        above_m = np.arange(0, first_m, UNLOGGED_STEP_M)
        below_m = np.arange(end_m, last_m, -UNLOGGED_STEP_M)[::-1]
        md_m = np.r_[above_m, self.well.md_m, below_m]
        times_ms = self.retimed(logged.table_ms(md_m))
        if times_ms[0] < 0:  # the rig stands above time zero
            is_below = times_ms > 0
            md_m = np.r_[np.interp(0, np.maximum.accumulate(times_ms), md_m), md_m[is_below]]
            times_ms = np.r_[0, times_ms[is_below]]

        is_later = np.diff(np.maximum.accumulate(times_ms), prepend=-np.inf) > SHORTEST_STEP
        is_kept = is_later & (np.diff(md_m, prepend=-np.inf) > SHORTEST_STEP)
        return md_m[is_kept], times_ms[is_kept]
