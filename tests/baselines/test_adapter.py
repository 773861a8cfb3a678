"""A stored estimator predicts what it did, or loading stops with the cause."""

import json
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest
import skops.io
import torch
import xgboost
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import seisdl
from seisdl.baselines import SklearnClassifier, kernel_svm
from seisdl.baselines.probes import disagreement
from seisdl.baselines.storage import PROBES_FILE, VERSIONS_FILE
from seisdl.errors import InputError

CLASSES = 3
LABELS = torch.tensor([0] * 170 + [2] * 30)  # unbalanced, and without class 1
SAMPLES = torch.randn(200, 5, generator=torch.Generator().manual_seed(0)) + LABELS[:, None]
ESTIMATORS = {
    "xgboost": lambda: xgboost.XGBClassifier(n_estimators=10, n_jobs=1),
    "forest": lambda: RandomForestClassifier(n_estimators=5, random_state=0),
    "svm": lambda: kernel_svm(landmarks=20, random_state=0),
}


def fitted(estimator, samples=SAMPLES):
    classifier = SklearnClassifier(estimator, classes=CLASSES)
    classifier.fit(samples.clone(), LABELS)
    return classifier


def loaded(state):
    file = BytesIO()
    torch.save(state, file)
    file.seek(0)
    classifier = SklearnClassifier(classes=CLASSES)
    classifier.load_state_dict(torch.load(file, weights_only=True))
    return classifier


def files_in(state):
    with ZipFile(BytesIO(state["_extra_state"].numpy().tobytes())) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def with_files(state, changes):
    """The state with other files in its archive. None removes a file."""
    buffer = BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, contents in (files_in(state) | changes).items():
            if contents is not None:
                archive.writestr(name, contents)
    return state | {"_extra_state": torch.frombuffer(bytearray(buffer.getvalue()), dtype=torch.uint8)}


def probe_rows(state):
    return np.load(BytesIO(files_in(state)[PROBES_FILE]))["rows"]


def refusal(state):
    with pytest.raises(InputError) as caught:
        loaded(state)
    return str(caught.value)


def lose_the_intercept(monkeypatch):
    """XGBoost below 3.1 does this to the models of later versions."""
    restore = xgboost.Booster.__setstate__

    def misread(booster, state):
        restore(booster, state)
        booster.set_param("base_score", 0.5)

    monkeypatch.setattr(xgboost.Booster, "__setstate__", misread)


@pytest.fixture
def boosted(monkeypatch):
    """The state of an XGBoost model, as a later version would have written it."""
    with monkeypatch.context() as patch:
        patch.setattr(xgboost, "__version__", "99.0.0")
        return fitted(ESTIMATORS["xgboost"]()).state_dict()


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_survives_being_stored_twice(name):
    classifier = fitted(ESTIMATORS[name]())
    first = classifier.state_dict()
    second = loaded(first).state_dict()
    torch.testing.assert_close(loaded(second)(SAMPLES), classifier(SAMPLES))
    np.testing.assert_array_equal(probe_rows(second), probe_rows(first))


def test_probe_rows_are_not_training_samples():
    rows = probe_rows(fitted(LogisticRegression()).state_dict())
    distances = torch.cdist(torch.from_numpy(rows), SAMPLES)
    assert distances.min() > 0.05


def test_another_version_that_predicts_the_same_is_accepted(boosted):
    assert loaded(boosted)(SAMPLES).argmax(1).eq(LABELS).float().mean() > 0.95


def test_other_predictions_are_refused_with_both_versions(boosted, monkeypatch):
    lose_the_intercept(monkeypatch)
    cause, versions, remedy = refusal(boosted).splitlines()
    written, read = versions.split("is read with")
    assert "does not predict what it did" in cause
    assert "xgboost 99.0.0" in written
    assert f"xgboost {xgboost.__version__}" in read
    assert remedy == "Run pip install xgboost==99.0.0, or train it again."


def test_a_checkpoint_of_a_run_is_checked_and_named(train, monkeypatch):
    folder = train("gas", {"model": "xgboost", "model.n_estimators": 5})
    seisdl.load(folder / "model.ckpt")
    lose_the_intercept(monkeypatch)
    with pytest.raises(InputError, match=r"(?s)model\.ckpt: its estimator does not predict.*Copy the file again"):
        seisdl.load(folder / "model.ckpt")


