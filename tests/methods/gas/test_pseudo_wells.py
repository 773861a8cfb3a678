"""Gas from wells with logs."""

import shutil

import numpy as np
import pytest
import torch
from sklearn.metrics import average_precision_score

import seisdl
from seisdl.datamodules import GasData
from seisdl.io import Survey
from seisdl.synthetic import LoggedEarth
from seisdl.synthetic.pseudo_wells import Beds, PseudoWells

EARTH = LoggedEarth(crosslines=60, angles=4, wells=3, thickness_m=900, phase_deg=120, scale=500, shift_ms=40)
SHALE, SAND = [2700, 1250, 2.35], [2850, 1500, 2.2]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logged")
    EARTH.write(folder)
    return folder


@pytest.fixture(autouse=True)
def short_ties(monkeypatch):
    monkeypatch.setattr("seisdl.ties.tie.STEPS", 10)


def data_in(folder, **settings):
    return GasData(folder / "gathers.sgy", wells=folder / "wells.csv", **{"pseudo_wells": 20} | settings)


def test_a_dry_well_gives_pseudo_wells_with_gas_in_its_sand_alone():
    is_sand = np.arange(600) // 40 == 7
    rock = np.where(is_sand[:, None], SAND, SHALE) * np.random.default_rng(0).normal(1, 0.003, (600, 3))
    well = Beds.blocked(np.ones(600), rock, np.where(is_sand, 30.0, 100), np.zeros(600, bool), 33)
    assert well.thickness_ms[well.is_sand].sum() == 40
    random = np.random.default_rng(0)
    beds = Beds.joined([PseudoWells([well], 33).draw(random, 800) for _ in range(20)])
    assert beds.is_sand[beds.is_gas].all()
    gas, brine = (np.median(beds.rock[chosen], axis=0) for chosen in (beds.is_gas, beds.is_sand & ~beds.is_gas))
    np.testing.assert_allclose(brine, SAND, rtol=0.02)
    assert (np.sign(gas - brine) == [-1, 1, -1]).all()
    assert np.ptp(beds.thickness_ms[beds.is_gas]) > 15


def test_ties_put_the_labels_on_the_true_gas(folder):
    def wrong_samples(data):
        return sum(int((well.well.gas != EARTH.gas[0, EARTH.well_columns[well.name]]).sum()) for well in data.all_wells)

    assert wrong_samples(data_in(folder)) <= 3 < 10 < wrong_samples(data_in(folder, tie=False))


def test_a_blind_well_gives_nothing_to_its_fold(folder, tmp_path):
    def first_batch(folder):
        fold = data_in(folder).blind_folds()[0]
        assert fold.left_out == "W1"
        fold.whole_traces = True
        return fold.training_batches()[0]

    changed = shutil.copytree(folder, tmp_path / "changed")
    shutil.copy(folder / "W3.las", changed / "W1.las")
    torch.testing.assert_close(first_batch(changed), first_batch(folder), rtol=0, atol=0)
    shutil.copy(folder / "W3.las", changed / "W2.las")
    assert not torch.equal(first_batch(changed)["features"], first_batch(folder)["features"])


def test_pseudo_wells_find_the_gas_between_the_wells(train, folder, tmp_path):
    seismic = {"data.seismic": folder / "gathers.sgy"}
    settings = {"data.wells": folder / "wells.csv", "datamodule.validate": False, "datamodule.pseudo_wells": 200}
    result = train("gas", seismic | settings | {"batch_size": 64, "datamodule.batches_per_epoch": 120})
    seisdl.predict(seismic | {"checkpoint": result / "model.ckpt", "output_dir": tmp_path / "out", "callbacks": "none"})
    found = Survey(tmp_path / "out" / "gas_probability.sgy").read()
    assert average_precision_score(EARTH.gas.ravel(), found.ravel()) > 0.85
    assert "made into pseudo-wells" in (result / "report.html").read_text()


@pytest.mark.parametrize("changes", [{"module.encoder": None}, {"model": "xgboost", "model.n_estimators": 3}])
def test_classifiers_of_single_samples_learn_from_pseudo_wells_too(train, folder, changes):
    files = {"data.seismic": folder / "gathers.sgy", "data.wells": folder / "wells.csv"}
    result = train("gas", files | {"datamodule.validate": False, "datamodule.pseudo_wells": 20} | changes)
    detector = seisdl.load(result / "model.ckpt")
    assert detector.facts["has_pseudo_wells"]
    assert detector.encoder is None


def test_logs_that_cannot_be_tied_are_named_and_their_labels_still_serve(folder, caplog):
    data = data_in(folder, sonic="NONE")
    assert "W2 is not tied" in caplog.text
    assert (len(data.all_wells), data.facts()["has_pseudo_wells"]) == (3, False)
