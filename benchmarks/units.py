"""Stratigraphic units with default settings, scored on every trace that has no training label.

python -m benchmarks.units f3 penobscot bodies [model=xgboost ...]
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import OUTPUTS, command, field_data, save_figure, table
from seisdl.io import Survey, read_horizons
from seisdl.io.geometry import Geometry
from seisdl.io.segy.writer import SegyWriter
from seisdl.methods.units.report import line_figure
from seisdl.reporting.figures import Line
from seisdl.synthetic import LabelledEarth

PICTURED_INLINE = 428


def score(title: str, seismic: Path, labels: Path, reference: Path, output: Path, overrides: list[str]) -> None:
    survey = f"data.seismic={seismic}"
    training = command("train", output / "run", "experiment=units", survey, f"data.labels={labels}", *overrides)
    checkpoint = f"checkpoint={output / 'run' / 'model.ckpt'}"
    prediction = command("predict", output / "out", survey, checkpoint, f"data.reference={reference}")

    metrics = json.loads((output / "out" / "metrics.json").read_text())
    rows = []
    for method in ("model", "interpolation"):
        scores = metrics[method]
        by_unit = " ".join(f"{iou:.3f}" for iou in scores["iou"].values())
        overall = f"{scores['accuracy']:.2%}", f"{scores['mean_iou']:.3f}", f"{scores['boundary_error_ms']:.1f}"
        rows.append([method, *overall, by_unit])
    table(title, ["", "Accuracy", "Mean IoU", "Boundary error (ms)", "IoU by unit"], rows)
    print(f"\nConfidence AUC {metrics['confidence_auc']:.3f}, calibration error {metrics['calibration_error']:.4f}")
    print(f"Training {training.seconds:.0f} s, {training.peak_mb:.0f} MB")
    print(f"Prediction {prediction.seconds:.0f} s, {prediction.peak_mb:.0f} MB")


def write_volume(path: Path, geometry: Geometry, values: np.ndarray, is_kept: np.ndarray | bool = True) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    part = replace(geometry, trace_index=np.where(is_kept, geometry.trace_index, -1))
    SegyWriter(path, part, "For a benchmark").write(0, 0, values)
    return path


def f3(overrides: list[str]) -> None:
    folder = field_data() / "f3" / "lines"
    files = folder / "lines.sgy", folder / "units_on_crosslines.sgy", folder / "units.sgy"
    output = OUTPUTS / "units_f3"
    score("F3 lines, labelled on the 10 crosslines", *files, output, overrides)
    if overrides:
        return
    geometry = Survey(files[0]).geometry
    line = Line.at(geometry, 0, PICTURED_INLINE - geometry.inlines[0])
    paths = files[0], files[2], output / "out" / "units.sgy", output / "out" / "units_confidence.sgy"
    seismic, true, found, confidence = (Survey(path).read(*line.index) for path in paths)
    found_units = {f"{line.title}, with its errors in black": found}
    figure = line_figure(geometry, line, seismic, found_units, np.arange(10), true=true, confidence=confidence)
    save_figure(figure, "f3_units")


def penobscot(overrides: list[str]) -> None:
    """The units between its seven horizons."""
    folder = field_data() / "penobscot"
    geometry = Survey(folder / "cube.sgy").geometry
    output = OUTPUTS / "units_penobscot"
    files = []
    for name in ("picks", "horizons"):
        tops_ms = np.stack(list(read_horizons(folder / name, geometry).values()))
        units = (geometry.times_ms >= tops_ms[..., None]).sum(axis=0)
        files.append(write_volume(output / f"{name}.sgy", geometry, units, np.isfinite(tops_ms).all(axis=0)))
    score("Penobscot, labelled on 6 crosslines", folder / "cube.sgy", *files, output, overrides)


def bodies(overrides: list[str]) -> None:
    """A faulted synthetic with a winding, quiet channel and a chaotic diapir, labelled on two inlines."""
    earth = LabelledEarth(inlines=50, crosslines=200, samples=200, max_dip_ms=4, seed=7)
    cube = earth.cube()
    units = earth.units()
    rows, columns, time = np.indices(cube.shape)
    across = (columns - 55 - 22 * np.sin(rows / 9)) / 16
    in_channel = (time >= 22) & (time < 22 + 12 * (1 - across**2))
    in_diapir = np.hypot(columns - 150, rows - 15) < 28 * np.sqrt((time - 90).clip(min=0) / 60).clip(max=1)
    cube[in_channel] *= 0.15
    cube[in_diapir] = 0.7 * (earth.cube() - earth.cube(noise=False))[in_diapir]
    units[in_channel] = 8
    units[in_diapir] = 9

    output = OUTPUTS / "units_bodies"
    seismic = write_volume(output / "cube.sgy", earth.geometry, cube)
    labels = write_volume(output / "labels.sgy", earth.geometry, units, np.isin(rows[..., 0], [8, 38]))
    reference = write_volume(output / "true.sgy", earth.geometry, units)
    score("Synthetic with a channel and a diapir, labelled on 2 inlines", seismic, labels, reference, output, overrides)


if __name__ == "__main__":
    parts = [argument for argument in sys.argv[1:] if "=" not in argument] or sys.exit(__doc__)
    for part in parts:
        {"f3": f3, "penobscot": penobscot, "bodies": bodies}[part]([each for each in sys.argv[1:] if "=" in each])
