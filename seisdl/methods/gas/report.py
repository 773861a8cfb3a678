"""The parts of a report on gas."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import astuple, replace
from typing import Any

import numpy as np
import torch
from matplotlib.figure import Figure
from sklearn.calibration import calibration_curve
from sklearn.metrics import roc_curve

from seisdl.io import Survey
from seisdl.io.fluid_labels import LabelledWell
from seisdl.reporting.figures import Line, panels, plain, plot_overlay, plot_section
from seisdl.reporting.page import Section, Table, fixed
from seisdl.reporting.skill import counted, sentences
from seisdl.ties.trials import TRIAL_MEANINGS, Trial

METHODS = {
    "model": "seisdl",
    "majority": "a constant probability",
    "envelope": "envelope",
    "intercept_gradient": "intercept x gradient",
}
SCORES = ("auc", "average_precision", "f1", "brier")
COUNTS = ("samples", "gas", "found", "false")
OPTIMISTIC_BASELINES = (
    "The baselines are not blind, so their scores are optimistic: the constant is the share of gas in these labels, "
    "and each attribute gets the sign and the threshold that suit them best."
)
FEWEST_GAS_WELLS = 5
FEWEST_GAS_SAMPLES = 100
TRACES_BESIDE_WELL = 60


def describe_counts(counts: Mapping[str, Mapping[str, int]], are_wells: bool = True) -> str:
    """Say how many samples and wells the scores rest on, and whether that is enough. `counts` is by well or volume."""
    samples, gas = (sum(each[key] for each in counts.values()) for key in ("samples", "gas"))
    text = f"The scores rest on {counted(samples, 'sample')}, {gas:,} of them gas"
    needed = [f"{FEWEST_GAS_SAMPLES} samples of gas"] if gas < FEWEST_GAS_SAMPLES else []
    if are_wells:
        gas_wells = sum(each["gas"] > 0 for each in counts.values())
        text += f", in {counted(len(counts), 'well')}, {gas_wells} of them with gas"
        needed += [f"{FEWEST_GAS_WELLS} wells with gas"] if gas_wells < FEWEST_GAS_WELLS else []
    if not needed:
        return f"{text}."
    return f"{text}. That is too few to judge by: a score needs at least {' and '.join(needed)}."


def describe_calibration(wells: Mapping[str, Mapping[str, Any]]) -> str:
    if any("calibrated" not in well for well in wells.values()):  # a checkpoint of an earlier release
        return "The calibration was fitted to these same wells, so F1 and the Brier score are optimistic."
    if names := ", ".join(name for name, well in wells.items() if not well["calibrated"]):
        return f"Scored uncalibrated, because the other blind wells do not show both gas and its absence: {names}."
    return "The probabilities at each well were calibrated on the other blind wells."


def scores_section(
    metrics: Mapping[str, Any], outcomes: Mapping[str, tuple[np.ndarray, np.ndarray]] | None = None
) -> Section:
    """The section of blind scores. Given each blind well's probabilities and labels, it draws ROC and calibration."""
    tables = _score_tables(metrics, "Well left out")
    if not metrics.get("overall"):
        text = "There is no score: the wells that were left out do not show both gas and its absence."
        return Section("Blind scores", text, tables)
    figures = []
    if outcomes:
        found, gas = map(np.concatenate, zip(*outcomes.values(), strict=True))
        figure, (left, right) = panels(1, 2, 4)
        left.plot(*roc_curve(gas, found)[:2])
        left.set(title="ROC", xlabel="false alarm rate", ylabel="gas found")
        right.plot(*calibration_curve(gas, found, n_bins=6)[::-1], marker="o")
        right.set(title="Calibration", xlabel="predicted probability", ylabel="share that is gas")
        for axes in (left, right):
            axes.plot([0, 1], [0, 1], ":", color="grey")
        figures.append(figure)
    text = sentences(
        "Each well was classified by a model that was trained without it.",
        describe_calibration(metrics["wells"]),
        describe_counts(metrics["wells"]),
        OPTIMISTIC_BASELINES,
    )
    return Section("Blind scores", text, tables, figures)


