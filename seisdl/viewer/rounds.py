"""Rounds of training and prediction. Each has a folder with a copy of its picks, so that it can be repeated."""

import json
import logging
import shlex
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from hydra.core.override_parser.types import Quote, QuotedString

from seisdl.cli.unused import key_of
from seisdl.errors import InputError
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import file_stem, write_horizon, write_maps
from seisdl.io.outputs import write_whole
from seisdl.io.trace_lists import read_trace_list
from seisdl.tracking.scores import CORRECT_THRESHOLD, LEAST_PICKS
from seisdl.viewer.blind_lines import fresh_choice, is_still_usable
from seisdl.viewer.map_tables import read_checked
from seisdl.viewer.settings import ViewSettings

log = logging.getLogger(__name__)

RECORD = "round.json"
FORMAT_VERSION = 1
WARM_EPOCHS = 2
KEEP_WEIGHTS = (
    "+callbacks.weights={_target_: lightning.pytorch.callbacks.ModelCheckpoint, filename: last, "
    "save_weights_only: true, save_on_train_epoch_end: true}"
)
BLIND_WEIGHTS = Path("train", "checkpoints", "fold_1", "last.ckpt")  # of the model that never saw the blind traces


@dataclass(frozen=True)
class Plan:
    """What `round.json` holds, beside the version of its format and the seconds taken."""

    train: list[str]  # the arguments of each command
    predict: list[str]
    recipe: list[str]  # the training arguments that a later round must share to start from this round's weights
    horizons: list[str]
    picks: int
    started_from: str | None  # the folder of an earlier round

    @property
    def commands(self) -> str:
        return f"{shlex.join(['seisdl-train', *self.train])}\n{shlex.join(['seisdl-predict', *self.predict])}"


