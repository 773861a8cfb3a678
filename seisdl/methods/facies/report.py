"""The reports of facies training and prediction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from seisdl.io.geometry import Geometry
from seisdl.io.wells import WellRow
from seisdl.methods.facies.data import FaciesData
from seisdl.methods.facies.scores import describe_counts
from seisdl.networks import confidence_measures
from seisdl.reporting.figures import map_height, mark_wells, panels, plain, plot_map
from seisdl.reporting.page import Number, Report, Section, Table, describe_surveys, percent
from seisdl.reporting.skill import sentences

METHODS = {"model": "seisdl", "majority": "commonest facies in training", "nearest_well": "nearest well"}
MOST_WELLS_LISTED = 200
MOST_SURVEYS_DRAWN = 4


@dataclass(frozen=True, eq=False)
class SomSummary:
    u_matrix: np.ndarray
    facies_of_neurons: np.ndarray


def facies_report(
    data: FaciesData, metrics: Mapping[str, Any], maps: Sequence[np.ndarray], som: SomSummary | None
) -> Report:
    sections = [wells_section(metrics)]
    for number, survey in enumerate(data.opened[:MOST_SURVEYS_DRAWN]):
        wells = [well.row for well in data.all_wells if well.survey_number == number]
        pictures = facies_sections(survey.geometry, maps[number], data.names, wells)
        if len(data.opened) > 1:
            pictures = [replace(each, title=f"{each.title} of {survey.path.name}") for each in pictures]
        sections += pictures
    if som:
        sections.append(som_section(metrics, som.u_matrix, som.facies_of_neurons, data.names))
    return Report("Facies training", f"{len(data.names)} facies on {describe_surveys(data.opened)}", sections)


def wells_section(metrics: Mapping[str, Any]) -> Section:
    measures = ["distinction", "affiliation", "confidence"]
    rows = [[name, percent(row["share"]), *(row[key] for key in measures)] for name, row in metrics["facies"].items()]
    overall: list[Any] = ["overall", Number(None, ""), *(metrics["overall"][key] for key in measures)]
    clarity = Table(["Facies in training", "share", *measures], [*rows, overall])
    warning = "Confidence measures how well the facies are separated, not whether they are correct."
    if not metrics["wells"]:
        return Section("Blind scores", f"No well was left out, so there is no blind score. {warning}", [clarity])
    counts = describe_counts(metrics["wells"])
    text = f"Each well was classified by a model that was fitted without it. {counts} {warning}"
    return Section("Blind scores", text, [*_accuracy_tables(metrics), clarity])


def reference_section(metrics: Mapping[str, Any], warning: str) -> Section:
    title = "Scores against the reference"
    if not metrics["wells"]:
        return Section(title, "There is no score: all reference facies here lie at the training wells.")
    text = f"The wells that trained the model are left out. {describe_counts(metrics['wells'])}"
    return Section(title, sentences(warning, text), _accuracy_tables(metrics))


def _accuracy_tables(metrics: Mapping[str, Any]) -> list[Table]:
    names = dict(METHODS)
    if not all(row.get("has_neighbour", True) for row in metrics["wells"]):
        names["nearest_well"] += ", or the commonest facies where a survey has no other well"
    shares = [[names[method], percent(share)] for method, share in metrics["leave_one_well_out_accuracy"].items()]
    accuracy = Table(["Method", "accuracy"], shares)  # type: ignore[arg-type]
    if len(metrics["wells"]) > MOST_WELLS_LISTED:
        return [accuracy]
    rows = [[row[key] for key in ("well", "facies", *METHODS)] for row in metrics["wells"]]
    return [accuracy, Table(["Well", "facies", *names.values()], rows, words=True)]


def facies_sections(
    geometry: Geometry, probabilities: np.ndarray, names: Sequence[str], wells: Sequence[WellRow]
) -> list[Section]:
    """Draw the facies and confidence maps from (inline, crossline, facies) probabilities. NaN means no window."""
    valid = np.isfinite(probabilities[..., 0])
    figure, (axes,) = panels(1, 1, 1.6 * map_height(geometry))
    style = _colours(names)
    plot_map(
        axes, geometry, np.where(valid, np.nan_to_num(probabilities).argmax(-1), np.nan), "Facies", bar=False, **style
    )
    mark_wells(axes, geometry, wells)
    figure.legend(
        handles=[Patch(color=style["cmap"](n), label=plain(name)) for n, name in enumerate(names)],
        loc="outside right upper",
    )

    measures, all_axes = panels(3, 2, min(3, map_height(geometry)))
    for row, (name, values) in enumerate(confidence_measures(torch.from_numpy(probabilities)).items()):
        plot_map(all_axes[2 * row], geometry, values.numpy(), name, cmap="magma", vmin=0, vmax=1)
        all_axes[2 * row + 1].hist(values.numpy()[valid], 20, range=(0, 1), log=True)
        all_axes[2 * row + 1].set(xlabel=name, ylabel="traces")
    return [Section("Facies map", figures=[figure]), Section("Confidence", figures=[measures])]


def som_section(metrics: Mapping[str, Any], u_matrix: np.ndarray, neurons: np.ndarray, names: Sequence[str]) -> Section:
    figure, (left, right) = panels(1, 2, 4)
    figure.colorbar(left.imshow(u_matrix, cmap="gray_r"), ax=left)
    right.imshow(neurons, **_colours(names))
    left.set(title="U-matrix: distance between neighbouring neurons", xticks=[], yticks=[])
    right.set(title="Facies of each neuron", xticks=[], yticks=[])
    text = (
        f"Quantisation error {metrics['quantisation_error']:.3g}, topographic error {metrics['topographic_error']:.3f}."
    )
    return Section("Self-organising map", text, figures=[figure])


def _colours(names: Sequence[str]) -> dict[str, Any]:
    palette = (
        colormaps["tab10"](np.arange(len(names)))
        if len(names) <= 10
        else colormaps["turbo"](np.linspace(0, 1, len(names)))
    )
    return {"cmap": ListedColormap(palette), "vmin": -0.5, "vmax": len(names) - 0.5}
