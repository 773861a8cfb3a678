"""The denoiser's warning and training report. This file imports public names only."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from seisdl.reporting import Report, Section, Table

LARGEST_ERROR_RATIO = 1.05  # of the model's error to the baseline's. On clean data the two are about equal.
MEANINGS = (
    "Some traces of lines that the first fit left out were masked, and predicted from their neighbours. Each error is "
    "a share of the survey's power. Both include the noise of the masked traces, so only their difference shows skill."
)


class DenoisingReport:
    """The hooks that judge a `PatchModule` by its logged `val_masked_error` and `val_baseline_error`."""

    facts: dict[str, Any]
    trainer: Any

    def calibrate_on_folds(self, data: Any, outcomes: Sequence[Mapping[str, float]]) -> None:
        scored = [each for each in outcomes or [self.trainer.callback_metrics] if "val_masked_error" in each]
        if scored:  # the facts go into the checkpoint, so that a prediction can repeat the warning
            keys = ("val_masked_error", "val_baseline_error")
            self.facts["blind_errors"] = [fmean(float(each[key]) for each in scored) for key in keys]

    def skill_warning(self) -> str:
        model, baseline = self.facts.get("blind_errors", (0, 0))
        if model <= LARGEST_ERROR_RATIO * baseline:
            return ""
        return (
            f"The denoiser predicts masked traces worse than their neighbours' mean does: its error is {model:.3g}, "
            f"against {baseline:.3g}. Raise trainer.max_epochs."
        )

    def training_report(self, data: Any, outcomes: Sequence[Any]) -> Report:
        section = Section("Blind score", "No lines were left out, so there is no score.")
        if errors := self.facts.get("blind_errors"):
            rows = list(zip(("the model", "the mean of the adjacent traces"), errors, strict=True))
            section = Section("Blind score", MEANINGS, [Table(["Predicted by", "mean squared error"], rows)])
        summary = "Predict with this model, and look at the volume noise: it should show no reflections."
        return Report("Denoising", summary, [section])
