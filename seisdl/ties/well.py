"""Prepare a well for a tie: its logs in thin layers of equal time, and the traces along it."""

import logging
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import BSpline
from torch import Tensor

from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.geometry import Geometry
from seisdl.io.segy.gathers import mean_of_live
from seisdl.io.units import FOOT_M
from seisdl.io.well_files import Borehole, LoggedWell

log = logging.getLogger(__name__)

LAYERS_PER_PERIOD = 32
KNOT_PERIODS = 5
FEWEST_PERIODS = 3
MOST_DRIFT = 0.2  # the largest relative difference between the sonic's interval times and the table's


class TieSettings(NamedTuple):
    dt_ms: float
    period_ms: float  # the dominant period
    max_shift_ms: float
    max_stretch: float


class WellTensors(NamedTuple):
    """The inputs of a tie at one well. Each candidate gather, true or wrong, is tied to the well separately."""

    rock: Tensor  # (layer, 3)
    calibrated_ms: Tensor  # (interface,): the sonic's times, moved smoothly onto the time-depth table
    basis: Tensor  # (interface, knot): the splines that drift is made of
    drift_ms: Tensor  # (knot,): calibrated time minus sonic time
    knot_ms: float  # the spacing of the knots
    angles_deg: Tensor  # (member,)
    gathers: Tensor  # (candidate, member, time), scaled to about one
    start_ms: float  # the time of the gathers' first sample

    def stacked(self, traces: np.ndarray) -> "WellTensors":
        """A copy for these (candidate, time) stacks, at the RMS angle: reflectivity is about linear in its square."""
        mean_angle_deg = self.angles_deg.square().mean(0, keepdim=True).sqrt()
        return self._replace(angles_deg=mean_angle_deg, gathers=torch.from_numpy(traces)[:, None].to(self.gathers))


@dataclass(frozen=True, eq=False)
class TieWell:
    name: str
    logged: LoggedWell
    survey: Survey
    md_m: np.ndarray  # (interface,)
    gamma_ray: np.ndarray  # (layer,)
    samples: slice  # the survey's samples at the logs' times, widened by the largest shift of a tie
    bins: np.ndarray  # (time, 2): where the well is at each of the survey's samples
    is_on_survey: np.ndarray  # (time,)
    tensors: WellTensors

    @property
    def stack(self) -> np.ndarray:
        return mean_of_live(self.tensors.gathers[0].numpy(), -2)


def prepare_well(
    name: str, logged: LoggedWell, survey: Survey, angles_deg: np.ndarray | None, settings: TieSettings, rms: float
) -> TieWell:
    """Prepare a well for a tie. Without `angles_deg`, its stack is tied at normal incidence.

    Amplitudes are divided by `rms`.
    """
    geometry = survey.geometry
    logs = logged.logs
    vertical_m = logged.vertical_m(logs.md_m)
    is_descending = np.diff(np.maximum.accumulate(vertical_m), prepend=-np.inf) > 0  # a lateral crosses no new beds
    md_m = logs.md_m[is_descending]
    rock = logs.rock[is_descending]
    sonic_ms = cumulative_trapezoid(2000 / rock[:, 0], vertical_m[is_descending], initial=0)
    _check_length(logged, sonic_ms[-1], settings, geometry)

    edges_ms = np.linspace(0, sonic_ms[-1], round(LAYERS_PER_PERIOD * sonic_ms[-1] / settings.period_ms) + 1)
    interfaces_ms = edges_ms[1:-1]
    intervals = math.ceil(sonic_ms[-1] / (KNOT_PERIODS * settings.period_ms))
    knot_ms = float(sonic_ms[-1] / intervals)
    basis = BSpline.design_matrix(interfaces_ms, knot_ms * np.arange(-2, intervals + 3), 2).toarray()
    drift_ms = np.linalg.lstsq(basis, _drift_ms(logged, md_m, sonic_ms, interfaces_ms))[0]
    drift_ms = _plausible(_smoothed(drift_ms, basis), knot_ms, logged)
    calibrated_ms = interfaces_ms + basis @ drift_ms

    interfaces_md_m = np.interp(interfaces_ms, sonic_ms, md_m)
    reach_ms = [calibrated_ms[0] - settings.max_shift_ms, calibrated_ms[-1] + settings.max_shift_ms]
    samples = slice(*np.searchsorted(geometry.times_ms, reach_ms).tolist())
    bins, is_on_survey = bins_along(logged, survey, np.interp(geometry.times_ms, calibrated_ms, interfaces_md_m))
    gathers = (gathers_along(survey, bins) * is_on_survey)[:, samples] / rms
    times_ms = geometry.times_ms[samples]
    is_tied = gathers.any(axis=0) & (times_ms >= calibrated_ms[0]) & (times_ms <= calibrated_ms[-1])
    _check_length(logged, is_tied.sum() * geometry.dt_ms, settings, geometry)
    if angles_deg is None:
        gathers = mean_of_live(gathers, -2)[None]

    tensors = WellTensors(
        rock=_tensor(np.stack([_layer_means(curve, sonic_ms, edges_ms) for curve in rock.T], axis=1)),
        calibrated_ms=_tensor(calibrated_ms),
        basis=_tensor(basis),
        drift_ms=_tensor(drift_ms),
        knot_ms=knot_ms,
        angles_deg=_tensor(np.zeros(1) if angles_deg is None else angles_deg),
        gathers=_tensor(gathers[None]),
        start_ms=float(times_ms[0]),
    )
    gamma_ray = np.interp((edges_ms[1:] + edges_ms[:-1]) / 2, sonic_ms, logs.gamma_ray[is_descending])
    return TieWell(name, logged, survey, interfaces_md_m, gamma_ray, samples, bins, is_on_survey, tensors)


