"""Open a config's inputs and hand them to the job that it names."""

import logging
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisdl.cli.checks import check_settings
from seisdl.errors import InputError
from seisdl.io import Survey, read_horizons
from seisdl.io.horizons import horizon_files
from seisdl.io.outputs import OutputFolder

if TYPE_CHECKING:
    from seisdl.jobs.run import Run

log = logging.getLogger(__name__)

Config = dict[str, Any]


def train(config: Config) -> Any:
    check_settings(config)
    data = config["data"]
    generate = data["seismic"] is None
    if generate and data["horizons"] is not None:
        raise InputError("data.horizons needs the survey that was picked. Add data.seismic=<file>.")
    if not generate:
        survey = _survey(data)
        if data["horizons"] is None:
            raise InputError("There are no picks to learn from. Add data.horizons=<file, folder or list>.")
        picks = read_horizons(data["horizons"], survey.geometry)

    from seisdl.jobs.horizon_training import HorizonTraining
    from seisdl.jobs.run import TRAINING_OUTPUTS
    from seisdl.specs import build

    run = _run(config)
    job = HorizonTraining(**{field.name: config[field.name] for field in fields(HorizonTraining)})
    with run.start([*TRAINING_OUTPUTS, *["survey"] * generate]) as work:
        if generate:
            log.info("No data.seismic was given: generating a survey in %s", run.output.path / "survey")
            settings = dict(config["synthetic"], _target_="seisdl.synthetic.LayeredEarth")
            pick_every = settings.pop("pick_every")
            build(settings, {}).write(work.folder / "survey", pick_every=pick_every)
            survey = Survey(work.folder / "survey" / "cube.sgy")
            picks = read_horizons(work.folder / "survey" / "picks", survey.geometry)
        return job(work, survey, picks)


def predict(config: Config) -> None:
    check_settings(config)
    data = config["data"]
    if config["checkpoint"] is None:
        raise InputError("There is nothing to predict with. Add checkpoint=<model.ckpt>.")
    if data["seismic"] is None:
        raise InputError("There is nothing to predict on. Add data.seismic=<SEG-Y file>.")
    survey = _survey(data)
    horizons = None if data["horizons"] is None else read_horizons(data["horizons"], survey.geometry)

    from seisdl.checkpoints import load_checkpoint
    from seisdl.jobs.horizon_prediction import predict_horizons

    path = Path(config["checkpoint"])
    predict_horizons(_run(config), path, load_checkpoint(path, "horizons"), survey, horizons, config["search_ms"])


def _survey(data: Config) -> Survey:
    return Survey(str(data["seismic"]), **{key: data[key] for key in ("inline_byte", "crossline_byte", "dt_ms")})


def _run(config: Config) -> "Run":
    from seisdl.jobs.run import Run

    data = config["data"]
    inputs = [Path(path) for path in (data["seismic"], config.get("checkpoint")) if path]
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
