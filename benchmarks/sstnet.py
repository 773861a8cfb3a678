"""SSTNet, its distillation and attenuation. `speed` and `attenuation` use the networks that `f3` trains."""

import argparse
import json
from functools import partial

import numpy as np
import torch
from sklearn.metrics import roc_auc_score

from benchmarks.harness import OUTPUTS, command, field_data, median_seconds, table
from seisdl.checkpoints.loading import load_transform
from seisdl.cli.process import set_up_process
from seisdl.datamodules.band import sample_traces
from seisdl.io import Survey
from seisdl.specs import build
from seisdl.synthetic import LayeredEarth
from seisdl.transforms import STransform

FOLDER = OUTPUTS / "sstnet"
F3 = "f3/inlines_110_111.sgy"


def train(name: str, seismic: str, *overrides: str) -> None:
    cost = command("train", FOLDER / name, f"data.seismic={field_data() / seismic}", *overrides)
    metrics = json.loads((FOLDER / name / "metrics.json").read_text())
    rows = [
        [key, f"{value:.3f}", f"{metrics['entropy_bits'][key]:.2f}"] for key, value in metrics["correlation"].items()
    ]
    table(f"{name}: {cost.seconds:.0f} s", ["", "Correlation", "Entropy (bits)"], rows)


def teach(name: str, seismic: str, well: str | None, losses: list[str], *overrides: str) -> None:
    stem = well and field_data() / well
    logs = [f"data.wells={stem}.las", f"data.time_depth={stem}_time_depth.txt"] if well else []
    train(name, seismic, "experiment=sstnet", *logs, f"cache_dir={FOLDER / 'cache'}", *overrides)
    for loss in losses:
        teacher = f"model.teacher={FOLDER / name / 'model.ckpt'}"
        train(f"{name}_{loss}", seismic, "experiment=sstnet_distill", teacher, f"model.loss={loss}")


def f3() -> None:
    teach("f3", F3, "f3/F02-1", ["consistency", "objective", "paper"])


def penobscot() -> None:
    teach("penobscot", "penobscot/crossline_1155.sgy", "penobscot/L-30", ["consistency"])


def volve() -> None:
    teach("volve", "volve/line_2d.sgy", None, ["consistency"])


def paper() -> None:
    """The paper's network and loss."""
    teach("plain", F3, "f3/F02-1", ["paper"], "model.front_end=convolution", "model.width=16", "batch_size=8")


@torch.no_grad()
def speed() -> None:
    set_up_process()
    traces = torch.from_numpy(sample_traces(Survey(field_data() / F3), 100))
    spec = load_transform(FOLDER / "f3_consistency" / "model.ckpt", ["sstnet_distill"])
    hz = build(spec, {})(frequencies_hz=[30]).sparse.centres_hz
    network = build(spec, {})(frequencies_hz=hz).eval()
    layers = {"S transform": STransform(4, hz), "Sparse S": network.sparse, "SSTNet": network}
    seconds = median_seconds(*(partial(layer.magnitude, traces) for layer in layers.values()), rounds=3)
    table("100 traces of F3", ["", "Seconds"], zip(layers, (f"{each:.3f}" for each in seconds), strict=True))


def attenuation() -> None:
    earth = LayeredEarth(inlines=6, crosslines=120, faults=1, snr_db=15, body_q=25, seed=31)
    earth.write(FOLDER / "body")
    data = [
        f"data.seismic={FOLDER}/body/cube.sgy",
        f"data.horizons={FOLDER}/body/horizons/H4.csv",
        "data.window_ms=[0,400]",
    ]
    rows = []
    for name, *more in (["s"], ["sparse_s"], ["sstnet", f"transform.checkpoint={FOLDER}/f3_consistency/model.ckpt"]):
        command("predict", FOLDER / "attenuation", "attribute=attenuation", *data, f"transform={name}", *more)
        found = np.genfromtxt(FOLDER / "attenuation" / "maps" / "H4.csv", delimiter=",", names=True)
        rows.append(
            [f"`{name}`", *(f"{roc_auc_score(earth.body.ravel(), found[key]):.3f}" for key in found.dtype.names[5:])]
        )
    table("AUC of traces under the body", ["", "Plain", "Normalised"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (f3, penobscot, volve, paper, speed, attenuation)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for name in parser.parse_args().parts:
        parts[name]()
