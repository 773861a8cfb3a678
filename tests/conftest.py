import logging
import os
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import segyio

from seisdl.cli import main
from seisdl.synthetic import LayeredEarth


@pytest.fixture(scope="session")
def field_data():
    if "SEISDL_FIELD_DATA" not in os.environ:
        pytest.skip("SEISDL_FIELD_DATA is not set")
    return Path(os.environ["SEISDL_FIELD_DATA"])


@pytest.fixture(scope="session")
def run():
    """Call a command as the shell would, in this process. A refusal raises SystemExit with its message."""

    def call(name, *overrides):
        logger = logging.getLogger("seisdl")
        with (
            mock.patch.object(sys, "argv", [name, "callbacks=none", *map(str, overrides)]),
            mock.patch.multiple(logger, handlers=[], propagate=True),
        ):
            getattr(main, name)()

    return call


@pytest.fixture(scope="session")
def earth():
    return LayeredEarth(inlines=7, crosslines=70, samples=240, faults=1, max_dip_ms=5, snr_db=12, pick_every=18, seed=3)


@pytest.fixture(scope="session")
def survey_folder(earth, tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    earth.write(folder)
    return folder


@pytest.fixture(scope="session")
def write_segy():
    """Write (trace, time) samples with segyio. `headers` maps a byte to one value, or to one for each trace."""

    def write(path, traces, headers, *, interval_us=4000, sample_format=5, endian="big"):
        spec = segyio.spec()
        spec.format, spec.endian = sample_format, endian
        spec.samples, spec.tracecount = np.arange(traces.shape[1]), len(traces)
        columns = {byte: np.broadcast_to(np.ravel(values), len(traces)) for byte, values in headers.items()}
        with segyio.create(str(path), spec) as file:
            file.bin.update(hdt=interval_us)
            for index, trace in enumerate(traces):
                file.header[index] = {byte: int(values[index]) for byte, values in columns.items()}
                file.trace[index] = trace.astype(file.dtype)
        return path

    return write


@pytest.fixture(scope="session")
def write_cube(write_segy):
    """Write an (inline, crossline, time) array whose lines count from 100 and 300, as the synthetic surveys' do."""

    def write(path, cube, **options):
        rows, columns = np.indices(cube.shape[:2])
        return write_segy(path, cube.reshape(-1, cube.shape[-1]), {189: 100 + rows, 193: 300 + columns}, **options)

    return write
