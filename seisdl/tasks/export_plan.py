"""How a module says what its ONNX file computes."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from torch import nn

from seisdl.errors import InputError


@dataclass(frozen=True)
class ExportPlan:
    """What to write as ONNX. A module returns it from its optional hook `plan_export()`.

    Args:
        layer: everything from the survey's own amplitudes to the results, so the scaling too. It takes one float32
            tensor of (batch, channel, *axes), and returns one with the same batch and the same sizes along `axes`.
        axes: the names of the axes after batch and channel, such as `("trace", "time")` for sections, or
            `("inline", "crossline", "time")` for cubes.
        outputs: the name of each output channel.
        are_classes: whether the outputs are the probabilities of classes. Their names are then also stored as
            `class_names`.
        inputs: the name of each input channel.
        size: for a network of fixed input size, its size along each of `axes`, in traces or samples. None stands for a
            free axis. By default all axes are free.
        halo: how many traces to each side a result depends on. None means unknown or unlimited.
        alignment: the product of the network's strides across traces. A tile should start at a multiple of it.
        sample_interval: the interval that the input must have, in `sample_unit`. By default it is the interval of the
            training data, if the checkpoint or the `VolumeModule` has recorded it.
        sample_unit: the unit of `sample_interval`, such as "ms" or "m".
        metadata: further entries for the file. Text is stored as it is, and any other value as JSON.

    Example:
        >>> layer = torch.nn.Sequential(torch.nn.Conv2d(1, 2, 3, padding=1), torch.nn.Softmax(dim=1))
        >>> plan = ExportPlan(layer, axes=("trace", "time"), outputs=("sediment", "salt"), are_classes=True, halo=1)
    """

    layer: nn.Module
    _: KW_ONLY
    axes: Sequence[str]
    outputs: Sequence[str]
    are_classes: bool = False
    inputs: Sequence[str] = ("amplitude",)
    size: Sequence[int | None] | None = None
    halo: int | None = None
    alignment: int = 1
    sample_interval: float | None = None
    sample_unit: str = "ms"
    metadata: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.layer, nn.Module):
            raise InputError(f"ExportPlan: layer must be a torch.nn.Module, not a {type(self.layer).__name__}.")
        for argument in ("axes", "outputs", "inputs"):
            names = getattr(self, argument)
            is_list = not isinstance(names, str) and all(isinstance(name, str) for name in names)
            if not is_list or not 0 < len(set(names)) == len(names):
                raise InputError(f"ExportPlan: {argument} must be a list of different names, not {names!r}.")
        if len(self.axes) > 3 or {"batch", "channel"} & set(self.axes):
            raise InputError(f"ExportPlan: axes names the one to three axes after batch and channel, not {self.axes}.")
        if self.size is not None and not (isinstance(self.size, Sequence) and len(self.size) == len(self.axes)):
            raise InputError(f"ExportPlan: size needs a number or None for each of {self.axes}, not {self.size}.")


def fixed_sizes(plan: ExportPlan) -> tuple[int | None, ...]:
    """The size along each of the plan's axes, or None where it is free."""
    return (None,) * len(plan.axes) if plan.size is None else tuple(plan.size)
