"""The public base class for a module that maps a seismic volume to volumes."""

import sys
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import torch
from lightning import LightningModule
from lightning.pytorch.utilities.parsing import collect_init_args
from lightning.pytorch.utilities.types import OptimizerLRScheduler
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.checkpoints.files import Checkpoint, plain_entries, stamp
from seisdl.checks import check_positive
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile
from seisdl.errors import InputError
from seisdl.specs import Built, Spec, build
from seisdl.tasks.optimization import ADAM, configure_optimization
from seisdl.tasks.prediction import Prediction
from seisdl.tasks.sampling import SAMPLING, Sampling, sampling_of_data
from seisdl.tasks.stored import public_name
from seisdl.tasks.trained_volumes import TrainedVolumes
from seisdl.tasks.volume_prediction import volumes_of
from seisdl.transforms import Volume


class VolumeModule(LightningModule):
    """A base class for your own method, if it maps a seismic volume to one or more volumes on the same grid.

    It gives the optimizer, logs `train_loss`, `val_loss` and `test_loss`, and predicts a survey in tiles. It also
    writes a report under your `title`, and scores its volumes against `data.reference`.

    Override `forward`, and `compute_loss` unless you learn from pairs of traces and targets.
    `seisdl-export` writes `forward` as ONNX, unless you add a method `plan_export`: see `seisdl.export.ExportPlan`.

    Args:
        network: a layer, or the config of one. It becomes `self.network`. You may also set that attribute yourself.
        loss: a function of (predicted, targets) for the default `compute_loss`, or the config of one. By default it
            is the mean squared error.
        optimizer: the config of one of torch's optimizers. `optimizer=` on the command line replaces it.
        scheduler: the config of one of torch's schedulers, or None. `scheduler=` replaces it.
        learning_rate: the optimizer's learning rate. `+learning_rate=` replaces it.

    Attributes:
        title: the title of the reports. By default it is the name of the class.
        volumes: the name and the description of each result. Each is written as `<name>.sgy`, `.npy` or `.zarr`, by
            `output_format`.
        halo: how many traces to each side a result depends on. A tile is read with this margin.
        alignment: the product of the network's strides across traces. A tile starts at a multiple of it.
        takes_gathers: whether `forward` gets a gather axis before time. Otherwise gathers are stacked.

    A checkpoint holds the weights and the plain arguments. It cannot rebuild a layer that you passed as an object:
    pass that layer again, as in `seisdl.load(path, trusted=[...], network=layer)`.

    Example:
        >>> class Filter(VolumeModule):
        ...     title = "A learned filter"
        ...     def forward(self, traces):
        ...         return self.network(traces.reshape(-1, 1, traces.shape[-1])).view(traces.shape)
        >>> module = Filter(torch.nn.Conv1d(1, 1, 5, padding="same"))
        >>> traces = torch.from_numpy(Survey("cube.sgy").read())
        >>> pairs = [(inline, -inline) for inline in traces]
        >>> loaders = torch.utils.data.DataLoader(pairs[:-1]), torch.utils.data.DataLoader(pairs[-1:])
        >>> Trainer(max_epochs=2).fit(module, *loaders)
        >>> Trainer(callbacks=[ResultWriter("filtered")]).predict(module, SurveyData("cube.sgy"))
    """

    title: str = ""
    volumes: dict[str, Volume] = {"prediction": Volume("The prediction of the model", "signed")}  # noqa: RUF012
    halo: int = 0
    alignment: int = 1
    takes_gathers: bool = False
    _config_arguments: ClassVar[tuple[str, ...]] = ("optimizer", "scheduler")  # the module builds these itself

    def __init__(
        self,
        network: nn.Module | Spec | None = None,
        *,
        loss: Callable[[Tensor, Tensor], Tensor] | Spec | None = None,
        optimizer: Spec = ADAM,
        scheduler: Spec | None = None,
        learning_rate: float = 1e-3,
    ) -> None:
        super().__init__()
        check_positive("learning_rate", learning_rate)
        self._arguments = _as_stored(collect_init_args(sys._getframe(), [], classes=(type(self),))[-1])
        if network is not None:
            self.network = build(network, {})
        self._loss_function = F.mse_loss if loss is None else build(loss, {})
        self._optimizer = optimizer
        self._scheduler = scheduler
        self.learning_rate = learning_rate
        self._sampling: Sampling | None = None

    def forward(self, traces: Tensor) -> Tensor | dict[str, Tensor]:
        """Compute the volumes. By default this calls `self.network`.

        Args:
            traces: in prediction, a tile of (inline, crossline, [gather,] time) in the survey's own amplitudes. Holes
                and dead traces are zeros. In training, it is what `compute_loss` passes.

        Returns:
            A tensor of (inline, crossline, time) for each name in `volumes`, or the tensor itself if there is one.
        """
        return self.network(traces)

    def compute_loss(self, batch: Any) -> Tensor:
        """Compute the loss of a batch, for training, validation and testing alike.

        By default it compares `self(traces)` with the targets. A target that is NaN is unknown, and is left out.

        Args:
            batch: by default a dict of "traces" and "targets", or a pair of the two. For several volumes, the targets
                are a dict by their names, and their losses are added.
        """
        traces, targets = _traces_and_targets(batch, self)
        predicted = self(traces)
        if isinstance(targets, Mapping):
            return torch.stack([self._loss_where_known(predicted[name], targets[name]) for name in targets]).sum()
        first = predicted if isinstance(predicted, Tensor) else predicted[next(iter(self.volumes))]
        return self._loss_where_known(first, targets)

    def training_step(self, batch: Any) -> Tensor:
        return self._logged("train_loss", self.compute_loss(batch))

    def validation_step(self, batch: Any) -> Tensor:
        return self._logged("val_loss", self.compute_loss(batch))

    def test_step(self, batch: Any) -> Tensor:
        return self._logged("test_loss", self.compute_loss(batch))

    def configure_optimizers(self) -> OptimizerLRScheduler:
        groups = [{"params": [parameter for parameter in self.parameters() if parameter.requires_grad]}]
        return configure_optimization(groups, self.trainer, self._optimizer, self._scheduler, self.learning_rate)

    def plan_prediction(self, data: SurveyData, device: torch.device) -> Prediction:
        return TrainedVolumes(self, self._sampling).plan_prediction(data, device)

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        return volumes_of(self, tile)

    def on_fit_end(self) -> None:
        self._sampling = sampling_of_data(getattr(self.trainer, "datamodule", None)) or self._sampling

    def on_save_checkpoint(self, checkpoint: Checkpoint) -> None:
        data = getattr(self.trainer, "datamodule", None)
        if sampling := self._sampling or sampling_of_data(data):
            checkpoint.setdefault(SAMPLING, sampling)
        if "module" not in checkpoint:  # the Trainer is the user's own; the engine has described the module already
            plain = {key: value for key, value in self._arguments.items() if not _is_marker(value)}
            checkpoint.setdefault("hyper_parameters", plain)
            stamp(checkpoint, type(self).__name__, {"_target_": public_name(type(self)), **self._arguments})

    def on_load_checkpoint(self, checkpoint: Checkpoint) -> None:
        self._sampling = checkpoint.get(SAMPLING)

    def _replace_optimization(self, optimizer: Spec | None, scheduler: Spec | None, rate: float | None) -> None:
        """Take the settings of the command line, where it gives any."""
        self._optimizer = optimizer or self._optimizer
        if scheduler is not None:  # scheduler=none is an empty config
            self._scheduler = scheduler
        if rate is not None:
            check_positive("learning_rate", rate)
            self.learning_rate = rate

    def _loss_where_known(self, predicted: Tensor, targets: Tensor) -> Tensor:
        if predicted.shape != targets.shape:
            raise InputError(
                f"{type(self).__name__}.forward gives the shape {tuple(predicted.shape)}, but the targets have "
                f"{tuple(targets.shape)}. Make the two agree, or override compute_loss."
            )
        is_known = targets.isfinite()
        if is_known.all():
            return self._loss_function(predicted, targets)
        if not is_known.any():
            return 0 * predicted.sum()
        return self._loss_function(predicted[is_known], targets[is_known])

    def _logged(self, name: str, loss: Tensor) -> Tensor:
        self.log(name, loss, on_step=False, on_epoch=True, prog_bar=True, batch_size=1, sync_dist=True)
        return loss


def _traces_and_targets(batch: Any, module: VolumeModule) -> tuple[Tensor, Any]:
    if isinstance(batch, Mapping) and "traces" in batch and "targets" in batch:
        return batch["traces"], batch["targets"]
    if isinstance(batch, list | tuple) and len(batch) == 2:
        return batch[0], batch[1]
    raise InputError(
        f"{type(module).__name__} got a batch without targets. Give batches as (traces, targets) or as a dict of "
        '"traces" and "targets", or override compute_loss.'
    )


def _as_stored(arguments: Spec) -> dict[str, Any]:
    """The arguments as a checkpoint holds them. A marker stands for each one that is not a plain value."""
    plain = plain_entries(arguments)
    return {name: plain[name] if name in plain else dict(Built(name, value)) for name, value in arguments.items()}


def _is_marker(value: Any) -> bool:
    return isinstance(value, Mapping) and "_built_" in value
