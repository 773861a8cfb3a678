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
from seisdl.reporting.figures import Line, draw_overlay, draw_section, panels, plain
from seisdl.reporting.page import Section, Table, fixed
from seisdl.ties.trials import Trial

METHODS = {
    "model": "seisdl",
    "majority": "no gas anywhere",
    "envelope": "envelope",
    "intercept_gradient": "intercept x gradient",
}
SCORES = ("auc", "average_precision", "f1", "brier")
FLATTERED = "The two attributes get their better sign and their best threshold."
TRACES_BESIDE_WELL = 60


def scores_section(
    metrics: Mapping[str, Any], outcomes: Mapping[str, tuple[np.ndarray, np.ndarray]] | None = None
) -> Section:
    """With each left-out well's probabilities and labels, also the ROC and calibration curves."""
    tables = _score_tables(metrics, "Well left out")
    if not metrics.get("overall"):
        return Section("Blind scores", "No well with gas was left out, so there is no score. That takes two.", tables)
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
    text = (
        "Each well was classified by a model that never saw the gathers around it. The two numbers that calibrate the "
        "probabilities were fitted to these same wells, so F1, the Brier score and the calibration are a little kind. "
    )
    return Section("Blind scores", text + FLATTERED, tables, figures)


def ties_section(trials: Mapping[str, Trial], used: Collection[str], has_pseudo_wells: bool) -> Section:
    rows = [
        [name, *(fixed(value, 2) for value in astuple(trial)), "yes" if name in used else "no"]
        for name, trial in trials.items()
    ]
    text = "Correlations of the synthetic with the stack. For the full panel, run experiment=well_tie. "
    text += "The tied wells' beds were made into pseudo-wells." if has_pseudo_wells else "There were no pseudo-wells."
    return Section("Ties", text, [Table(["Well", "tied", "untied", "at a wrong trace", "used"], rows)])


def reference_section(metrics: Mapping[str, Any]) -> Section:
    text = f"The gathers around the training wells are left out. {FLATTERED}"
    if not metrics["overall"]:
        text += " What remains of the reference does not have both gas and its absence, so there is no score."
    return Section("Scores against the reference", text, _score_tables(metrics, "Reference"))


def _score_tables(metrics: Mapping[str, Any], subject: str) -> list[Table]:
    overall = [[METHODS[method], *map(scores.get, SCORES)] for method, scores in metrics.get("overall", {}).items()]
    wells = [[name, *counts.values()] for name, counts in metrics.get("wells", {}).items()]
    tables = [
        Table(["Method", "AUC", "average precision", "F1", "Brier"], overall),
        Table([subject, "samples", "gas", "gas found", "false alarms"], wells),
    ]
    return [table for table in tables if table.rows]


@torch.no_grad()
def well_figure(
    survey: Survey, well: LabelledWell, detector: Callable[[torch.Tensor], torch.Tensor], is_blind: bool
) -> Figure:
    """Probability over the seismic, on the line through the well's gas or, if it has none, its middle."""
    geometry = survey.geometry
    is_gas = well.gas == 1
    sample = int(np.argmax(is_gas)) if is_gas.any() else geometry.samples // 2
    axis = int(geometry.shape[0] > geometry.shape[1])
    fixed, along = (well.columns, well.rows) if axis else (well.rows, well.columns)
    whole = Line.at(geometry, axis, fixed[sample], thinned=False)
    near = slice(max(0, along[sample] - TRACES_BESIDE_WELL), along[sample] + TRACES_BESIDE_WELL + 1)
    line = replace(whole, numbers=whole.numbers[near], index=(whole.index[0][near], whole.index[1][near]))

    figure, (axes,) = panels(1, 1, 5)
    draw_section(axes, line, geometry, survey.read(*line.index))
    draw_overlay(axes, line, geometry, detector(torch.from_numpy(survey.read_gathers(*line.index))).numpy())
    path = np.where(np.isfinite(well.gas), whole.numbers[along], np.nan)
    axes.plot(path, geometry.times_ms, color="C0", linewidth=1, label="well")
    axes.plot(path[is_gas], geometry.times_ms[is_gas], "s", color="C2", markersize=3, label="gas in the well")
    axes.set_title(f"{plain(well.first_row.well)}, {line.title.lower()}: {'blind' if is_blind else 'seen in training'}")
    axes.legend(loc="lower right")
    return figure
