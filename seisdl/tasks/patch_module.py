"""The public base class for a module that trains a 2D or 3D network on patches."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import IO, Any, Self

import torch
from torch import Tensor, nn

from seisdl.checkpoints.files import Checkpoint, plain, read_checkpoint, restoring
from seisdl.checkpoints.loading import restore_module
from seisdl.checkpoints.trust import check_facts
from seisdl.datamodules.band import survey_rms
from seisdl.datamodules.patches import PatchData
from seisdl.datamodules.survey import SurveyData
from seisdl.errors import InputError, is_from_own_code
from seisdl.specs import Spec, build
from seisdl.tasks.export_plan import ExportPlan
from seisdl.tasks.optimization import ADAM
from seisdl.tasks.prediction import Prediction
from seisdl.tasks.volume_module import VolumeModule
from seisdl.tasks.volume_prediction import unpacked
from seisdl.transforms import Scaling, SlidingWindows

UNET = {"_target_": "seisdl.networks.SectionUNet"}
AXES = {2: ("trace", "time"), 3: ("inline", "crossline", "time")}
SHORTEST_POOLED_PATCH = 96  # samples. A longer patch is pooled in time before the first layer, but not below this.
LARGEST_TIME_STRIDE = 8
LARGEST_RMS_RATIO = 3  # between a survey and the training data, without a warning


class PatchModule(VolumeModule):
    """A base class for your own method, if it trains a 2D or 3D network on the patches of `PatchData`.

    It builds the network for the data, scales the amplitudes, predicts a survey of any size, and exports to ONNX.
    As it is, it learns `data.targets`. For another method, override `forward` and `compute_loss`, and name the results
    in `volumes`. Unlike that of a plain `VolumeModule`, `forward` takes a batch of patches in prediction too.

    A network with the attributes `halo` and `alignment` is applied exactly. Any other slides in blended windows of the
    patch's size, as `seisdl.transforms.SlidingWindows` describes.

    Args:
        network: a layer from (batch, channel, ...) to (batch, channel, ...), or the config of one. `build_network`
            lists the arguments that a config may leave out. By default it is `seisdl.networks.SectionUNet`.
        direction: the lines that a 2D network predicts on: "inline", "crossline" or "both".
        overlap: the share of a window that overlaps the next one. By default it is 0.5 in 2D, and 0.25 in 3D.
        loss: a function of (predicted, targets) for the default `compute_loss`, or the config of one. By default it
            is the mean squared error.
        optimizer: the config of one of torch's optimizers.
        scheduler: the config of one of torch's schedulers, or None.
        learning_rate: the optimizer's learning rate.

    Attributes:
        added_halo: how many traces `forward` reaches beyond the `halo` of the network.
        facts: what `PatchData.facts` said of the training data. A checkpoint stores them.
        scaling: a `seisdl.transforms.Scaling` by the RMS amplitude of the training data.
        target_scaling: a `Scaling` by the mean and the spread of the targets. Without targets it equals `scaling`.

    Example:
        >>> data = PatchData("cube.sgy", targets="cube.sgy", patch=(16, 32), batch_size=2)
        >>> module = PatchModule({"_target_": "seisdl.networks.SectionUNet", "widths": [4, 8], "lateral_halvings": 1})
        >>> Trainer(max_steps=2, limit_val_batches=1).fit(module, data)
        >>> Trainer(callbacks=[ResultWriter("copied")]).predict(module, SurveyData("cube.sgy"))
    """

    added_halo = 0
    _config_arguments = ("network", "loss", "metrics", "optimizer", "scheduler")  # the module builds these itself
    _training_arguments = ("loss", "metrics", "optimizer", "scheduler")  # a prediction does not build these

    def __init__(
        self,
        network: nn.Module | Spec = UNET,
        *,
        direction: str = "both",
        overlap: float | None = None,
        loss: Callable[[Tensor, Tensor], Tensor] | Spec | None = None,
        optimizer: Spec = ADAM,
        scheduler: Spec | None = None,
        learning_rate: float = 1e-3,
    ) -> None:
        super().__init__(optimizer=optimizer, scheduler=scheduler, learning_rate=learning_rate)
        self._given: dict[str, Any] = {"network": network, "loss": loss}
        if isinstance(network, nn.Module):
            self.network = network
        self._sliding: dict[str, Any] = {"direction": direction, "overlap": overlap}
        self.facts: dict[str, Any] = {}
        self._trained_traces: list[dict[str, Any]] = []
        self.scaling = Scaling()
        self.target_scaling = Scaling()

    def build_layers(self) -> None:
        """Build the layers from `self.facts`. By default `self.network` has one output for each of the `volumes`."""
        self.network = self.build_network(len(self.volumes))

    def build_network(self, out_channels: int, in_channels: int = 1, **defaults: Any) -> nn.Module:
        """Build the argument `network`, and check it on a patch.

        If a config leaves out any of these arguments of its class, they are filled in: `in_channels`; `out_channels`,
        `classes` or `num_classes`; `spatial_dims` and `img_size`, from the patch; and `time_stride`, which pools long
        patches.

        Args:
            out_channels: the number of outputs at each sample.
            in_channels: the number of input channels.
            **defaults: further arguments to fill in, in the same way.
        """
        patch = self.facts["patch"]
        context = {
            "in_channels": in_channels,
            **dict.fromkeys(("out_channels", "classes", "num_classes"), out_channels),
            "spatial_dims": len(patch),
            "img_size": tuple(patch),
            "time_stride": min(1 << max(0, (patch[-1] // SHORTEST_POOLED_PATCH).bit_length() - 1), LARGEST_TIME_STRIDE),
        }
        network = build(self._given["network"], context | defaults)
        if not isinstance(network, nn.Module):
            raise InputError(
                f"{type(self).__name__} trains a torch network, and model={self._given['network']} is none. "
                "Use model=unet, unet3d or resnet. For your own, give model=none +model._target_=<its class>."
            )
        _check_network(network, (1, in_channels, *patch), (1, out_channels, *patch))
        return network

    def forward(self, patches: Tensor) -> Tensor:
        """Compute the results on patches. By default this scales them, calls `self.network`, and undoes the scaling.

        Args:
            patches: (batch, 1, trace, time) or (batch, 1, inline, crossline, time), in the survey's own amplitudes.

        Returns:
            A tensor of the same size, with a channel for each of the `volumes`.
        """
        return self.target_scaling.inverse(self.network(self.scaling(patches)))

    def volumes_from(self, results: Tensor) -> dict[str, Tensor]:
        """Turn the blended results of `forward` into volumes. By default each channel is one of the `volumes`.

        Args:
            results: (channel, trace, time), for some live traces in any order.
        """
        if len(results) != len(self.volumes):
            raise InputError(
                f"{type(self).__name__}.forward gives {len(results)} channels, but its volumes are "
                f"{list(self.volumes)}. Return one channel for each, or override volumes_from."
            )
        return dict(zip(self.volumes, results, strict=True))

    def on_core(self, traces: Tensor, core: tuple[slice, slice] = (slice(None), slice(None))) -> dict[str, Tensor]:
        """Compute the volumes of a block of traces of any size.

        Args:
            traces: (inline, crossline, time), in the survey's own amplitudes.
            core: the rows and the columns at which the volumes are wanted. By default all.
        """
        results, is_live = self.windows.on_live_traces(self, traces, core)
        return {name: unpacked(values, is_live) for name, values in self.volumes_from(results).items()}

    def start_from(self, checkpoint: Checkpoint) -> None:
        """Note the traces that a checkpoint's weights have learned from, so that no reference is scored there.

        Args:
            checkpoint: the contents of the file of `init_from`.
        """
        surveys = checkpoint.get("training_surveys") if "seisdl_version" in checkpoint else None
        self._trained_traces = [*self._trained_traces, *(each for each in surveys or () if "traces" in each)]

    def adapt_to(self, data: Any, device: torch.device) -> None:
        """Build the layers for this data, unless they are built already. `Trainer.fit` calls this.

        Args:
            data: the `PatchData` that the module will be fitted on.
            device: the device that will train.
        """
        if not isinstance(data, PatchData):
            raise InputError(
                f"{type(self).__name__} cannot learn from {type(data).__name__}. "
                "Give it a seisdl.datamodules.PatchData, which is datamodule=patches."
            )
        if not self.facts:
            self._build_from(data.facts())
        own, given = self.facts, data.facts()
        if new := sorted({*given.get("class_numbers", ())} - {*own.get("class_numbers", ())}):
            raise InputError(
                f"This {type(self).__name__} was built without the class {new[0]}, which these labels have. "
                "Make a new module, and give it the old one's weights with seisdl.callbacks.InitFrom."
            )

    def plan_prediction(self, data: SurveyData, device: torch.device) -> Prediction:
        self._check_built()
        prediction = super().plan_prediction(data, device)
        own, given = self.facts["rms"], survey_rms(data.survey)
        if not 1 / LARGEST_RMS_RATIO < given / own < LARGEST_RMS_RATIO:
            prediction.warn(
                f"The model was trained on an RMS amplitude of {own:.3g}, but this survey has {given:.3g}. "
                "Its results may be wrong. Scale the survey as the training data were, or train on this one."
            )
        if len(self.facts["patch"]) == 3 and min(data.survey.geometry.shape) == 1:
            prediction.warn("The network is 3D, but this survey is one line. Its results may be wrong: train a 2D one.")
        return prediction

    def plan_export(self) -> ExportPlan:
        """The ONNX file computes `forward`, at any size that the network takes."""
        self._check_built()
        patch = self.facts["patch"]
        halo = self._exact_halo()
        is_free = halo is not None or _takes_larger_patches(self, patch)
        return ExportPlan(
            self,
            axes=AXES[len(patch)],
            outputs=list(self.volumes),
            size=None if is_free else patch,
            halo=halo,
            alignment=getattr(self.network, "alignment", 1),
            metadata={"patch": patch},
        )

    def setup(self, stage: str) -> None:
        data = getattr(self.trainer, "datamodule", None)
        if stage == "fit":
            self.adapt_to(data, self.trainer.strategy.root_device)
            self._trained_traces = [*self._trained_traces, *data.training_surveys()]  # type: ignore[union-attr]
        self._check_built()
        if stage != "predict":
            self._set_up_training(self.trainer.strategy.root_device)

    def on_fit_start(self) -> None:
        self.train()  # a loaded module is in evaluation mode

    def on_save_checkpoint(self, checkpoint: Checkpoint) -> None:
        checkpoint.pop("hyper_parameters", None)
        super().on_save_checkpoint(checkpoint)
        checkpoint["hyper_parameters"] = self._arguments
        checkpoint["facts"] = plain(self.facts)
        checkpoint["training_surveys"] = self._trained_traces

    def on_load_checkpoint(self, checkpoint: Checkpoint) -> None:
        super().on_load_checkpoint(checkpoint)
        if not self.facts:
            check_facts(checkpoint["facts"])
            self._build_from(checkpoint["facts"])
        self._trained_traces = checkpoint["training_surveys"]

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls,
        checkpoint_path: str | Path | IO[bytes],
        map_location: Any = None,
        *,
        trusted: Collection[str] = (),
        **changes: Any,
    ) -> Self:
        """Load a module as Lightning does, but without running pickled code.

        Args:
            checkpoint_path: a checkpoint of this class.
            map_location: the device to put the module on; by default the CPU.
            trusted: the full names of the classes, other than this one and seisdl's own, that the file may build.
            **changes: arguments of the module that replace the stored ones, such as a built `network`.
        """
        changes.pop("weights_only", None)  # Lightning's argument. Loading always reads plain values only.
        checkpoint = read_checkpoint(checkpoint_path)
        with restoring(checkpoint_path):
            module = restore_module(checkpoint, [*trusted, f"{cls.__module__}.{cls.__qualname__}"], changes)
            if not isinstance(module, cls):
                raise InputError(f"it holds a {type(module).__name__}, not a {cls.__name__}. Use seisdl.load.")
        return module.to(map_location) if isinstance(map_location, str | torch.device) else module

    def _build_from(self, facts: Spec) -> None:
        self.facts = dict(facts)
        try:
            self.scaling.set(facts["rms"])
            self.target_scaling.set(facts.get("target_std", facts["rms"]), facts.get("target_mean", 0))
            self.build_layers()
            network = getattr(self, "network", None)
            reach: dict[str, Any] = {"halo": self._exact_halo(), "alignment": getattr(network, "alignment", 1)}
            self.windows = SlidingWindows(facts["patch"], **self._sliding, **reach)
        except BaseException:
            self.facts = {}
            raise
        self.halo = self.windows.halo
        self.alignment = self.windows.alignment

    def _exact_halo(self) -> int | None:
        halo = getattr(getattr(self, "network", None), "halo", None)
        return None if halo is None else halo + self.added_halo

    def _set_up_training(self, device: torch.device) -> None:
        if self._given["loss"] is not None:
            self._use_loss(build(self._given["loss"], {}), device)

    def _use_loss(self, loss: Any, device: torch.device) -> None:
        """A loss without parameters stays out of the state dict, so that a prediction need not build it."""
        if isinstance(loss, nn.Module) and list(loss.parameters()):
            raise InputError(f"The loss {type(loss).__name__} has parameters. Build it in build_layers, to train them.")
        vars(self)["_loss_function"] = loss.to(device) if isinstance(loss, nn.Module) else loss

    def _check_built(self) -> None:
        if not self.facts:
            raise InputError(
                f"This {type(self).__name__} is not trained. Fit it, or open a checkpoint with seisdl.load."
            )


def _tried(layer: nn.Module, shape: tuple[int, ...]) -> Any:
    """Run a layer on zeros. Neither its statistics nor the random numbers of the training change."""
    modes = {part: part.training for part in layer.modules()}
    device = next((each.device for each in layer.parameters()), None)
    try:
        with torch.no_grad(), torch.random.fork_rng(devices=[]):
            return layer.eval()(torch.zeros(shape, device=device))
    finally:
        for part, was_training in modes.items():
            part.training = was_training


def _check_network(network: nn.Module, given: tuple[int, ...], wanted: tuple[int, ...]) -> None:
    name = type(network).__name__
    try:
        results = _tried(network, given)
    except (RuntimeError, ValueError, AssertionError) as error:
        advice = (
            f"{name} fails on a patch of the size {list(given[2:])}. Give datamodule.patch a size that it takes: "
            "two numbers for a 2D network, and three for a 3D one. Many networks need multiples of 32."
        )
        if not is_from_own_code(error):
            raise InputError(f"{advice} Its error is: {str(error).splitlines()[0]}") from error
        error.add_note(advice)
        raise
    if not isinstance(results, Tensor) or results.shape != wanted:
        found = tuple(results.shape) if isinstance(results, Tensor) else f"a {type(results).__name__}"
        raise InputError(
            f"{name} turns a batch of the shape {given} into {found}, but it must give {wanted}. It must keep the size "
            "of a patch. Leave its number of outputs out of its config, or correct it."
        )


def _takes_larger_patches(module: nn.Module, patch: list[int]) -> bool:
    larger = (1, 1, *(size + 64 for size in patch))
    try:
        return _tried(module, larger).shape[2:] == larger[2:]
    except (RuntimeError, ValueError, AssertionError, IndexError):
        return False
