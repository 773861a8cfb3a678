from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def researcher(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return import_module("researcher")


@pytest.fixture
def watched(researcher, train):
    """Like `train`, but returns what a callback saw of each fit."""

    def call(experiment, changes=None):
        researcher.Watcher.fits.clear()
        train(experiment, {"+callbacks.watcher": {"_target_": "researcher.Watcher"}} | (changes or {}))
        return list(researcher.Watcher.fits)

    return call
