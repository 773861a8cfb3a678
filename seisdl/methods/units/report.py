"""The parts of a report on stratigraphic units."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from seisdl.io.geometry import Geometry
from seisdl.reporting.figures import Line, panels, plot_section, reliability_figure
from seisdl.reporting.page import Section, Table, fixed, percent
from seisdl.reporting.skill import beats, counted, sentences

BASELINES = {
    "interpolation": (
        "Interpolation joins the labelled lines' boundaries in straight lines, and never looks at the seismic."
    ),
    "median_tops": (
        "The scored survey has no labels to interpolate. The baseline puts each top flat, at its median time in the "
        "training labels."
    ),
}
LEAST_TRACES = 30  # needed to score or calibrate a model, because the samples of a trace are not independent
LEAST_IOU = 0.01  # a unit with a lower IoU counts as not found
TOO_FEW = (
    "The blind score comes from {}, which is too few to judge the model or to calibrate its confidence on. "
    f"That needs at least {LEAST_TRACES} traces. Label whole lines, and check the sections by eye."
)
NO_GAIN = (
    "The model does not beat {name} by a clear margin: it gets {model:.2%} of the blind samples right, and the "
    "baseline {baseline:.2%}. Label more lines, or train for longer."
)
NOT_FOUND = f"The model does not find {{}}: the IoU is below {LEAST_IOU} on the blind labels. Label more examples."
BOUNDARY_ERROR = (
    "The boundary error is the mean distance from a unit's top to the nearest one that was found for it in that trace."
)


def baseline_of(metrics: Mapping[str, Any]) -> str:
    return next(key for key in BASELINES if key in metrics)


def method_name(key: str) -> str:
    return "flat median tops" if key == "median_tops" else key


def sample_count(metrics: Mapping[str, Any]) -> str:
    """The number of blind samples and traces, in words. An older checkpoint has no count of traces."""
    samples = counted(metrics["blind_samples"], "sample")
    return f"{samples} on {counted(metrics['blind_traces'], 'trace')}" if "blind_traces" in metrics else samples


def units_warning(metrics: Mapping[str, Any]) -> str:
    """A warning of weak scores. It is empty if there are enough labels, a gain on the baseline and no missed unit."""
    if not metrics.get("blind_samples"):
        return ""
    key = baseline_of(metrics)
    model, baseline = (metrics[method]["accuracy"] for method in ("model", key))
    missed = [f"unit {unit}" for unit, iou in metrics["model"]["iou"].items() if iou < LEAST_IOU]
    return sentences(
        TOO_FEW.format(sample_count(metrics)) if metrics.get("too_few_to_judge") else "",
        "" if beats(model, baseline) else NO_GAIN.format(name=method_name(key), model=model, baseline=baseline),
        NOT_FOUND.format(" or ".join(missed)) if missed else "",
    )


def describe_order(layers: Sequence[int], bodies: Sequence[int]) -> str:
    text = f"Layers from the top down: {', '.join(map(str, layers))}."
    return f"{text} Units that may lie anywhere: {', '.join(map(str, bodies))}." if bodies else text


def scores_section(title: str, metrics: Mapping[str, Any], unit: str, warning: str = "") -> Section:
    if not metrics.get("blind_samples"):
        return Section(title, "No labelled line was kept from the model, so there is no score. Check by eye.")
    methods = "model", baseline_of(metrics)
    overall: list[list[Any]] = []
    for method in methods:
        scores = metrics[method]
        error = None if scores["boundary_error_ms"] is None else fixed(scores["boundary_error_ms"], 1)
        missed = None if scores["boundaries_missed"] is None else percent(scores["boundaries_missed"])
        overall.append(
            [method_name(method), percent(scores["accuracy"], 2), fixed(scores["mean_iou"], 3), error, missed]
        )
    by_unit: list[list[Any]] = [
        [f"unit {name}", *(fixed(metrics[method]["iou"][name], 3) for method in methods)]
        for name in metrics["model"]["iou"]
    ]
    tables = [
        Table(["", "accuracy", "mean IoU", f"boundary error ({unit})", "boundaries missed"], overall),
        Table(["IoU", *map(method_name, methods)], by_unit),
    ]
    extent = f"Measured on {sample_count(metrics)} that the model never saw."
    text = sentences(warning, extent, BASELINES[methods[1]], BOUNDARY_ERROR)
    figure = reliability_figure(metrics["reliability"], metrics["calibration_error"], "in the right unit")
    return Section(title, text, tables, [figure])


def line_figure(
    geometry: Geometry,
    line: Line,
    seismic: np.ndarray,
    units_by_title: Mapping[str, np.ndarray],
    order: np.ndarray,
    *,
    true: np.ndarray | None = None,
    confidence: np.ndarray | None = None,
) -> Figure:
    """Draw (trace, time) units over the seismic, coloured in their `order`. Differences from `true` are black."""
    palette = colormaps["tab10" if len(order) <= 10 else "tab20"]
    colours = ListedColormap(palette(np.arange(len(order)) % palette.N))
    figure, all_axes = panels(len(units_by_title) + (confidence is not None), 1, 3.6)
    for axes, (title, units) in zip(all_axes, units_by_title.items(), strict=False):
        ranks = np.full(units.shape, np.nan)
        for rank, unit in enumerate(order):
            ranks[units == unit] = rank
        plot_section(axes, line, geometry, seismic)
        style = {"cmap": colours, "vmin": -0.5, "vmax": len(order) - 0.5, "alpha": 0.45, "interpolation": "nearest"}
        bar = figure.colorbar(plot_section(axes, line, geometry, ranks, **style), ax=axes, label="unit")
        bar.set_ticks(list(range(len(order))), labels=[str(unit) for unit in order])
        bar.ax.invert_yaxis()
        if true is not None:
            errors = np.where((true >= 0) & (units != true), 0, np.nan)
            plot_section(axes, line, geometry, errors, cmap="gray", vmin=0, vmax=1, interpolation="nearest")
        axes.set_title(title)
    if confidence is not None:
        image = plot_section(all_axes[-1], line, geometry, confidence, cmap="magma", vmin=0.5, vmax=1)
        figure.colorbar(image, ax=all_axes[-1], extend="min")
        all_axes[-1].set_title("confidence")
    return figure
