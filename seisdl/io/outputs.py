"""Results appear in the output folder whole, or not at all."""

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from seisdl.errors import InputError

STAGE = ".partial"
UNFINISHED = ".part"  # ends the name of a volume that is being written


@dataclass(frozen=True)
class OutputFolder:
    """Where a job's results go. Earlier results are replaced only with `overwrite`, and `inputs` never."""

    path: Path
    overwrite: bool = False
    inputs: tuple[Path, ...] = ()

    @contextmanager
    def staged(self, names: Iterable[str], identity: str = "") -> Iterator[Path]:
        """A hidden folder to work in. If the block succeeds, the files and folders in `names` move into place.

        A run that is killed or interrupted leaves that folder, and the next with the same `identity` finds it again.
        """
        names, stage = list(names), self.path / STAGE
        for name in names:
            self._check(self.path / name)
        created = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with _locked(self.path), _cleared_unless_interrupted(stage):
                self._prepare(stage, identity)
                yield stage
                for name in names:
                    unfinished = stage / (name + UNFINISHED)
                    _publish(unfinished if unfinished.exists() else stage / name, self.path / name)
        except OSError as error:
            if self._is_elsewhere(error.filename):
                raise InputError(f"{error.filename}: {error.strerror}. Check that path.") from error
            raise InputError(
                f"{self.path}: cannot write the results: {error.strerror or error}. "
                "Choose an output_dir that is a writable folder on a disk with free space."
            ) from error
        finally:
            for folder in created:
                with suppress(OSError):
                    folder.rmdir()  # only if it is empty

    def _is_elsewhere(self, filename: object) -> bool:
        if not isinstance(filename, str | Path):
            return False
        file = Path(os.path.realpath(filename))
        folder = Path(os.path.realpath(self.path))
        return not file.is_relative_to(folder) and not folder.is_relative_to(file)

    def _prepare(self, stage: Path, identity: str) -> None:
        stamps = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in self.inputs]
        record, text = stage / "identity", f"{identity}\n{stamps}".encode(errors="replace")
        if not (identity and record.is_file() and record.read_bytes() == text):
            shutil.rmtree(stage, ignore_errors=True)
            stage.mkdir()
            record.write_bytes(text)

    def _check(self, target: Path) -> None:
        if not target.exists():
            return
        for source in self.inputs:
            if source.resolve().is_relative_to(target.resolve()):
                raise InputError(f"{source}: this input would be replaced by a result. Choose another output_dir.")
        if not self.overwrite:
            raise InputError(f"{target} already exists. Choose another output_dir, or add overwrite=true.")


@contextmanager
def _cleared_unless_interrupted(stage: Path) -> Iterator[None]:
    try:
        yield
    except Exception:
        shutil.rmtree(stage, ignore_errors=True)
        raise
    shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep a second run out, where the system and the file system have locks."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"{folder}: another run is writing there. Wait, or choose another output_dir."
                ) from None
        yield
    finally:
        os.close(descriptor)


def _publish(source: Path, target: Path) -> None:
    if source.is_dir() and target.is_dir() and not source.is_symlink():
        for child in source.iterdir():  # file by file, so that the user's own files in there stay
            _publish(child, target / child.name)
    elif os.path.lexists(source):
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