def _check_length(logged: LoggedWell, length_ms: float, settings: TieSettings, geometry: Geometry) -> None:
    if length_ms < FEWEST_PERIODS * settings.period_ms:
        first_ms, last_ms = logged.table_ms(logged.logs.md_m[[0, -1]])
        raise InputError(
            f"{logged.row.source}: sonic and density are logged from {first_ms:.0f} to {last_ms:.0f} ms, and the "
            f"survey has {geometry}. A tie needs {FEWEST_PERIODS * settings.period_ms:.0f} ms of both on live traces. "
            "Check the time-depth table and the position, or leave the well out."
        )


def _drift_ms(logged: LoggedWell, md_m: np.ndarray, sonic_ms: np.ndarray, at_ms: np.ndarray) -> np.ndarray:
    """The table's time minus the sonic's. It is taken at the table's stations only, and interpolated between them."""
    table = logged.table
    depth_m = logged.table_depth_m(md_m)
    is_logged = (table.log_depth_m >= depth_m[0]) & (table.log_depth_m <= depth_m[-1])
    if not is_logged.any():
        return np.interp(at_ms, sonic_ms[[0, -1]], logged.table_ms(md_m[[0, -1]]) - sonic_ms[[0, -1]])
    stations_ms = np.interp(table.log_depth_m[is_logged], depth_m, sonic_ms)
    return np.interp(at_ms, stations_ms, table.times_ms[is_logged] - stations_ms)


def _smoothed(drift_ms: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Smooth the drift. Misfit and curvature weigh alike, as checkshots scatter about as much as a sonic drifts."""
    weights = basis.sum(axis=0) / basis.sum(axis=0).max()
    bends = np.diff(np.eye(len(drift_ms)), n=2, axis=0)
    return np.linalg.solve(np.diag(weights) + bends.T @ bends, weights * drift_ms)


def _plausible(drift_ms: np.ndarray, knot_ms: float, logged: LoggedWell) -> np.ndarray:
    """Remove the drift where the table's velocities are far from the sonic's, so that the sonic is followed there."""
    steps_ms = np.diff(drift_ms)
    is_plausible = np.abs(steps_ms) <= MOST_DRIFT * knot_ms
    if is_plausible.all():
        return drift_ms
    message = "%s: its velocities differ from the sonic log's by over %.0f %% in places. There the tie follows the log."
    log.warning(message, logged.table.path, 100 * MOST_DRIFT)
    kept_ms = np.r_[0, np.cumsum(steps_ms * is_plausible)]
    return kept_ms + np.median(drift_ms - kept_ms)


def _layer_means(curve: np.ndarray, times_ms: np.ndarray, edges_ms: np.ndarray) -> np.ndarray:
    integral = np.interp(edges_ms, times_ms, cumulative_trapezoid(curve, times_ms, initial=0))
    return np.diff(integral) / np.diff(edges_ms)


def bins_along(logged: Borehole, survey: Survey, md_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bin at each of these depths, (depth, 2), and whether a live trace is there."""
    geometry = survey.geometry
    head = (logged.row.row, logged.row.column)
    offsets_m = logged.deviation.positions_m_at(md_m)[:, :2] if logged.deviation else np.zeros(1)
    if not offsets_m.any():
        return np.tile(head, (len(md_m), 1)), np.ones(len(md_m), bool)
    if not geometry.has_coordinates:
        raise InputError(
            f"{logged.row.source}: the survey's headers have no coordinates, so a deviated well cannot be followed. "
            "Export it with coordinates."
        )
    x = logged.row.number("x") or geometry.x[head]
    y = logged.row.number("y") or geometry.y[head]
    east, north = offsets_m.T / (FOOT_M if survey._has_coordinates_in_feet else 1)
    rows, columns, is_live = geometry.locate_xy(x + east, y + north)
    return np.stack([rows, columns], axis=1), is_live


def gathers_along(survey: Survey, bins: np.ndarray) -> np.ndarray:
    """Read a (member, time) gather in which each sample comes from its own bin."""
    crossed, bin_of_sample = np.unique(bins, axis=0, return_inverse=True)
    return survey.read_gathers(*crossed.T)[bin_of_sample.ravel(), :, np.arange(len(bins))].T


def _tensor(values: np.ndarray) -> Tensor:
    return torch.tensor(values, dtype=torch.float32)
