"""The parts of a report on faults."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seisdl.io.geometry import Geometry
from seisdl.reporting.figures import Line, draw_overlay, draw_section, panels, plain
from seisdl.reporting.page import Section, Table, fixed

METHODS = {"model": "this model", "shipped": "the shipped weights", "coherence": "coherence"}
FAULT_SCORE = (
    "The fault score is the best F1 of the likelihood's crests against the picked faults, within two traces and two "
    "samples. Interpreters leave small faults unpicked, so on field data 1 is out of reach."
)
NO_HELP = "Training did not help: on the blind lines the shipped weights score {:.3f}, and this model {:.3f}."


def training_verdict(metrics: Mapping[str, Any]) -> str:
    """Empty unless the shipped weights are as good."""
    scores = metrics.get("fault_score") or {}
    if "shipped" not in scores or scores["model"]["f1"] > scores["shipped"]["f1"]:
        return ""
    return NO_HELP.format(scores["shipped"]["f1"], scores["model"]["f1"]) + " Use attribute=faults, or pick more lines."


def scores_section(title: str, metrics: Mapping[str, Any]) -> Section:
    if not metrics.get("fault_score"):
        return Section(title, "No line with sticks was kept from training, so there is no score. Check by eye.")
    columns = ("f1", "precision", "recall", "threshold")
    rows: list[list[Any]] = [
        [METHODS[method], *(fixed(scores[key], 3) for key in columns)]
        for method, scores in metrics["fault_score"].items()
    ]
    kind = "generated sections" if metrics.get("is_generated") else "whole lines"
    text = f"Measured on {kind} that the model never saw: {metrics['blind_sections']}. {FAULT_SCORE}"
    return Section(title, text, [Table(["", "fault score", *columns[1:]], rows)])


def line_figure(
    geometry: Geometry,
    line: Line,
    title: str,
    traces: np.ndarray,
    picked: np.ndarray,
    by_method: Mapping[str, np.ndarray],
) -> Figure:
    """The picked faults, and below them each network's probability, on (trace, time) seismic."""
    networks = {method: values for method, values in by_method.items() if method != "coherence"}
    figure, (top, *others) = panels(1 + len(networks), 1, 3.2)
    draw_section(top, line, geometry, traces)
    numbers, samples = np.nonzero(picked)
    top.plot(line.numbers[numbers], geometry.times_ms[samples], ".", color="lime", markersize=1.5)
    top.set_title(plain(f"{title}: sticks"))
    for axes, (method, probability) in zip(others, networks.items(), strict=True):
        draw_section(axes, line, geometry, traces)
        draw_overlay(axes, line, geometry, probability)
        axes.set_title(METHODS[method])
    return figure


def generated_figure(sections: np.ndarray, picked: np.ndarray, probability: np.ndarray) -> Figure:
    """(section, trace, time) arrays: the true faults above, and what the model finds below."""
    figure, all_axes = panels(2, len(sections), 2.4)
    for index, section in enumerate(sections):
        for row, (title, values) in enumerate((("true", picked[index]), ("found", probability[index]))):
            axes = all_axes[row * len(sections) + index]
            axes.imshow(section.T, cmap="gray", vmin=-2.5, vmax=2.5, aspect="auto")
            axes.imshow(values.T, cmap="YlOrRd", vmin=0, vmax=1, alpha=0.9 * values.T, aspect="auto")
            axes.set(title=title, xticks=[], yticks=[])
    return figure
