"""Dense segmentation with default settings: units on F3, thin faults in generated cubes, and a start from a denoiser.

python -m benchmarks.segmentation f3 faults transfer [model=resnet ...]
"""

import json
import statistics
import sys
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_dilation, convolve1d, gaussian_filter

from benchmarks.harness import OUTPUTS, command, field_data, save_figure, table
from seisdl.io import Survey, write_segy
from seisdl.reporting.classes import example_figure, example_of

PICTURED_INLINE = 428
CUBE = (64, 64, 96)
TRAINING_CUBES, TEST_CUBES = 12, 4
SEEDS = (0, 1, 2)
TRANSFER_EPOCHS = 5


def scores_row(name: str, scores: dict) -> list[str]:
    by_class = " ".join(f"{iou:.3f}" for iou in scores["iou"].values())
    shares = (f"{scores[key]:.2%}" for key in ("accuracy", "mean_class_accuracy"))
    return [name, *shares, f"{scores['mean_iou']:.3f}", f"{scores['weighted_iou']:.3f}", by_class]


def scores_table(title: str, metrics: dict) -> None:
    header = ["", "Accuracy", "Mean class accuracy", "Mean IoU", "Weighted IoU", "IoU by class"]
    table(title, header, [scores_row(name, metrics[name]) for name in ("model", "baseline")])


def train_and_score(output: Path, labels: Path, reference: Path, overrides: list[str]) -> dict:
    survey = f"data.seismic={field_data() / 'f3/lines/lines.sgy'}"
    training = command("train", output / "run", "experiment=segmentation", survey, f"data.labels={labels}", *overrides)
    checkpoint = f"checkpoint={output / 'run/model.ckpt'}"
    prediction = command("predict", output / "out", survey, checkpoint, f"data.reference={reference}")
    for name, cost in (("Training", training), ("Prediction", prediction)):
        print(f"{name} {cost.seconds:.0f} s, {cost.peak_mb:.0f} MB", flush=True)
    return json.loads((output / "out/metrics.json").read_text())


def f3(overrides: list[str]) -> None:
    folder, output = field_data() / "f3/lines", OUTPUTS / "segmentation_f3"
    metrics = train_and_score(output, folder / "units_on_crosslines.sgy", folder / "units.sgy", overrides)
    scores_table(
        "F3, on two crosslines that the first fit left out", json.loads((output / "run/metrics.json").read_text())
    )
    scores_table("F3, on the inlines", metrics)
    if overrides:
        return
    geometry = Survey(folder / "lines.sgy").geometry
    row = PICTURED_INLINE - geometry.inlines[0]
    paths = folder / "lines.sgy", folder / "units.sgy", output / "out/classes.sgy"
    example = example_of(geometry, (row, 0), *(Survey(path).read(slice(row, row + 1)) for path in paths))
    save_figure(example_figure(example, {number: f"unit {number}" for number in range(10)}), "f3_segmentation")


