"""The example in each public module's, datamodule's and callback's docstring."""

import doctest
import shutil
from functools import partial
from importlib import import_module

import pytest
import torch
from lightning import Trainer

from seisdl.io import Survey
from seisdl.reporting import Report, Section, Table

PACKAGES = [import_module(f"seisdl.{name}") for name in ("datamodules", "tasks", "callbacks")]
PUBLIC = {name: getattr(package, name) for package in PACKAGES for name in package.__all__} | {"Report": Report}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, small, briefly, tmp_path, monkeypatch):
    shutil.copytree(small, tmp_path, dirs_exist_ok=True)
    shutil.copytree(briefly.sstnet.parent, tmp_path / "teacher")
    monkeypatch.chdir(tmp_path)
    quiet = partial(Trainer, accelerator="cpu", logger=False, enable_progress_bar=False, enable_model_summary=False)
    names = PUBLIC | {"Trainer": quiet, "torch": torch, "Survey": Survey, "Section": Section, "Table": Table}
    examples = doctest.DocTestParser().get_examples(PUBLIC[name].__doc__)
    assert examples
    for example in examples:
        if example.want:
            assert repr(eval(example.source, names)) == example.want.strip()
        else:
            exec(example.source, names)
