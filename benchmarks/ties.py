"""Well ties on field data, on Marmousi2, and on generated surveys whose true times are known."""

import argparse
import json
from pathlib import Path

import numpy as np

from benchmarks.harness import OUTPUTS, command, field_data, table
from seisdl.io.logs import read_logs
from seisdl.io.time_depth import read_time_depth
from seisdl.synthetic import LoggedEarth

FOLDER = OUTPUTS / "ties"
SCORES = ("correlation", "blind_correlation", "untied_correlation", "wrong_trace_correlation")
WATER_M_PER_S = 1500


def tie(name: str, seismic: Path, wells: Path, *overrides: str) -> dict:
    cost = command(
        "train", FOLDER / name, "experiment=well_tie", f"data.seismic={seismic}", f"data.wells={wells}", *overrides
    )
    return json.loads((FOLDER / name / "metrics.json").read_text()) | {"seconds": cost.seconds}


def show(name: str, metrics: dict) -> None:
    rows = [
        [well, *("" if scores[key] is None else f"{scores[key]:.2f}" for key in SCORES), f"{scores['shift_ms']:.1f}"]
        for well, scores in metrics["wells"].items()
    ]
    title = f"{name}: phase {metrics['wavelet']['phase_deg']:.0f} degrees, {metrics['seconds']:.0f} s"
    table(title, ["", "Tied", "Blind", "Untied", "At a wrong trace", "Shift (ms)"], rows)


def one_well(name: str, place: str, las: Path, time_depth: Path) -> Path:
    FOLDER.mkdir(parents=True, exist_ok=True)
    path = FOLDER / f"{name}.csv"
    path.write_text(f"well,inline,crossline,las,time_depth\n{name},{place},{las},{time_depth}\n")
    return path


def field() -> None:
    poseidon = field_data() / "poseidon"
    penobscot = field_data() / "penobscot"
    boreas = one_well("Boreas-1", "2992,2203", poseidon / "Boreas-1.las", poseidon / "Boreas-1_checkshots.txt")
    l30 = one_well("L-30", "1190,1155", penobscot / "L-30.las", penobscot / "L-30_time_depth.txt")
    show("Torosa", tie("torosa", poseidon / "torosa" / "trace.sgy", poseidon / "torosa" / "wells.csv"))
    show("Penobscot", tie("penobscot", penobscot / "crossline_1155.sgy", l30))
    show("Poseidon, near stack", tie("boreas", poseidon / "near.sgy", boreas))


def marmousi() -> None:
    """The true times are not given. In their place stands the integrated sonic, with water above its first sample."""
    folder = field_data() / "marmousi2"
    metrics = tie("marmousi", folder / "gathers.sgy", folder / "wells.csv")
    show("Marmousi2", metrics)
    rows = []
    for well in metrics["wells"]:
        logs = read_logs(folder / f"{well}.las")
        sonic_ms = 2000 * (logs.depth_m[0] - 0.5) / WATER_M_PER_S + 2e-3 * np.cumsum(logs.curves["DT"])
        on_seismic = (sonic_ms >= 700) & (sonic_ms <= 2616)
        tables = (folder / f"{well}_checkshots.csv", FOLDER / "marmousi" / "ties" / f"{well}.csv")
        errors_ms = [(read_time_depth(path).time_at(logs.depth_m + 0.5) - sonic_ms)[on_seismic] for path in tables]
        rows.append([well, *(f"{np.abs(each).max():.1f}" for each in errors_ms)])
    table("Largest difference from the integrated sonic (ms)", ["", "Checkshots", "Tie"], rows)


def generated() -> None:
    rows = []
    for seed, phase_deg in enumerate(range(-135, 181, 45), start=20):
        earth = LoggedEarth(phase_deg=phase_deg, shift_ms=60, drift_ms=10, scatter_ms=2, seed=seed)
        folder = FOLDER / "survey"
        earth.write(folder)
        metrics = tie("generated", folder / "gathers.sgy", folder / "wells.csv", "datamodule.validate=false")
        largest_ms = {"checkshots": 0.0, "tie": 0.0}
        for well in earth.well_columns:
            md_m = read_logs(folder / f"{well}.las").depth_m
            paths = {
                "checkshots": folder / f"{well}_checkshots.csv",
                "tie": FOLDER / "generated" / "ties" / f"{well}.csv",
            }
            for name, path in paths.items():
                errors_ms = read_time_depth(path).time_at(md_m) - earth.true_times_ms(well, md_m)
                largest_ms[name] = max(largest_ms[name], np.abs(errors_ms).max())
        rows.append(
            [phase_deg, f"{metrics['wavelet']['phase_deg']:.0f}", *(f"{each:.1f}" for each in largest_ms.values())]
        )
    table("Largest error at any depth of four wells (ms)", ["Phase", "Found", "Checkshots", "Tie"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (field, marmousi, generated)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for name in parser.parse_args().parts:
        parts[name]()
