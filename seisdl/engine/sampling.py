"""Find the sample interval of a run's data, also when its datamodule derives from nothing of ours."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from seisdl.datamodules.base import as_paths
from seisdl.engine.settings import Settings
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.arrays.formats import format_of, is_volume
from seisdl.io.segy.reader import READING
from seisdl.tasks.sampling import Sampling, sampling_of, sampling_of_data


def sampling_of_run(settings: Settings, datamodule: object) -> Sampling | None:
    """Ask the datamodule. If it does not say, open `data.seismic`, or else the first volume among its inputs."""
    if sampling := sampling_of_data(datamodule):
        return sampling
    data = settings.values.get("data") or {}
    paths = as_paths(data.get("seismic"))
    volumes = [path for path in settings.inputs(datamodule) if is_volume(path)]
    paths += sorted(volumes, key=lambda path: format_of(path) != "segy")  # an array is more likely to be labels
    if not paths:
        return None
    try:
        with _without_warnings():
            return sampling_of(Survey(paths[0], is_seismic=False, **{name: data.get(name) for name in READING}))
    except InputError:  # the user's datamodule may read a format that we do not
        dt_ms = data.get("dt_ms")
        return {"interval": float(dt_ms), "unit": "ms"} if isinstance(dt_ms, int | float) else None


@contextmanager
def _without_warnings() -> Iterator[None]:
    """The datamodule reads the file in its own way, so our reader's remarks on it would mislead."""
    logger = logging.getLogger("seisdl")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
