import logging
import os
import pickle
import sys
from functools import cache
from io import StringIO, TextIOBase
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
import segyio
from omegaconf import OmegaConf

import seisdl
from seisdl.cli import main
from seisdl.reporting import page
from seisdl.synthetic import FaciesEarth, GasEarth, LabelledEarth, LayeredEarth, LoggedEarth
from tests.shortcuts import take_shortcuts

LONG_FILES = ("test_bounds", "test_devices", "test_in_browser", "test_manual", "test_processes", "test_well_tie")
STICKS = "fault,stick,inline,crossline,time_ms\nA,1,100,308,100\nA,1,100,311,500\nA,2,102,309,100\nA,2,102,312,500\n"


def pytest_collection_modifyitems(items):
    """A worker takes a file at a time. With the long ones first, both workers end together."""
    items.sort(key=lambda item: item.path.stem not in LONG_FILES)


@pytest.fixture(scope="session", autouse=True)
def each_picture_once():
    """Drawing takes much of a small job's time. A report's figure is drawn only if none like it has been."""
    draw = page._png
    drawn = {}

    def png(figure):
        likeness = tuple((axes.get_title(), axes.get_xlim(), len(axes.get_children())) for axes in figure.axes)
        if likeness not in drawn:
            drawn[likeness] = draw(figure)
        return drawn[likeness]

    with mock.patch.object(page, "_png", png):
        yield


@pytest.fixture(scope="session", autouse=True)
def each_config_parsed_once():
    """Hydra opens two dozen files for every job. One whose text has been parsed before gets a copy of that result."""
    load = OmegaConf.load
    parsed = cache(lambda text: pickle.dumps(load(StringIO(text))))

    def load_or_copy(file):
        return pickle.loads(parsed(file.read())) if isinstance(file, TextIOBase) else load(file)

    with mock.patch.object(OmegaConf, "load", load_or_copy):
        yield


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
def small(tmp_path_factory):
    """A folder of the smallest surveys that the jobs work on, under the names that the manual uses."""
    folder = tmp_path_factory.mktemp("small")
    LabelledEarth(inlines=4, crosslines=20, samples=160, faults=0, pick_every=8).write(folder)
    (folder / "sticks.csv").write_text(STICKS)
    FaciesEarth(inlines=16, crosslines=30, angles=4).write(folder)
    GasEarth(inlines=2, crosslines=60, angles=4).write(folder / "gas")
    LoggedEarth(crosslines=24, angles=3, wells=2, thickness_m=600, phase_deg=40).write(folder / "logged")
    return folder


@pytest.fixture(scope="session")
def briefly(small, tmp_path_factory):
    """The settings that take each experiment through its whole job in a second or two."""
    cube = {"data.seismic": small / "cube.sgy"}
    facies = {
        "data.seismic": small / "gathers.sgy",
        "data.horizons": small / "horizon.csv",
        "data.wells": small / "wells.csv",
        "validate": False,
    }
    gas = {"data.seismic": small / "gas" / "gathers.sgy", "data.wells": small / "gas" / "wells.csv", "batch_size": 400}
    few_patches = {"batch_size": 2, "datamodule.patch": [32, 32], "datamodule.validation_batches": 1}
    shared = tmp_path_factory.mktemp("trained")
    settings = {
        "horizons": cube | {"data.horizons": small / "picks" / "H3.csv", "batch_size": 2},
        "faults": cube | {"data.faults": small / "sticks.csv"} | few_patches,
        "units": cube | {"data.labels": small / "labels.sgy"} | few_patches,
        "segmentation": cube | {"data.labels": small / "labels.sgy"} | few_patches,
        "denoise": cube | {"model.window": [8, 8], "datamodule.validation_batches": 1},
        "lista": cube | {"transform.iterations": 2, "validation_share": 0.05},
        "sstnet": cube | {"traces": 6, "transform.iterations": 3, "model.steps": 2, "cache_dir": shared / "cache"},
        "sstnet_distill": cube | {"model.teacher": shared / "sstnet" / "model.ckpt", "model.steps": 2},
        "facies": facies,
        "facies_end_to_end": facies | {"batch_size": 4},
        "gas": gas,
        "gas_paper": gas,
        "well_tie": {"data.seismic": small / "logged" / "gathers.sgy", "data.wells": small / "logged" / "wells.csv"},
    }
    common = {"callbacks": "none", "trainer.max_epochs": 1, "datamodule.batches_per_epoch": 3}
    settings = {name: {"experiment": name} | common | own for name, own in settings.items()}
    for name in ("lista", "sstnet"):
        seisdl.train(settings[name] | {"output_dir": shared / name})
    return SimpleNamespace(
        settings=settings, lista=shared / "lista" / "model.ckpt", sstnet=shared / "sstnet" / "model.ckpt"
    )


@pytest.fixture
def shortcuts(monkeypatch):
    take_shortcuts(monkeypatch)


@pytest.fixture
def no_pictures(monkeypatch):
    """Skip the drawing of reports. Unlike `shortcuts`, this changes no model and no score."""
    monkeypatch.setattr(page, "_png", lambda figure: "")


@pytest.fixture
def train(briefly, tmp_path, shortcuts):
    """Run an experiment briefly, with changed settings, and return its folder. A change to `...` removes a setting."""
    numbers = count()

    def call(experiment, changes=None):
        folder = tmp_path / f"run_{next(numbers)}"
        settings = briefly.settings[experiment] | (changes or {}) | {"output_dir": folder}
        seisdl.train({key: value for key, value in settings.items() if value is not ...})
        return folder

    return call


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
