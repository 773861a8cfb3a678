"""The split of a survey's traces."""

import numpy as np

from seisdl.io import Survey
from seisdl.methods.spectra.batches import TraceSplit


def test_a_tiny_survey_does_not_validate_on_its_blind_traces(write_cube, tmp_path):
    cube = np.random.default_rng(0).normal(size=(1, 3, 50))
    split = TraceSplit.of(Survey(write_cube(tmp_path / "cube.sgy", cube)), 0.2)
    assert not (split.validation[:, None] == split.blind).all(-1).any()
