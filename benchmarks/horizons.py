"""Horizon picking with default settings, scored on every trace that has no training pick."""

import argparse
import json
from pathlib import Path

from benchmarks.harness import OUTPUTS, command, field_data, table
from seisdl.synthetic import LayeredEarth

HEADER = ["k = 1", "k = 2", "k = 3", "k = 4", "k = 5", "RMSE (samples)", "RMSE (ms)"]


def cells(scores: dict[str, float]) -> list[str]:
    shares = [f"{100 * scores[f'accuracy_{k}']:.2f} %" for k in range(1, 6)]
    return [*shares, f"{scores['rmse_samples']:.2f}", f"{scores['rmse_ms']:.1f}"]


def score(title: str, seismic: Path, output: Path) -> None:
    """`picks/` and `horizons/` lie beside the `seismic`."""
    survey = f"data.seismic={seismic}"
    training = command("train", output / "run", survey, f"data.horizons={seismic.with_name('picks')}")
    checkpoint = f"checkpoint={output / 'run' / 'model.ckpt'}"
    prediction = command(
        "predict", output / "out", survey, checkpoint, f"data.reference={seismic.with_name('horizons')}"
    )

    metrics = json.loads((output / "out" / "metrics.json").read_text())
    rows = [[method, *cells(scores)] for method, scores in metrics["overall"].items()]
    rows += [[f"model, {name}", *cells(scores["model"])] for name, scores in metrics["horizons"].items()]
    table(title, ["", *HEADER], rows)
    print(f"\nConfidence AUC {metrics['confidence_auc']:.3f}, calibration error {metrics['calibration_error']:.3f}")
    print(f"Training {training.seconds:.0f} s, {training.peak_mb:.0f} MB")
    print(f"Prediction {prediction.seconds:.0f} s, {prediction.peak_mb:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("survey", choices=["f3", "penobscot", "synthetic"])
    survey = parser.parse_args().survey
    if survey == "f3":
        score("F3 lines, picked on the 10 crosslines", field_data() / "f3" / "lines" / "lines.sgy", OUTPUTS / "f3")
    elif survey == "penobscot":
        score("Penobscot, picked on 6 crosslines", field_data() / "penobscot" / "cube.sgy", OUTPUTS / "penobscot")
    else:
        folder = OUTPUTS / "faulted"
        LayeredEarth(crosslines=280, max_dip_ms=8, faults=5, throw_ms=44, snr_db=4, seed=7).write(folder)
        score("Faulted synthetic, picked on every 40th crossline", folder / "cube.sgy", folder)
