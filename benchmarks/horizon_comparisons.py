"""The three comparisons of Xiong et al. on Penobscot: features, template size and LDA, for four classifiers.

Each model learns from `picks/` and is scored on the other traces of four inlines in the middle of the cube.
"""

import logging
from functools import cache

import numpy as np

import seisdl
from benchmarks.harness import OUTPUTS, field_data, table
from benchmarks.horizons import blind_errors
from seisdl.checkpoints import load_checkpoint
from seisdl.cli.process import set_up_process
from seisdl.io import Survey, read_horizons
from seisdl.io.outputs import OutputFolder
from seisdl.io.region import Region
from seisdl.jobs.horizon_prediction import predict_horizons
from seisdl.jobs.run import Run
from seisdl.tracking.interpolation import interpolate
from seisdl.tracking.scores import pick_scores

MODELS = {"svm": "SVM", "random_forest": "Random forest", "xgboost": "XGBoost", "drsn": "DRSN"}
INLINES = (1091, 1094)
FOLDER = OUTPUTS / "comparisons"


@cache
def strip() -> tuple[Survey, dict, dict]:
    """The cube, with the true horizons and the training picks on the scored inlines."""
    source = field_data() / "penobscot"
    cube = Survey(source / "cube.sgy")
    rows = Region.of(cube.geometry, INLINES).rows
    truth, picks = (read_horizons(source / name, cube.geometry) for name in ("horizons", "picks"))
    return cube, {name: time[rows] for name, time in truth.items()}, {name: time[rows] for name, time in picks.items()}


def summary(found: dict[str, np.ndarray]) -> str:
    survey, truth, picks = strip()
    scores = pick_scores(blind_errors(found, truth, picks), survey.geometry.dt_ms)
    return f"{100 * scores['accuracy_3']:.1f} ({scores['rmse_samples']:.1f})"


@cache
def trial(model: str, *changes: tuple[str, object]) -> str:
    source = field_data() / "penobscot"
    settings = {"data.seismic": source / "cube.sgy", "data.horizons": source / "picks", "output_dir": FOLDER}
    seisdl.train(
        settings | {"overwrite": True, "validation_share": 0, "callbacks": "none", "model": model, **dict(changes)}
    )
    path = FOLDER / "model.ckpt"
    run = Run(output=OutputFolder(FOLDER, overwrite=True))
    cube = strip()[0]
    picked = predict_horizons(run, path, load_checkpoint(path, "horizons"), cube, Region.of(cube.geometry, INLINES))
    return f"{summary(picked.classifier_ms)} → {summary(picked.time_ms)}"


if __name__ == "__main__":
    set_up_process()
    logging.getLogger("seisdl").setLevel(logging.WARNING)
    print("Accuracy at k = 3 in % (RMSE in samples): classifier alone → after tracking")
    print("Interpolation:", summary({name: interpolate(time_ms) for name, time_ms in strip()[2].items()}))
    for title, variants in {
        "Features": {"Amplitude": [("features", "amplitude")], "Spectrum": [("features", "spectrum")], "Gabor": []},
        "Template": {"8": [("features.gabor.template", 8)], "16": [], "32": [("features.gabor.template", 32)]},
        "LDA": {"Without": [], "With": [("features.lda", True)]},
    }.items():
        rows = ([label, *(trial(model, *overrides) for model in MODELS)] for label, overrides in variants.items())
        table(title, [title, *MODELS.values()], rows)
