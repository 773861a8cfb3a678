"""`Segmenter` and `SegmentationData`: one name for the classes of faults and of units.

They are no method of their own. They serve the code, configs and checkpoints that use these names.
"""

from abc import ABCMeta
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, wraps
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from seisdl.checkpoints.files import Checkpoint
from seisdl.datamodules.sections import SectionData
from seisdl.errors import InputError
from seisdl.io.horizons import Paths
from seisdl.methods.faults.data import FaultData
from seisdl.methods.faults.module import FaultFinder, check_pretrained
from seisdl.methods.units.data import UnitData
from seisdl.methods.units.module import UnitMapper
from seisdl.specs import Spec
from seisdl.tasks.optimization import ADAMW, ONE_CYCLE
from seisdl.tasks.sections import UNET, SectionTask


class _FaultsOrUnits(metaclass=ABCMeta):
    """An object that takes on the class of faults or of units once it knows which it holds.

    Its new class derives from the class that it was made as, and then from the method's class. So the overrides of a
    user's subclass act, and their `super()` reaches the method. Torch's lazy layers also change their class.
    """

    _made_as: type | None = None
    _method: type

    def _become(self, method: type) -> None:
        self.__class__ = _combined(self._made_as or type(self), method)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Pickle finds a class by its name, which gives only the class that the object was made as."""
        if self._made_as is None:
            return super().__reduce_ex__(protocol)
        return _new_combined, (self._made_as, self._method), self.__getstate__()


def _passed_on(template: Callable[..., Any]) -> Callable[..., Any]:
    """A method that calls its namesake in the class of faults or of units. It has the template's docstring."""

    @wraps(template)
    def call(self: _FaultsOrUnits, *arguments: Any, **options: Any) -> Any:
        return getattr(self._method, template.__name__)(self, *arguments, **options)

    return call


@cache
def _combined(made_as: type, method: type) -> type:
    names = {name: getattr(made_as, name) for name in ("__module__", "__qualname__", "__doc__")}
    return type(made_as.__name__, (made_as, method), names | {"_made_as": made_as, "_method": method})


def _new_combined(made_as: type, method: type) -> object:
    return object.__new__(_combined(made_as, method))


@dataclass(eq=False, kw_only=True)
class SegmentationData(_FaultsOrUnits, SectionData):
    """A `UnitData` if it has `labels`, and else a `FaultData`. New code should use those classes.

    It takes the arguments of both, which their docstrings describe in full. For `isinstance`, every `FaultData` and
    `UnitData` is a `SegmentationData`.

    Args:
        faults: fault sticks, as for `FaultData`.
        labels: a volume of units, as for `UnitData`.
        kind: "faults" or "units"; by default "units" if there are `labels`.
        validation_share: the share of the labelled lines that is kept blind, from 0 to 0.7.
        validation_batches: the number of batches that validation uses.
        patch: the size of a patch as `[traces, samples]`.
        generated_share: for faults, the share of the patches that is generated.
        generated_sections: for faults, the number of different generated sections.
        unguided_share: for units, the share of the patches that has no labels nearby.

    Example:
        >>> isinstance(SegmentationData("cube.sgy", faults="sticks.csv"), FaultData)
        True
    """

    faults: Paths | None = None
    labels: str | Path | None = None
    generated_share: float = FaultData.generated_share
    generated_sections: int = FaultData.generated_sections
    unguided_share: float | None = None

    file_fields = ("seismic", "faults", "labels")

    def __post_init__(self) -> None:
        if self.kind not in (None, "faults", "units"):
            raise InputError(f"datamodule.kind={self.kind}: give faults or units.")
        entries = self._entries()
        has_sticks = any(entry.faults is not None for entry in entries)
        has_labels = any(entry.labels is not None for entry in entries)
        is_units = self.kind == "units" or (self.kind is None and has_labels)
        if has_sticks if is_units else has_labels:
            raise InputError("Give data.faults to experiment=faults and data.labels to experiment=units, not both.")
        self._become(UnitData if is_units else FaultData)
        super().__post_init__()

    blind_folds = _passed_on(FaultData.blind_folds)
    facts = _passed_on(FaultData.facts)
    training_batches = _passed_on(FaultData.training_batches)
    training_surveys = _passed_on(UnitData.training_surveys)
    with_all_labels = _passed_on(FaultData.with_all_labels)


class Segmenter(_FaultsOrUnits, SectionTask):
    """Becomes a `FaultFinder` or a `UnitMapper` when it meets its data or a checkpoint. New code should use those.

    Their docstrings describe the arguments in full. For `isinstance`, every `FaultFinder` and `UnitMapper` is a
    `Segmenter`.

    Args:
        model: a network, or for units also a scikit-learn classifier.
        pretrained: for faults, whether to start from the shipped weights.
        loss: a loss; by default `seisdl.losses.FaultLoss` or `seisdl.losses.UnitLoss`.
        optimizer: config of a torch optimizer.
        scheduler: config of a torch learning-rate scheduler, or None.
        learning_rate: the peak of the schedule; by default the method's own.
        weight_decay: the decay of the convolution kernels.

    Example:
        >>> mapper = Segmenter()
        >>> mapper.adapt_to(SegmentationData("cube.sgy", labels="labels.sgy"), torch.device("cpu"))
        >>> isinstance(mapper, UnitMapper)
        True
    """

    task = "faults"
    other_tasks = ("units",)
    data_class = SegmentationData
    inherited_facts = UnitMapper.inherited_facts
    _method = FaultFinder  # until it has met its data

    def __init__(
        self,
        model: Spec | nn.Module = UNET,
        *,
        pretrained: bool | None = None,
        loss: Spec | Callable[..., Tensor] | None = None,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float | None = None,
        weight_decay: float = 0.02,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        check_pretrained(pretrained)

    forward = _passed_on(FaultFinder.forward)
    plan_prediction = _passed_on(FaultFinder.plan_prediction)
    predict_blind = _passed_on(FaultFinder.predict_blind)
    blind_scores = _passed_on(FaultFinder.blind_scores)
    skill_warning = _passed_on(FaultFinder.skill_warning)
    training_report = _passed_on(FaultFinder.training_report)

    def calibrate_on_folds(self, data: Any, outcomes: Sequence[list[Any]]) -> None:
        """For units, calibrate the confidence on the blind lines.

        Args:
            data: the data of the final fit.
            outcomes: the result of `predict_blind` for each fold.
        """
        if isinstance(self, UnitMapper):
            UnitMapper.calibrate_on_folds(self, data, outcomes)

    def on_save_checkpoint(self, checkpoint: Checkpoint) -> None:
        """Add what seisdl needs to a checkpoint, with the experiment that this module has learned.

        Args:
            checkpoint: the contents that Lightning is about to write.
        """
        super().on_save_checkpoint(checkpoint)
        checkpoint["task"] = self.facts.get("kind", self.task)

    def _build_layers(self) -> None:
        self._become(UnitMapper if self.facts["kind"] == "units" else FaultFinder)
        super()._build_layers()

    def _connect(self, data: Any, device: torch.device) -> None:
        if data._experiment != self.facts["kind"]:
            raise InputError(f"This Segmenter has learned {self.facts['kind']}. Make a new one for {data._experiment}.")
        super()._connect(data, device)


Segmenter.register(FaultFinder)
Segmenter.register(UnitMapper)
SegmentationData.register(FaultData)
SegmentationData.register(UnitData)
