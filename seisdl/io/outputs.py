"""Results appear in the output folder whole, or not at all."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from seisdl.errors import InputError


@dataclass(frozen=True)
class OutputFolder:
    """Where a job's results go. Earlier results are replaced only with `overwrite`, and `inputs` never."""

    path: Path
    overwrite: bool = False
    inputs: tuple[Path, ...] = ()

    @contextmanager
    def staged(self, names: Iterable[str]) -> Iterator[Path]:
        """A hidden folder to work in. If the block succeeds, the files and folders in `names` move into place."""
        names = list(names)
        for name in names:
            self._check(self.path / name)
        created = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        stage = None
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            stage = Path(tempfile.mkdtemp(prefix=".partial-", dir=self.path))
            yield stage
            for name in names:
                self._publish(stage / name, self.path / name)
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot write the results: {error.strerror or error}. "
                "Choose an output_dir that is a writable folder on a disk with free space."
            ) from error
        finally:
            if stage:
                shutil.rmtree(stage, ignore_errors=True)
            for folder in created:
                with suppress(OSError):
                    folder.rmdir()  # only if it is empty

    def _check(self, target: Path) -> None:
        if not target.exists():
            return
        for source in self.inputs:
            if source.resolve().is_relative_to(target.resolve()):
                raise InputError(f"{source}: this input would be replaced by a result. Choose another output_dir.")
        if not self.overwrite:
            raise InputError(f"{target} already exists. Choose another output_dir, or add overwrite=true.")

    @staticmethod
    def _publish(source: Path, target: Path) -> None:
        if source.is_dir() and target.is_dir():
            for child in source.iterdir():  # file by file, so that the user's own files in there stay
                OutputFolder._publish(child, target / child.name)
        elif source.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
