"""Attenuation and dispersion below an absorbing body."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import torch
from sklearn.metrics import roc_auc_score

from benchmarks.harness import OUTPUTS, command, table
from seisdl import transforms
from seisdl.checkpoints.loading import load_transform
from seisdl.cli.process import set_up_process
from seisdl.datamodules.band import measure_band
from seisdl.methods.spectra.scores import stopped_at_time_of
from seisdl.specs import build
from seisdl.synthetic import GasEarth, LayeredEarth

SEEDS = range(41, 49)  # none played a part in the design
WINDOWS_MS = (200, 400)
BRIGHTNESS = 4  # of the added reflector; the horizons have about 1


def earths(dt_ms: float) -> list[LayeredEarth]:
    shape = {"inlines": 2, "crosslines": 120, "samples": round(1600 / dt_ms), "dt_ms": dt_ms}
    return [LayeredEarth(**shape, faults=1, snr_db=15, body_q=25, seed=seed) for seed in SEEDS]


def mean_below(earth: LayeredEarth, values: torch.Tensor, length_ms: float) -> np.ndarray:
    below_ms = earth.geometry.times_ms - earth.horizons()["H4"][..., None]
    return np.average(values.numpy(), axis=-1, weights=(below_ms >= 0) & (below_ms <= length_ms))


def aucs(earth: LayeredEarth, values: torch.Tensor) -> list[float]:
    return [roc_auc_score(earth.body.ravel(), mean_below(earth, values, each).ravel()) for each in WINDOWS_MS]


def summary(by_seed: Sequence[Sequence[float]]) -> list[str]:
    return [f"{np.mean(column):.3f} ({min(column):.2f})" for column in zip(*by_seed, strict=True)]


def teacher_for(dt_ms: float) -> Callable[..., Any]:
    """An SSTNet with default settings, trained for another generated survey."""
    folder = OUTPUTS / "absorption" / f"{dt_ms:g}_ms"
    command("train", folder, "experiment=sstnet", f"++synthetic.dt_ms={dt_ms}", f"cache_dir={folder.parent / 'cache'}")
    return build(load_transform(folder / "model.ckpt", ["sstnet"]), {})


def attenuation() -> None:
    rows = []
    for dt_ms in (4, 2):
        sstnet = teacher_for(dt_ms)
        found: dict[str, list[list[float]]] = {}
        for earth in earths(dt_ms):
            traces = torch.from_numpy(earth.cube())
            band = measure_band(traces.flatten(0, 1).numpy(), dt_ms)
            sparse = partial(transforms.SparseS, dt_ms, low_hz=band.low_hz, high_hz=band.high_hz)
            iterations = len(stopped_at_time_of(sstnet(frequencies_hz=[30]).eval(), traces[0, :32]).solver.momentum)
            choices = {
                "`s`": (partial(transforms.STransform, dt_ms), False),
                "`sparse_s`": (sparse, False),
                "`sstnet`": (sstnet, False),
                "FISTA, in the time of `sstnet`": (partial(sparse, iterations=iterations), False),
                "`s`, narrow": (partial(transforms.STransform, dt_ms), True),
                "`sparse_s`, narrow": (sparse, True),
            }
            for name, (transform, narrow) in choices.items():
                volumes = transforms.Attenuation(transform, dt_ms, band.dominant_hz, narrow=narrow).eval()(traces)
                found.setdefault(name, []).append([auc for values in volumes.values() for auc in aucs(earth, values)])
        rows += [[name, f"{dt_ms} ms", *summary(by_seed)] for name, by_seed in found.items()]
    header = ["", "Interval", "Plain, 200 ms", "400 ms", "Normalised, 200 ms", "400 ms"]
    table("AUC of the traces under the body: the mean of eight surveys, and the lowest", header, rows)


def dispersion_of(traces: np.ndarray, dt_ms: float, fit: str) -> torch.Tensor:
    band = measure_band(traces.reshape(-1, traces.shape[-1]), dt_ms)
    layer = transforms.Dispersion(partial(transforms.STransform, dt_ms), dt_ms, **vars(band), fit=fit)
    return layer(torch.from_numpy(traces).float())


def dispersion_in_depth(earth: LayeredEarth, fit: str) -> torch.Tensor:
    """Computed in depth, under a velocity that rises from 1,900 to 3,100 m/s, and brought back for scoring."""
    depth_m = transforms.depth_from_velocity(torch.linspace(1900, 3100, earth.samples), earth.dt_ms)
    conversion = transforms.DepthConversion(4, int(depth_m[-1] / 4))
    converted = conversion(torch.from_numpy(earth.cube()), depth_m)
    return conversion.inverse(dispersion_of(converted.numpy(), 4, fit), depth_m)


def bright_reflector(earth: LayeredEarth, fit: str) -> list[float]:
    """Its effect on the 200 ms below the body's place, and that of the body."""
    plain = replace(earth, body_q=None).cube()
    squared = (np.pi * earth.peak_hz / 1000 * (earth.geometry.times_ms - earth.horizons()["H4"][..., None] + 40)) ** 2
    bright = plain - BRIGHTNESS * earth.body[..., None] * (1 - 2 * squared) * np.exp(-squared)
    before, *after = (mean_below(earth, dispersion_of(each, 4, fit), 200) for each in (plain, bright, earth.cube()))
    return [float((each - before)[earth.body].mean()) for each in after]


def dispersion() -> None:
    rows = []
    for fit in ("band", "peak"):
        in_time = [aucs(earth, dispersion_of(earth.cube(), 4, fit)) for earth in earths(4)]
        in_depth = [aucs(earth, dispersion_in_depth(earth, fit)) for earth in earths(4)]
        of_bright, of_body = np.mean([bright_reflector(earth, fit) for earth in earths(4)], axis=0)
        rows.append([f"`{fit}`", *summary(in_time), *summary(in_depth), f"{of_body:.4f}", f"{of_bright:.4f}"])
    header = [
        "",
        "In time, 200 ms",
        "400 ms",
        "In depth, 200 ms",
        "400 ms",
        "Response to the body",
        "To a bright reflector",
    ]
    table("AUC of the traces under the body: the mean of eight surveys, and the lowest", header, rows)


def thin_gas() -> None:
    """Whether the absorption of the gas synthetic's thin sands can be measured: with it, less without it."""
    earth = GasEarth(inlines=4)
    stacks = [np.stack([each.inline(row).mean(1) for row in range(4)]) for each in (earth, replace(earth, gas_q=1e9))]
    absorbing, elastic = (dispersion_of(stack, 4, "band").numpy() for stack in stacks)
    below_ms = earth.geometry.times_ms - earth.beds["sand"][1][..., None]
    has_gas = earth.gas.any(axis=-1, keepdims=True)
    zones = {"In the gas": earth.gas, "In 200 ms below it": has_gas & (below_ms > 0) & (below_ms < 200)}
    rows = [
        [name, f"{(absorbing - elastic)[zone].mean():.4f}", f"{elastic[zone].std():.4f}"]
        for name, zone in zones.items()
    ]
    table("Dispersion, per Hz", ["", "From absorption", "Scatter without absorption"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (attenuation, dispersion, thin_gas)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    set_up_process()
    with torch.no_grad():
        for name in parser.parse_args().parts:
            parts[name]()