def faulted_cube(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Folded layers with two to four planar faults, and band-limited noise at 6 to 14 dB. A fault is a trace thick."""
    random = np.random.default_rng(seed)
    places = np.moveaxis(np.indices(CUBE, np.float32), 0, -1)
    labels = np.zeros(CUBE, bool)
    for _ in range(random.integers(2, 5)):
        strike, dip = random.uniform(0, 2 * np.pi), np.radians(random.uniform(62, 86))
        normal = np.array([np.sin(dip) * np.cos(strike), np.sin(dip) * np.sin(strike), np.cos(dip)])
        down_dip = np.array([-np.cos(dip) * np.cos(strike), -np.cos(dip) * np.sin(strike), np.sin(dip)])
        beyond = (places - random.uniform(0.2, 0.8, 3) * CUBE) @ normal
        labels |= np.abs(beyond) < 0.6
        places = places - (beyond > 0)[..., None] * random.uniform(2, 12) * down_dip
    waves = random.normal(0, 0.06, (4, 2))
    folds = sum(random.uniform(1, 4) * np.sin(places[..., :2] @ wave + random.uniform(0, 7)) for wave in waves)
    age = places[..., 2] + folds + places[..., :2] @ random.normal(0, 0.1, 2)
    reflectivity = np.interp(age, np.arange(-100, 200), random.laplace(size=300))
    phase = (np.pi * random.uniform(0.08, 0.15) * np.arange(-15, 16)) ** 2
    signal, noise = (
        gaussian_filter(convolve1d(values, (1 - 2 * phase) * np.exp(-phase)), (0.6, 0.6, 0))
        for values in (reflectivity, random.standard_normal(CUBE))
    )
    seismic = signal / signal.std() + noise / noise.std() * 10 ** (-random.uniform(6, 14) / 20)
    return seismic.astype(np.float32), labels.astype(np.uint8)


def faults(overrides: list[str]) -> None:
    output = OUTPUTS / "segmentation_faults"
    for number in range(TRAINING_CUBES + TEST_CUBES):
        part = "train" if number < TRAINING_CUBES else "test"
        for kind, values in zip(("seismic", "labels"), faulted_cube(number), strict=True):
            (output / part / kind).mkdir(parents=True, exist_ok=True)
            np.save(output / part / kind / f"{number}.npy", values)
    inputs = [f"data.{kind}={output / 'train' / kind}" for kind in ("seismic", "labels")]
    inputs.append(f"data.test={{seismic: {output / 'test/seismic'}, labels: {output / 'test/labels'}}}")
    cost = command(
        "train", output / "run", "experiment=segmentation", "model=unet3d", "data.dt_ms=4", *inputs, *overrides
    )
    metrics = json.loads((output / "run/metrics.json").read_text())
    scores_table("Generated faults, on training cubes that the first fit left out", metrics)
    scores_table(f"Generated faults, on {TEST_CUBES} other cubes", metrics["test"])
    print(f"\nTraining {cost.seconds:.0f} s, {cost.peak_mb:.0f} MB")

    seismic, labels = (output / "test" / kind / f"{TRAINING_CUBES}.npy" for kind in ("seismic", "labels"))
    command(
        "predict", output / "out", f"checkpoint={output / 'run/model.ckpt'}", f"data.seismic={seismic}", "data.dt_ms=4"
    )
    found, true = np.load(output / "out/classes.npy") == 1, np.load(labels) == 1
    precision, recall = binary_dilation(true)[found].mean(), binary_dilation(found)[true].mean()
    print(f"On the first of them, within one sample: precision {precision:.3f}, recall {recall:.3f}")


def transfer(overrides: list[str]) -> None:
    """The denoiser sees all lines, without labels. Both segmentations get the same two crosslines and steps."""
    folder, output = field_data() / "f3/lines", OUTPUTS / "segmentation_transfer"
    labelled = Survey(folder / "units_on_crosslines.sgy")
    lines = np.flatnonzero(labelled.geometry.live.any(axis=0))
    labels = np.where(labelled.geometry.live[..., None], labelled.read(), -1)
    labels[:, np.setdiff1d(lines, lines[[2, 7]])] = -1
    output.mkdir(parents=True, exist_ok=True)
    write_segy(output / "two_lines.sgy", labels, like=labelled, overwrite=True)

    common = ["model=unet", "datamodule.validation_share=0"]
    common += [f"trainer.max_epochs={TRANSFER_EPOCHS}", *overrides]
    found: dict[str, list[dict]] = {"At random": [], "From the denoiser": []}
    for seed in SEEDS:
        settings = [*common, f"seed={seed}"]
        denoiser = output / f"denoiser_{seed}"
        pretraining = [f"data.seismic={folder / 'lines.sgy'}", "datamodule.patch=[32,null]", "batch_size=4"]
        command("train", denoiser, "experiment=denoise", *pretraining, *settings)
        for scores, start in zip(found.values(), ("null", denoiser / "model.ckpt"), strict=True):
            files = output / "two_lines.sgy", folder / "units.sgy"
            scores.append(train_and_score(output / "segmentation", *files, [*settings, f"init_from={start}"])["model"])
    rows = [
        [name, *(_spread([each[key] for each in scores]) for key in ("accuracy", "mean_iou"))]
        for name, scores in found.items()
    ]
    table("F3 from two labelled crosslines, on the other 15 lines", ["Start", "Accuracy", "Mean IoU"], rows)


def _spread(values: list[float]) -> str:
    each = ", ".join(f"{value:.3f}" for value in values)
    return f"{statistics.fmean(values):.3f} ± {statistics.stdev(values):.3f} ({each})"


if __name__ == "__main__":
    settings = [each for each in sys.argv[1:] if "=" in each]
    for name in [each for each in sys.argv[1:] if "=" not in each] or ("f3", "faults", "transfer"):
        {"f3": f3, "faults": faults, "transfer": transfer}[name](settings)
