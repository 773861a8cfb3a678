"""Tie wells: one wavelet for the survey, and a correction of each well's times."""

import logging
from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import torch
from torch import Tensor

from seisdl.checks import check_positive
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile
from seisdl.errors import InputError
from seisdl.io.horizons import file_stem
from seisdl.io.tables.writing import write_csv
from seisdl.methods.well_tie.data import WellTieData
from seisdl.methods.well_tie.report import describe_scores, scores_section, wavelet_section, well_section
from seisdl.methods.well_tie.scores import BLIND_SCORES, NO_BETTER, well_scores
from seisdl.reporting.page import Report, describe_surveys
from seisdl.specs import Spec
from seisdl.tasks.base import Task
from seisdl.tasks.optimization import ADAM, COSINE
from seisdl.tasks.prediction import Predictor, refuse_reference, refuse_velocity
from seisdl.tasks.volume_prediction import VolumePrediction, volumes_of
from seisdl.ties.tie import LEARNING_RATE, Tie
from seisdl.ties.tied import TiedWell
from seisdl.ties.trials import Trial, fixed_copy, try_well
from seisdl.ties.wavelet import WAVELET_PERIODS, Wavelet
from seisdl.ties.well import TieSettings, WellTensors
from seisdl.transforms import Volume
from seisdl.transforms.complex_trace import analytic_signal

log = logging.getLogger(__name__)

FEWEST_LAGS = 4

Trials = Mapping[str, Trial]


