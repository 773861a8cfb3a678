"""Denoising with added noise, beside the best Gaussian blur; and what it removes from surveys as they are."""

import json
import os
import sys
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import fft, ndimage

from benchmarks.harness import OUTPUTS, command, field_data, save_figure, table
from seisdl.export import export_onnx
from seisdl.io import Survey, write_segy

FOLDER = OUTPUTS / "denoise"
CUBE = "f3/faulted_cube.sgy"
NOISE_HZ = (5, 60)
CASES = {  # the survey, the ratio of signal to added noise in dB, and further settings
    "cube_3": (CUBE, 3, []),
    "cube_12": (CUBE, 12, []),
    "cube": (CUBE, None, []),
    "line_3": ("penobscot/crossline_1155.sgy", 3, []),
    "line": ("penobscot/crossline_1155.sgy", None, []),
    "lines_3": ("f3/lines/lines.sgy", 3, []),
    "cube_3_unet": (CUBE, 3, ["model=unet"]),
}


def with_noise(clean: np.ndarray, dt_ms: float, snr_db: float) -> np.ndarray:
    """Add Gaussian noise with a flat spectrum in `NOISE_HZ` to the live traces."""
    live = clean.any(-1)
    hz = fft.rfftfreq(clean.shape[-1], dt_ms / 1000)
    white = np.random.default_rng(0).standard_normal(clean[live].shape, np.float32)
    noise = fft.irfft(fft.rfft(white) * ((hz >= NOISE_HZ[0]) & (hz <= NOISE_HZ[1])), clean.shape[-1])
    noisy = clean.copy()
    noisy[live] += noise * np.sqrt(np.mean(clean[live] ** 2) / np.mean(noise**2)) * 10 ** (-snr_db / 20)
    return noisy


def snr(estimate: np.ndarray, clean: np.ndarray) -> float:
    return 10 * np.log10(np.sum(clean**2, dtype=float) / np.sum((estimate - clean) ** 2, dtype=float))


