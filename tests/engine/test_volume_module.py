"""A method that is built from the public base class and the hooks."""

import json

import numpy as np
import pytest
import torch
from lightning import LightningDataModule, LightningModule, Trainer
from torch import nn

import seisdl
from seisdl.callbacks import ResultWriter
from seisdl.datamodules import SurveyData
from seisdl.hooks import HasBlindFolds, PredictsBlind
from seisdl.io import Survey
from seisdl.specs import build
from seisdl.tasks import VolumeModule
from seisdl.transforms import Volume

QUIET = {"accelerator": "cpu", "logger": False, "enable_checkpointing": False, "enable_progress_bar": False}


class Gain(VolumeModule, PredictsBlind):
    title = "Gain & offset"

    def __init__(self, network=None, loss=None):
        super().__init__(network or nn.Linear(1, 1), loss=loss, learning_rate=0.3)
        self.volumes = {"scaled": Volume("Twice the seismic, plus one", "signed")}

    def forward(self, traces):
        return self.network(traces[..., None])[..., 0]

    def predict_blind(self, fold, predict, device):
        line = fold.survey.geometry.inlines[fold.blind_row].item()
        scaled = predict(SurveyData(fold.survey.path, inlines=line, tile=[1, 7]))["scaled"]
        error = np.abs(scaled[0] - (2 * fold.survey.read()[fold.blind_row] + 1)).max()
        return {"blind_error": error, "section": scaled[0]}


class Pairs(LightningDataModule, HasBlindFolds):
    """Half of the targets are unknown."""

    def __init__(self, seismic, blind_row=0):
        super().__init__()
        self.survey = Survey(seismic)
        self.blind_row = blind_row

    def blind_folds(self):
        return [Pairs(self.survey.path, row) for row in (0, 1)]

    def batches(self, rows):
        traces = torch.from_numpy(self.survey.read()[rows])
        targets = 2 * traces + 1
        targets[..., ::2] = torch.nan
        return torch.utils.data.DataLoader([{"traces": traces, "targets": targets}] * 50, batch_size=None)

    def train_dataloader(self):
        return self.batches(slice(2, None))

    def val_dataloader(self):
        return self.batches(self.blind_row)

    test_dataloader = val_dataloader


@pytest.fixture
def truth(small, write_cube, tmp_path):
    values = 2 * Survey(small / "cube.sgy").read() + 1
    values[0] = np.nan
    values[1, 0] = 0  # a trace of zeros is known
    return values, write_cube(tmp_path / "truth.sgy", values)


def test_the_engine_gives_it_folds_a_title_and_scores_against_a_reference(small, truth, tmp_path, shortcuts):
    cube = small / "cube.sgy"
    settings = {
        "experiment": None,
        "task": "gain",
        "+module": {"_target_": f"{__name__}.Gain"},
        "+datamodule": {"_target_": f"{__name__}.Pairs", "seismic": str(cube)},
    }
    metrics = seisdl.train(settings | {"trainer.max_epochs": 2, "callbacks": "none", "output_dir": tmp_path / "run"})
    assert metrics["mean"]["blind_error"] < 0.1
    assert "section" not in metrics["fold_1"]
    assert {"train_loss", "val_loss", "test_loss"} <= metrics.keys()
    assert "<h1>Gain &amp; offset</h1>" in (tmp_path / "run" / "report.html").read_text()

    values, reference = truth
    job = {"checkpoint": tmp_path / "run" / "model.ckpt", "trusted": [f"{__name__}.Gain"], "callbacks": "none"}
    files = {"data.seismic": cube, "data.reference": reference, "output_dir": tmp_path / "out"}
    scores = seisdl.predict(job | files)["scaled"]
    predicted = Survey(tmp_path / "out" / "scaled.sgy").read()[1:].ravel()
    known = values[1:].ravel()
    assert scores["samples"] == known.size
    assert scores["model"]["rmse"] == pytest.approx(np.sqrt(np.mean((predicted - known) ** 2)), rel=1e-4)
    assert scores["model"]["correlation"] == pytest.approx(np.corrcoef(predicted, known)[0, 1], rel=1e-4)
    assert scores["baseline"]["rmse"] == pytest.approx(known.std(), rel=1e-4)
    assert "<h1>Gain &amp; offset</h1>" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize("factor", [1, 0])
def test_it_learns_by_its_loss_under_a_plain_trainer(small, truth, tmp_path, shortcuts, factor):
    torch.manual_seed(0)
    module = Gain(loss=lambda predicted, targets: factor * nn.functional.l1_loss(predicted, targets))
    nn.init.constant_(module.network.weight, -1)
    trainer = Trainer(max_epochs=1, callbacks=[ResultWriter(tmp_path / "out")], **QUIET)
    trainer.fit(module, Pairs(small / "cube.sgy"))
    trainer.predict(module, SurveyData(small / "cube.sgy", reference=truth[1]))
    scores = json.loads((tmp_path / "out" / "metrics.json").read_text())["scaled"]
    assert (scores["model"]["rmse"] < 0.5 * scores["baseline"]["rmse"]) == bool(factor)
    assert ("is no nearer to the reference" in (tmp_path / "out" / "report.html").read_text()) != bool(factor)


