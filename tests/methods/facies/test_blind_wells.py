"""A blind well's facies does not reach its own fold, and the report names its baselines truthfully."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from lightning import Trainer

from seisdl.datamodules import FaciesData
from seisdl.methods.facies import report as facies_report
from seisdl.methods.facies.scores import blind_results, facies_metrics
from seisdl.tasks import FaciesMapper

CPU = torch.device("cpu")
pytestmark = pytest.mark.usefixtures("shortcuts")


def fit(module, data):
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    Trainer(max_epochs=2, enable_model_summary=False, **quiet).fit(module, data)


def test_the_facies_of_a_blind_well_does_not_shape_its_fold(small, tmp_path):
    def first_fold(facies):
        header, *rows = (small / "wells.csv").read_text().splitlines()
        first, *others = sorted(rows)
        (tmp_path / "wells.csv").write_text("\n".join([header, f"{first.rpartition(',')[0]},{facies}", *others]))
        fold = FaciesData(small / "gathers.sgy", small / "horizon.csv", tmp_path / "wells.csv").blind_folds()[0]
        mapper = FaciesMapper(model={"_target_": "seisdl.baselines.FuzzyCMeans"})
        fit(mapper, fold)
        (result,) = mapper.predict_blind(fold, None, CPU)
        assert result.facies == facies
        return mapper.state_dict(), replace(result, facies="")

    (state, result), (changed_state, changed_result) = first_fold("carbonate"), first_fold("salt")
    assert result == changed_result
    torch.testing.assert_close(state, changed_state, rtol=0, atol=0)


def test_without_another_well_on_the_survey_the_nearest_well_is_called_the_commonest_facies(small, tmp_path):
    (tmp_path / "one.csv").write_text("well,inline,crossline,facies\nA,105,310,sand\n")
    surveys = [
        {"seismic": small / "gathers.sgy", "wells": wells} for wells in (tmp_path / "one.csv", small / "wells.csv")
    ]
    data = FaciesData(surveys=surveys, horizons=small / "horizon.csv")
    (fold,) = (fold for fold in data.blind_folds() if fold.left_out == "A")
    metrics = facies_metrics(blind_results(fold, [0]), [np.eye(4, dtype=np.float32)[None]], fold.names)
    section = facies_report.wells_section(metrics)
    assert "or the commonest facies" in section.tables[0].rows[-1][0]
    assert "1 labelled place. That is too few to judge by" in section.text
