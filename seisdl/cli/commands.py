"""Check a composed config, and hand it to the engine. Torch is imported only after the quick checks."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from seisdl.cli.checks import check_prediction, check_settings
from seisdl.cli.overrides import explain
from seisdl.cli.settings import brought_up_to_date, from_settings
from seisdl.cli.unused import key_of, refuse_unused
from seisdl.engine.signals import ending_on_sigterm
from seisdl.errors import InputError

if TYPE_CHECKING:
    from seisdl.engine.training import Trained

REFERRING_KEYS = ("module", "datamodule")
NO_OVERRIDES: Mapping[str, Any] = {}
# Lightning's advice on choices that seisdl makes on purpose.
EXPECTED_WARNINGS = (
    ".*does not have many workers",
    ".*LeafSpec",
    "Checkpoint directory .* exists and is not empty",
    "Experiment logs directory .* exists and is not empty",
    ".*Total length of .* across ranks is zero",
    "n_components > n_samples",
    ".*in eval mode at the start of training",
    ".*The provided params to be frozen already exist",  # BaseFinetuning trains batch norm from the start
    ".*GPU available but not used",
    ".*`max_epochs` was not set",
    ".*this fit will run with no optimizer",
    ".*`training_step` returned `None`",
    ".*Couldn't infer the batch indices",
)


@contextmanager
def _without_expected_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        for message in EXPECTED_WARNINGS:
            warnings.filterwarnings("ignore", message)
        yield


@ending_on_sigterm()
@_without_expected_warnings()
def train(config: DictConfig, job_folder: Path | None = None, given: Mapping[str, Any] = NO_OVERRIDES) -> "Trained":
    """A job of a sweep has a `job_folder` in the place of `output_dir`. `given` are the overrides, by their keys."""
    config = brought_up_to_date(config)
    values, recorded = _resolved(config, job_folder)
    check_settings(values)
    refuse_unused("train", config, given, in_sweep=job_folder is not None)

    from seisdl.engine import training
    from seisdl.engine.settings import Settings

    return training.train(Settings(values, recorded, in_sweep=job_folder is not None, given=tuple(given)))


@ending_on_sigterm()
@_without_expected_warnings()
def predict(
    config: DictConfig, job_folder: Path | None = None, given: Mapping[str, Any] = NO_OVERRIDES
) -> dict[str, Any] | None:
    values, recorded = _resolved(config, job_folder)
    check_prediction(values)
    check_settings(values)
    refuse_unused("predict", config, given, in_sweep=job_folder is not None)

    from seisdl.engine import prediction
    from seisdl.engine.settings import Settings

    return prediction.predict(Settings(values, recorded, in_sweep=job_folder is not None, given=tuple(given)))


def composed(
    command: str, settings: Mapping[str, Any], config_dir: str | Path | None
) -> tuple[DictConfig, Mapping[str, Any]]:
    """Compose the config from a notebook's settings. Also returns the overrides, of which a whole config has none."""
    if isinstance(settings, DictConfig) and {"task", "trainer", "output_dir"} <= set(settings):
        return settings, NO_OVERRIDES
    with _explained(command):
        return from_settings(command, settings, config_dir), _by_key(settings)


def _by_key(settings: Mapping[str, Any]) -> dict[str, Any]:
    given = {key_of(key): value for key, value in settings.items()}
    if isinstance(given.get("data"), Mapping):
        given |= {f"data.{key}": value for key, value in given["data"].items()}
    return given


def _resolved(config: DictConfig, output_dir: Path | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Resolve the config. Also returns a copy in which the module and the datamodule keep their references."""
    unresolved: Any = OmegaConf.to_container(config)
    with _explained("train"):
        values: Any = OmegaConf.to_container(config, resolve=True)
    if output_dir is not None:
        values["output_dir"] = str(output_dir)
    return values, values | {key: unresolved[key] for key in REFERRING_KEYS if key in unresolved}


@contextmanager
def _explained(command: str) -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(explain(error, command, [])) from error
