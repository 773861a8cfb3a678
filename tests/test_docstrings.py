"""Every public docstring lists its arguments, and its example runs."""

import doctest
import inspect
import re
import shutil
from functools import partial
from importlib import import_module

import numpy as np
import pytest
import torch
from lightning import Trainer

import seisdl

PARTS = (
    "baselines callbacks datamodules export hooks io losses networks optimizers reporting synthetic tasks transforms"
)
PACKAGES = [seisdl, *(import_module(f"seisdl.{part}") for part in PARTS.split())]
NAMES = {name: getattr(package, name) for package in PACKAGES for name in package.__all__}
PUBLIC = {name: member for name, member in NAMES.items() if callable(member)}
NEED_EXAMPLES = [
    name
    for name, member in PUBLIC.items()
    if inspect.isclass(member) and any(base.__module__.startswith("lightning") for base in member.__mro__)
]


def documented(member):
    """The names under `Args:` or `Attributes:`. A derived class also has those of its base classes."""
    owners = member.__mro__ if inspect.isclass(member) else [member]
    texts = [inspect.cleandoc(owner.__doc__ or "") for owner in owners if owner.__module__.startswith("seisdl")]
    sections = [body for text in texts for body in re.findall(r"^(?:Args|Attributes):\n((?: .*\n?)+)", text, re.M)]
    return {name for body in sections for name in re.findall(r"^    \**(\w+):", body, re.M)}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_is_listed(name):
    member = PUBLIC[name]
    assert member.__doc__
    takes_none = member is seisdl.InputError or member.__module__ == "seisdl.hooks"
    parameters = [] if takes_none else inspect.signature(member).parameters.values()
    named = {each.name for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)}
    assert {argument for argument in named if not argument.startswith("_")} - documented(member) == set()


def test_every_module_datamodule_and_callback_has_an_example():
    assert [name for name in NEED_EXAMPLES if ">>>" not in PUBLIC[name].__doc__] == []


@pytest.mark.parametrize("name", [name for name, member in PUBLIC.items() if ">>>" in (member.__doc__ or "")])
def test_the_example_runs(name, small, briefly, tmp_path, monkeypatch):
    shutil.copytree(small, tmp_path, dirs_exist_ok=True)
    shutil.copytree(briefly.sstnet.parent, tmp_path / "teacher")
    monkeypatch.chdir(tmp_path)
    quiet = partial(Trainer, accelerator="cpu", logger=False, enable_progress_bar=False, enable_model_summary=False)
    names = PUBLIC | {"Trainer": quiet, "np": np, "partial": partial, "seisdl": seisdl, "torch": torch}
    for example in doctest.DocTestParser().get_examples(PUBLIC[name].__doc__):
        if example.want:
            assert repr(eval(example.source, names)) == example.want.strip()
        else:
            exec(example.source, names)
