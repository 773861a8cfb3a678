"""SSTNet and its distillation, beside FISTA stopped at the network's run time. `speed` uses what `f3` trains."""

import argparse
import json
from functools import partial
from statistics import fmean

import torch

import seisdl
from benchmarks.harness import OUTPUTS, command, field_data, median_seconds, table
from seisdl.checkpoints.loading import load_transform
from seisdl.cli.process import set_up_process
from seisdl.datamodules.band import sample_traces
from seisdl.io import Survey
from seisdl.specs import build
from seisdl.transforms import STransform

FOLDER = OUTPUTS / "sstnet"
CACHE = f"cache_dir={FOLDER / 'cache'}"
SURVEYS = {"f3": "f3/inlines_110_111.sgy", "penobscot": "penobscot/crossline_1155.sgy", "volve": "volve/line_2d.sgy"}
PAPERS_NETWORK = ("model.front_end=convolution", "model.width=16", "batch_size=8")
SEEDS = (0, 1, 2)


def train(name: str, *overrides: str) -> dict[str, float]:
    """Prints the blind scores, and returns the correlations with the solver."""
    cost = command("train", FOLDER / name, *overrides)
    metrics = json.loads((FOLDER / name / "metrics.json").read_text())
    stopped = seisdl.load(FOLDER / name / "model.ckpt").facts["equal_time"]
    rows = [
        [key, f"{value:.3f}", f"{metrics['entropy_bits'][key]:.2f}"] for key, value in metrics["correlation"].items()
    ]
    rows.append(
        [
            f"FISTA, {stopped['iterations']} iterations",
            f"{stopped['correlation']:.3f}",
            f"{stopped['entropy_bits']:.2f}",
        ]
    )
    table(f"{name}: {cost.seconds:.0f} s", ["", "Correlation", "Entropy (bits)"], rows)
    return metrics["correlation"] | {"fista": stopped["correlation"]}


def distil(teacher: str, survey: str, loss: str, *overrides: str) -> dict[str, float]:
    settings = [f"model.teacher={FOLDER / teacher / 'model.ckpt'}", f"data.seismic={field_data() / SURVEYS[survey]}"]
    return train(f"{teacher}_{survey}_{loss}", "experiment=sstnet_distill", *settings, f"model.loss={loss}", *overrides)


def from_generic_teachers(name: str, surveys: list[str], *overrides: str) -> None:
    """Each teacher learns from synthetics that suit a generated survey, and has seen nothing of the field data."""
    scores: dict[str, list[dict[str, float]]] = {survey: [] for survey in surveys}
    for seed in SEEDS:
        train(f"{name}_{seed}", "experiment=sstnet", CACHE, f"seed={seed}", *overrides)
        for survey in surveys:
            scores[survey].append(distil(f"{name}_{seed}", survey, "solver", f"seed={seed}"))
    rows = []
    for survey, runs in scores.items():
        means = [f"{fmean(run[key] for run in runs):.3f}" for key in ("s", "sstnet", "distilled", "fista")]
        closed = [(run["distilled"] - run["sstnet"]) / (1 - run["sstnet"]) for run in runs]
        rows.append([survey, *means, ", ".join(f"{100 * share:.0f}" for share in closed)])
    table("Means of three seeds", ["", "S transform", "Teacher", "Student", "FISTA", "Gap closed (%)"], rows)


def generic() -> None:
    from_generic_teachers("generic", list(SURVEYS))


def paper() -> None:
    from_generic_teachers("paper", ["f3"], *PAPERS_NETWORK)
    distil("paper_0", "f3", "paper", "trainer.max_epochs=6")


def f3() -> None:
    """A teacher that is made for the survey, and the losses that leave its encoder alone."""
    well = field_data() / "f3" / "F02-1"
    logs = [f"data.wells={well}.las", f"data.time_depth={well}_time_depth.txt"]
    train("own", "experiment=sstnet", f"data.seismic={field_data() / SURVEYS['f3']}", *logs, CACHE)
    for loss in ("consistency", "objective", "paper"):
        distil("own", "f3", loss, "trainer.max_epochs=6")


@torch.no_grad()
def speed() -> None:
    set_up_process()
    traces = torch.from_numpy(sample_traces(Survey(field_data() / SURVEYS["f3"]), 100))
    spec = load_transform(FOLDER / "own" / "model.ckpt", ["sstnet"])
    hz = build(spec, {})(frequencies_hz=[30]).sparse.centres_hz
    network = build(spec, {})(frequencies_hz=hz).eval()
    layers = {"S transform": STransform(4, hz), "Sparse S": network.sparse, "SSTNet": network}
    seconds = median_seconds(*(partial(layer.magnitude, traces) for layer in layers.values()), rounds=3)
    table("100 traces of F3", ["", "Seconds"], zip(layers, (f"{each:.3f}" for each in seconds), strict=True))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (generic, paper, f3, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for name in parser.parse_args().parts:
        parts[name]()