@dataclass(frozen=True)
class Round:
    folder: Path
    plan: Plan
    seconds: float
    blind_picks: int
    accuracy: dict[str, float]  # within two samples, by method
    too_few_to_judge: bool = False

    @classmethod
    def read(cls, folder: Path) -> "Round":
        try:
            record = json.loads((folder / RECORD).read_bytes())
            metrics = json.loads((folder / "train" / "metrics.json").read_bytes())
            overall = metrics["overall"]
            blind_picks = int(overall["model"]["picks"]) if overall else 0
            return cls(
                folder,
                Plan(**record["plan"]),
                seconds=float(record["seconds"]),
                blind_picks=blind_picks,
                accuracy={method: float(scores[f"accuracy_{CORRECT_THRESHOLD}"]) for method, scores in overall.items()},
                too_few_to_judge=bool(metrics.get("too_few_to_judge", blind_picks < LEAST_PICKS)),
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{folder}: this round cannot be read ({error}). Remove its folder.") from error

    @property
    def number(self) -> int:
        return _number_of(self.folder)

    @property
    def title(self) -> str:
        return f"Round {self.number}"

    @property
    def prediction(self) -> Path:
        return self.folder / "predict"


class Rounds:
    def __init__(self, settings: ViewSettings, geometry: Geometry) -> None:
        self.settings = settings
        self.geometry = geometry
        self.finished: list[Round] = []
        for folder in sorted(self._folders(), key=_number_of):
            try:
                if (folder / RECORD).exists():
                    self._check_survey(folder)
                    self.finished.append(Round.read(folder))
            except InputError as error:
                log.warning("%s", error)

    def new_folder(self) -> Path:
        self.settings.output_dir.mkdir(parents=True, exist_ok=True)
        numbers = count(1 + max(map(_number_of, self._folders()), default=0))
        while True:
            folder = self.settings.output_dir / f"round_{next(numbers)}"
            try:
                folder.mkdir()
            except FileExistsError:  # another viewer has just taken it
                continue
            return folder

    def prepare(self, folder: Path, picks: Mapping[str, np.ndarray], is_accepted: np.ndarray) -> Plan:
        """Write the round's picks and blind traces into `folder`, and return its plan."""
        for name, time_ms in picks.items():
            write_horizon(folder / "picks" / f"{file_stem(name)}.csv", self.geometry, time_ms)
        is_picked = np.isfinite(list(picks.values()))
        is_blind, earlier = self._blind_traces(sorted(picks), is_picked, is_accepted)

        overrides = self.settings.overrides
        train = [*self._recipe(), f"data.horizons={folder / 'picks'}"]
        if is_blind.any():
            write_maps(folder / "blind.csv", self.geometry, is_blind, {})
            train.append(f"datamodule.blind_traces={folder / 'blind.csv'}")
        else:
            train = [*_without(train, "validation_share"), "validation_share=0"]
        if earlier:
            train = [*_without(train, "init_from"), f"init_from={earlier.folder / BLIND_WEIGHTS}"]
        if earlier and "trainer.max_epochs" not in map(key_of, overrides):
            train.append(f"trainer.max_epochs={WARM_EPOCHS}")
        if self._trains_network():
            train.append(KEEP_WEIGHTS)

        predict = [f"checkpoint={folder / 'train' / 'model.ckpt'}", self._seismic()]
        predict += [each for each in overrides if _applies_to_prediction(key_of(each))]
        return Plan(
            train=[*train, "callbacks=lines", "overwrite=true", f"output_dir={folder / 'train'}"],
            predict=[*predict, "callbacks=lines", "overwrite=true", f"output_dir={folder / 'predict'}"],
            recipe=self._recipe(),
            horizons=sorted(picks),
            picks=int(is_picked.sum()),
            started_from=earlier.folder.name if earlier else None,
        )

    def record(self, folder: Path, plan: Plan, seconds: float) -> Round:
        record = {"format_version": FORMAT_VERSION, "plan": asdict(plan), "seconds": round(seconds, 1)}
        write_whole(folder / RECORD, json.dumps(record, indent=2).encode())
        return Round.read(folder)

    def _check_survey(self, folder: Path) -> None:
        """Refuse a round with no pick file that fits this survey. Two surveys may share one `output_dir`."""
        errors = []
        for path in sorted((folder / "picks").glob("*.csv")):
            try:
                read_checked(path, [], self.geometry)
            except InputError as error:
                errors.append(error)
            else:
                return
        if errors:
            raise InputError(f"{folder} is left out. {errors[0]}")

    def _blind_traces(
        self, names: list[str], is_picked: np.ndarray, is_accepted: np.ndarray
    ) -> tuple[np.ndarray, Round | None]:
        """The mask of blind traces, and the round to start from, if its model never trained on those traces."""
        share = self.settings.training["validation_share"]
        if not isinstance(share, int | float):
            raise InputError(f"validation_share={share}: give a number from 0 to 0.7.")
        fresh = fresh_choice(is_picked, is_accepted, share)
        last = self.finished[-1] if self.finished else None
        if last is None or share == 0 or not (last.folder / "blind.csv").exists():
            return fresh, None
        earlier = read_trace_list(last.folder / "blind.csv", self.geometry) & ~is_accepted
        if not is_still_usable(earlier, fresh, is_picked):
            return fresh, None
        is_same_model = last.plan.recipe == self._recipe() and last.plan.horizons == names
        return earlier, last if is_same_model and (last.folder / BLIND_WEIGHTS).exists() else None

    def _recipe(self) -> list[str]:
        return ["experiment=horizons", self._seismic(), *self.settings.overrides]

    def _seismic(self) -> str:
        paths = [str(path) for path in self.settings.seismic]
        if len(paths) == 1:
            return f"data.seismic={paths[0]}"
        if any("," in path for path in paths):
            paths = [QuotedString(path, Quote.single).with_quotes() for path in paths]
        return f"data.seismic=[{','.join(paths)}]"

    def _trains_network(self) -> bool:
        model: Any = self.settings.training["model"]
        return str(model.get("_target_")).startswith("seisdl.networks.")

    def _folders(self) -> list[Path]:
        return [path for path in self.settings.output_dir.glob("round_*") if path.name[len("round_") :].isdecimal()]


def _number_of(folder: Path) -> int:
    return int(folder.name.removeprefix("round_"))


def _without(overrides: list[str], key: str) -> list[str]:
    return [each for each in overrides if key_of(each) != key]


def _applies_to_prediction(key: str) -> bool:
    return key.startswith("data.") or key in ("trainer", "trainer.accelerator", "trainer.precision", "trusted")
