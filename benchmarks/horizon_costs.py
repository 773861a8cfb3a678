"""How the horizon job's cost follows the live traces: on a grid that is mostly empty, and for ten times the traces."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import OUTPUTS, Cost, command, table
from seisdl.io.horizons import write_horizon
from seisdl.io.segy.writer import SegyWriter
from seisdl.synthetic import LayeredEarth
from seisdl.synthetic.prestack import regular_geometry

FOLDER = OUTPUTS / "horizon_costs"
SPREAD = 25  # the grid's bins for each trace


def write_spread_out(earth: LayeredEarth, folder: Path) -> None:
    """The same traces and picks, as separate inlines of a larger grid. One odd step keeps that grid from shrinking."""
    rows = SPREAD * np.arange(earth.inlines)
    rows[-1] += SPREAD - 1
    grid = regular_geometry(SPREAD * earth.inlines, earth.crosslines, earth.samples, earth.dt_ms)
    live = np.isin(np.indices(grid.shape)[0], rows)
    grid = replace(grid, live=live, trace_index=np.where(live, grid.trace_index, -1))
    folder.mkdir(parents=True, exist_ok=True)
    writer = SegyWriter(folder / "cube.sgy", grid, "Synthetic survey on a grid that is mostly empty")
    for row, traces in zip(rows, earth.cube(), strict=True):
        writer.write(row, 0, traces[None])
    is_picked = np.arange(earth.crosslines) % earth.pick_every == earth.pick_every // 2
    for name, time_ms in earth.horizons().items():
        picks = np.full(grid.shape, np.nan)
        picks[rows] = np.where(is_picked, time_ms, np.nan)
        write_horizon(folder / "picks" / f"{name}.csv", grid, picks, overwrite=True)


def costs(folder: Path) -> tuple[Cost, Cost]:
    survey = f"data.seismic={folder / 'cube.sgy'}"
    training = command("train", folder / "run", survey, f"data.horizons={folder / 'picks'}")
    prediction = command("predict", folder / "out", survey, f"checkpoint={folder / 'run' / 'model.ckpt'}")
    shutil.rmtree(folder)
    return training, prediction


if __name__ == "__main__":
    small = LayeredEarth(inlines=32, crosslines=320)
    small.write(FOLDER / "packed")
    write_spread_out(small, FOLDER / "spread")
    replace(small, inlines=320).write(FOLDER / "large")
    labels = {"packed": "10,240 traces", "spread": "The same on a grid that is 96 % empty", "large": "102,400 traces"}
    found = {label: costs(FOLDER / name) for name, label in labels.items()}
    first = sum(cost.seconds for cost in found[labels["packed"]])
    rows = (
        [
            label,
            *(f"{cost.seconds:.0f} s, {cost.peak_mb:.0f} MB" for cost in both),
            f"{sum(cost.seconds for cost in both) / first:.2f}",
        ]
        for label, both in found.items()
    )
    table("Seven horizons", ["Survey", "Training", "Prediction", "Time over the first"], rows)
