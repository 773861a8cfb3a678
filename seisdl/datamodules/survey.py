"""A survey to predict on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from torch.utils.data import DataLoader

from seisdl.datamodules.base import SeismicData
from seisdl.datamodules.tiles import tile_loader
from seisdl.errors import InputError
from seisdl.io.arrays.formats import is_volume
from seisdl.io.horizons import EXPORTS, Paths
from seisdl.io.region import Range, Region
from seisdl.io.velocity import Depths, holds_table, read_velocity
from seisdl.io.volume_files import check_output_format
from seisdl.io.wells import WellRow, read_well_rows

# The settings that only some jobs use: each one's name on the command line, and what it is for.
OPTIONAL_SETTINGS = {
    "horizons": ("data.horizons", "It guides a horizon model, or gives the horizons to make maps along"),
    "wells": ("data.wells", "It marks wells on the pictures of attributes, faults, facies and gas"),
    "labels": ("data.labels", "It guides a model of units"),
    "time_ms": ("data.time_ms", "It crops volumes"),
    "window_ms": ("data.window_ms", "It sets the window of a map along data.horizons"),
    "search_ms": ("search_ms", "It narrows the search of a horizon model"),
    "export": ("export", "It writes the horizons of a horizon model in other formats"),
    "output_format": ("output_format", "It chooses the file format of volumes, and this job writes none"),
}


@dataclass(eq=False, kw_only=True)
class SurveyData(SeismicData):
    """A survey to predict on, or a part of it, cut into the tiles that a module asks for.

    Its arguments are the settings of `seisdl-predict`.

    Args:
        seismic: a volume, a list of partial stacks from near to far, an array in memory, or an open `Survey`.
        horizons: picks that guide a horizon model, or the horizons that other results are mapped along.
        labels: a volume with units on some lines. They guide a model of units, in place of its training labels.
        wells: a table of wells to mark on the pictures.
        inlines: `[first, last]` inline number, to restrict the run.
        crosslines: `[first, last]` crossline number, to restrict the run.
        time_ms: `[first, last]` time in ms, to restrict the run.
        window_ms: `[top, base]` of the window of a map, in ms from each horizon.
        velocity: a velocity in m/s, a time-depth table or a volume. Attributes are then computed in depth.
        velocity_kind: the kind of velocity in such a volume: "interval", "rms" or "average".
        velocity_domain: the vertical axis of that file: "time" or "depth". By default from its headers.
        dz_m: the depth step in m, with `velocity`. By default a round step that keeps the survey's resolution.
        search_ms: how far from the interpolated picks to look for a horizon, in ms; by default as in training.
        export: further formats to write horizons in: "charisma" and "opendtect".
        output_format: the file format of volumes: "segy", "npy" or "zarr". By default "segy" for SEG-Y and ZGY input,
            "zarr" for Zarr and MDIO, and "npy" for arrays.
        reference: labels to score against. The model never sees them.
        inline_byte: the first byte of the inline number in the trace headers. By default it is detected.
        crossline_byte: the first byte of the crossline number. By default it is detected.
        dt_ms: the sample interval in ms, or in m for a survey in depth. It overrides the headers.
        domain: "time" or "depth". It overrides the headers.
        sample_format: the SEG-Y format code, if the header has a wrong one.
        gather_byte: the first byte of the header field that tells the traces of a gather apart; by default 37.
        gather_bins: a number of classes to sort that field into, or the edges of the classes.
        axes: the stored order of an array's axes, such as `["time", "inline", "crossline"]`.
        shape: the length of each stored axis of a raw file.
        dtype: the NumPy type of a raw file's samples. By default little-endian float32.
        columns: which column of a table has which meaning, such as `{"time": "TWT picked"}`. It applies to every table.
        line: the name of this 2D line, in horizon files that hold several lines.
        tile: `[inlines, crosslines]`, the number of traces that are read at a time. Results do not depend on it.
        num_workers: the number of processes that prepare batches and tiles.

    Example:
        >>> data = SurveyData("cube.sgy", inlines=[100, 101])
        >>> envelope = AttributeModule({"_target_": "seisdl.transforms.Envelope"})
        >>> Trainer(callbacks=[ResultWriter("envelope")]).predict(envelope, data, return_predictions=False)
    """

    inlines: Range = None
    crosslines: Range = None
    time_ms: Range = None
    window_ms: Sequence[float] | None = None
    velocity: float | str | Path | None = None
    velocity_kind: str = "interval"
    velocity_domain: str | None = None
    dz_m: float | None = None
    search_ms: float | None = None
    export: Sequence[str] = ()
    reference: Paths | None = None
    labels: str | Path | None = None
    output_format: str | None = None

    file_fields = (*SeismicData.file_fields, "velocity", "reference", "labels")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.export, list | tuple) or not all(style in list(EXPORTS) for style in self.export):
            raise InputError(f"export={self.export}: give a list from [{','.join(EXPORTS)}].")
        check_output_format(self.output_format)
        self._check_velocity_settings()
        self.survey = self._open_survey()
        geometry = self.survey.geometry
        self.region = Region.of(geometry, self.inlines, self.crosslines, self.time_ms)
        self.horizon_maps = {} if self.horizons is None else self._read_horizons(self.horizons, self.survey)
        self.well_rows: list[WellRow] = []
        if self.wells is not None:
            self.well_rows = read_well_rows(self._wells_table(), self.region.crop(geometry), choices=self.columns)
        self.depths: Depths | None = None
        if self.velocity is not None:
            self.depths = read_velocity(
                self.velocity, self.survey, self.velocity_kind, self.velocity_domain, self.columns
            )
        self.prediction: Any = None

    def predict_dataloader(self) -> DataLoader:
        """A loader of the tiles that the attached Trainer's module asks for."""
        assert self.trainer is not None
        return self.tiles_for(self.trainer)

    def tiles_for(self, trainer: Any) -> DataLoader:
        """Ask a module to plan its prediction on this survey, and load this process's share of the tiles.

        Args:
            trainer: a Trainer that is running `predict` with the module.
        """
        self.prediction = trainer.lightning_module.plan_prediction(self, trainer.strategy.root_device)
        self._refuse_unused(self.prediction.used_settings)
        mine = range(trainer.global_rank, len(self.prediction.tiles), trainer.world_size)
        return tile_loader(self.prediction.tiles, mine, self.num_workers)

    def _refuse_unused(self, used: Collection[str]) -> None:
        for name, (key, purpose) in OPTIONAL_SETTINGS.items():
            if name not in used and getattr(self, name) not in (None, (), []):
                raise InputError(f"{key} would have no effect on this prediction. {purpose}. Leave it out.")

    def _check_velocity_settings(self) -> None:
        if self.dz_m is not None and self.velocity is None:
            raise InputError("dz_m would have no effect: it is the step of a depth conversion. Add data.velocity.")
        path = Path(str(self.velocity))
        is_cube = is_volume(path) or (path.is_file() and not holds_table(path))
        for name, default in (("velocity_kind", "interval"), ("velocity_domain", None)):
            if getattr(self, name) != default and not is_cube:
                raise InputError(
                    f"data.{name} would have no effect: it describes a volume of velocities. "
                    "Give one as data.velocity, or leave it out."
                )
