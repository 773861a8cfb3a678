"""The reports of horizon training and prediction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from seisdl.io import Survey
from seisdl.io.geometry import Geometry
from seisdl.methods.horizons.data import HorizonData
from seisdl.methods.horizons.scores import pick_count
from seisdl.methods.horizons.validation import BlindOutcome
from seisdl.reporting.figures import (
    Line,
    central_lines,
    map_height,
    panels,
    plain,
    plot_map,
    plot_section,
    reliability_figure,
)
from seisdl.reporting.page import Number, Report, Section, Table, fixed, percent
from seisdl.reporting.skill import sentences
from seisdl.tracking.next_line import NextLine
from seisdl.tracking.scores import CORRECT_THRESHOLD, LEAST_PICKS, THRESHOLDS

Maps = Mapping[str, np.ndarray]
MOST_SURVEYS_DRAWN = 4
METHODS = {"model": "seisdl", "interpolation": "interpolation", "classifier": "classifier alone"}
ACCURACY = "Accuracy at k is the share of picks whose error, rounded to whole samples, is less than k."


def picks_report(data: HorizonData, outcomes: Sequence[BlindOutcome], metrics: Mapping[str, Any]) -> Report:
    surveys = [picked.survey for picked in data.distinct_surveys()]
    sections = [scores_section(metrics)]
    for outcome in outcomes:
        for source, tracked in outcome.surveys[:MOST_SURVEYS_DRAWN]:
            own = replace(tracked, horizons={name: tracked.horizons[name] for name in source.picks})
            confidence = own.as_maps(own.confidences(outcome.confidence))
            pictures = surface_sections(source.survey, own.time_maps(), confidence, source.picks, source.blind)
            if len(surveys) > 1:
                pictures = [replace(each, title=f"{each.title} of {source.survey.path.name}") for each in pictures]
            sections += pictures
    described = "; ".join(f"{survey.path.name}: {survey.geometry}" for survey in surveys)
    summary = (
        f"{len(data.names)} horizons on {described}. Dominant frequency {data.axis.dominant_hz:.0f} Hz. "
        "The report of a prediction names the line that is most worth picking next."
    )
    return Report("Horizon training", summary, sections)


def scores_section(metrics: Mapping[str, Any], caveat: str = "") -> Section:
    if not metrics.get("overall"):
        return Section("Blind scores", "No picks were kept blind, so there is no score. Check the sections by eye.")
    text = (
        f"Measured on {pick_count(metrics)} that a validation model never saw. The final model was then trained on all "
        f"picks. A few blind lines may miss difficult areas. {ACCURACY}"
    )
    text = sentences(text, _few_picks_note(metrics), caveat)
    return Section("Blind scores", text, _score_tables(metrics), _reliability_figures(metrics))


def reference_section(metrics: Mapping[str, Any], warning: str) -> Section:
    title = "Scores against the reference"
    if not metrics["overall"]:
        return Section(title, "There is no score: all reference picks here trained or guided the model.")
    text = f"Measured on {pick_count(metrics)}, without the picks that trained the model or guide it. {ACCURACY}"
    text = sentences(warning, text, _few_picks_note(metrics))
    return Section(title, text, _score_tables(metrics), _reliability_figures(metrics))


def next_line_advice(geometry: Geometry, line: NextLine) -> str:
    title = Line.at(geometry, line.axis, line.position).title.lower()
    place = f"the traces around {title}" if min(geometry.shape) == 1 else title
    return f"Most worth picking next: {place}, which should remove about {line.share * 100:.0f} % of the uncertainty."


def _reliability_figures(metrics: Mapping[str, Any]) -> list[Figure]:
    if "reliability" not in metrics:  # older checkpoints do not store it
        return []
    return [reliability_figure(metrics["reliability"], metrics["calibration_error"], "within two samples")]


def _few_picks_note(metrics: Mapping[str, Any]) -> str:
    names = [name for name, scores in metrics["horizons"].items() if scores["model"]["picks"] < LEAST_PICKS]
    return f"Fewer than {LEAST_PICKS} picks are too few to judge a horizon: {', '.join(names)}." if names else ""


def _score_tables(metrics: Mapping[str, Any]) -> list[Table]:
    header = ["picks", *(f"k = {k}" for k in THRESHOLDS), "RMSE (samples)", "RMSE (ms)", "mean error (ms)"]

    def row(label: str, scores: Mapping[str, float]) -> list[str | float | Number]:
        accuracies = [percent(scores[f"accuracy_{k}"]) for k in THRESHOLDS]
        errors = [fixed(scores[key], 2) for key in ("rmse_samples", "rmse_ms", "mean_error_ms")]
        return [label, scores["picks"], *accuracies, *errors]

    overall = [row(METHODS[method], scores) for method, scores in metrics["overall"].items()]
    by_horizon = [
        row(f"{name}: {METHODS[method]}", scores)
        for name, by_method in metrics["horizons"].items()
        for method, scores in by_method.items()
        if method != "classifier"
    ]
    bands = [
        [f"{band['from']:g} to {band['to']:g}", band["picks"], percent(band["accuracy"])]
        for band in metrics["confidence_bands"]
    ]
    return [
        Table(["All horizons", *header], overall),
        Table(["Horizon", *header], by_horizon),
        Table(["Confidence", "blind picks", f"accuracy at k = {CORRECT_THRESHOLD}"], bands),
    ]


def surface_sections(
    survey: Survey, time_ms: Maps, confidence: Maps, given: Maps, blind: np.ndarray | None
) -> list[Section]:
    """Seismic sections with the horizons on them, and maps. `blind` marks the picks that the model did not get."""
    geometry = survey.geometry
    picked = np.any([np.isfinite(picks) for picks in given.values()] or [np.zeros(geometry.shape)], axis=0)
    is_tracked = np.isfinite(next(iter(time_ms.values())))
    lines = central_lines(geometry, is_tracked & ~picked if blind is None else blind & picked)
    text = "Lines are the predicted horizons and dots are the given picks."
    if blind is not None:
        text += " This is the validation model. It did not see the picks that are drawn as crosses."

    maps_text = "Confidence is 1 at the given picks."
    if (geometry.live & ~is_tracked).any():
        maps_text += " Only the traces between the blind picks and the nearest training picks were tracked."

    maps = []
    for name in time_ms:
        figure, (left, right) = panels(1, 2, map_height(geometry))
        plot_map(left, geometry, time_ms[name], f"{name}: time (ms)", cmap="turbo_r")
        plot_map(right, geometry, confidence[name], f"{name}: confidence", cmap="magma", vmin=0, vmax=1)
        if min(geometry.shape) == 1:
            left.invert_yaxis()
        maps.append(figure)
    return [
        Section("Sections", text, figures=[section_figure(survey, line, time_ms, given, blind) for line in lines]),
        Section("Maps", maps_text, figures=maps),
    ]


def section_figure(survey: Survey, line: Line, time_ms: Maps, given: Maps, blind: np.ndarray | None = None) -> Figure:
    geometry = survey.geometry
    figure, (axes,) = panels(1, 1, 6.5)
    plot_section(axes, line, geometry, survey.read(*line.index))
    hidden = np.zeros(len(line.numbers), bool) if blind is None else blind[line.index]
    for index, (name, surface) in enumerate(time_ms.items()):
        colour = colormaps["hsv"](index * 0.382 % 1)
        along = np.where(geometry.live[line.index], surface[line.index], np.nan)
        axes.plot(line.numbers, along, color=colour, linewidth=1.2, label=plain(name))
        if name in given:
            for marker, shown in (("o", ~hidden), ("x", hidden)):
                axes.plot(line.numbers[shown], given[name][line.index][shown], marker, color=colour, markersize=4.5)
    top = min(map(np.nanmin, time_ms.values()))
    base = max(map(np.nanmax, time_ms.values()))
    margin = max(0.1 * (base - top), 40 * geometry.dt_ms)
    axes.set_ylim(min(geometry.end_ms, base + margin), max(geometry.start_ms, top - margin))
    figure.legend(loc="outside right upper")
    return figure
