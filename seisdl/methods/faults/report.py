"""The parts of a report on faults."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seisdl.io.geometry import Geometry
from seisdl.reporting.figures import Line, panels, plain, plot_overlay, plot_section
from seisdl.reporting.page import Section, Table, fixed
from seisdl.reporting.skill import beats, counted, sentences

METHODS = {"model": "this model", "shipped": "the shipped weights", "coherence": "coherence"}
LEAST_FAULTS = 5  # needed for a score, because the samples of one fault are found or missed together
FAULT_SCORE = (
    "The fault score is the F1 of the likelihood's peaks against the picked faults, within two traces and two "
    "samples. Interpreters leave small faults unpicked, so on field data 1 is out of reach."
)
BLIND_THRESHOLD = (
    "Each fault is scored at a threshold chosen on other faults. The table also has the best threshold for all the "
    "scored faults, and the optimistic score that it gives."
)
FITTED_THRESHOLD = "This older checkpoint chose the threshold on the scored faults, so its scores are optimistic."
TOO_FEW = (
    "The blind score comes from {}, which is too few to judge the model or to choose a threshold on. "
    f"That needs at least {LEAST_FAULTS} faults. Pick more sticks, and check the sections by eye."
)
NO_GAIN = {
    "shipped": (
        "Training did not help clearly: on the blind lines the shipped weights score {:.3f}, and this model {:.3f}. "
        "Use attribute=faults, or pick more lines."
    ),
    "coherence": (
        "The model does not beat coherence by a clear margin: coherence scores {:.3f}, and this model {:.3f}. "
        "Check the sections by eye."
    ),
}


def fault_count(metrics: Mapping[str, Any]) -> str:
    """The number of blind faults and sections, in words. An older checkpoint has no count of faults."""
    sections = counted(metrics["blind_sections"], "section")
    return f"{counted(metrics['blind_faults'], 'fault')} on {sections}" if "blind_faults" in metrics else sections


def faults_warning(metrics: Mapping[str, Any]) -> str:
    """A warning of weak scores. It is empty if there are enough faults and the model beats each baseline."""
    f1 = {method: scores["f1"] for method, scores in (metrics.get("fault_score") or {}).items()}
    if not f1:
        return ""
    unbeaten = [method for method in NO_GAIN if method in f1 and not beats(f1["model"], f1[method])]
    too_few = TOO_FEW.format(fault_count(metrics)) if metrics.get("too_few_to_judge") else ""
    return sentences(too_few, *(NO_GAIN[method].format(f1[method], f1["model"]) for method in unbeaten))


def scores_section(title: str, metrics: Mapping[str, Any], warning: str = "") -> Section:
    if not metrics.get("fault_score"):
        return Section(title, "No line with sticks was kept from training, so there is no score. Check by eye.")
    columns = {"f1": "fault score", "precision": "precision", "recall": "recall", "threshold": "best threshold"}
    is_blind = "best_f1" in metrics["fault_score"]["model"]
    if is_blind:
        columns["best_f1"] = "score at that threshold"
    rows: list[list[Any]] = [
        [METHODS[method], *(fixed(scores[key], 3) for key in columns)]
        for method, scores in metrics["fault_score"].items()
    ]
    extent = f"Measured on {fault_count(metrics)} that the model never saw."
    if metrics.get("is_generated"):
        extent += " The sections are generated."
    text = sentences(warning, extent, FAULT_SCORE, BLIND_THRESHOLD if is_blind else FITTED_THRESHOLD)
    return Section(title, text, [Table(["", *columns.values()], rows)])


def line_figure(
    geometry: Geometry,
    line: Line,
    title: str,
    traces: np.ndarray,
    picked: np.ndarray,
    by_method: Mapping[str, np.ndarray],
) -> Figure:
    """Draw the picked faults, and below them each network's probability, over (trace, time) seismic."""
    networks = {method: values for method, values in by_method.items() if method != "coherence"}
    figure, (top, *others) = panels(1 + len(networks), 1, 3.2)
    plot_section(top, line, geometry, traces)
    numbers, samples = np.nonzero(picked)
    top.plot(line.numbers[numbers], geometry.times_ms[samples], ".", color="lime", markersize=1.5)
    top.set_title(plain(f"{title}: sticks"))
    for axes, (method, probability) in zip(others, networks.items(), strict=True):
        plot_section(axes, line, geometry, traces)
        plot_overlay(axes, line, geometry, probability)
        axes.set_title(METHODS[method])
    return figure


def generated_figure(sections: np.ndarray, picked: np.ndarray, probability: np.ndarray) -> Figure:
    """Draw the true faults above the model's probability. The arrays are (section, trace, time)."""
    figure, all_axes = panels(2, len(sections), 2.4)
    for index, section in enumerate(sections):
        for row, (title, values) in enumerate((("true", picked[index]), ("found", probability[index]))):
            axes = all_axes[row * len(sections) + index]
            axes.imshow(section.T, cmap="gray", vmin=-2.5, vmax=2.5, aspect="auto")
            axes.imshow(values.T, cmap="YlOrRd", vmin=0, vmax=1, alpha=0.9 * values.T, aspect="auto")
            axes.set(title=title, xticks=[], yticks=[])
    return figure
