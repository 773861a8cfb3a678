"""A model that does not beat its baseline says so: in the terminal, at the top of its report, and at prediction."""

import pytest
import torch
from lightning import Callback

import seisdl
from seisdl.methods.facies.scores import facies_warning
from seisdl.methods.faults.report import faults_warning
from seisdl.methods.gas.scores import gas_warning
from seisdl.methods.horizons.scores import picking_warning
from seisdl.methods.spectra.scores import solver_warning
from seisdl.methods.units.report import units_warning


class Spoil(Callback):
    """Makes the fit useless, whatever it has learned."""

    def on_train_end(self, trainer, module):
        with torch.no_grad():
            for name, parameter in module.named_parameters():
                parameter.fill_(-3 if name.endswith("log_step") else 0)


def top_of(folder):
    return (folder / "report.html").read_text().partition("<h2>")[0]


@pytest.mark.parametrize(("experiment", "warning"), [("gas", "shows no skill"), ("lista", "does not beat FISTA")])
def test_the_warning_stands_in_all_three_places(train, briefly, experiment, warning, tmp_path, caplog):
    result = train(experiment, {"+callbacks.spoil._target_": f"{__name__}.Spoil"})
    assert warning in caplog.text
    assert warning in top_of(result)

    uses = {"model": {"checkpoint": result / "model.ckpt"}}
    if experiment == "lista":
        uses["layer"] = {"attribute": "spectrum", "transform": "lista", "transform.checkpoint": result / "model.ckpt"}
    for name, use in uses.items():
        caplog.clear()
        part = {"data.seismic": briefly.settings[experiment]["data.seismic"], "data.crosslines": [300, 303]}
        seisdl.predict(use | part | {"output_dir": tmp_path / name, "callbacks": "none"})
        assert warning in caplog.text
        assert warning in top_of(tmp_path / name)


def picks(model, interpolation):
    scores = {"model": model, "interpolation": interpolation}
    return {"overall": {name: {"accuracy_3": right, "rmse_ms": error} for name, (right, error) in scores.items()}}


def units(model, baseline, least_iou=0.5):
    scores = {"accuracy": model, "iou": {"3": 0.9, "7": least_iou}}
    return {"blind_samples": 9000, "model": scores, "interpolation": {"accuracy": baseline}}


def faults(**f1):
    return {"fault_score": {method: {"f1": score} for method, score in f1.items()}}


def facies(model, majority, nearest_well):
    return {"leave_one_well_out_accuracy": {"model": model, "majority": majority, "nearest_well": nearest_well}}


def gas(precision, f1):
    baselines = {"majority": {"average_precision": 0.02}, "envelope": {"average_precision": 0.3}}
    return {"overall": {"model": {"average_precision": precision, "f1": f1}, **baselines}}


@pytest.mark.parametrize(
    ("judge", "good", "poor"),
    [
        (picking_warning, picks((0.9, 9), (0.8, 5)), picks((0.8, 5), (0.9, 9))),
        (picking_warning, picks((1, 1), (1, 2)), picks((1, 2), (1, 1))),
        (picking_warning, picks((0.83, 5), (0.8, 5)), picks((0.802, 4.9), (0.8, 5))),
        (units_warning, units(0.97, 0.96), units(0.96, 0.96)),
        (units_warning, units(0.97, 0.96), units(0.9605, 0.96)),
        (units_warning, units(1, 0.99), units(1, 1)),
        (faults_warning, faults(model=0.9, shipped=0.87), faults(model=0.871, shipped=0.87)),
        (faults_warning, faults(model=0.6, coherence=0.5), faults(model=0.5, coherence=0.5)),
        (facies_warning, facies(1, 0.4, 1), facies(0.4, 0.4, 0.2)),
        (facies_warning, facies(0.8, 0.4, 0.6), facies(0.6, 0.4, 0.8)),
        (gas_warning, gas(0.5, 0.4), gas(0.25, 0.4)),
        (gas_warning, gas(0.5, 0.4), gas(0.5, 0)),
        (solver_warning, *({"iterations": 9, "correlation": 0.95, "network": own} for own in (0.97, 0.9))),
    ],
)
def test_each_task_is_held_to_its_baseline(judge, good, poor):
    assert judge(good) == judge({}) == ""
    assert judge(poor)


def test_a_unit_that_is_never_found_is_named():
    assert "does not find unit 7:" in units_warning(units(0.99, 0.9, least_iou=0))
