"""Results appear in the output folder whole, or not at all."""

import ctypes
import errno
import hashlib
import json
import logging
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from seisdl.errors import InputError, is_from_own_code
from seisdl.io.overwriting import OverwriteRules, discard
from seisdl.io.result_list import sampled_checksum
from seisdl.io.zarr_folders import folder_checksum, has_zarr_name, zarr_folders

log = logging.getLogger(__name__)

STAGE = ".partial"
UNFINISHED = ".part"  # ends the name of a volume that is being written
IDENTITY = "identity"  # in the stage: the fingerprint of the run that it belongs to
MOVES = "moves.json"  # in the stage: the files that are moving into place
KEPT = "The progress is kept in {}. Run the same command again, with the same output_dir, to carry on."

FULL_DISK = (errno.ENOSPC, errno.EDQUOT)


class OutputFolder(OverwriteRules):
    """Where a job's results go."""

    @contextmanager
    def staged(
        self, names: Iterable[str], identity: str = "", has_progress: Callable[[Path], bool] = lambda stage: False
    ) -> Iterator[Path]:
        """Yield a hidden folder (the stage) to work in. If the block succeeds, the results in `names` move into place.

        A run that is killed or interrupted leaves the stage, and the next run with the same `identity` and inputs
        resumes there. A run that fails leaves it only if `has_progress` returns True.
        """
        names = list(names)
        stage = self.path / STAGE
        created = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        try:
            with self._explained():
                self._check_outside_zarr_inputs()
                self.path.mkdir(parents=True, exist_ok=True)
            with self._explained(), _locked(self.path):
                self._prepare(stage, names, identity)
                with _kept_if(has_progress, stage), self._explained():
                    for folder in created:
                        flush(folder.parent)
                    yield stage
                    self._publish(stage, names)
                _remove(stage)
        finally:
            for folder in created:
                with suppress(OSError):
                    folder.rmdir()  # only if it is empty

    def fingerprint(self, identity: str) -> str:
        """Return a hash that changes if the `identity` or any input file changes."""
        stamps: list[tuple] = [_stamp(path) for path in self.inputs if not path.is_dir()]
        stamps += [(str(path.resolve()), folder_checksum(path, with_times=True)) for path in zarr_folders(self.inputs)]
        return hashlib.sha256(f"{identity}\n{stamps}".encode(errors="replace")).hexdigest()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if is_from_own_code(error) and error.errno not in FULL_DISK:
                raise
            file = error.filename2 or error.filename  # a failed copy names its source first
            if self._is_elsewhere(file):
                remedy = "Free some space there." if error.errno in FULL_DISK else "Check that path."
                raise InputError(f"{file}: {error.strerror}. {remedy}") from error
            if error.errno in FULL_DISK and file is None and (temporary := _fuller_temporary_folder(self.path)):
                raise InputError(
                    f"{temporary}: {error.strerror}. Checkpoints pass through this temporary folder. "
                    "Free some space, or set the environment variable TMPDIR to a folder on another disk."
                ) from error
            remedy = "Choose an output_dir that is a writable folder on a disk with free space."
            if error.errno in FULL_DISK:
                remedy = "Free some space, or choose an output_dir on another disk."
            raise InputError(f"{self.path}: cannot write the results: {error.strerror or error}. {remedy}") from error

    def _is_elsewhere(self, filename: object) -> bool:
        if not isinstance(filename, str | Path):
            return False
        file = Path(os.path.realpath(filename))
        folder = Path(os.path.realpath(self.path))
        return not file.is_relative_to(folder) and not folder.is_relative_to(file)

    def _prepare(self, stage: Path, names: list[str], identity: str) -> None:
        fingerprint = self.fingerprint(identity).encode()
        record = stage / IDENTITY
        is_resumed = bool(identity) and record.is_file() and record.read_bytes() == fingerprint
        if is_resumed:
            self._take_back(stage)
            is_resumed = record.is_file()
        self._check(names)
        if is_resumed:
            for unfinished in stage.rglob(f".*{UNFINISHED}"):  # left by `new_file` in a run that was killed
                unfinished.unlink()
            return
        if identity and record.is_file():
            log.warning("%s is from other settings or inputs, so this run starts afresh.", stage)
        _remove(stage)
        stage.mkdir()
        try:
            write_whole(record, fingerprint)
            flush(self.path)
        except OSError:
            _remove(stage)
            raise

    def _publish(self, stage: Path, names: list[str]) -> None:
        """Flush all results, and only then move them, in the order of their `names`."""
        moves: list[tuple[Path, Path]] = []
        for name in names:
            unfinished = stage / (name + UNFINISHED)
            moves += _moves(unfinished if unfinished.exists() else stage / name, self.path / name)
        stale = self._update_result_list(stage, moves)
        for source, _ in moves:
            for path in (source, *source.rglob("*")):
                if not path.is_symlink():
                    flush(path)
        listed = [(str(source.relative_to(stage)), str(target.relative_to(self.path))) for source, target in moves]
        write_whole(stage / MOVES, json.dumps(listed).encode())
        self._remove_results(stale, stage)
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            if has_zarr_name(target) and os.path.lexists(target):  # a folder cannot be renamed onto another
                discard(target, stage)
            source.replace(target)
        for folder in {folder for _, target in listed for folder in Path(target).parents}:
            flush(self.path / folder)

    def _take_back(self, stage: Path) -> None:
        """Move results back into the stage, if a run ended while it was moving them out. Resuming needs them there."""
        if not (stage / MOVES).exists():
            return
        for source, target in json.loads((stage / MOVES).read_bytes()):
            if os.path.lexists(stage / source):
                continue
            if not os.path.lexists(self.path / target):  # it has been taken away, so it has to be made again
                _remove(stage)
                return
            (self.path / target).replace(stage / source)
        (stage / MOVES).unlink()