class WellTie(Task):
    """Ties the wells of `WellTieData`, by fitting a differentiable synthetic to the traces along them.

    It logs `train_loss`, and at the blind wells `val_correlation` and `val_loss`, which is one minus the correlation.
    `Trainer.test` logs the same scores under `test_` names. Called on traces, it rotates them to zero phase.

    It takes no network and no loss, because it fits a physical model. `network` is that model: the wavelet, and a time
    correction for each well.

    Args:
        wavelet_ms: the length of the wavelet in ms; by default six dominant periods.
        optimizer: the config of one of torch's optimizers.
        scheduler: the config of one of torch's schedulers, or None.
        learning_rate: the learning rate at the peak of the schedule.

    Example:
        >>> tie = WellTie()
        >>> data = WellTieData("logged/gathers.sgy", wells="logged/wells.csv", validate=False)
        >>> Trainer(max_steps=2).fit(tie, data)
        >>> tie.write_results("tied", data)
    """

    task = "well_tie"
    data_class = WellTieData
    ranked_by = "overall.blind_correlation"
    in_sample_keys = ("wells", "wavelet")
    result_files = ("ties", "wavelet.csv")
    volumes = {"zero_phase": Volume("Rotated to zero phase: an increase in impedance is a peak", "waveform")}  # noqa: RUF012
    _network_path = "tie"

    def __init__(
        self,
        *,
        wavelet_ms: float | None = None,
        optimizer: Spec = ADAM,
        scheduler: Spec | None = COSINE,
        learning_rate: float = LEARNING_RATE,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        if wavelet_ms is not None:
            check_positive("module.wavelet_ms", wavelet_ms)

    def forward(self, traces: Tensor) -> Tensor:
        """Rotate traces by the wavelet's phase, so that they have zero phase.

        Args:
            traces: (..., time).

        Returns:
            The rotated traces, with the same shape.
        """
        self._check_trained()
        analytic = analytic_signal(traces)
        phase = self.tie.wavelet.phase[0]
        return analytic.real * phase.cos() + analytic.imag * phase.sin()

    def on_train_start(self) -> None:
        if self.global_step == 0:  # and not resumed
            self.tie.start(self._seen_wells())

    def on_train_epoch_end(self) -> None:
        self.tie.fit_scale(self._seen_wells())

    def validation_step(self, wells: Sequence[WellTensors]) -> None:
        """Log the correlation at the blind wells. For speed, each is only aligned to a sixteenth of a period.

        Args:
            wells: the logs and gathers of the blind wells.
        """
        tie = Tie(fixed_copy(self.tie.wavelet), [len(well.drift_ms) for well in wells], self.tie.settings)
        tie.to(self.device).start(wells)
        found = fmean(float(tie.stack_correlation(well, number)) for number, well in enumerate(wells))
        self._log_mean("val_correlation", found)
        self._log_mean("val_loss", 1 - found)

    def plan_prediction(self, data: SurveyData, device: torch.device) -> VolumePrediction:
        """Plan the tiles and the files for rotating a survey to zero phase.

        Args:
            data: the survey and the settings of the prediction.
            device: the device that will predict, which sets the size of a tile.
        """
        refuse_velocity(data)
        refuse_reference(data)
        return VolumePrediction(self, data, device)

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        """Compute the volume `zero_phase` on one tile.

        Args:
            tile: a rectangle of traces.
        """
        return volumes_of(self, tile)

    def predict_blind(self, fold: WellTieData, predict: Predictor, device: torch.device) -> Trials:
        """Tie each blind well with this fold's wavelet, at its own stack and at wrong traces.

        Args:
            fold: the datamodule that this wavelet was fitted to.
            predict: not used, because only the wells' own traces are needed.
            device: not used.

        Returns:
            The correlations of each blind well, by its name.
        """
        return {well.name: try_well(well, self.tie.wavelet, self.tie.settings) for well in fold.blind_wells}

    def blind_scores(self, data: WellTieData, outcomes: Sequence[Trials]) -> dict[str, Any]:
        """Score each well's tie. A well that was never blind is tested with a wavelet of its own.

        Args:
            data: the datamodule with all wells.
            outcomes: what `predict_blind` returned for each fold.

        Returns:
            The contents of `metrics.json`.
        """
        blind = {name: trial for fold in outcomes for name, trial in fold.items()}
        wells = {}
        for tied in self._tied_wells(data):
            name = tied.well.name
            trial = blind.get(name) or try_well(tied.well, self.tie.wavelet, self.tie.settings, refits_wavelet=True)
            wells[name] = well_scores(tied, trial, self.tie.settings, is_blind=name in blind)
            log.info("%s", describe_scores(name, wells[name]))

        overall = {key: fmean(wells[name][key] for name in blind) for key in BLIND_SCORES} if blind else {}
        self.metrics = {"overall": overall, "wells": wells, "wavelet": self._wavelet_measures()}
        return self.metrics

    def skill_warning(self) -> str:
        """A warning that names the wells that tie no better than at a wrong trace, or else an empty string."""
        names = [name for name, scores in self.metrics.get("wells", {}).items() if not scores["beats_wrong_traces"]]
        return NO_BETTER.format(", ".join(names)) if names else ""

    def write_results(self, folder: str | Path, data: WellTieData) -> None:
        """Write `wavelet.csv`, and the time-depth table `ties/<well>.csv` for each training well.

        Args:
            folder: the folder to write in.
            data: the datamodule that this module was fitted to.
        """
        for tied in self._tied_wells(data):
            md_m, twt_ms = tied.table()
            path = Path(folder) / "ties" / f"{file_stem(tied.well.name)}.csv"
            write_csv(path, {"md_m": (md_m, "%.3f"), "twt_ms": (twt_ms, "%.3f")})
        times_ms, amplitudes = self._wavelet_samples()
        write_csv(Path(folder) / "wavelet.csv", {"time_ms": (times_ms, "%g"), "amplitude": (amplitudes, "%.6g")})

    def training_report(self, data: WellTieData, outcomes: Sequence[Trials]) -> Report:
        """Make the report of a training: the scores, the wavelet, and a panel for each well.

        Args:
            data: the datamodule with all wells.
            outcomes: not used, because `blind_scores` has stored the scores.
        """
        tied_wells = self._tied_wells(data)
        wavelet = wavelet_section(*self._wavelet_samples(), self.metrics["wavelet"], tied_wells)
        sections = [scores_section(self.metrics), wavelet, *map(well_section, tied_wells)]
        return Report("Well ties", describe_surveys(data.opened), sections)

    def _build_layers(self) -> None:
        settings = TieSettings(**self.facts["settings"])
        length_ms = self.hparams["wavelet_ms"] or WAVELET_PERIODS * settings.period_ms
        if length_ms < FEWEST_LAGS * settings.dt_ms:
            raise InputError(f"module.wavelet_ms={length_ms:g}: give {FEWEST_LAGS * settings.dt_ms:g} or more.")
        wavelet = Wavelet(settings.dt_ms, settings.period_ms, length_ms)
        self.tie = Tie(wavelet, list(self.facts["knots"].values()), settings)

    def _connect(self, data: WellTieData, device: torch.device) -> None:
        if data.facts()["knots"] != self.facts["knots"]:
            raise InputError(
                f"This WellTie holds the ties of {', '.join(self.facts['knots'])}. Make a new one for other wells."
            )

    def _training_loss(self, wells: Sequence[WellTensors]) -> Tensor:
        return self.tie(wells)

    def _seen_wells(self) -> list[WellTensors]:
        return self.transfer_batch_to_device([well.tensors for well in self._data().seen_wells], self.device, 0)

    def _tied_wells(self, data: WellTieData) -> list[TiedWell]:
        self._check_trained()
        self._connect(data, self.device)
        tie = deepcopy(self.tie).cpu()
        return [TiedWell.of(well, tie, number) for number, well in enumerate(data.seen_wells)]

    def _wavelet_samples(self) -> tuple[np.ndarray, np.ndarray]:
        """The wavelet's lags in ms, and its amplitudes at normal incidence."""
        wavelet = fixed_copy(self.tie.wavelet)
        return wavelet.lags_ms.numpy(), wavelet.in_survey_amplitudes(self.facts["rms"])

    def _wavelet_measures(self) -> dict[str, float]:
        wavelet = fixed_copy(self.tie.wavelet)
        return {
            "phase_deg": wavelet.phase_deg,
            "mean_hz": float(wavelet.amplitudes()[0] @ wavelet.hz),
            "scale": self.facts["rms"] * float(wavelet.scale),
        }
