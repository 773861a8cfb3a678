"""Well ties on field data, on Marmousi2, and on generated surveys whose true times are known."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import OUTPUTS, command, field_data, table
from seisdl.datamodules import WellTieData
from seisdl.io import Survey
from seisdl.io.logs import read_logs
from seisdl.io.time_depth import read_time_depth
from seisdl.methods.well_tie.report import CORRELATIONS
from seisdl.synthetic import LoggedEarth
from seisdl.ties.folds import new_wavelet, tie_fold
from seisdl.ties.tie import Tie
from seisdl.ties.trials import try_well

FOLDER = OUTPUTS / "ties"
WATER_M_PER_S = 1500
OTHER_FIELDS = ("f3/inlines_110_111.sgy", "volve/line_2d.sgy", "penobscot/crossline_1155.sgy", "poseidon/near.sgy")
FOREIGN_TRACES = 60


def tie(name: str, seismic: Path, wells: Path, *overrides: str) -> dict:
    cost = command(
        "train", FOLDER / name, "experiment=well_tie", f"data.seismic={seismic}", f"data.wells={wells}", *overrides
    )
    return json.loads((FOLDER / name / "metrics.json").read_text()) | {"seconds": cost.seconds}


def show(name: str, metrics: dict) -> None:
    rows = [
        [
            well,
            *("" if scores[key] is None else f"{scores[key]:.3f}" for key in CORRELATIONS),
            scores["samples"],
            f"{scores['shift_ms']:.1f}",
        ]
        for well, scores in metrics["wells"].items()
    ]
    title = f"{name}: phase {metrics['wavelet']['phase_deg']:.0f} degrees, {metrics['seconds']:.0f} s"
    table(title, ["", *CORRELATIONS.values(), "Samples", "Shift (ms)"], rows)


def one_well(name: str, place: str, las: Path, time_depth: Path) -> Path:
    FOLDER.mkdir(parents=True, exist_ok=True)
    path = FOLDER / f"{name}.csv"
    path.write_text(f"well,inline,crossline,las,time_depth\n{name},{place},{las},{time_depth}\n")
    return path


def field_wells() -> dict[str, tuple[Path, Path]]:
    """The seismic and the table of wells."""
    poseidon = field_data() / "poseidon"
    penobscot = field_data() / "penobscot"
    boreas = one_well("Boreas-1", "2992,2203", poseidon / "Boreas-1.las", poseidon / "Boreas-1_checkshots.txt")
    l30 = one_well("L-30", "1190,1155", penobscot / "L-30.las", penobscot / "L-30_time_depth.txt")
    return {
        "torosa": (poseidon / "torosa" / "trace.sgy", poseidon / "torosa" / "wells.csv"),
        "penobscot": (penobscot / "crossline_1155.sgy", l30),
        "boreas": (poseidon / "near.sgy", boreas),
    }


def field() -> None:
    for name, files in field_wells().items():
        show(name, tie(name, *files))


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
        errors_ms = [(read_time_depth(path).times_ms_at(logs.depth_m + 0.5) - sonic_ms)[on_seismic] for path in tables]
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
                errors_ms = read_time_depth(path).times_ms_at(md_m) - earth.true_times_ms(well, md_m)
                largest_ms[name] = max(largest_ms[name], np.abs(errors_ms).max())
        rows.append(
            [phase_deg, f"{metrics['wavelet']['phase_deg']:.0f}", *(f"{each:.1f}" for each in largest_ms.values())]
        )
    table("Largest error at any depth of four wells (ms)", ["Phase", "Found", "Checkshots", "Tie"], rows)


def foreign_trace(survey: Survey, samples: int, random: np.random.Generator) -> np.ndarray:
    """A random window of a random trace, between its mutes if there is room."""
    bins = np.argwhere(survey.geometry.live)
    trace = np.trim_zeros(survey.read(*random.choice(bins, 1).T)[0])
    first = random.integers(max(1, len(trace) - samples))
    window = trace[first : first + samples]
    return np.pad(window / window.std(), (0, samples - len(window)))


def foreign() -> None:
    """How often a well passes on a trace of another field, where it does not belong. All are sampled every 4 ms."""
    marmousi2 = field_data() / "marmousi2"
    random = np.random.default_rng(1)
    rows = []
    for seismic, wells in [*field_wells().values(), (marmousi2 / "gathers.sgy", marmousi2 / "wells.csv")]:
        data = WellTieData(seismic, wells=wells)
        well = data.all_wells[0]
        wavelet = Tie.fitted(new_wavelet(data.settings), [well.tensors], data.settings).wavelet
        surveys = [Survey(field_data() / name) for name in OTHER_FIELDS if Path(name).parts[0] not in seismic.parts]
        passes = {True: 0, False: 0}
        for number in range(FOREIGN_TRACES):
            trace = foreign_trace(surveys[number % len(surveys)], len(well.stack), random)
            moved = replace(well, tensors=well.tensors.stacked(trace[None]))
            for is_alone in passes:
                passes[is_alone] += try_well(moved, wavelet, data.settings, is_alone).beats_wrong_traces
        rows.append([well.name, *passes.values()])
    table(f"Wrong passes, of {FOREIGN_TRACES} traces of other fields", ["", "Alone", "With a given wavelet"], rows)


def noisy() -> None:
    """How often a well that does belong passes alone, on short logs in noise."""
    rows = []
    for snr_db in (10, 0, -5, -10):
        trials = []
        for seed in range(30, 35):
            folder = FOLDER / "survey"
            LoggedEarth(crosslines=40, angles=3, thickness_m=600, phase_deg=seed, snr_db=snr_db, seed=seed).write(
                folder
            )
            data = WellTieData(folder / "gathers.sgy", wells=folder / "wells.csv")
            trials += tie_fold(data.all_wells, [], data.settings).trials.values()
        passes = sum(trial.beats_wrong_traces for trial in trials)
        rows.append([snr_db, f"{np.mean([trial.tied for trial in trials]):.2f}", f"{passes} of {len(trials)}"])
    table("Generated wells that pass", ["Signal to noise (dB)", "Mean correlation", "Pass"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (field, marmousi, generated, foreign, noisy)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for name in parser.parse_args().parts:
        parts[name]()
