"""Facies on synthetic angle gathers, scored on every trace but the wells'."""

import argparse
import json
import logging

import numpy as np

import seisdl
from benchmarks.harness import OUTPUTS, command, table
from seisdl.cli.process import set_up_process
from seisdl.synthetic import FaciesEarth

FOLDER = OUTPUTS / "facies"
DATA = {"data.seismic": FOLDER / "gathers.sgy", "data.horizons": FOLDER / "horizon.csv", "data.window_ms": [-20, 20]}
EARTHS = {"Paper's model": {}, "Second model": {"rocks": "soft", "angles": 12, "relief_ms": 16}}
MODELS = {"svm": "SVM", "som_kmeans": "SOM", "fuzzy_cmeans": "Fuzzy c-means", "ssabc_som": "SSABC-SOM"}


def read(path: str) -> np.ndarray:
    return np.genfromtxt(FOLDER / path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def trial(**settings: object) -> tuple[float, float, float]:
    """Accuracy, recall of the fault zone and overall confidence on the survey that is in FOLDER."""
    common = DATA | {"callbacks": "none", "overwrite": True}
    metrics = seisdl.train(
        common
        | {"experiment": "facies", "data.wells": FOLDER / "wells.csv", "validate": False, "output_dir": FOLDER / "run"}
        | settings
    )
    seisdl.predict(common | {"checkpoint": FOLDER / "run" / "model.ckpt", "output_dir": FOLDER / "out"})
    truth, wells = read("facies.csv"), read("wells.csv")
    blind = ~np.isin(truth["inline"] * 10_000 + truth["crossline"], wells["inline"] * 10_000 + wells["crossline"])
    right = read("out/facies.csv")["facies"] == truth["facies"]
    return (
        right[blind].mean(),
        right[blind & (truth["facies"] == "fault zone")].mean(),
        metrics["overall"]["confidence"],
    )


def seeds(first: int = 0) -> None:
    rows = []
    for label, changes in EARTHS.items():
        scores, majority = [], []
        for seed in range(first, first + 5):
            earth = FaciesEarth(seed=seed, **changes)
            earth.write(FOLDER)
            scores.append([*trial(seed=seed), trial(seed=seed, features="waveform")[0]])
            majority.append(np.bincount(earth.facies.ravel()).max() / earth.facies.size)
        rows.append(
            [
                label,
                *(f"{each.mean():.3f} ({each.min():.3f})" for each in np.transpose(scores)),
                f"{np.mean(majority):.3f}",
            ]
        )
    table(
        "Mean (worst) of five seeds",
        ["", "Accuracy", "Fault-zone recall", "Confidence", "Post-stack", "Majority"],
        rows,
    )


def methods() -> None:
    FaciesEarth().write(FOLDER)
    features = {
        "Post-stack waveform": {"features": "waveform", "shaped_by_wells": False},
        "Texture, as in the paper": {"features.avo": 0, "shaped_by_wells": False},
        "Texture, shaped by wells": {"features.avo": 0},
        "Texture and AVO, shaped by wells": {},
    }
    rows = (
        [label, *("{0:.2f} ({2:.2f})".format(*trial(model=model, **settings)) for model in MODELS)]
        for label, settings in features.items()
    )
    table("Accuracy (overall confidence)", ["", *MODELS.values()], rows)


def end_to_end(first: int = 0) -> None:
    """The end-to-end model beside the default, and beside itself before it has learned."""
    trained = {"experiment": "facies_end_to_end"}
    methods = {
        "Default": {},
        "End to end": trained,
        "Its features, not trained": {"features": "soft_texture"},
        "End to end, texture alone": trained | {"features.avo": 0},
        "Those features, not trained": {"features": "soft_texture", "features.avo": 0},
    }
    accuracies = {label: {earth: [] for earth in EARTHS} for label in methods}
    for earth, changes in EARTHS.items():
        for seed in range(first, first + 3):
            FaciesEarth(seed=seed, **changes).write(FOLDER)
            for label, settings in methods.items():
                accuracies[label][earth].append(trial(seed=seed, **settings)[0])
    rows = [
        [label, *(f"{np.mean(each):.3f} ({min(each):.3f})" for each in by_earth.values())]
        for label, by_earth in accuracies.items()
    ]
    table("Accuracy: mean (worst) of three seeds", ["", *EARTHS], rows)


def timing() -> None:
    FaciesEarth().write(FOLDER)
    data = [f"{key}={value}" for key, value in DATA.items()]
    training = command("train", FOLDER / "run", "experiment=facies", *data, f"data.wells={FOLDER / 'wells.csv'}")
    prediction = command("predict", FOLDER / "out", f"checkpoint={FOLDER / 'run' / 'model.ckpt'}", *data)
    print(f"\nTraining {training.seconds:.0f} s, prediction {prediction.seconds:.0f} s")
    print(json.loads((FOLDER / "run" / "metrics.json").read_text())["leave_one_well_out_accuracy"])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (seeds, methods, end_to_end, timing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    set_up_process()
    logging.getLogger("seisdl").setLevel(logging.WARNING)
    for name in parser.parse_args().parts:
        parts[name]()
