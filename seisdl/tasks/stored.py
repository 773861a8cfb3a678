"""A base class that makes every Lightning checkpoint of a module a seisdl checkpoint."""

import inspect
import sys
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import IO, Any, ClassVar, Self

from lightning import LightningModule

from seisdl.checkpoints.files import Checkpoint, plain, read_checkpoint, restoring, stamp
from seisdl.checkpoints.trust import check_trust, refusing_if_untrusted
from seisdl.errors import InputError
from seisdl.specs import Spec, with_built_parts

TRAINING_ONLY = ("loss", "optimizer", "scheduler")


class StoredModule(LightningModule):
    """Stores its arguments, its weights, `facts` about the data, its blind `metrics` and its `training_surveys`."""

    task: ClassVar[str]  # the experiment that it belongs to
    other_tasks: ClassVar[tuple[str, ...]] = ()  # other experiments whose checkpoints it loads
    _part_arguments: ClassVar[tuple[str, ...]] = ("features", "model", "transform", "loss")  # may be built objects

    def __init__(self) -> None:
        super().__init__()
        self.facts: dict[str, Any] = {}
        self.metrics: dict[str, Any] = {}
        self.training_surveys: list[dict[str, Any]] = []
        self._trusted: Collection[str] = ()

    def save_hyperparameters(self, *args: Any, frame: Any = None, **options: Any) -> None:
        # As in Lightning, but a built layer, loss or estimator is kept as a spec that names its class.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Attribute .* is an instance of `nn.Module`")
            super().save_hyperparameters(*args, frame=frame or sys._getframe(1), **options)
        for name in self.hparams.keys() & self._part_arguments:
            self.hparams[name] = with_built_parts(name, self.hparams[name])

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls,
        checkpoint_path: str | Path | IO[bytes],
        map_location: Any = None,
        *,
        strict: bool | None = None,
        weights_only: bool | None = None,
        trusted: Collection[str] = (),
        **changes: Any,
    ) -> Self:
        """Load a module as Lightning does, but without running pickled code.

        Args:
            checkpoint_path: a checkpoint of this kind of module.
            map_location: the device to put the module on; by default the CPU.
            strict: False allows weights to be missing or left over.
            weights_only: Lightning's argument. Loading always reads weights and plain values only.
            trusted: the full names of the classes, other than seisdl's own, that the checkpoint may build.
            **changes: arguments of the module that replace the stored ones, such as a built `model`.

        Returns:
            The module, in evaluation mode.
        """
        checkpoint = read_checkpoint(checkpoint_path)
        with restoring(checkpoint_path):
            if checkpoint["task"] not in (cls.task, *cls.other_tasks):
                raise InputError(f"written by experiment={checkpoint['task']}, not {cls.task}. Use seisdl.load.")
            module = cls.from_seisdl_checkpoint(checkpoint, trusted, changes, strict is not False)
        is_device = map_location is not None and not callable(map_location) and not isinstance(map_location, Mapping)
        return module.to(map_location) if is_device else module

    @classmethod
    def from_seisdl_checkpoint(
        cls, checkpoint: Checkpoint, trusted: Collection[str], changes: Spec, strict: bool = True
    ) -> Self:
        # Does what `load_from_checkpoint` does, from the contents of the file.
        arguments = dict(checkpoint["hyper_parameters"])
        for name in arguments.keys() & TRAINING_ONLY:  # these are refused only if training goes on
            arguments[name] = refusing_if_untrusted(arguments[name], trusted)
        check_trust([value for name, value in arguments.items() if name not in TRAINING_ONLY], trusted)

        accepted = inspect.signature(cls).parameters
        if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in accepted.values()):
            if unknown := [name for name in changes if name not in accepted]:
                raise InputError(f"its module has no setting {unknown[0]}. It has {', '.join(accepted)}.")
            arguments = {name: value for name, value in arguments.items() if name in accepted}
        module = cls(**_merged(arguments, changes))
        module._trusted = list(trusted)
        module.on_load_checkpoint(checkpoint)
        module.load_state_dict(checkpoint["state_dict"], strict)
        return module.eval()

    def on_save_checkpoint(self, checkpoint: Checkpoint) -> None:
        checkpoint["hyper_parameters"] = self._stored_arguments()
        checkpoint["facts"] = plain(self.facts)
        checkpoint["metrics"] = plain(self.metrics)
        checkpoint["training_surveys"] = self.training_surveys
        stamp(checkpoint, self.task, {"_target_": public_name(type(self))})

    def on_load_checkpoint(self, checkpoint: Checkpoint) -> None:
        if not self.facts:
            check_trust(checkpoint["facts"], self._trusted)
            self._build_from(checkpoint["facts"])
        self.metrics = checkpoint["metrics"]
        self.training_surveys = checkpoint["training_surveys"]

    def _build_from(self, facts: Spec) -> None:
        self.facts = dict(facts)
        try:
            self._build_layers()
        except BaseException:
            self.facts = {}
            raise

    def _build_layers(self) -> None:
        """Build the layers, using only `hparams` and `facts`."""
        raise NotImplementedError

    def _stored_arguments(self) -> dict[str, Any]:
        return plain(dict(self.hparams))

    def _check_trained(self) -> None:
        if not self.facts:
            raise InputError(
                f"This {type(self).__name__} is not trained. Fit it, or open a checkpoint with seisdl.load."
            )


def public_name(module_class: type) -> str:
    package = module_class.__module__
    if package.startswith(("seisdl.tasks.", "seisdl.methods.")):
        package = "seisdl.tasks"
    return f"{package}.{module_class.__qualname__}"


def _merged(stored: Any, changes: Any) -> Any:
    """Changes to a part's arguments keep its others. A change of its `_target_` replaces the part."""
    if not isinstance(stored, Mapping) or not isinstance(changes, Mapping) or "_target_" in changes:
        return changes
    return {**stored, **{key: _merged(stored.get(key), value) for key, value in changes.items()}}
