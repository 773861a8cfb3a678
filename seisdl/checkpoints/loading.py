"""Rebuild a checkpoint's LightningModule, or the trained layer that it holds."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from lightning import LightningModule

from seisdl.checkpoints.files import Checkpoint, read_checkpoint, restoring
from seisdl.checkpoints.trust import check_trust, refusing_if_untrusted, untrusted_targets
from seisdl.errors import InputError
from seisdl.specs import Spec, build, locate


def load_module(path: str | Path, trusted: Collection[str] = (), changes: Spec | None = None) -> LightningModule:
    """Load the module in evaluation mode. `changes` replace some of the arguments that it was built with."""
    checkpoint = read_checkpoint(path)
    with restoring(path):
        return restore_module(checkpoint, trusted, changes or {})


def restore_module(checkpoint: Checkpoint, trusted: Collection[str], changes: Spec) -> LightningModule:
    spec = dict(checkpoint["module"])
    if untrusted_targets({"_target_": spec["_target_"]}, trusted):
        check_trust(spec, trusted)
    module_class = locate(spec["_target_"])
    for_training = spec.keys() & getattr(module_class, "_training_arguments", ())
    check_trust({name: value for name, value in spec.items() if name not in for_training}, trusted)
    spec |= {name: refusing_if_untrusted(spec[name], trusted) for name in for_training}
    if hasattr(module_class, "from_seisdl_checkpoint"):
        return module_class.from_seisdl_checkpoint(checkpoint, trusted, changes)

    module = build({**spec, **changes}, {})
    if not isinstance(module, LightningModule):
        raise InputError(f"{spec['_target_']} is not a LightningModule. Give the model.ckpt that training wrote.")
    module.configure_model()
    module.on_load_checkpoint(checkpoint)
    if module.strict_loading and checkpoint["state_dict"].keys() > module.state_dict().keys():
        _set_up_layers(module)
    module.load_state_dict(checkpoint["state_dict"], strict=module.strict_loading)
    return module.eval()


def _set_up_layers(module: LightningModule) -> None:
    try:
        module.setup("fit")
    except Exception as error:  # without its Trainer and datamodule, a setup fails in any way
        raise InputError(
            f"{type(module).__name__} builds its layers in setup, which fails without a Trainer ({error}). "
            "Build them in __init__ or configure_model."
        ) from error


def load_transform(path: str | Path, tasks: Sequence[str], trusted: Collection[str] = ()) -> dict[str, Any]:
    """The partial spec of a time-frequency layer that one of these experiments trained, with its weights."""
    checkpoint = read_checkpoint(path)
    if checkpoint.get("task") not in tasks:
        raise InputError(
            f"{path}: written by experiment={checkpoint.get('task')}. Give one from experiment={' or '.join(tasks)}."
        )
    with restoring(path):
        module: Any = restore_module(checkpoint, trusted, {})
        return module.as_transform()


def with_trained_layers(spec: Any, trusted: Collection[str]) -> Any:
    """Replace each reference to a transform's checkpoint by its contents, so that nothing depends on that file."""
    if not isinstance(spec, Mapping):
        return spec
    if "_trained_by_" not in spec:
        return {key: with_trained_layers(value, trusted) for key, value in spec.items()}
    if spec["checkpoint"] is None:
        setting = spec.get("_setting_", "transform.checkpoint")
        raise InputError(
            f"The layer has to be trained first, with experiment={spec['_trained_by_'][0]}. "
            f"Then add {setting}=<its model.ckpt>."
        )
    return load_transform(str(spec["checkpoint"]), spec["_trained_by_"], trusted)


def referenced_checkpoints(spec: Any) -> list[Path]:
    """The files that `with_trained_layers` reads."""
    if not isinstance(spec, Mapping):
        return []
    if "_trained_by_" in spec and spec["checkpoint"] is not None:
        return [Path(str(spec["checkpoint"]))]
    return [path for value in spec.values() for path in referenced_checkpoints(value)]
