"""Store an estimator as bytes: a skops archive, with probe rows and library versions as further files inside it.

skops ignores those files, and they can be read even when the estimator cannot. skops takes seconds to import, so it is
imported only where it is used.
"""

import json
import logging
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import metadata
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from seisdl.baselines.probes import disagreement, predict
from seisdl.errors import InputError

log = logging.getLogger(__name__)

VERSIONS_FILE = "seisdl/versions.json"
PROBES_FILE = "seisdl/probes.npz"
COMMON_LIBRARIES = ("numpy", "scipy", "sklearn", "skops")
PIP_NAMES = {"sklearn": "scikit-learn"}


def write_estimator(estimator: Any, probe_rows: np.ndarray | None) -> bytes:
    import skops.io

    stored = skops.io.dumps(estimator, compression=ZIP_DEFLATED)
    libraries = _libraries_of(skops.io.get_untrusted_types(data=stored))
    versions = {name: version for name in libraries if (version := _installed_version(name))}
    buffer = BytesIO(stored)
    with ZipFile(buffer, "a", compression=ZIP_DEFLATED) as archive:
        archive.writestr(VERSIONS_FILE, json.dumps(versions))
        if probe_rows is not None:
            _write_probes(archive, estimator, probe_rows)
    return buffer.getvalue()


def read_estimator(stored: bytes, trusted: Sequence[str]) -> tuple[Any, np.ndarray | None]:
    """Load an estimator and its probe rows. The predictions are checked only if probe rows were stored."""
    import skops.io

    try:
        with ZipFile(BytesIO(stored)) as archive:
            versions = _read_versions(archive)
            probes = _read_probes(archive)
    except Exception as error:  # a damaged archive raises almost anything
        raise InputError(f"its estimator is damaged ({_summary(error)}). Copy the file again.") from error

    with _explaining("cannot be read", versions, COMMON_LIBRARIES):
        types = skops.io.get_untrusted_types(data=stored)
    if foreign := sorted(set(types) - set(trusted)):
        raise InputError(
            f"its estimator contains {', '.join(foreign)}, which seisdl does not ship.\n"
            f"If you trust the file, run again with trusted=[{','.join(foreign)}]."
        )
    libraries = _libraries_of(types)
    with _explaining("cannot be read", versions, libraries):
        estimator = skops.io.loads(stored, trusted=list(trusted))
    if probes is None:
        return estimator, None

    rows, expected = probes
    with _explaining("loads, but cannot predict", versions, libraries):
        found = predict(estimator, rows)
    if difference := disagreement(found, expected):
        raise InputError(
            f"its estimator does not predict what it did when it was stored: {difference}.\n"
            f"{_advice(versions, libraries)}"
        )
    return estimator, rows


def _write_probes(archive: ZipFile, estimator: Any, rows: np.ndarray) -> None:
    probabilities = predict(estimator, rows)
    if disagreement(predict(estimator, rows), probabilities):
        log.warning("%s predicts other values each time, so loading cannot check it.", type(estimator).__name__)
        return
    buffer = BytesIO()
    np.savez(buffer, rows=rows, probabilities=probabilities)
    archive.writestr(PROBES_FILE, buffer.getvalue())


def _read_probes(archive: ZipFile) -> tuple[np.ndarray, np.ndarray] | None:
    if PROBES_FILE not in archive.namelist():
        return None
    arrays = np.load(BytesIO(archive.read(PROBES_FILE)), allow_pickle=False)
    return arrays["rows"], arrays["probabilities"]


def _read_versions(archive: ZipFile) -> dict[str, str]:
    if VERSIONS_FILE not in archive.namelist():
        return {}
    return dict(json.loads(archive.read(VERSIONS_FILE)))


def _libraries_of(types: Sequence[str]) -> list[str]:
    """The import names of the libraries that an estimator of these types depends on."""
    packages = {name.partition(".")[0] for name in types}
    return sorted(packages.union(COMMON_LIBRARIES) - sys.stdlib_module_names)


def _installed_version(library: str) -> str | None:
    """The version of a library, or None. The name may come from a checkpoint, so the library is not imported."""
    if version := getattr(sys.modules.get(library), "__version__", None):
        return str(version)
    try:
        return metadata.version(_pip_name(library))
    except metadata.PackageNotFoundError:
        return None


def _pip_name(library: str) -> str:
    return PIP_NAMES.get(library, library)


@contextmanager
def _explaining(failure: str, written: dict[str, str], libraries: Sequence[str]) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a library fails in any way on the state of another version
        raise InputError(f"its estimator {failure} ({_summary(error)}).\n{_advice(written, libraries)}") from error


def _summary(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line:.200}"


def _advice(written: dict[str, str], libraries: Sequence[str]) -> str:
    """The versions that wrote the estimator and those that read it, and the remedy."""
    installed = {name: _installed_version(name) for name in written or libraries}
    if not written:
        return (
            f"It does not record the versions that wrote it, and is read with {_listed(installed)}.\n"
            "Install the versions that it was trained with, or train it again."
        )
    pins = [f"{_pip_name(name)}=={version}" for name, version in written.items() if version != installed[name]]
    if not pins:
        return (
            f"It was written and is read with {_listed(installed)}, so the file or the estimator's code has changed.\n"
            "Copy the file again, or train it again."
        )
    return (
        f"It was written with {_listed(written)}, and is read with {_listed(installed)}.\n"
        f"Run pip install {' '.join(pins)}, or train it again."
    )


def _listed(versions: Mapping[str, str | None]) -> str:
    return ", ".join(f"{_pip_name(name)} {version or '(not installed)'}" for name, version in versions.items())
