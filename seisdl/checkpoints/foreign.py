"""Read the weights in a file that any program wrote. No pickled code is run."""

import json
import pickle
from collections import OrderedDict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from seisdl.checkpoints.files import Checkpoint, load_verified, migrated, plain_entries
from seisdl.errors import InputError

SAVE_AGAIN = "Where the file was made, save the weights alone: torch.save(network.state_dict(), path)."
SAFETENSORS_TYPES = {
    "F64": torch.float64,
    "F32": torch.float32,
    "F16": torch.float16,
    "BF16": torch.bfloat16,
    "I64": torch.int64,
    "I32": torch.int32,
    "I16": torch.int16,
    "I8": torch.int8,
    "U8": torch.uint8,
    "BOOL": torch.bool,
}


def read_weights(path: Path, prefix: str | None = None) -> Checkpoint:
    """Read a checkpoint or a state dict. The result has the file's plain entries, and its weights as `state_dict`.

    With a `prefix`, the state dict holds only the tensors under that name, and their keys lose it.
    """
    contents = _load(path)
    if not isinstance(contents, Mapping):
        raise InputError(f"{path}: it holds no state dict. A whole pickled model is never loaded. {SAVE_AGAIN}")
    if isinstance(contents.get("format_version"), int) and "seisdl_version" in contents:
        checkpoint = migrated(dict(contents), path)
    else:
        state = _named_tensors(contents.get("state_dict")) or _named_tensors(contents)
        if not state:
            raise InputError(f"{path}: it holds no named tensors. {SAVE_AGAIN}")
        checkpoint = plain_entries(contents) | {"state_dict": state}
    if prefix is None:
        return checkpoint

    start = f"{str(prefix).removesuffix('.')}."
    state = checkpoint["state_dict"]
    chosen = {name.removeprefix(start): values for name, values in state.items() if name.startswith(start)}
    if not chosen:
        starts = list(dict.fromkeys(".".join(name.split(".")[:-1][:2]) or name for name in state))
        raise InputError(
            f"{path}: no tensor's name starts with {start} Give the start of a name, such as {', '.join(starts[:12])}."
        )
    return checkpoint | {"state_dict": chosen}


def _load(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give a checkpoint or a state dict.")
    try:
        if path.suffix == ".safetensors":
            return _load_safetensors(path)
        try:
            return load_verified(path)
        except pickle.UnpicklingError:  # a training script often stores its arguments as objects, beside the weights
            names = torch.serialization.get_unsafe_globals_in_checkpoint(path)
            stand_ins: list[Any] = [(_PlainDict if name.lower().endswith("dict") else _Skipped, name) for name in names]
            with torch.serialization.safe_globals(stand_ins):
                return load_verified(path)
    except Exception as error:  # a damaged archive raises almost anything
        raise InputError(
            f"{path}: cut short, damaged, not a checkpoint, or readable only by running pickled code. "
            f"Copy it again, or make it anew. {SAVE_AGAIN}"
        ) from error


class _Skipped:
    """Takes the place of each class or function that a file names, so that none is imported or called."""

    def __init__(self, *arguments: object) -> None:
        pass

    def __setstate__(self, state: object) -> None:
        pass


class _PlainDict:
    """Takes the place of a subclass of dict, such as Lightning's `AttributeDict`, whose items torch would not set."""

    def __new__(cls, *arguments: object) -> Any:
        return OrderedDict()


def _load_safetensors(path: Path) -> dict[str, Tensor]:
    """The file holds the length of a JSON header in 8 bytes, that header, and the bytes of the tensors."""
    contents = memoryview(path.read_bytes())
    data_start = 8 + int.from_bytes(contents[:8], "little")
    header = json.loads(bytes(contents[8:data_start]))
    header.pop("__metadata__", None)
    state = {}
    for name, entry in header.items():
        start, stop = entry["data_offsets"]
        dtype = SAFETENSORS_TYPES[entry["dtype"]]
        data = bytearray(contents[data_start + start : data_start + stop])
        values = torch.frombuffer(data, dtype=dtype) if data else torch.empty(0, dtype=dtype)
        state[name] = values.reshape(entry["shape"])
    return state


def _named_tensors(node: Any, prefix: str = "") -> dict[str, Tensor]:
    """The tensors in nested dicts, by dotted names. An optimizer's state has numbers as keys, and is left out."""
    tensors = {}
    for key, value in node.items() if isinstance(node, Mapping) else ():
        if isinstance(key, str) and isinstance(value, Tensor):
            tensors[prefix + key] = value
        elif isinstance(key, str):
            tensors |= _named_tensors(value, f"{prefix}{key}.")
    return tensors