@pytest.mark.parametrize(
    ("owner", "method", "cause"),
    [
        (skops.io, "get_untrusted_types", "cannot be read"),
        (xgboost.Booster, "__setstate__", "cannot be read"),
        (xgboost.XGBClassifier, "predict_proba", "loads, but cannot predict"),
    ],
)
def test_a_library_that_fails_on_the_estimator_is_explained(boosted, monkeypatch, owner, method, cause):
    def fail(*_, **__):
        raise AttributeError("no such field\nStack trace:")

    monkeypatch.setattr(owner, method, fail)
    message = refusal(boosted)
    assert f"{cause} (AttributeError: no such field)" in message
    assert "pip install xgboost==99.0.0" in message


def test_a_missing_library_is_named(boosted):
    schema = files_in(boosted)["schema.json"].replace(b'"xgboost.', b'"absent_library.')
    state = with_files(boosted, {"schema.json": schema, VERSIONS_FILE: json.dumps({"absent_library": "1.0"})})
    trusted = ["absent_library.core.Booster", "absent_library.sklearn.XGBClassifier"]
    with pytest.raises(InputError, match=r"absent_library \(not installed\)"):
        SklearnClassifier(classes=CLASSES, trusted=trusted).load_state_dict(state)
    assert "which seisdl does not ship" in refusal(state)


def test_a_damaged_estimator_is_refused(boosted):
    assert "is damaged" in refusal(boosted | {"_extra_state": boosted["_extra_state"][:100]})
    assert "is damaged" in refusal(with_files(boosted, {PROBES_FILE: b"junk"}))


def test_an_estimator_without_probes_loads_and_gains_none(boosted):
    old = with_files(boosted, {PROBES_FILE: None, VERSIONS_FILE: None})
    classifier = loaded(old)
    torch.testing.assert_close(classifier(SAMPLES), loaded(boosted)(SAMPLES))
    assert PROBES_FILE not in files_in(classifier.state_dict())
    assert "does not record the versions" in refusal(with_files(old, {"schema.json": b"{}"}))


def test_skops_alone_reads_the_state_as_earlier_releases_do(boosted):
    stored = boosted["_extra_state"].numpy().tobytes()
    estimator = skops.io.loads(stored, trusted=SklearnClassifier(classes=CLASSES).trusted)
    assert isinstance(estimator, xgboost.XGBClassifier)


def test_an_unfitted_estimator_is_stored():
    state = SklearnClassifier(LogisticRegression(), classes=CLASSES).state_dict()
    assert isinstance(loaded(state).estimator, LogisticRegression)


@pytest.mark.parametrize(
    ("estimator", "samples"),
    [
        (make_pipeline(OneHotEncoder(), LogisticRegression()), SAMPLES.round()),
        (make_pipeline(StandardScaler(copy=False), LogisticRegression()), SAMPLES),
        (ESTIMATORS["xgboost"](), SAMPLES.where(SAMPLES > -1, torch.nan)),
    ],
    ids=["categories", "scaling in place", "missing values"],
)
def test_unusual_estimators_have_probes_too(estimator, samples):
    state = fitted(estimator, samples).state_dict()
    assert PROBES_FILE in files_in(loaded(state).state_dict())


def test_an_estimator_that_predicts_at_random_still_loads(caplog):
    state = fitted(DummyClassifier(strategy="stratified", random_state=np.random.RandomState(0))).state_dict()
    assert "loading cannot check it" in caplog.text
    assert isinstance(loaded(state).estimator, DummyClassifier)


def test_rounding_is_no_disagreement():
    expected = np.full((32, 2), 0.5)
    found = expected + 1e-3
    found[0] = [0.4, 0.6]
    assert disagreement(found, expected) is None
    found[1] = [0.48, 0.52]
    assert "2 of its 32 probe rows differ, by up to 0.1" in disagreement(found, expected)
    assert disagreement(expected * np.nan, expected)
    assert "shape" in disagreement(expected[:, :1], expected)
