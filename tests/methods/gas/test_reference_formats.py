"""A volume of true gas may have any format."""

import json

import numpy as np

import seisdl
from seisdl.io import Survey, write_segy


def test_an_array_scores_as_segy_does(train, small, tmp_path):
    survey = Survey(small / "gas/gathers.sgy")
    truth = np.random.default_rng(0).integers(-1, 2, survey.read().shape).astype(np.float32)
    write_segy(tmp_path / "truth.sgy", truth, like=survey)
    np.save(tmp_path / "truth.npy", np.where(truth < 0, np.nan, truth))
    job = {"checkpoint": train("gas") / "model.ckpt", "data.seismic": survey.path, "callbacks": "none"}
    scores = []
    for ending in ("sgy", "npy"):
        seisdl.predict(job | {"data.reference": tmp_path / f"truth.{ending}", "output_dir": tmp_path / ending})
        scores.append((tmp_path / ending / "metrics.json").read_text().replace(f"truth.{ending}", "truth"))
    assert json.loads(scores[0]) == json.loads(scores[1])
