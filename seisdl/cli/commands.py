"""Open a config's inputs and hand them to the job that it names."""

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
from seisdl.io.wells import read_wells

if TYPE_CHECKING:
    from seisdl.jobs.run import Run

log = logging.getLogger(__name__)

Config = dict[str, Any]


def train(config: Config) -> Any:
    check_settings(config)
    experiment, data = EXPERIMENTS[config["task"]], config["data"]
    generate = data["seismic"] is None
    if generate and data["horizons"] is not None:
        raise InputError("data.horizons needs the survey that was picked. Add data.seismic=<file>.")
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
            inputs = experiment.inputs(data | {"seismic": folder / "cube.sgy", "horizons": folder / "picks"})
        return job(work, *inputs)


def predict(config: Config) -> None:
    check_settings(config)
    data = config["data"]
    if (config["checkpoint"] is None) == ("attribute" not in config):
        raise InputError("Give either checkpoint=<model.ckpt> or attribute=<name>; --help lists the attributes.")
    if data["seismic"] is None:
        raise InputError("There is nothing to predict on. Add data.seismic=<SEG-Y file>.")
    survey = open_survey(data)
    region = Region.of(survey.geometry, data["inlines"], data["crosslines"], data["time_ms"])
    horizons = None if data["horizons"] is None else read_horizons(data["horizons"], survey.geometry)
    wells = [] if data["wells"] is None else read_wells(Path(data["wells"]), region.crop(survey.geometry))

    from seisdl.checkpoints import load_checkpoint, with_trained_layers
    from seisdl.specs import build

    run = _run(config)
    if "attribute" in config:
        from seisdl.data.band import survey_context
        from seisdl.jobs.volumes import predict_volumes

        layer = build(with_trained_layers(config["attribute"], run.trusted), survey_context(survey))
        predict_volumes(run, layer, survey, region, horizons, data["window_ms"], wells)
    else:
        from seisdl.jobs.horizon_prediction import predict_horizons

        path = Path(config["checkpoint"])
        predict_horizons(run, path, load_checkpoint(path, "horizons"), survey, region, horizons, config["search_ms"])


def _run(config: Config) -> "Run":
    from seisdl.jobs.run import Run

    data = config["data"]
    checkpoints = (
        config.get("checkpoint"),
        config.get("transform", {}).get("checkpoint"),
        config.get("model", {}).get("teacher"),
    )
    named = data["seismic"], data["wells"], data.get("time_depth"), *checkpoints
    inputs = [path for paths in named for path in as_paths(paths)]
    inputs += horizon_files(data["horizons"]) if data["horizons"] else []
    return Run(
        output=OutputFolder(Path(str(config["output_dir"])), config["overwrite"], tuple(inputs)),
        seed=config["seed"],
        trainer=config["trainer"],
        loggers=list(config["logger"].values()),
        callbacks=list(config["callbacks"].values()),
        tile=data["tile"],
        trusted=config["trusted"],
        config=config,
    )