def ties_section(trials: Mapping[str, Trial], used: Collection[str], has_pseudo_wells: bool) -> Section:
    rows = [
        [name, *(fixed(value, 3) for value in astuple(trial)), "yes" if name in used else "no"]
        for name, trial in trials.items()
    ]
    text = f"Correlations of the synthetic with the stack. {TRIAL_MEANINGS} "
    text += "For the full panel, run experiment=well_tie. "
    text += "The tied wells' beds were made into pseudo-wells." if has_pseudo_wells else "There were no pseudo-wells."
    return Section("Ties", text, [Table(["Well", "alone", "untied", "at a wrong trace", "used"], rows)])


def reference_section(metrics: Mapping[str, Any], are_wells: bool, warning: str) -> Section:
    text = f"The gathers around the training wells are left out. {OPTIMISTIC_BASELINES}"
    if metrics["overall"]:
        text += f" {describe_counts(metrics['wells'], are_wells)}"
    else:
        text += " What remains of the reference does not have both gas and its absence, so there is no score."
    return Section("Scores against the reference", sentences(warning, text), _score_tables(metrics, "Reference"))


def _score_tables(metrics: Mapping[str, Any], subject: str) -> list[Table]:
    named = [(METHODS[method], scores) for method, scores in metrics.get("overall", {}).items()]
    if "uncalibrated_f1" in (model := metrics.get("overall", {}).get("model", {})):
        named.insert(1, ("seisdl, uncalibrated", {key: model[f"uncalibrated_{key}"] for key in SCORES}))
    overall = [[name, *(fixed(scores[key], 3) if key in scores else None for key in SCORES)] for name, scores in named]
    wells = [[name, *(counts[key] for key in COUNTS)] for name, counts in metrics.get("wells", {}).items()]
    tables = [
        Table(["Method", "AUC", "average precision", "F1", "Brier"], overall),
        Table([subject, "samples", "gas", "gas found", "false alarms"], wells),
    ]
    return [table for table in tables if table.rows]


@torch.no_grad()
def well_figure(
    survey: Survey, well: LabelledWell, detector: Callable[[torch.Tensor], torch.Tensor], is_blind: bool
) -> Figure:
    """Draw the probability over the seismic, on the line through the well's gas, or through a dry well's middle."""
    geometry = survey.geometry
    is_gas = well.gas == 1
    sample = int(np.argmax(is_gas)) if is_gas.any() else geometry.samples // 2
    axis = int(geometry.shape[0] > geometry.shape[1])
    fixed, along = (well.columns, well.rows) if axis else (well.rows, well.columns)
    whole = Line.at(geometry, axis, fixed[sample], thinned=False)
    near = slice(max(0, along[sample] - TRACES_BESIDE_WELL), along[sample] + TRACES_BESIDE_WELL + 1)
    line = replace(whole, numbers=whole.numbers[near], index=(whole.index[0][near], whole.index[1][near]))

    figure, (axes,) = panels(1, 1, 5)
    plot_section(axes, line, geometry, survey.read(*line.index))
    plot_overlay(axes, line, geometry, detector(torch.from_numpy(survey.read_gathers(*line.index))).numpy())
    path = np.where(np.isfinite(well.gas), whole.numbers[along], np.nan)
    axes.plot(path, geometry.times_ms, color="C0", linewidth=1, label="well")
    axes.plot(path[is_gas], geometry.times_ms[is_gas], "s", color="C2", markersize=3, label="gas in the well")
    axes.set_title(f"{plain(well.first_row.well)}, {line.title.lower()}: {'blind' if is_blind else 'seen in training'}")
    axes.legend(loc="lower right")
    return figure