def best_blur(noisy: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """The Gaussian blur that is nearest to the clean data. Each axis has its own width, found by coordinate descent."""
    live = clean.any(-1)

    def blur(widths: list[float]) -> np.ndarray:
        weights = ndimage.gaussian_filter(live.astype(np.float32), widths[:2])[live][:, None]
        if live.mean() > 0.5:
            return ndimage.gaussian_filter(noisy, widths)[live] / weights
        sums = [ndimage.gaussian_filter(noisy[..., time], widths[:2])[live] for time in range(noisy.shape[-1])]
        return ndimage.gaussian_filter(np.stack(sums, -1), (0, widths[2])) / weights

    widths, reference = [1.0, 1.0, 0.4], clean[live]
    best = snr(blur(widths), reference)
    for step, axis, sign in product((0.4, 0.1), range(3), (1, -1)):
        while (trial := [width + sign * step * (axis == each) for each, width in enumerate(widths)])[axis] >= 0:
            if (score := snr(blur(trial), reference)) <= best + 1e-3:
                break
            widths, best = trial, score
    blurred = np.zeros_like(noisy)
    blurred[live] = blur(widths)
    return blurred


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    return np.sum(first * second, dtype=float) / np.sqrt(np.sum(first**2, dtype=float) * np.sum(second**2, dtype=float))


def kept_at_faults(estimate: np.ndarray, clean: np.ndarray) -> float:
    """The share of the step from trace to trace that is kept, at the 1 % of samples with the least semblance.

    Only samples with more than the median energy count, since weak reflections have little semblance anywhere.
    """
    steps = np.diff(clean, axis=1)
    energy = ndimage.uniform_filter1d(clean[:, 1:] ** 2 + clean[:, :-1] ** 2, 9)
    unlike = ndimage.uniform_filter1d(steps**2, 9) / (energy + 1e-9) * (energy > np.median(energy))
    is_fault = unlike > np.quantile(unlike, 0.99)
    return np.sum(np.diff(estimate, axis=1)[is_fault] * steps[is_fault]) / np.sum(steps[is_fault] ** 2)


def denoise(path: Path, folder: Path, settings: list[str]) -> tuple[np.ndarray, str]:
    """Train and predict with the real commands. Returns the denoised survey, and the seconds that it took."""
    before = sum(os.times()[2:4])
    seconds = command("train", folder / "run", "experiment=denoise", f"data.seismic={path}", *settings).seconds
    seconds += command("predict", folder / "out", f"checkpoint={folder}/run/model.ckpt", f"data.seismic={path}").seconds
    return Survey(folder / "out" / "denoised.sgy").read(), f"{seconds:.0f} ({sum(os.times()[2:4]) - before:.0f})"


def draw(name: str, panels: dict[str, np.ndarray]) -> None:
    """Draw the lower part of the middle inline. All panels have one scale, unless their title says otherwise."""
    figure = Figure((12, 1 + 1.15 * len(panels)), layout="constrained")
    sections = {title: volume[len(volume) // 2, 60:260, 160:].T for title, volume in panels.items()}
    limit = 2.5 * next(iter(sections.values())).std()
    for axes, (title, section) in zip(figure.subplots(len(panels) // 2, 2).flat, sections.items(), strict=True):
        axes.imshow(section, cmap="gray", vmin=-limit, vmax=limit, aspect="auto", interpolation="none")
        axes.set(title=title, xticks=[], yticks=[])
    save_figure(figure, name)


def row(case: str) -> list[str]:
    name, snr_db, settings = CASES[case]
    path, folder = field_data() / name, FOLDER / case
    survey = Survey(path)
    clean = noisy = np.nan_to_num(survey.read())
    if snr_db is not None:
        noisy, path = with_noise(clean, survey.geometry.dt_ms, snr_db), folder / "noisy.sgy"
        folder.mkdir(parents=True, exist_ok=True)
        write_segy(path, noisy, like=survey, overwrite=True)
    denoised, seconds = denoise(path, folder, settings)
    denoised = np.nan_to_num(denoised)
    results = [denoised] if snr_db is None else [denoised, best_blur(noisy, clean)]
    if case == "cube_3":
        panels = {"The cube": clean, "With noise at 3 dB": noisy, "denoised": denoised, "noise": noisy - denoised}
        draw("denoise", panels | {"The best Gaussian blur": results[1], "What the blur removes": noisy - results[1]})
    if case == "cube":
        draw("denoise_as_it_is", {"denoised": denoised, "noise, five times as strong": 5 * (noisy - denoised)})

    along = int(clean.shape[1] >= clean.shape[0])
    removed = [np.moveaxis(noisy - each, along, 0) for each in results]
    blind = json.loads((folder / "run" / "metrics.json").read_text())["mean"]
    cells = [
        [f"{snr(each, clean):.2f}" for each in results],
        [f"{kept_at_faults(each, clean):.2f}" for each in results] if name == CUBE else [],
        [f"{correlation(noisy - each, denoised if snr_db is None else clean):.3f}" for each in results],
        [f"{correlation(each[1:], each[:-1]):.2f}" for each in removed],
        [f"{blind[f'val_{key}_error']:.3f}" for key in ("masked", "baseline")],
    ]
    return [case, *(" / ".join(cell) for cell in cells), seconds]


if __name__ == "__main__":
    header = ["SNR in dB", "Step kept at faults", "Correlation of `noise` with the signal", "With its next trace"]
    header = ["Case", *header, "Masked error / baseline", "Seconds (CPU)"]
    table("Denoising / the best Gaussian blur", header, map(row, sys.argv[1:] or CASES))
    for checkpoint in FOLDER.glob("*_3/run/model.ckpt"):  # an export fails unless ONNX Runtime agrees with torch
        export_onnx(checkpoint, checkpoint.with_suffix(".onnx"), overwrite=True)
