"""The entry points of `seisdl-train` and `seisdl-predict`."""

import logging
import os
import sys
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from seisdl import CONFIG_DIR
from seisdl.cli.checks import check_sweep_folder
from seisdl.cli.errors import Errors
from seisdl.cli.overrides import explain, for_hydra, help_text
from seisdl.cli.process import set_up_process
from seisdl.cli.sweeps import note_job, refuse_relaunch
from seisdl.cli.unused import given_settings
from seisdl.engine.receipts import AlreadyFinished
from seisdl.engine.signals import Terminated, ending_on_sigterm
from seisdl.errors import InputError, is_from_own_code

log = logging.getLogger(__name__)


def train() -> None:
    _launch("train")


def predict() -> None:
    _launch("predict")


def _launch(name: str) -> None:
    if sys.argv[1:] in (["--help"], ["-h"]):
        print(help_text(name))
        return
    set_up_process()
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that errors reach the handlers below
    sys.path.append(str(Path.cwd()))  # for a _target_ in the user's own folder
    is_sweep = bool({"-m", "--multirun"} & set(sys.argv))
    errors = Errors(sys.argv[1:])
    try:
        if is_sweep:
            check_sweep_folder(sys.argv[1:])
        sys.argv[1:] = (for_hydra(argument, is_sweep) for argument in sys.argv[1:])
        with ending_on_sigterm():
            hydra.main(str(CONFIG_DIR), name, version_base="1.3")(lambda config: _job(name, config, errors))()
    except InputError as error:
        errors.exit(error, str(error))
    except (HydraException, OmegaConfBaseException) as error:
        if is_from_own_code(error):
            raise
        errors.exit(error, explain(error, name, sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command again to carry on from here.")
    except Terminated:
        log.warning("Terminated. Run the same command again to carry on from here.")
        raise


def _job(name: str, config: DictConfig, errors: Errors) -> float | None:
    """Returns the score of a sweep's training, for a search to maximise."""
    from seisdl.cli import commands  # not before, so that --help is quick

    errors.debug = config.get("debug") is True
    state = HydraConfig.get()
    given = given_settings(state.overrides.task)
    if state.mode != RunMode.MULTIRUN:
        try:
            getattr(commands, name)(config, given=given)
        except InputError as error:
            errors.exit(error, str(error))  # here, before Hydra adds a line of its own
        return None

    refuse_relaunch(config.trainer, state.launcher["_target_"])
    folder = Path(state.runtime.output_dir)
    try:
        if name == "predict":
            commands.predict(config, folder, given)
            return None
        outcome = vars(commands.train(config, folder, given))
    except AlreadyFinished as finished:
        log.info("%s is already finished.", folder)
        if name == "predict":
            return None
        outcome = finished.outcome
    return note_job(folder, state.job.override_dirname, outcome["ranked_by"], outcome["metrics"])
