"""The steps of an export: load, plan, convert, compare with torch, and write."""

import logging
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from torch import nn

from seisdl import __version__
from seisdl.checkpoints.files import read_checkpoint, restoring
from seisdl.checkpoints.loading import restore_module
from seisdl.errors import InputError
from seisdl.export.comparison import compare
from seisdl.export.metadata import metadata_of
from seisdl.export.planning import plan_of
from seisdl.export.sizes import padded_layer
from seisdl.io.outputs import new_file
from seisdl.tasks.export_plan import ExportPlan
from seisdl.tasks.sampling import SAMPLING, Sampling

log = logging.getLogger(__name__)

LIBRARIES = ("onnx", "onnxruntime", "onnxscript")
MOST_BYTES = 2_000_000_000  # of weights, since one ONNX file holds 2 GiB


def export_onnx(
    model: nn.Module | str | Path, path: str | Path, *, trusted: Collection[str] = (), overwrite: bool = False
) -> dict[str, str]:
    """Write a model as one ONNX file, as `seisdl-export` does. This needs the extra `export`.

    The file has one input and one output, channels first. It is written only if ONNX Runtime gives torch's results at
    other sizes than the traced one. ONNX Runtime's telemetry is switched off in this process.

    Args:
        model: the path of a checkpoint, or a module. The module needs the attribute `volumes`, or a method
            `plan_export()` that returns an `ExportPlan`. It is not changed.
        path: the file to write. Its name ends in `.onnx`.
        trusted: the full names of the classes, other than seisdl's own, that the checkpoint may build.
        overwrite: whether to replace a file at `path`.

    Returns:
        The metadata of the file.

    Example:
        >>> module = VolumeModule(torch.nn.Tanh())
        >>> export_onnx(module, "model.onnx")["axes"]
        '["batch", "channel", "inline", "crossline", "time"]'
    """
    path = Path(path)
    source = Path(model) if isinstance(model, str | Path) else None
    _check_path(path, source, overwrite)
    if isinstance(model, str | Path):
        checkpoint = read_checkpoint(model)
        with restoring(model):
            module: nn.Module = restore_module(checkpoint, trusted, {})
        trained_on = checkpoint.get(SAMPLING)
    elif trusted:
        raise InputError("trusted applies to a checkpoint, but the model is a module that is built already. Remove it.")
    else:
        module, trained_on = model, getattr(model, "_sampling", None)
    try:
        contents, metadata = _converted(plan_of(module), trained_on)
    except InputError as error:
        error.args = (f"{f'{source}: ' if source else ''}{type(module).__name__} cannot be exported: {error}",)
        raise
    with new_file(path, overwrite) as unfinished:
        unfinished.write_bytes(contents)
    return metadata


def _check_path(path: Path, source: Path | None, overwrite: bool) -> None:
    """Refuse a path before the slow steps. The suffix keeps a slip of the hand from replacing a survey or a model."""
    if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir raises an error for a name that is too long)
        raise InputError(f"{path} is a folder. Give the name of a file, such as model.onnx.")
    if path.suffix.lower() != ".onnx":
        raise InputError(f"{path}: the name of the file to write must end in .onnx.")
    if not os.path.lexists(path):
        return
    if source is not None and source.exists() and path.exists() and source.samefile(path):
        raise InputError(f"{path}: this is the checkpoint, which is never replaced. Choose another name.")
    if not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or add overwrite=true.")


def _converted(plan: ExportPlan, trained_on: Sampling | None) -> tuple[bytes, dict[str, str]]:
    """The contents of the file, and its metadata."""
    if missing := [name for name in LIBRARIES if find_spec(name) is None]:
        raise InputError(
            f"this Python lacks {', '.join(missing)}. Install the extra, as with pip install '.[export]' in a clone."
        )
    from seisdl.export.conversion import to_onnx

    tensors = [*plan.layer.parameters(), *plan.layer.buffers()]
    if sum(tensor.nbytes for tensor in tensors) > MOST_BYTES:
        raise InputError("its weights take more than the 2 GB that one ONNX file holds. Export a smaller network.")
    if any(tensor.device.type != "cpu" for tensor in tensors):
        plan = replace(plan, layer=deepcopy(plan.layer).cpu())
    with _evaluating(plan.layer):
        layer = padded_layer(plan)
        metadata = metadata_of(plan, layer.multiples, trained_on)
        model = to_onnx(layer, plan)
        model.producer_name, model.producer_version = "seisdl", __version__
        for key, value in metadata.items():
            model.metadata_props.add(key=key, value=value)
        contents = model.SerializeToString()
        shapes = compare(contents, layer, plan)
    log.info("ONNX Runtime gives torch's results on inputs of the shapes %s.", ", ".join(map(str, shapes)))
    if "sample_interval" not in metadata:
        log.warning("The sample interval of the training data is not known, so the file does not state it.")
    return contents, metadata


@contextmanager
def _evaluating(layer: nn.Module) -> Iterator[None]:
    modes = {part: part.training for part in layer.modules()}
    layer.eval()
    try:
        yield
    finally:
        for part, was_training in modes.items():
            part.training = was_training
