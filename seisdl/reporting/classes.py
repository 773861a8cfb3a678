"""The parts of a report on volumes of classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from seisdl.io.geometry import Geometry
from seisdl.reporting.figures import Line, panels, plain, plot_section
from seisdl.reporting.page import Section, Table, fixed, percent
from seisdl.reporting.skill import beats, counted, sentences

Classes = Mapping[int, str]  # the name of each class, by its number

LEAST_TRACES = 30  # for a score that means something, because the samples of a trace are not independent
LEAST_IOU = 0.01  # a class with a lower IoU counts as not found
MOST_WRITTEN = 16  # classes, for a confusion matrix with numbers in its cells
MEANINGS = (
    "IoU is the overlap of a predicted class and the true one, divided by their union. The weighted IoU weights each "
    "class by its share. The baseline gives every trace the commonest class of the scored labels at each time."
)


@dataclass(frozen=True)
class Example:
    """A line with its (trace, time) seismic, labels and predicted classes. `traces` counts the labelled ones."""

    geometry: Geometry
    line: Line
    seismic: np.ndarray
    labels: np.ndarray
    predicted: np.ndarray
    traces: int


def example_of(
    geometry: Geometry, corner: tuple[int, int], seismic: np.ndarray, labels: np.ndarray, predicted: np.ndarray
) -> Example:
    """Take the line with the most labelled traces from blocks that start at this (row, column) of the survey."""
    is_labelled = (labels >= 0).any(axis=-1)
    counts = [is_labelled.sum(axis=1 - axis) for axis in (0, 1)]
    axis = int(counts[1].max() > counts[0].max())
    fullest = np.flatnonzero(counts[axis] == counts[axis].max())
    position = int(fullest[len(fullest) // 2])
    whole = Line.at(geometry, axis, corner[axis] + position, thinned=False)
    part = slice(corner[1 - axis], corner[1 - axis] + labels.shape[1 - axis])
    line = whole.through(whole.index[0][part], whole.index[1][part], geometry)
    seismic, labels, predicted = (values.take(position, axis) for values in (seismic, labels, predicted))
    return Example(geometry, line, seismic, labels, predicted, int(counts[axis].max()))


def class_colours(count: int) -> np.ndarray:
    """An RGB colour for each of so many classes."""
    palette = colormaps["tab10" if count <= 10 else "tab20"]
    return palette(np.arange(count) % palette.N)[:, :3]


def class_style(values: np.ndarray, classes: Classes | None) -> tuple[np.ndarray, dict[str, Any], list[str]]:
    """Replace each class by its rank, and any other value by NaN. Also gives the style and the names of the ranks."""
    classes = classes or {number: str(number) for number in np.unique(values[values >= 0]).astype(int)} or {0: "0"}
    ranks = np.full(values.shape, np.nan)
    for rank, number in enumerate(classes):
        ranks[values == number] = rank
    colours = ListedColormap(class_colours(len(classes)))
    style = {"cmap": colours, "vmin": -0.5, "vmax": len(classes) - 0.5, "interpolation": "nearest"}
    return ranks, style, [plain(name) for name in classes.values()]


def plot_classes(axes: Axes, line: Line, geometry: Geometry, values: np.ndarray, classes: Classes | None) -> None:
    """Draw (trace, time) classes in translucent colours, over a section that is drawn already."""
    ranks, style, names = class_style(values, classes)
    bar = axes.figure.colorbar(plot_section(axes, line, geometry, ranks, alpha=0.5, **style), ax=axes)
    bar.set_ticks(list(range(len(names))), labels=names)
    bar.ax.invert_yaxis()


def example_figure(example: Example, classes: Classes) -> Figure:
    figure, all_axes = panels(2, 2, 3.8)
    line, geometry = example.line, example.geometry
    predicted = np.where(example.seismic.any(axis=-1, keepdims=True), example.predicted, -1)
    for axes in all_axes:
        plot_section(axes, line, geometry, example.seismic)
    for axes, values in zip(all_axes[1::2], (example.labels, predicted), strict=True):
        plot_classes(axes, line, geometry, values, classes)
    errors = np.where((example.labels >= 0) & (example.labels != predicted), 0, np.nan)
    plot_section(all_axes[2], line, geometry, errors, cmap="autumn", vmin=0, vmax=1, interpolation="nearest")
    for axes, title in zip(all_axes, (line.title, "Labels", "Errors, in red", "Prediction"), strict=True):
        axes.set_title(title)
    return figure


def class_scores_section(title: str, scores: Mapping[str, Any], classes: Classes | None) -> Section:
    if not scores["blind_samples"]:
        return Section(title, "No labels were kept from the model, so there is no score. Check the result by eye.")
    model, baseline = scores["model"], scores["baseline"]
    overall: list[list[Any]] = [
        [
            name,
            *(percent(each[key], 2) for key in ("accuracy", "mean_class_accuracy")),
            *(fixed(each[key], 3) for key in ("mean_iou", "weighted_iou")),
        ]
        for name, each in (("the model", model), ("baseline", baseline))
    ]
    by_class: list[list[Any]] = [
        [
            _name(number, classes),
            percent(model["class_accuracy"][number]),
            fixed(iou, 3),
            fixed(baseline["iou"][number], 3),
        ]
        for number, iou in model["iou"].items()
    ]
    tables = [
        Table(["", "accuracy", "mean class accuracy", "mean IoU", "weighted IoU"], overall),
        Table(["Class", "accuracy", "IoU", "the baseline's IoU"], by_class),
    ]
    if own := scores.get("on_patches"):
        tables.append(Table(["Your metrics, on patches of the same lines", "value"], list(own.items())))
    extent = f"{counted(scores['blind_samples'], 'sample')} on {counted(scores['blind_traces'], 'trace')}"
    text = sentences(f"Measured on {extent} that the scored model never learned from.", MEANINGS)
    return Section(title, text, tables, [_confusion_figure(scores["confusion"], classes)])


def classes_warning(scores: Mapping[str, Any], classes: Classes | None) -> str:
    """A warning of weak scores. It is empty if there are enough labels, a gain on the baseline and no missed class."""
    if not scores.get("blind_samples"):
        return ""
    model, baseline = (scores[key]["mean_iou"] for key in ("model", "baseline"))
    missed = [_name(number, classes) for number, iou in scores["model"]["iou"].items() if iou < LEAST_IOU]
    warnings = []
    if scores["blind_traces"] < LEAST_TRACES:
        warnings.append(f"The score comes from {counted(scores['blind_traces'], 'trace')}, too few to judge the model.")
    if not beats(model, baseline):
        warnings.append(
            f"The model does not clearly beat the baseline: its mean IoU is {model:.3f}, against {baseline:.3f}. "
            "Label more lines, or train for longer."
        )
    if missed:
        warnings.append(f"The model does not find {', '.join(missed)}. Label more examples.")
    return sentences(*warnings)


def _name(number: int | str, classes: Classes | None) -> str:
    return (classes or {}).get(int(number), f"class {number}")


def _confusion_figure(confusion: Mapping[str, Any], classes: Classes | None) -> Figure:
    counts = np.array(confusion["counts"])
    shares = 100 * counts / counts.sum(axis=1, keepdims=True).clip(min=1)
    names = [plain(_name(number, classes)) for number in confusion["classes"]]
    figure, (axes,) = panels(1, 1, min(3 + 0.3 * len(names), 10))
    figure.colorbar(
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto"), ax=axes, label="% of the true class"
    )
    axes.set(title="Confusion matrix", xlabel="predicted", ylabel="true")
    axes.set_xticks(range(len(names)), names, rotation=45, ha="right")
    axes.set_yticks(range(len(names)), names)
    for row, column in np.argwhere(shares >= 0.05) if len(names) <= MOST_WRITTEN else ():
        share = shares[row, column]
        axes.text(
            column, row, f"{share:.1f}", ha="center", va="center", size=8, color="white" if share > 50 else "black"
        )
    return figure
