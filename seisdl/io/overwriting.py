"""What a run may replace in its output folder, and what it removes there."""

import logging
import os
import uuid
import zipfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from seisdl.errors import InputError
from seisdl.io.result_list import Result, own_results, write_result_list
from seisdl.io.unlisted_results import PREDICTION, REPORT
from seisdl.io.zarr_folders import has_zarr_name, zarr_folders

log = logging.getLogger(__name__)

# Every file in a folder of picks is read as a horizon, so results must not be added to a user's folder of these names.
HORIZON_FOLDERS = ("horizons", "charisma", "opendtect")
EDITED_FOLDERS = (*HORIZON_FOLDERS, "ties")  # they hold the results that users correct
BACKUP = ".replaced_{}.zip"


@dataclass(frozen=True)
class OverwriteRules:
    """Only seisdl's own results are replaced, and only with `overwrite`.

    `inputs` are the files and folders that the run reads. A training replaces the whole of an earlier training, and a
    prediction the whole of an earlier prediction; `job` says which this is.
    """

    path: Path
    overwrite: bool = False
    inputs: tuple[Path, ...] = ()
    job: str = PREDICTION

    def _check(self, names: list[str]) -> None:
        """Refuse, before any work is done, results that would spoil an input or a file of the user's."""
        own = own_results(self.path)
        for folder in {self.path, *((self.path / name).parent for name in names)}:
            if folder.exists() and any(source.is_dir() and source.samefile(folder) for source in self.inputs):
                raise InputError(f"{folder}: the run reads its input from this folder. Choose another output_dir.")
        for name in names:
            if (self.path / name).is_dir() and not has_zarr_name(name):
                self._check_not_input(self.path / name)  # its files are checked when their names are known
            else:
                self._check_replaceable(name, own)
        for name in set(map(_top, names)).intersection(HORIZON_FOLDERS):
            if any((self.path / name).glob("[!.]*")) and not _has_results(own, name):
                raise InputError(
                    f"{self.path / name} holds your own files, and the predicted horizons would be mixed with them. "
                    "Choose another output_dir."
                )
        existing = [name for name in names if _has_results(own, name)]
        if existing and not self.overwrite:
            others = sorted(set(map(_top, self._stale(own))) - set(map(_top, names)))
            removal = f", which also removes the earlier run's {', '.join(others)}" if others else ""
            raise InputError(
                f"{self.path / existing[0]} already exists. Choose another output_dir, or add overwrite=true{removal}."
            )

    def _check_outside_zarr_inputs(self) -> None:
        for source in zarr_folders(self.inputs):
            if Path(os.path.realpath(self.path)).is_relative_to(source.resolve()):
                raise InputError(f"{self.path} is inside the input volume {source}. Choose another output_dir.")

    def _check_replaceable(self, name: str, own: Collection[str]) -> None:
        target = self.path / name
        if not os.path.lexists(target):
            return
        self._check_not_input(target)
        if name not in own:
            raise InputError(
                f"{target} already exists. seisdl did not write it, or it has been changed since, so it is never "
                "replaced. Choose another output_dir, or move that file away."
            )

    def _check_not_input(self, target: Path) -> None:
        if source := self._input_within(target):
            raise InputError(f"{source}: this input would be replaced by a result. Choose another output_dir.")

    def _input_within(self, target: Path) -> Path | None:
        return next((source for source in self.inputs if source.resolve().is_relative_to(target.resolve())), None)

    def _update_result_list(self, stage: Path, moves: list[tuple[Path, Path]]) -> list[str]:
        """List the new results, and the earlier ones that stay, in the new report. Returns those that are stale."""
        own = own_results(self.path)
        results = {}
        for source, target in moves:
            self._check_replaceable(target.relative_to(self.path).as_posix(), own)
            is_one_result = has_zarr_name(target)
            for file in [source] if is_one_result else [source, *source.rglob("*")]:
                if is_one_result or file.is_symlink() or file.is_file():
                    name = (target / file.relative_to(source)).relative_to(self.path).as_posix()
                    results[name] = (Result(self.job), file)

        stale = [name for name in self._stale(own) if name not in results] if self.overwrite else []
        going = [*stale, *(own.keys() & results.keys())]
        self._back_up([name for name in going if not own[name].is_verified])
        results |= {name: (result, self.path / name) for name, result in own.items() if name not in going}
        if REPORT in results:
            write_result_list(results[REPORT][1], results)
        return stale

    def _stale(self, own: Mapping[str, Result]) -> list[str]:
        """List the files of the earlier run that this run replaces, except inputs and files behind a symbolic link."""
        return [
            name
            for name, result in own.items()
            if result.job == self.job
            and not self._input_within(self.path / _top(name))
            and (self.path / name).parent.resolve().is_relative_to(self.path.resolve())
        ]

    def _back_up(self, names: list[str]) -> None:
        """Archive tables that have no checksum before they are replaced, because the user may have edited them."""
        names = [name for name in names if _top(name) in EDITED_FOLDERS]
        if not names:
            return
        paths = (self.path / BACKUP.format(number) for number in count(1))
        path = next(path for path in paths if not os.path.lexists(path))
        with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            for name in names:
                archive.write(self.path / name, name)
        log.info("The replaced tables had no checksums. In case you had edited them, a copy is kept in %s.", path)

    def _remove_results(self, names: list[str], stage: Path) -> None:
        for name in names:
            if has_zarr_name(name):
                discard(self.path / name, stage)
            else:
                (self.path / name).unlink(missing_ok=True)
            for folder in Path(name).parents[:-1]:
                with suppress(OSError):
                    (self.path / folder).rmdir()  # only if it is empty
        if shown := sorted(set(map(_top, names)) - {"logs"}):
            log.info("Removed these results of the earlier run: %s", ", ".join(shown))


def discard(folder: Path, stage: Path) -> None:
    """Move a result into the stage, which is removed later. Removing it in place could leave half of it."""
    folder.replace(stage / f"discarded_{uuid.uuid4().hex}")


def _top(name: str) -> str:
    return name.partition("/")[0]


def _has_results(own: Collection[str], name: str) -> bool:
    """Whether this file, or any file in this folder, is one of seisdl's `own` results."""
    return name in own or any(each.startswith(f"{name}/") for each in own)