def test_a_plain_trainers_checkpoint_asks_for_a_built_network_and_knows_its_interval(
    small, write_cube, tmp_path, shortcuts
):
    module = Gain(nn.Linear(1, 1))
    trainer = Trainer(max_steps=2, **QUIET)
    trainer.fit(module, Pairs(small / "cube.sgy"))
    trainer.save_checkpoint(tmp_path / "gain.ckpt")
    trusted = [f"{__name__}.Gain"]
    with pytest.raises(seisdl.InputError, match=r"network was given as a built object \(Linear\)"):
        seisdl.load(tmp_path / "gain.ckpt", trusted)
    loaded = seisdl.load(tmp_path / "gain.ckpt", trusted, network=nn.Linear(1, 1))
    torch.testing.assert_close(loaded.state_dict(), module.state_dict())

    finer = write_cube(tmp_path / "finer.sgy", Survey(small / "cube.sgy").read(), interval_us=2000)
    Trainer(callbacks=[ResultWriter(tmp_path / "out")], **QUIET).predict(loaded, SurveyData(finer))
    assert "every 4 ms, but these data have samples every 2 ms" in (tmp_path / "out" / "report.html").read_text()


def test_a_prediction_leaves_the_statistics_and_the_mode_of_the_network_as_they_were(small):
    module = Gain(nn.Sequential(nn.Flatten(0, -2), nn.BatchNorm1d(1)))
    module.forward = lambda traces: module.network(traces[..., None]).view(traces.shape)
    Trainer(**QUIET).predict(module, SurveyData(small / "cube.sgy"))
    assert module.network[1].training
    assert module.network[1].num_batches_tracked == 0


@pytest.mark.parametrize(
    ("forward", "message"),
    [
        (lambda traces: traces[:, 3:-3], r"the shape \(4, 14, 160\), for a tile of the shape \(4, 20, 160\)"),
        (lambda traces: traces.transpose(0, 1), r"the shape \(20, 4, 160\)"),
        (lambda traces: traces[..., :-1], r"the shape \(4, 20, 159\)"),
        (lambda traces: traces[:, :, None], r"the shape \(4, 20, 1, 160\)"),
        (lambda traces: {"other": traces}, r"returns the names \['other'\], but its volumes are \['scaled'\]"),
        (lambda traces: (traces, traces), "returns a tuple"),
    ],
)
def test_results_that_do_not_fit_the_tile_are_refused(small, tmp_path, forward, message):
    module = Gain()
    module.forward = forward
    with pytest.raises(seisdl.InputError, match=message):
        Trainer(callbacks=[ResultWriter(tmp_path / "out")], **QUIET).predict(module, SurveyData(small / "cube.sgy"))
    assert not (tmp_path / "out").exists()


def test_a_network_of_torchs_own_layers_has_its_halo_checked(small):
    module = VolumeModule(nn.Sequential(nn.Unflatten(0, (-1, 1)), nn.Conv2d(1, 1, 7, padding=3), nn.Flatten(0, 1)))
    data = SurveyData(small / "cube.sgy")
    assert "VolumeModule has halo=0" in module.plan_prediction(data, torch.device("cpu")).warning
    module.halo = 3
    assert module.plan_prediction(data, torch.device("cpu")).warning == ""


@pytest.mark.filterwarnings("ignore:The variance of predictions or target is close to zero")
def test_a_result_that_is_not_a_number_is_named(small, truth, tmp_path, shortcuts):
    module = Gain()
    nn.init.constant_(module.network.bias, torch.nan)
    data = SurveyData(small / "cube.sgy", reference=truth[1])
    Trainer(callbacks=[ResultWriter(tmp_path / "out")], **QUIET).predict(module, data)
    assert "scaled has values that are NaN or infinite" in (tmp_path / "out" / "report.html").read_text()


def test_a_reference_on_another_grid_is_refused(small, write_segy, tmp_path):
    elsewhere = write_segy(tmp_path / "far.sgy", np.ones((4, 50)), {189: [1, 1, 2, 2], 193: [1, 2, 1, 2]})
    with pytest.raises(seisdl.InputError, match=r"far\.sgy has inlines 1 to 2.*on the survey's grid"):
        Trainer(**QUIET).predict(Gain(), SurveyData(small / "cube.sgy", reference=elsewhere))


def test_a_class_that_misspells_the_hook_of_its_protocol_cannot_be_built():
    class Misspelt(LightningModule, PredictsBlind):
        def predict_blinds(self, fold, predict, device):
            return {}

    with pytest.raises(TypeError, match="predict_blind"):
        Misspelt()


class OwnOptimizer(VolumeModule):
    def __init__(self, optimizer):
        super().__init__(nn.Linear(1, 1))
        self.make_optimizer = optimizer

    def configure_optimizers(self):
        return self.make_optimizer(self.parameters())


def test_a_partial_optimizer_reaches_a_subclass_as_a_function():
    optimizer = {"_target_": "torch.optim.SGD", "_partial_": True, "lr": 0.1}
    module = build({"_target_": f"{__name__}.OwnOptimizer", "optimizer": optimizer}, {})
    assert isinstance(module.configure_optimizers(), torch.optim.SGD)
