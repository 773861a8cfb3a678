"""What a run may replace in its output folder, and what it removes there."""

import logging
import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from seisdl.errors import InputError
from seisdl.io.result_list import own_results, write_result_list
from seisdl.io.unlisted_results import PREDICTION, REPORT

log = logging.getLogger(__name__)

# Every file in a folder of picks is read as a horizon, so results must not be added to a user's folder of these names.
HORIZON_FOLDERS = ("horizons", "charisma", "opendtect")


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
            if (self.path / name).is_dir():  # its files are checked when their names are known
                self._check_not_input(self.path / name)
            else:
                self._check_replaceable(name, own)
        for name in {name.partition("/")[0] for name in names}.intersection(HORIZON_FOLDERS):
            if any((self.path / name).glob("[!.]*")) and not _has_results(own, name):
                raise InputError(
                    f"{self.path / name} holds your own files, and the predicted horizons would be mixed with them. "
                    "Choose another output_dir."
                )
        for name in names:
            if not self.overwrite and _has_results(own, name):
                raise InputError(
                    f"{self.path / name} already exists. Choose another output_dir, or add overwrite=true."
                )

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
            for file in (source, *source.rglob("*")):
                if file.is_symlink() or file.is_file():
                    name = (target / file.relative_to(source)).relative_to(self.path).as_posix()
                    results[name] = (self.job, file)

        earlier = {name: job for name, job in own.items() if name not in results}
        stale = [
            name
            for name, job in earlier.items()
            if self.overwrite and job == self.job and not self._input_within(self.path / name.partition("/")[0])
        ]
        results |= {name: (job, self.path / name) for name, job in earlier.items() if name not in stale}
        if REPORT in results:
            write_result_list(results[REPORT][1], results)
        return stale

    def _remove_results(self, names: list[str]) -> None:
        for name in names:
            (self.path / name).unlink(missing_ok=True)
            for folder in Path(name).parents[:-1]:
                with suppress(OSError):
                    (self.path / folder).rmdir()  # only if it is empty
        if shown := sorted({name.partition("/")[0] for name in names} - {"logs"}):
            log.info("Removed what only the replaced run had written: %s", ", ".join(shown))


def _has_results(own: Collection[str], name: str) -> bool:
    """Whether this file, or any file in this folder, is one of seisdl's `own` results."""
    return name in own or any(each.startswith(f"{name}/") for each in own)
