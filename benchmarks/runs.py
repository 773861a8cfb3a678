"""Whole `predict.py` runs at one and ten times the size, and the time to answer a mistake."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from lightning import Callback, LightningModule, Trainer

from benchmarks.harness import OUTPUTS, ROOT, command, median_seconds, table
from seisdl.synthetic import LayeredEarth

FOLDER = OUTPUTS / "runs"
SIZES = {"small": (40, 200), "large": (200, 400)}


class LayerTimer(Callback):
    """Writes the seconds spent in the attribute's layer, and in the whole loop over tiles."""

    def on_predict_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self.start, self.edges = time.perf_counter(), []
        for register in (pl_module.layer.register_forward_pre_hook, pl_module.layer.register_forward_hook):
            register(lambda *_: self.edges.append(time.perf_counter()))

    def on_predict_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        inside = sum(self.edges[1::2]) - sum(self.edges[::2])
        (FOLDER / "seconds").write_text(f"{inside} {time.perf_counter() - self.start}")


def row(attribute: str, small: Path, large: Path) -> list[str]:
    timer = "+callbacks.timer._target_=benchmarks.runs.LayerTimer"
    costs = [
        command("predict", FOLDER / "out", f"attribute={attribute}", f"data.seismic={path}", timer)
        for path in (small, large)
    ]
    inside, loop = map(float, (FOLDER / "seconds").read_text().split())
    return [
        f"`{attribute}`",
        *(f"{cost.seconds:.0f} s, {cost.peak_mb:.0f} MB" for cost in costs),
        f"{large.stat().st_size / 1e6 / loop:.1f}",
        *(f"{100 * inside / whole:.0f} %" for whole in (loop, costs[1].seconds)),
    ]


def start_up() -> None:
    LayeredEarth(inlines=2, crosslines=8).write(FOLDER / "tiny")
    tiny = f"attribute=amplitude data.seismic={FOLDER}/tiny/cube.sgy output_dir={FOLDER}/out overwrite=true"
    cases = {"`--help`": "--help", "A mistyped path": "attribute=dip data.seismic=missing.sgy", "16 traces": tiny}
    calls = (
        partial(subprocess.run, [sys.executable, ROOT / "predict.py", *words.split()], capture_output=True)
        for words in cases.values()
    )
    table("Start-up", ["", "Seconds"], zip(cases, (f"{each:.1f}" for each in median_seconds(*calls)), strict=True))


if __name__ == "__main__":
    os.chdir(ROOT)  # where predict.py finds the timer
    for name, (inlines, crosslines) in SIZES.items():
        LayeredEarth(inlines=inlines, crosslines=crosslines).write(FOLDER / name)
    paths = [FOLDER / name / "cube.sgy" for name in SIZES]
    header = ["", "8,000 traces", "80,000 traces", "MB/s", "Layer, of the loop", "Layer, of the run"]
    table("Whole runs", header, (row(name, *paths) for name in ("spectrum", "dip", "multiscale", "multiscale_dip")))
    start_up()
