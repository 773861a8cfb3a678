"""Score facies at wells that the model never saw, and measure how well its map separates the facies."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import torch

from seisdl.io.tables.text import folded
from seisdl.methods.facies.data import FaciesData
from seisdl.methods.facies.feature_maps import has_window
from seisdl.networks import confidence_measures
from seisdl.reporting.page import percent
from seisdl.reporting.skill import beats, counted

log = logging.getLogger(__name__)

METHODS = ("model", "majority", "nearest_well")
FEWEST_WELLS = 20
NO_GAIN = (
    "The model does not beat {}: it gets {} of the blind labels right, against {}. "
    "Do not rely on its map. Add wells, or try another window or other features."
)


@dataclass(frozen=True)
class WellResult:
    """The true facies at a well, and each method's prediction. A baseline without training wells predicts None."""

    well: str
    facies: str
    model: str
    majority: str | None
    nearest_well: str | None
    has_neighbour: bool = True  # if its survey has no other well, `nearest_well` holds the commonest facies


def blind_results(fold: FaciesData, found: Sequence[int]) -> list[WellResult]:
    """Pair the model's labels, `found`, for the fold's blind wells with the baselines' predictions."""
    names = fold.names
    majority = names[int(np.bincount([well.label for well in fold.seen_wells]).argmax())]
    results = []
    for well, label in zip(fold.blind_wells, found, strict=True):
        neighbours = [other for other in fold.seen_wells if other.survey_number == well.survey_number]
        distances = [np.linalg.norm(np.subtract(other.place, well.place)) for other in neighbours]
        nearest = names[neighbours[int(np.argmin(distances))].label] if neighbours else majority
        results.append(WellResult(well.name, well.facies, names[label], majority, nearest, bool(neighbours)))
    return results


def facies_metrics(results: Sequence[WellResult], maps: Sequence[np.ndarray], names: Sequence[str]) -> dict[str, Any]:
    """The contents of `metrics.json`. `maps` are (inline, crossline, facies) probabilities."""
    rows = [asdict(result) for result in results]
    accuracy = {
        method: float(np.mean([folded(row[method]) == folded(row["facies"]) for row in rows]))
        for method in METHODS
        if rows and rows[0][method] is not None
    }
    if rows:
        shares = {method: percent(share) for method, share in accuracy.items()}
        log.info(
            "Accuracy at blind wells: %s (commonest facies: %s)", shares["model"], shares.get("majority", "unknown")
        )
        log.info("%s", describe_counts(rows))
    probabilities = np.concatenate([each[has_window(each)] for each in maps])
    return {"leave_one_well_out_accuracy": accuracy, "wells": rows, **_mean_measures(probabilities, names)}


def describe_counts(results: Sequence[Mapping[str, Any]]) -> str:
    """Say how many labels the accuracy is based on, and warn if they are too few."""
    text = f"The accuracy rests on {counted(len(results), 'labelled place')}."
    if len(results) < FEWEST_WELLS:
        text += f" That is too few to judge by: a score needs at least {FEWEST_WELLS}."
    return text


def facies_warning(metrics: Mapping[str, Any]) -> str:
    """Warn unless the model clearly beats each baseline. A model with no wrong well need not beat the nearest well."""
    accuracy = metrics.get("leave_one_well_out_accuracy")
    if not accuracy:
        return ""
    # Leaving a well out makes its facies rarer, so the commonest facies of the others can score below chance.
    counts = Counter(folded(row["facies"]) for row in metrics.get("wells", []))
    baselines = {"the commonest facies": accuracy.get("majority")}
    if len(counts) > 1:
        baselines["one facies everywhere"] = max(counts.values()) / counts.total()
    if accuracy["model"] < 1:
        baselines["the nearest well"] = accuracy.get("nearest_well")
    for name, share in baselines.items():
        if share is not None and not beats(accuracy["model"], share):
            return NO_GAIN.format(name, percent(accuracy["model"]), percent(share))
    return ""


def _mean_measures(probabilities: np.ndarray, names: Sequence[str]) -> dict[str, Any]:
    """Mean confidence measures for each facies, from (sample, facies) probabilities. `overall` weights facies alike."""
    measures = confidence_measures(torch.from_numpy(probabilities))
    labels = torch.from_numpy(probabilities.argmax(-1))
    by_facies = {}
    for label, name in enumerate(names):
        members = labels == label
        if members.any():
            means = {key: float(values[members].mean()) for key, values in measures.items()}
            by_facies[name] = {"share": float(members.float().mean()), **means}
    overall = {key: float(np.mean([row[key] for row in by_facies.values()])) for key in measures}
    return {"facies": by_facies, "overall": overall}
