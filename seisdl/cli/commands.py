"""Open a config's inputs and hand them to the job that it names. Torch is imported only after they have opened."""

import logging
from dataclasses import fields
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from seisdl.cli.checks import check_settings
from seisdl.cli.experiments import EXPERIMENTS, as_paths, open_survey
from seisdl.errors import InputError
from seisdl.io import read_horizons
from seisdl.io.horizons import horizon_files
from seisdl.io.outputs import OutputFolder
from seisdl.io.region import Region
from seisdl.io.velocity import read_velocity
from seisdl.io.wells import read_wells

if TYPE_CHECKING:
    from seisdl.jobs.run import Run

log = logging.getLogger(__name__)

Config = dict[str, Any]


def train(config: Config) -> dict[str, Any]:
    """Returns the contents of `metrics.json`."""
    check_settings(config)
    experiment, data = EXPERIMENTS[config["task"]], config["data"]
    generate = data["seismic"] is None
    if generate and (given := [key for key in experiment.generated if data[key] is not None]):
        raise InputError(f"data.{given[0]} needs the survey that it belongs to. Add data.seismic=<file>.")
    inputs = () if generate else experiment.inputs(data)

    from seisdl.checkpoints import with_trained_layers
    from seisdl.jobs.run import TRAINING_OUTPUTS
    from seisdl.specs import build

    run, job_class = _run(config), resolve_name(experiment.job)
    job = job_class(**{field.name: with_trained_layers(config[field.name], run.trusted) for field in fields(job_class)})
    with run.start([*TRAINING_OUTPUTS, *["survey"] * generate]) as work:
        if generate:
            log.info("No data.seismic was given: generating a survey in %s", run.output.path / "survey")
            folder = work.folder / "survey"
            build(config["synthetic"], {}).write(folder)
            inputs = experiment.inputs(data | {key: folder / name for key, name in experiment.generated.items()})
        return job(work, *inputs)


def predict(config: Config) -> None:
    check_settings(config)
    data = config["data"]
    if (config["checkpoint"] is None) == ("attribute" not in config):
        raise InputError("Give either checkpoint=<model.ckpt> or attribute=<name>; --help lists the attributes.")
    if data["seismic"] is None:
        raise InputError("There is nothing to predict on. Add data.seismic=<SEG-Y file>.")
    if config["checkpoint"] and not Path(config["checkpoint"]).is_file():
        raise InputError(f"{config['checkpoint']}: no such file. Give the model.ckpt that training wrote.")
    if data["velocity"] is None and config.get("attribute", {}).get("name") == "depth":
        raise InputError("attribute=depth needs data.velocity: a number in m/s, a time-depth table or a SEG-Y file.")
    survey = open_survey(data)
    geometry = survey.geometry
    region = Region.of(geometry, data["inlines"], data["crosslines"], data["time_ms"])
    horizons = {} if data["horizons"] is None else read_horizons(data["horizons"], geometry)
    wells = [] if data["wells"] is None else read_wells(Path(data["wells"]), region.crop(geometry))
    velocity = data["velocity"]
    depths = (
        None if velocity is None else read_velocity(velocity, geometry, data["velocity_kind"], data["velocity_domain"])
    )

    from seisdl.jobs.prediction import Prediction

    job = Prediction(_run(config), survey, region, horizons, data["window_ms"], wells, depths)
    if "attribute" in config:
        job.attribute(config["attribute"], config["dz_m"])
    else:
        job.checkpoint(Path(config["checkpoint"]), config["search_ms"], config["export"])


def _run(config: Config) -> "Run":
    from seisdl.jobs.run import Run

    data = config["data"]
    named = [data.get(key) for key in ("seismic", "wells", "time_depth", "velocity")]
    named += [
        config.get("checkpoint"),
        config.get("transform", {}).get("checkpoint"),
        config.get("model", {}).get("teacher"),
    ]
    inputs = [path for paths in named for path in as_paths(paths) if path.exists()]
    inputs += horizon_files(data["horizons"]) if data["horizons"] else []
    return Run(
        output=OutputFolder(Path(str(config["output_dir"])), config["overwrite"], tuple(inputs)),
        seed=config["seed"],
        trainer=config["trainer"],
        loggers=list(config.get("logger", {}).values()),
        callbacks=list(config["callbacks"].values()),
        tile=data["tile"],
        trusted=config["trusted"],
        config=config,
    )
