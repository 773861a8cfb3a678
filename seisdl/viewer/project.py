"""What all tabs share: the survey, its picks and results, and the training."""

import logging

import numpy as np

from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.segy.reader import READING
from seisdl.io.wells import WellRow, read_well_rows
from seisdl.viewer.belonging import check_wells
from seisdl.viewer.picks import Picks
from seisdl.viewer.planes import sampled_traces
from seisdl.viewer.results import Results
from seisdl.viewer.rounds import Rounds
from seisdl.viewer.settings import ViewSettings
from seisdl.viewer.training import Training

log = logging.getLogger(__name__)

CLIP_PERCENTILE = 99


class Warnings(logging.Handler):
    """Collects each distinct warning, for the page to show."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self.messages:
            self.messages.append(record.getMessage())


class Project:
    """Opens the viewer's files. An unreadable survey is an error; any other bad file adds to the `warnings`."""

    def __init__(self, settings: ViewSettings) -> None:
        self.settings = settings
        self.warnings = Warnings()
        logging.getLogger("seisdl").addHandler(self.warnings)

        data = settings.training["data"]
        self.survey = Survey(settings.seismic, is_seismic=True, **{key: data[key] for key in READING})
        self.geometry = self.survey.geometry
        if not self.geometry.live.any():
            raise InputError(f"{self.survey.path}: every trace is empty or marked dead. Export the survey again.")
        traces = sampled_traces(self.survey)
        self.clip = float(np.percentile(np.abs(traces[traces != 0]), CLIP_PERCENTILE)) if traces.any() else 1.0

        self.picks = Picks(settings.horizons, self.geometry, data["columns"], data["line"])
        self.results = Results(self.survey, settings.seismic)
        for folder in settings.results:
            self.results.add(folder)
        self.rounds = Rounds(settings, self.geometry)
        for finished in self.rounds.finished:
            self.results.add(finished.prediction, finished.title)
        self.training = Training(self.rounds, self.results)

        self.wells: list[WellRow] = []
        for path in dict.fromkeys([*settings.wells, *self.results.well_tables]):
            try:
                wells = read_well_rows(path, self.geometry, choices=data["columns"])
                if path not in settings.wells:
                    check_wells(path, wells, self.geometry)
                self.wells += wells
            except InputError as error:
                log.warning("%s", error)
