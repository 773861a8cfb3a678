"""Each experiment's job, and how its inputs are opened from the `data` settings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from itertools import zip_longest
from pathlib import Path
from typing import Any

from seisdl.errors import InputError
from seisdl.io import Survey, read_horizons
from seisdl.io.fluid_labels import FluidLabels
from seisdl.io.logs import read_logs, reflectivity
from seisdl.io.time_depth import read_time_depth
from seisdl.io.wells import read_wells

Data = dict[str, Any]
READING = ("inline_byte", "crossline_byte", "dt_ms", "domain", "gather_byte", "gather_bins")


@dataclass(frozen=True)
class Experiment:
    job: str  # a dataclass of settings, which is called with a workspace and the inputs
    inputs: Callable[[Data], tuple[Any, ...]]
    generated: Mapping[str, str]  # the files of its synthetic survey, by `data` key


def as_paths(value: Any) -> list[Path]:
    """A setting that is null, one path or a list of them."""
    return [] if value is None else [Path(str(item)) for item in (value if isinstance(value, list) else [value])]


def open_survey(data: Data) -> Survey:
    survey = Survey(as_paths(data["seismic"]), **{key: data[key] for key in READING})
    if not survey.geometry.live.any():
        raise InputError(f"{survey.path}: every trace is empty or marked dead. Export the survey again.")
    return survey


def _survey(data: Data) -> tuple[Any, ...]:
    return (open_survey(data),)


def _survey_and_picks(data: Data) -> tuple[Any, ...]:
    survey = open_survey(data)
    if data["horizons"] is None:
        raise InputError("There are no picks to learn from. Add data.horizons=<file, folder or list>.")
    return survey, read_horizons(data["horizons"], survey.geometry)


def _survey_and_logs(data: Data) -> tuple[Any, ...]:
    survey, logs, tables = open_survey(data), as_paths(data["wells"]), as_paths(data["time_depth"])
    if tables and len(tables) != len(logs):
        raise InputError(
            f"data.time_depth has {len(tables)} tables for {len(logs)} LAS files in data.wells. Give one each."
        )
    wells = [reflectivity(read_logs(las), table) for las, table in zip_longest(logs, map(read_time_depth, tables))]
    return survey, wells, read_horizons(data["horizons"], survey.geometry) if data["horizons"] else {}


def _facies_inputs(data: Data) -> tuple[Any, ...]:
    survey = open_survey(data)
    if data["horizons"] is None:
        raise InputError("Facies are mapped along a horizon. Add data.horizons=<file>.")
    wells = [] if data["wells"] is None else read_wells(Path(data["wells"]), survey.geometry, ["facies"])
    return survey, read_horizons(data["horizons"], survey.geometry), wells, data["window_ms"]


def _gas_inputs(data: Data) -> tuple[Any, ...]:
    survey = open_survey(data)
    if data["wells"] is None:
        raise InputError("There are no wells to learn from. Add data.wells=<table>.")
    labels = FluidLabels(**{field.name: data[field.name] for field in fields(FluidLabels)})
    return survey, labels.read(Path(data["wells"]), survey.geometry)


CUBE = {"seismic": "cube.sgy"}
GATHERS = {"seismic": "gathers.sgy", "wells": "wells.csv", "horizons": "horizon.csv"}
EXPERIMENTS = {
    "gas": Experiment("seisdl.jobs.gas.GasLearning", _gas_inputs, GATHERS),
    "facies": Experiment("seisdl.jobs.facies_training.FaciesTraining", _facies_inputs, GATHERS),
    "horizons": Experiment(
        "seisdl.jobs.horizon_training.HorizonTraining", _survey_and_picks, CUBE | {"horizons": "picks"}
    ),
    "lista": Experiment("seisdl.jobs.lista_training.ListaTraining", _survey, CUBE),
    "sstnet": Experiment("seisdl.jobs.sstnet_training.SstnetTraining", _survey_and_logs, CUBE),
    "sstnet_distill": Experiment("seisdl.jobs.sstnet_training.SstnetDistillation", _survey, CUBE),
}
