"""Entry points. Torch is imported only once the inputs have been opened, so that mistakes are reported at once."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from seisdl.cli import commands
from seisdl.cli.overrides import explain, quote_text
from seisdl.cli.process import set_up_process
from seisdl.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"  # in a wheel, or a checkout


def train() -> None:
    _launch("train", commands.train)


def predict() -> None:
    _launch("predict", commands.predict)


def _launch(name: str, command: Callable[[dict[str, Any]], Any]) -> None:
    def with_plain_config(config: DictConfig) -> Any:
        return command(cast(dict[str, Any], OmegaConf.to_container(config, resolve=True)))

    set_up_process()
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that errors reach the handlers below
    sys.argv[1:] = map(quote_text, sys.argv[1:])
    try:
        hydra.main(str(CONF), name, version_base="1.3")(with_plain_config)()
    except InputError as error:
        sys.exit(str(error))
    except (HydraException, OmegaConfBaseException) as error:
        sys.exit(explain(error, CONF, name, sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. No results were written.")
