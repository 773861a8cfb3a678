"""No label of a blind well reaches its own score, and each score says what it rests on."""

from copy import deepcopy
from dataclasses import replace
from types import SimpleNamespace

import pytest
import torch
from lightning import Trainer

from seisdl.datamodules import GasData, WellTieData
from seisdl.methods.facies.scores import describe_counts, facies_warning
from seisdl.methods.gas import report as gas_report
from seisdl.methods.gas.scores import gas_warning
from seisdl.methods.spectra.scores import describe_blind_traces, solver_warning
from seisdl.tasks import Distillation, GasDetector, Lista

CPU = torch.device("cpu")
FOREST = {"_target_": "sklearn.ensemble.ExtraTreesClassifier", "n_estimators": 20, "random_state": 0}
pytestmark = pytest.mark.usefixtures("shortcuts")


@pytest.fixture(scope="module")
def gas_folds(small):
    """The data, and the outcomes of its folds, from models that are fitted in one go."""
    data = GasData(small / "gas" / "gathers.sgy", wells=small / "gas" / "wells.csv", batch_size=4000)
    outcomes = []
    for fold in data.blind_folds():
        detector = GasDetector(model=FOREST, encoder=None)
        fit(detector, fold)
        outcomes.append(detector.predict_blind(fold, None, CPU))
    return data.with_all_labels(), outcomes


def fit(module, data):
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    Trainer(max_epochs=2, enable_model_summary=False, **quiet).fit(module, data)


def gas_scores(data, outcomes):
    final = deepcopy(outcomes[0].detector)
    final.calibrate_on_folds(data, outcomes)
    return final, final.blind_scores(data, outcomes)


def calls(counts):
    return counts["found"] + counts["false"]


def test_gas_labels_calibrate_the_other_wells_and_the_final_model_but_not_their_own_well(gas_folds):
    data, (first, second, third) = gas_folds
    (well,) = second.wells
    all_gas = replace(second, wells=[replace(well, gas=well.gas * 0 + 1)])
    final, before = gas_scores(data, [first, second, third])
    changed_final, after = gas_scores(data, [first, all_gas, third])
    assert calls(before["wells"][well.name]) == calls(after["wells"][well.name]) > 0
    other = first.wells[0].name
    assert calls(before["wells"][other]) < calls(after["wells"][other])
    assert not torch.equal(final.calibration, changed_final.calibration)
    assert all(counts["calibrated"] for counts in before["wells"].values())


def test_the_only_blind_well_with_gas_is_scored_uncalibrated(gas_folds):
    data, (first, *_) = gas_folds
    _, metrics = gas_scores(data, [first])
    assert metrics["overall"]["model"]["brier"] == metrics["overall"]["model"]["uncalibrated_brier"]
    text = gas_report.scores_section(metrics).text
    assert "Scored uncalibrated" in text
    assert "in 1 well, 1 of them with gas. That is too few to judge by" in text


def test_scores_in_an_older_checkpoint_are_not_called_cross_fitted():
    assert "optimistic" in gas_report.describe_calibration({"A": {"samples": 9, "gas": 1, "found": 1, "false": 0}})


def test_a_reference_does_not_score_the_well_that_calibrated_a_plain_fit(gas_folds):
    data, (first, *_) = gas_folds
    remembered = first.detector.training_surveys[0]["labels"]["has_gas"]
    assert len(remembered) == sum(len(well.bins) for well in data.all_wells)


@pytest.mark.parametrize(("data_class", "folder"), [(GasData, "gas"), (WellTieData, "logged")])
def test_a_well_on_two_surveys_is_left_out_of_both(small, data_class, folder):
    survey = {"seismic": small / folder / "gathers.sgy", "wells": small / folder / "wells.csv"}
    fold = data_class(surveys=[survey, survey]).blind_folds()[0]
    first, second = (well.name for well in fold.blind_wells)
    assert second == f"{first} on gathers.sgy"


def test_enough_labels_are_not_called_too_few():
    wells = {name: {"samples": 500, "gas": 20} for name in "ABCDE"}
    texts = [gas_report.describe_counts(wells), describe_counts([{}] * 20), describe_blind_traces(30)]
    assert not any("too few" in text for text in texts)
    assert "too few" in gas_report.describe_counts({"truth.sgy": {"samples": 9000, "gas": 99}}, are_wells=False)
    assert "too few" in describe_blind_traces(29)


def facies_judge(model, nearest_well):
    wells = [{"facies": name} for name in "aabbccdd"]
    accuracy = {"model": model, "majority": 0, "nearest_well": nearest_well}
    return facies_warning({"leave_one_well_out_accuracy": accuracy, "wells": wells})


def gas_judge(model):
    return gas_warning(
        {"overall": {"model": {"average_precision": model, "f1": 1}, "envelope": {"average_precision": 0.3}}}
    )


def lista_judge(objective):
    return Lista.skill_warning(SimpleNamespace(metrics={"objective": {"lista": objective, "fista": 0.1}}))


def student_judge(correlation):
    scores = {"correlation": {"distilled": correlation, "sstnet": 0.9}}
    return Distillation.skill_warning(SimpleNamespace(metrics=scores, facts={}))


@pytest.mark.parametrize(
    ("judge", "better", "level"),
    [
        (lambda model: facies_judge(model, 0.5), 0.625, 0.5),
        (lambda model: facies_judge(model, 0), 0.375, 0.25),  # one facies everywhere gets two of the eight
        (gas_judge, 0.4, 0.3001),
        (lista_judge, 0.09, 0.099999),
        (student_judge, 0.91, 0.9),
        (lambda own: solver_warning({"iterations": 9, "correlation": 0.95, "network": own}), 0.96, 0.95001),
    ],
)
def test_a_tie_with_the_baseline_is_no_skill(judge, better, level):
    assert not judge(better)
    assert judge(level)