def _fuller_temporary_folder(output: Path) -> str | None:
    """The system's temporary folder, if it is on a disk with less free space than the `output` has."""
    with suppress(OSError):
        temporary = tempfile.gettempdir()
        is_on_other_disk = Path(temporary).stat().st_dev != output.stat().st_dev
        if is_on_other_disk and shutil.disk_usage(temporary).free < shutil.disk_usage(output).free:
            return temporary
    return None


def flush(path: Path) -> None:
    """Wait until a file's contents, or a folder's list of names, are on the disk."""
    if sys.platform == "win32" and path.is_dir():  # it cannot open a folder
        return
    descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # those say that this file system has no flushing
            raise
    finally:
        os.close(descriptor)


def reserve(file: BinaryIO, size: int) -> None:
    """Allocate the file's space where the system can. Writing is then quicker, and a full disk shows at the start."""
    file.truncate(size)
    if sys.platform == "linux":  # not os.posix_fallocate, which on NFS would write the whole file an extra time
        failed = ctypes.CDLL(None, use_errno=True).fallocate(file.fileno(), 0, ctypes.c_long(0), ctypes.c_long(size))
        if failed and (code := ctypes.get_errno()) in FULL_DISK:
            raise OSError(code, os.strerror(code))


def replace_flushed(source: Path, target: Path) -> None:
    """Rename `source` to `target` durably.

    After a power failure, `target` is either the old file or the whole new one.
    """
    flush(source)
    source.replace(target)
    flush(target.parent)


def write_whole(path: Path, contents: bytes) -> None:
    unfinished = path.with_name(path.name + UNFINISHED)
    unfinished.write_bytes(contents)
    replace_flushed(unfinished, path)


@contextmanager
def new_file(path: Path, overwrite: bool, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a hidden file to write to, and rename it to `path` if the block succeeds. `inputs` are never replaced."""
    unfinished = path.parent / f".{uuid.uuid4().hex}{UNFINISHED}"
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        if path.exists() and any(source.exists() and source.samefile(path) for source in inputs):
            raise InputError(f"{path}: this is the input survey, which is never replaced. Choose another name.")
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} already exists. Choose another name, or pass overwrite=True.")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield unfinished
        replace_flushed(unfinished, path)
    except OSError as error:
        remedy = "Free some space." if error.errno in FULL_DISK else "Choose a path in a writable folder."
        raise InputError(f"{path}: cannot write it: {error.strerror or error}. {remedy}") from error
    finally:
        with suppress(OSError):
            unfinished.unlink()


def _stamp(path: Path) -> tuple[str, int, int, str]:
    """Identify an input file.

    A copy may keep the time and the size, so a checksum is included: of all of a small file, or of parts of a large
    one.
    """
    status = path.stat()
    return str(path.resolve()), status.st_size, status.st_mtime_ns, sampled_checksum(path)


@contextmanager
def _kept_if(has_progress: Callable[[Path], bool], stage: Path) -> Iterator[None]:
    """After an error, keep the stage and say so if it has progress, and else remove it.

    An interruption always keeps it.
    """
    try:
        yield
    except Exception as error:
        if not has_progress(stage):
            _remove(stage)
        elif isinstance(error, InputError):
            error.args = (f"{error}\n{KEPT.format(stage)}",)
        else:
            error.add_note(KEPT.format(stage))
        raise
    except BaseException:
        if has_progress(stage):
            log.info("The progress is kept in %s, for a run with the same output_dir.", stage)
        raise


def _remove(stage: Path) -> None:
    with suppress(OSError):
        (stage / IDENTITY).unlink()  # first, so that no run resumes from a stage that is half removed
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


def _moves(source: Path, target: Path) -> Iterator[tuple[Path, Path]]:
    if source.is_dir() and target.is_dir() and not source.is_symlink() and not has_zarr_name(target):
        for child in source.iterdir():  # file by file, so that the user's own files in there stay
            yield from _moves(child, target / child.name)
    elif os.path.lexists(source):
        yield source, target
