"""`model.ckpt`: tensors and plain values that are enough to predict."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from torch import nn

from seisdl import __version__
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.specs import Spec, build, check_trust

FORMAT_VERSION = 1


def save_checkpoint(path: Path, task: str, contents: Mapping[str, Any]) -> None:
    with path.open("wb") as file:  # given a path, torch reports a full disk as an internal error
        torch.save({"format_version": FORMAT_VERSION, "seisdl_version": __version__, "task": task, **contents}, file)


def load_checkpoint(path: str | Path, *tasks: str) -> dict[str, Any]:
    """The contents of a checkpoint that one of the experiments named in `tasks` wrote. No pickled code is run."""
    remedy = "Give the model.ckpt that training wrote; if this is one, copy it again."
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. Give the model.ckpt that training wrote.")
    try:
        contents = torch.load(path, map_location="cpu", weights_only=True)
    except Exception as error:  # a damaged archive raises almost anything
        raise InputError(f"{path}: cut short, damaged or not a seisdl checkpoint. {remedy}") from error
    if not isinstance(contents, dict) or not isinstance(contents.get("format_version"), int):
        raise InputError(f"{path}: not a seisdl checkpoint. {remedy}")
    if contents["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: its format is version {contents['format_version']}, and seisdl {__version__} reads up to "
            f"version {FORMAT_VERSION}. Upgrade seisdl."
        )
    if contents.get("task") not in tasks:
        raise InputError(
            f"{path}: written by experiment={contents.get('task')}. Give one from experiment={' or '.join(tasks)}."
        )
    return contents


@contextmanager
def restoring(path: str | Path) -> Iterator[None]:
    """Name the checkpoint in any failure to rebuild a model from its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (KeyError, RuntimeError, TypeError) as error:
        raise InputError(f"{path}: its contents do not fit together ({error!r:.200}). Copy it again.") from error


def check_gather(trained: Sequence[float] | None, survey: Survey) -> None:
    """Refuse a survey whose gathers are not laid out like those that a model learned from."""
    found = None if survey.gather is None else survey.gather.tolist()
    if found != trained:
        learned, given = (
            "a stack" if each is None else f"gathers at {', '.join(f'{v:g}' for v in each)}"
            for each in (trained, found)
        )
        raise InputError(
            f"it learned from {learned}, but {survey.path} has {given}. Give data with the same angles, sort them into "
            "the same classes with data.gather_bins, or train again."
        )


def save_transform(path: Path, task: str, spec: Spec, layer: nn.Module, metrics: Spec) -> None:
    """Store a trained time-frequency layer, given the partial spec that builds it."""
    save_checkpoint(path, task, {"transform": dict(spec), "state_dict": layer.state_dict(), "metrics": metrics})


def load_transform(path: str | Path, tasks: Sequence[str], trusted: Collection[str] = ()) -> dict[str, Any]:
    """The partial spec of a trained time-frequency layer, with its weights."""
    contents = load_checkpoint(path, *tasks)
    with restoring(path):
        check_trust(contents["transform"], trusted)
        spec = {**contents["transform"], "_state_": contents["state_dict"]}
        build(spec, {})(frequencies_hz=[1.0])  # fail here, where the file can be named
    return spec


def with_trained_layers(spec: Any, trusted: Collection[str]) -> Any:
    """Replace each reference to a transform's checkpoint by its contents, so that nothing depends on that file."""
    if not isinstance(spec, Mapping):
        return spec
    if "_trained_by_" not in spec:
        return {key: with_trained_layers(value, trusted) for key, value in spec.items()}
    if spec["checkpoint"] is None:
        raise InputError(
            f"This transform has to be trained first, with experiment={spec['_trained_by_'][0]}. "
            "Then add transform.checkpoint=<its model.ckpt>."
        )
    return load_transform(spec["checkpoint"], spec["_trained_by_"], trusted)
