"""The three comparisons of Xiong et al. on Penobscot: features, template size and LDA, for four classifiers.

Each model learns from `picks/` and is scored on the other traces of four inlines in the middle of the cube.
"""

import logging
from functools import cache

import seisdl
from benchmarks.harness import OUTPUTS, field_data, table
from seisdl.cli.process import set_up_process

MODELS = {"svm": "SVM", "random_forest": "Random forest", "xgboost": "XGBoost", "drsn": "DRSN"}
INLINES = (1091, 1094)
FOLDER = OUTPUTS / "comparisons"


@cache
def scores(model: str, *changes: tuple[str, object]) -> dict[str, str]:
    """By method: the model, its classifier alone, and interpolation."""
    source = field_data() / "penobscot"
    common = {"data.seismic": source / "cube.sgy", "overwrite": True, "callbacks": "none"}
    training = {"data.horizons": source / "picks", "validation_share": 0, "model": model, "output_dir": FOLDER / "run"}
    training |= {"features": "gabor", "trainer.max_epochs": 12}
    seisdl.train(common | training | dict(changes))
    scoring = {"data.inlines": INLINES, "data.reference": source / "horizons", "output_dir": FOLDER / "out"}
    metrics = seisdl.predict(common | scoring | {"checkpoint": FOLDER / "run" / "model.ckpt"})
    return {
        method: f"{100 * found['accuracy_3']:.1f} ({found['rmse_samples']:.1f})"
        for method, found in metrics["overall"].items()
    }


def trial(model: str, *changes: tuple[str, object]) -> str:
    return "{classifier} → {model}".format(**scores(model, *changes))


if __name__ == "__main__":
    set_up_process()
    logging.getLogger("seisdl").setLevel(logging.WARNING)
    print("Accuracy at k = 3 in % (RMSE in samples): classifier alone → after tracking")
    print("Interpolation:", scores("drsn")["interpolation"])
    for title, variants in {
        "Features": {"Amplitude": [("features", "amplitude")], "Spectrum": [("features", "spectrum")], "Gabor": []},
        "Template": {"8": [("features.gabor.template", 8)], "16": [], "32": [("features.gabor.template", 32)]},
        "LDA": {"Without": [], "With": [("features.lda", True)]},
    }.items():
        rows = ([label, *(trial(model, *overrides) for model in MODELS)] for label, overrides in variants.items())
        table(title, [title, *MODELS.values()], rows)
