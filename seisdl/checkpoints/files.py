"""Write and read checkpoint files. No pickled code is stored or run."""

import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import IO, Any

import numpy as np
import torch
from omegaconf import DictConfig, ListConfig, OmegaConf

from seisdl import __version__
from seisdl.checkpoints.migration import from_version_1, from_version_2, from_version_3
from seisdl.errors import InputError, is_from_own_code
from seisdl.specs import Spec

FORMAT_VERSION = 4
ZIP_FOLDER_FLAG = 0x10

Checkpoint = dict[str, Any]


def stamp(checkpoint: Checkpoint, task: str, module: Spec) -> None:
    """Add what seisdl needs to a Lightning checkpoint: the format, the experiment, and how to build the module."""
    checkpoint["format_version"] = FORMAT_VERSION
    checkpoint["seisdl_version"] = __version__
    checkpoint["task"] = task
    checkpoint["module"] = dict(module)
    for key in ("hyper_parameters", "datamodule_hyper_parameters"):
        if key in checkpoint:
            checkpoint[key] = plain_entries(checkpoint[key])
            checkpoint.pop(key.replace("hyper_parameters", "hparams_type"), None)


def plain_entries(arguments: Spec) -> dict[str, Any]:
    """Keep the arguments that can be stored without pickle. Paths become text, and arrays tensors."""
    entries = {}
    for name, value in arguments.items():
        try:
            entries[name] = plain(value)
        except TypeError:
            continue
    return entries


def plain(value: Any) -> Any:
    """The value as dicts, lists, numbers, text and tensors. Anything else raises TypeError."""
    if isinstance(value, DictConfig | ListConfig):
        return OmegaConf.to_container(value, resolve=True)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, tuple):
        return tuple(plain(item) for item in value)
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, np.ndarray):
        return torch.tensor(value)
    if isinstance(value, np.generic):
        return value.item()
    if value is None or type(value) in (bool, int, float, str) or isinstance(value, torch.Tensor):
        return value
    raise TypeError(f"{value!r:.80} is not a plain value")


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    with path.open("wb") as file:  # given a path, torch reports a full disk as an internal error
        torch.save(checkpoint, file)


def load_verified(file: str | Path | IO[bytes]) -> Any:
    """`torch.load` without pickled code, after testing the archive's checksums, which torch ignores."""
    start = 0 if isinstance(file, str | Path) else file.tell()
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            has_checksums = any(entry.CRC for entry in archive.infolist())  # torch can be told to write none
            if any(entry.external_attr & ZIP_FOLDER_FLAG for entry in archive.infolist() if entry.file_size):
                raise zipfile.BadZipFile("a file is marked as a folder, which torch would not read")
            if has_checksums and (damaged := archive.testzip()):
                raise zipfile.BadZipFile(f"the checksum of {damaged} is wrong")
    if not isinstance(file, str | Path):
        file.seek(start)
    return torch.load(file, map_location="cpu", weights_only=True)


def read_checkpoint(path: str | Path | IO[bytes]) -> Checkpoint:
    """The contents of a checkpoint of any released version, in today's format and on the CPU."""
    remedy = "Give the model.ckpt that training wrote; if this is one, copy it again."
    if isinstance(path, str | Path) and not Path(path).is_file():
        raise InputError(f"{path}: no such file. Give the model.ckpt that training wrote.")
    try:
        checkpoint = load_verified(path)
    except Exception as error:  # a damaged archive raises almost anything
        raise InputError(f"{path}: cut short, damaged or not a seisdl checkpoint. {remedy}") from error
    if not isinstance(checkpoint, dict) or not isinstance(checkpoint.get("format_version"), int):
        raise InputError(f"{path}: not a seisdl checkpoint. {remedy}")
    return migrated(checkpoint, path)


def migrated(checkpoint: Checkpoint, path: object) -> Checkpoint:
    """Convert the contents of a seisdl checkpoint to today's format."""
    if checkpoint["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: its format is version {checkpoint['format_version']}, and seisdl {__version__} reads up to "
            f"version {FORMAT_VERSION}. Upgrade seisdl."
        )
    with restoring(path):
        if checkpoint["format_version"] == 1:
            checkpoint = from_version_1(checkpoint)
        if checkpoint["format_version"] == 2:
            checkpoint = from_version_2(checkpoint)
        if checkpoint["format_version"] == 3:
            checkpoint = from_version_3(checkpoint)
    return checkpoint


@contextmanager
def restoring(path: object) -> Iterator[None]:
    """Name the checkpoint in any failure to rebuild a model from its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (KeyError, RuntimeError, TypeError) as error:
        if is_from_own_code(error):
            raise
        raise InputError(f"{path}: its contents do not fit together ({error!r:.200}). Copy it again.") from error
