"""Gas on Marmousi2 and on generated angle gathers, scored on every sample of the traces away from the wells."""

import argparse
import json

import numpy as np
import torch
from sklearn.metrics import average_precision_score, f1_score, precision_recall_curve, roc_auc_score

from benchmarks.harness import OUTPUTS, command, field_data, save_figure, table
from seisdl.io import Survey
from seisdl.io.wells import read_well_rows
from seisdl.reporting.figures import Line, panels, plot_overlay, plot_section, value_range
from seisdl.synthetic import GasEarth
from seisdl.transforms.avo import avo_terms

FOLDER = OUTPUTS / "gas"
SEISMIC = f"data.seismic={FOLDER / 'gathers.sgy'}"
AWAY_BINS = 4


def volume(name: str, *overrides: str) -> np.ndarray:
    command("predict", FOLDER / "out", *overrides)
    return Survey(FOLDER / "out" / f"{name}.sgy").read()


def learned(*overrides: str) -> tuple[np.ndarray, float]:
    cost = command("train", FOLDER / "run", *overrides, SEISMIC, f"data.wells={FOLDER / 'wells.csv'}")
    return volume("gas_probability", SEISMIC, f"checkpoint={FOLDER / 'run' / 'model.ckpt'}"), cost.seconds


def away_from_wells(earth: GasEarth) -> np.ndarray:
    bins = np.moveaxis(np.indices(earth.geometry.shape), 0, -1)
    return np.abs(bins[:, :, None] - list(earth.wells.values())).max(axis=-1).min(axis=-1) > AWAY_BINS


def row(earth: GasEarth, values: np.ndarray, is_probability: bool) -> list[str]:
    """An attribute is given its best sign and its best threshold, which flatters it."""
    away = away_from_wells(earth)
    gas, scores = earth.gas[away].ravel(), values[away].ravel()
    if not is_probability and roc_auc_score(gas, scores) < 0.5:
        values, scores = -values, -scores
    precision, recall, thresholds = precision_recall_curve(gas, scores)
    cut = 0.5 if is_probability else thresholds[np.argmax((precision * recall / (precision + recall + 1e-12))[:-1])]
    called, dry = values >= cut, away & ~earth.gas.any(axis=-1)
    figures = roc_auc_score(gas, scores), average_precision_score(gas, scores), f1_score(gas, scores >= cut)
    return [
        *(f"{each:.3f}" for each in figures),
        f"{100 * called[away][earth.within('coal')[away]].mean():.1f} %",
        f"{100 * called[dry].any(axis=-1).mean():.1f} %",
    ]


def synthetic() -> None:
    earth = GasEarth(seed=0)
    earth.write(FOLDER)
    rows = []
    for label, overrides in {
        "XGBoost": ["experiment=gas", "model=xgboost"],
        "DNN, the paper's settings": ["experiment=gas_paper"],
        "DNN, defaults": ["experiment=gas"],
    }.items():
        values, seconds = learned(*overrides)
        rows.append([label, *row(earth, values, True), f"{seconds:.0f} s"])
    mean, gradient = avo_terms(torch.from_numpy(Survey(FOLDER / "gathers.sgy").read_gathers()), 2).unbind(-2)
    attributes = {
        "Envelope": volume("envelope", SEISMIC, "attribute=envelope"),
        "Intercept x gradient": ((mean - gradient) * gradient).numpy(),
        "Seismic print, C1-2": volume("c1_2", SEISMIC, "attribute=seismic_print"),
    }
    rows += [[label, *row(earth, values, False), ""] for label, values in attributes.items()]
    header = ["", "AUC", "Average precision", "F1", "Coal called gas", "Brine traces with any gas", "Training"]
    table(f"Gas is {100 * earth.gas.mean():.1f} % of the samples", header, rows)


def on_marmousi(label: str, *overrides: str) -> None:
    folder = field_data() / "marmousi2"
    seismic = f"data.seismic={folder / 'gathers.sgy'}"
    cost = command("train", FOLDER / "run", seismic, f"data.wells={folder / 'wells.csv'}", *overrides)
    checkpoint = f"checkpoint={FOLDER / 'run' / 'model.ckpt'}"
    command("predict", FOLDER / "out", seismic, checkpoint, f"data.reference={folder / 'truth.sgy'}")
    blind, traps = (json.loads((FOLDER / name / "metrics.json").read_text())["overall"] for name in ("run", "out"))
    rows = [
        [method, *(f"{scores[method][key]:.3f}" for scores in (traps, blind) for key in ("average_precision", "f1"))]
        for method in traps
    ]
    uncalibrated = (f"{blind['model'][f'uncalibrated_{key}']:.3f}" for key in ("average_precision", "f1"))
    rows.append(["model, uncalibrated", "", "", *uncalibrated])
    table(f"{label}: {cost.seconds:.0f} s", ["", "Undrilled traps: AP", "F1", "Blind wells: AP", "F1"], rows)


def marmousi() -> None:
    on_marmousi("Defaults", "experiment=gas")
    survey = Survey(field_data() / "marmousi2" / "gathers.sgy")
    line = Line.at(survey.geometry, 0, 0)
    figure, (axes,) = panels(1, 1, 4.5)
    plot_section(axes, line, survey.geometry, survey.read(*line.index))
    plot_overlay(axes, line, survey.geometry, Survey(FOLDER / "out" / "gas_probability.sgy").read(*line.index))
    for well in read_well_rows(survey.path.with_name("wells.csv"), survey.geometry):
        axes.axvline(survey.geometry.crosslines[well.column], linewidth=0.8)
    axes.set_title("Marmousi2: gas from five wells")
    save_figure(figure, "marmousi_gas")


def marmousi_without() -> None:
    on_marmousi("Tied, without pseudo-wells", "experiment=gas", "datamodule.pseudo_wells=0")
    on_marmousi("Without ties", "experiment=gas", "datamodule.tie=false")


def f3() -> None:
    survey = Survey(field_data() / "f3" / "inlines_110_111.sgy")
    seismic, line = f"data.seismic={survey.path}", Line.at(survey.geometry, 0, 0)
    found = {"c1": volume("c1", seismic, "attribute=seismic_print"), "c2": Survey(FOLDER / "out" / "c2.sgy").read()}
    found["dispersion"] = volume("dispersion", seismic, "attribute=dispersion")
    figure, (first, *others) = panels(2, 2, 3.2)
    plot_section(first, line, survey.geometry, survey.read()[0])
    for axes, (name, values) in zip(others, found.items(), strict=True):
        limits = value_range(values[0, 500:, 75:250])
        figure.colorbar(plot_section(axes, line, survey.geometry, values[0], cmap="inferno", **limits), ax=axes)
        axes.set_title(name)
    for axes in (first, *others):
        axes.set(xlim=(800, 1250), ylim=(1000, 300))
    save_figure(figure, "f3_gas")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (marmousi, marmousi_without, synthetic, f3)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for name in parser.parse_args().parts:
        parts[name]()
