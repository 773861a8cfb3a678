"""Score each well's tie, beside what the same fit reaches by chance."""

from typing import Any

import numpy as np

from seisdl.ties.tied import TiedWell
from seisdl.ties.trials import Trial
from seisdl.ties.well import TieSettings

BLIND_SCORES = ("blind_correlation", "untied_correlation", "wrong_trace_correlation")
NO_BETTER = (
    "The tie of {} is no better than at a wrong trace, so it may be chance. "
    "Check the position, the logs and the time-depth table."
)


def well_scores(tied: TiedWell, trial: Trial, settings: TieSettings, is_blind: bool) -> dict[str, Any]:
    corrections_ms = tied.corrections_ms
    samples = int(tied.seismic.any(axis=0).sum())
    return {
        "correlation": tied.correlation,
        "blind_correlation": trial.tied if is_blind else None,
        "alone_correlation": None if is_blind else trial.tied,
        "untied_correlation": trial.untied,
        "wrong_trace_correlation": trial.at_wrong_trace,
        "beats_wrong_traces": trial.beats_wrong_traces,
        "samples": samples,
        "periods": samples * settings.dt_ms / settings.period_ms,
        "shift_ms": float(corrections_ms.mean()),
        "stretch_ms": float(np.abs(corrections_ms - corrections_ms.mean()).max()),
    }
