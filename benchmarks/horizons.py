"""Horizon picking with default settings, scored on every trace that has no training pick."""

import argparse
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from benchmarks.harness import OUTPUTS, command, field_data, table
from seisdl.io import Survey, read_horizons
from seisdl.synthetic import LayeredEarth
from seisdl.tracking.interpolation import interpolate
from seisdl.tracking.scores import confidence_auc, pick_scores

HEADER = ["k = 1", "k = 2", "k = 3", "k = 4", "k = 5", "RMSE (samples)", "RMSE (ms)"]


def blind_errors(found: Mapping[str, np.ndarray], truth: Mapping, picks: Mapping) -> np.ndarray:
    return np.concatenate([(found[n] - truth[n])[np.isfinite(truth[n]) & np.isnan(picks[n])] for n in truth])


def cells(errors_ms: np.ndarray, dt_ms: float) -> list[str]:
    scores = pick_scores(errors_ms, dt_ms)
    shares = [f"{100 * scores[f'accuracy_{k}']:.1f} %" for k in range(1, 6)]
    return [*shares, f"{scores['rmse_samples']:.2f}", f"{scores['rmse_ms']:.1f}"]


def score(title: str, folder: Path, output: Path) -> None:
    """`folder` holds cube.sgy, picks/ and horizons/."""
    seismic = f"data.seismic={folder / 'cube.sgy'}"
    training = command("train", output / "run", seismic, f"data.horizons={folder / 'picks'}")
    prediction = command("predict", output / "out", seismic, f"checkpoint={output / 'run' / 'model.ckpt'}")

    geometry = Survey(folder / "cube.sgy").geometry
    truth, picks, found = (
        read_horizons(path, geometry) for path in (folder / "horizons", folder / "picks", output / "out" / "horizons")
    )
    errors = blind_errors(found, truth, picks)
    plain = blind_errors({name: interpolate(time_ms) for name, time_ms in picks.items()}, truth, picks)
    rows = [["seisdl", *cells(errors, geometry.dt_ms)], ["Interpolation", *cells(plain, geometry.dt_ms)]]
    rows += [[f"seisdl, {n}", *cells(blind_errors(found, {n: truth[n]}, picks), geometry.dt_ms)] for n in truth]
    table(title, ["", *HEADER], rows)

    confidence = []
    for name in truth:
        written = np.loadtxt(output / "out" / "horizons" / f"{name}.csv", delimiter=",", skiprows=1)
        confidence.append(written[(np.isfinite(truth[name]) & np.isnan(picks[name]))[geometry.live], -1])
    print(f"\nConfidence AUC {confidence_auc(errors, np.concatenate(confidence), geometry.dt_ms):.3f}")
    print(f"Training {training.seconds:.0f} s, {training.peak_mb:.0f} MB")
    print(f"Prediction {prediction.seconds:.0f} s, {prediction.peak_mb:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("survey", choices=["penobscot", "synthetic"])
    if parser.parse_args().survey == "penobscot":
        score("Penobscot, picked on 6 crosslines", field_data() / "penobscot", OUTPUTS / "penobscot")
    else:
        earth = LayeredEarth(crosslines=280, max_dip_ms=8, faults=5, throw_ms=44, snr_db=4, seed=7)
        earth.write(OUTPUTS / "faulted")
        score("Faulted synthetic, picked on every 40th crossline", OUTPUTS / "faulted", OUTPUTS / "faulted")
