"""Dip, scales and the learned solver through the real commands, with default settings. Redraws the docs' figures."""

import argparse
import json
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from benchmarks.harness import OUTPUTS, command, field_data, save_figure, table
from seisdl.io import Survey, read_horizons
from seisdl.reporting.figures import Line, panels, plot_section, value_range
from seisdl.synthetic import LayeredEarth

FOLDER = OUTPUTS / "attributes"
FAULT_TRACES = 10
SLOPE_TRACES = 13


def volumes(seismic: Path, overrides: str) -> dict[str, np.ndarray]:
    output = FOLDER / seismic.stem / overrides.split()[0].partition("=")[2]
    command("predict", output, f"data.seismic={seismic}", *overrides.split())
    return {path.stem: Survey(path).read() for path in output.glob("*.sgy")}


def noise() -> None:
    rows = []
    for label, inlines, crosslines in (("2D line", 1, 600), ("3D cube", 24, 160)):
        size = {"inlines": inlines, "crosslines": crosslines, "faults": crosslines // 150}
        earth = LayeredEarth(**size, max_dip_ms=6, snr_db=0, white_noise=True, seed=21)
        earth.write(FOLDER / "noisy")
        seismic, away = FOLDER / "noisy" / "cube.sgy", earth.fault_distance() > FAULT_TRACES
        axes = [1] if inlines == 1 else [0, 1]
        truth, errors = earth.dips_ms()[axes], []
        for overrides in ("attribute=dip", "attribute=multiscale_dip", "attribute=dip attribute.refinements=2"):
            found = volumes(seismic, overrides)
            errors.append(np.stack([found["dip_inline"], found["dip_crossline"]])[axes] - truth)
        rms = [f"{np.sqrt(np.mean(error[:, away] ** 2)) / earth.dt_ms:.3f}" for error in (truth, *errors)]
        noisy, clean, scales = earth.cube(), earth.cube(noise=False), volumes(seismic, "attribute=multiscale")
        gain = 20 * np.log10((noisy - clean).std() / (scales["coarse"] + scales["fine"] - clean).std())
        rows.append([label, *rms, f"{gain:.1f} dB"])
    header = ["", "Zero dip", "`dip`", "`multiscale_dip`", "`dip`, 2 refinements", "S/N gain of coarse + fine"]
    table("RMS error in samples per trace, at 0 dB", header, rows)


def penobscot() -> None:
    source = field_data() / "penobscot"
    geometry = Survey(source / "cube.sgy").geometry
    times = np.stack(list(read_horizons(source / "horizons", geometry).values()))
    # The picks are whole samples, so their slope is averaged over the dip's window.
    slopes = uniform_filter1d(np.gradient(times, axis=2), SLOPE_TRACES, axis=2)
    figure, all_axes = panels(1, 2, 4.6)
    rows = [["Zero dip", "", f"{np.abs(slopes).mean():.3f}"]]
    for name, axes in zip(("dip", "multiscale_dip"), all_axes, strict=True):
        volumes(source / "cube.sgy", f"attribute={name} data.horizons={source / 'horizons'}")
        files = sorted((FOLDER / "cube" / name / "maps").glob("*.csv"))
        found = np.concatenate([np.genfromtxt(path, delimiter=",", names=True)["dip_crossline"] for path in files])
        rows.append(
            [
                f"`{name}`",
                f"{np.corrcoef(found, slopes.ravel())[0, 1]:.2f}",
                f"{np.abs(found - slopes.ravel()).mean():.3f}",
            ]
        )
        step = geometry.dt_ms / SLOPE_TRACES / 2
        edges = step * (np.arange(-14, 16) - 0.5)
        axes.hist2d(slopes.ravel(), found, (edges, edges), norm="log", cmap="Blues")
        axes.axline((0, 0), slope=1, color="C3", linewidth=1)
        axes.set(title=name, xlabel="slope of the horizons (ms per trace)", ylabel="dip_crossline (ms per trace)")
    table("Penobscot", ["", "Correlation", "Mean error (ms per trace)"], rows)
    save_figure(figure, "penobscot_dip")


def f3() -> None:
    survey = Survey(field_data() / "f3" / "inlines_110_111.sgy")
    found = volumes(survey.path, "attribute=spectrum attribute.frequencies_hz=[15,35,55]")
    found |= volumes(survey.path, "attribute=multiscale_dip")
    line, (figure, all_axes) = Line.at(survey.geometry, 0, 0), panels(3, 2, 3.2)
    plot_section(all_axes[0], line, survey.geometry, survey.read()[0])
    for axes, name in zip(
        all_axes[1:], ["spectrum_15hz", "spectrum_35hz", "spectrum_55hz", "dip_crossline", "coherence"], strict=True
    ):
        colours = {"dip_crossline": "RdBu_r", "coherence": "gray"}.get(name, "inferno")
        limits = value_range(found[name][0, 500:, 75:300], signed=name == "dip_crossline")
        figure.colorbar(plot_section(axes, line, survey.geometry, found[name][0], cmap=colours, **limits), ax=axes)
        axes.set_title(name)
    for axes in all_axes:
        axes.set(xlim=(800, 1250), ylim=(1200, 300))
    save_figure(figure, "f3_attributes")


def lista() -> None:
    rows = []
    for label, name in (
        ("F3 inlines", "f3/inlines_110_111.sgy"),
        ("Penobscot crossline", "penobscot/crossline_1155.sgy"),
    ):
        cost = command("train", FOLDER / "lista", "experiment=lista", f"data.seismic={field_data() / name}")
        metrics = json.loads((FOLDER / "lista" / "metrics.json").read_text())
        needed = [count or f"over {40 * metrics['iterations']}" for count in metrics["iterations_to_match"].values()]
        rows.append([label, metrics["iterations"], *needed, f"{cost.seconds:.0f} s"])
    table("Iterations to one objective on blind traces", ["", "LISTA", "ISTA", "FISTA", "Training"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (noise, penobscot, f3, lista)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for name in parser.parse_args().parts:
        parts[name]()
