"""Start a fit from the weights in a file, and mark the checkpoints that it writes."""

import logging
from collections.abc import Callable
from pathlib import Path

from lightning import Callback, LightningModule, Trainer
from torch import Tensor

from seisdl.checkpoints.files import Checkpoint
from seisdl.checkpoints.foreign import read_weights
from seisdl.checkpoints.matching import Match, Matcher, brief_list
from seisdl.errors import InputError
from seisdl.tasks.stored import StoredModule
from seisdl.transforms.scaling import Scaling

log = logging.getLogger(__name__)


class InitFrom(Callback):
    """Starts a fit from the weights in a file. This is `init_from` for your own `Trainer`.

    It finds the network or its encoder in the file under any prefix, and adapts the first convolution to other input
    channels. It logs what it loaded, adapted and left out. It raises `InputError` if no network or encoder fits, or if
    two fit about equally well. A fit that is resumed keeps its own weights.

    Args:
        path: a checkpoint of seisdl or Lightning, a state dict, a dict that holds one, or a `.safetensors` file.
            No pickled code is run.
        prefix: the part of the file to use, such as `ema` or `network.encoder`. By default all of it is searched.

    Example:
        >>> torch.save(SectionUNet(in_channels=3, out_channels=5).encoder.state_dict(), "encoder.pt")
        >>> data = FaultData("cube.sgy", faults="sticks.csv", patch=[32, 32], batch_size=2)
        >>> Trainer(max_steps=1, limit_val_batches=0, callbacks=[InitFrom("encoder.pt")]).fit(FaultFinder(), data)
    """

    def __init__(self, path: str | Path, *, prefix: str | None = None) -> None:
        self._path = Path(path)
        self._checkpoint = read_weights(self._path, prefix)

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        if stage == "fit" and callable(start_from := getattr(pl_module, "start_from", None)):
            start_from(self._checkpoint)

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.ckpt_path is None and trainer.global_step == 0:
            refuse_baseline(pl_module)
            load_weights(pl_module, self._path, self._checkpoint)


class StartFrom(Callback):
    """Loads a checkpoint that the engine has read, and has shown to the module's `start_from`."""

    def __init__(self, path: Path, checkpoint: Checkpoint) -> None:
        self.path = path
        self.checkpoint = checkpoint

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        load_weights(pl_module, self.path, self.checkpoint)


class ContinueFrom(Callback):
    """Copies the parameters and the batch-norm statistics of an earlier fit. Other buffers suit this fit's data."""

    def __init__(self, earlier: LightningModule) -> None:
        self.learned = _learned_tensors(earlier)

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        log.info("The final fit goes on from the weights of the last fold")
        for name, own in _learned_tensors(pl_module).items():
            if name in self.learned and self.learned[name].shape == own.shape:
                own.copy_(self.learned[name])


def _learned_tensors(module: LightningModule) -> dict[str, Tensor]:
    statistics = {name: each for name, each in module.named_buffers() if name.endswith(("running_mean", "running_var"))}
    return {name: parameter.data for name, parameter in module.named_parameters()} | statistics


def refuse_baseline(module: LightningModule) -> None:
    if getattr(module, "is_baseline", False):
        raise InputError("init_from: this model is fitted in one go, and has no weights to start from. Leave it out.")


def load_weights(module: LightningModule, path: Path, checkpoint: Checkpoint) -> None:
    """Copy the tensors that fit. The others, such as a last layer for other labels, keep their initial values."""
    matcher = Matcher(module, checkpoint["state_dict"])
    match = matcher.by_name(adapts=False)
    # Between two models of a method with features, other input channels are other features, and no kernel suits them.
    is_same_method = isinstance(module, StoredModule) and "facts" in checkpoint and matcher.fills_module(match)
    if not is_same_method:
        try:
            match = matcher.best()
        except InputError as error:
            raise InputError(f"init_from={path}: {error}") from None
    kept = _keys_of_set_scalings(module)
    _log_match(path, matcher, match, kept)
    state = {key: values for key, values in matcher.tensors(match).items() if key not in kept}
    module.load_state_dict(state, strict=False)


def _keys_of_set_scalings(module: LightningModule) -> list[str]:
    """A `Scaling` that has been set suits this fit's data, whereas the file's suits another survey."""
    return [
        f"{path}.{name}"
        for path, layer in module.named_modules()
        if isinstance(layer, Scaling) and (layer.scale != 1 or layer.offset != 0)
        for name in layer.state_dict()
    ]


def _log_match(path: Path, matcher: Matcher, match: Match, kept: list[str]) -> None:
    places = f", from {match.file_prefix}* into {match.own_prefix}*" if match.file_prefix or match.own_prefix else ""
    log.info("Loaded %d of this model's %d weights from %s%s", match.filled, matcher.total, path, places)
    for key in match.adapted:
        channels = matcher.file[match.keys[key]].shape[1], matcher.own[key].shape[1]
        log.warning("Adapted %s from %d to %d input channels.", key, *channels)

    own, file = ([key for key in keys if "num_batches_tracked" not in key] for keys in (matcher.own, matcher.file))
    if missing := dict.fromkeys(key for key in own if key not in match.keys and key not in kept):
        log.warning("%s has nothing that fits %s, which start anew.", path, brief_list(missing, own))
    used = {file_key for key, file_key in match.keys.items() if key not in kept}
    if unused := dict.fromkeys(key for key in file if key not in used):
        log.info("Not loaded from %s: %s", path, brief_list(unused, file))


class MarkCheckpoints(Callback):
    """Adds seisdl's keys to every checkpoint that Lightning writes, so that seisdl can open it."""

    def __init__(self, mark: Callable[[Checkpoint], None]) -> None:
        self.mark = mark

    def on_save_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: Checkpoint) -> None:
        self.mark(checkpoint)
