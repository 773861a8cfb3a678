"""Cache expensive labels on disk, keyed by everything that they depend on."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from seisdl import __version__

log = logging.getLogger(__name__)


def cached_labels(
    folder: str | Path | None, traces: Tensor, settings: object, compute: Callable[[Tensor], Tensor]
) -> Tensor:
    """Return `compute(traces)`, cached by the traces and the repr of `settings`. `folder=None` is the user's cache."""
    root = Path(str(folder) if folder else Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "seisdl")
    digest = hashlib.sha256(f"{__version__} {settings} {traces.shape}".encode() + traces.numpy().tobytes())
    path = root / f"labels-{digest.hexdigest()[:32]}.npy"
    with suppress(OSError, ValueError, EOFError):
        return torch.from_numpy(np.load(path))

    log.info("Computing labels for %d traces; they will be kept in %s", len(traces), root)
    with torch.no_grad():
        labels = compute(traces)
    try:
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=root) as scratch:
            np.save(Path(scratch) / path.name, labels.numpy())
            (Path(scratch) / path.name).replace(path)
    except OSError as error:
        log.warning("%s: the labels could not be kept (%s). Set cache_dir to a writable folder.", root, error.strerror)
    return labels
