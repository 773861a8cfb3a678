"""A survey to predict on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from torch.utils.data import DataLoader

from seisdl.datamodules.base import SeismicData
from seisdl.datamodules.tiles import tile_loader
from seisdl.errors import InputError
from seisdl.io.horizons import EXPORTS, Paths
from seisdl.io.region import Range, Region
from seisdl.io.velocity import Depths, holds_table, read_velocity
from seisdl.io.wells import WellRow, read_wells

# The settings that only some jobs use: each one's name on the command line, and what it is for.
OPTIONAL_SETTINGS = {
    "horizons": ("data.horizons", "It guides a horizon model, or gives the horizons to make maps along"),
    "wells": ("data.wells", "It marks wells on the pictures of attributes, faults, facies and gas"),
    "labels": ("data.labels", "It guides a model of units"),
    "time_ms": ("data.time_ms", "It crops volumes"),
    "window_ms": ("data.window_ms", "It sets the window of a map along data.horizons"),
    "search_ms": ("search_ms", "It narrows the search of a horizon model"),
    "export": ("export", "It writes the horizons of a horizon model in other formats"),
}


@dataclass(eq=False, kw_only=True)
class SurveyData(SeismicData):
    """A survey, or a part of it, in the tiles that a module asks for. Its arguments are `seisdl-predict`'s settings.

    Args:
        seismic: a SEG-Y file, or a list of partial stacks from near to far.
        horizons: picks that guide a horizon model, or the horizons that other results are mapped along.
        labels: a SEG-Y file of units on some lines, to guide a model in place of those that it learned from.
        wells: a table of wells to mark on the pictures.
        inlines, crosslines, time_ms: each `[first, last]`, to restrict the run.
        window_ms: `[top, base]` about each horizon.
        velocity: m/s, a time-depth table or a SEG-Y file. Attributes are then computed in depth, every `dz_m`.
        velocity_kind, velocity_domain: what such a file holds: "interval", "rms" or "average", in "time" or "depth".
        search_ms: how far from the interpolated picks to look for a horizon; by default as in training.
        export: further formats for horizons: "charisma" and "opendtect".
        reference: labels to score against, which the model never sees.
        tile: the inlines and crosslines to predict at a time. Results do not depend on it.
        num_workers: processes that read the tiles.
        inline_byte, crossline_byte, dt_ms, domain, sample_format, gather_byte, gather_bins: as for `seisdl.io.Survey`.
        columns, line: as for `seisdl.io.read_horizons`. The first applies to every table.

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

    file_fields = (*SeismicData.file_fields, "velocity", "reference", "labels")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.export, list | tuple) or not all(style in list(EXPORTS) for style in self.export):
            raise InputError(f"export={self.export}: give a list from [{','.join(EXPORTS)}].")
        self._check_velocity_settings()
        self.survey = self._open_survey()
        geometry = self.survey.geometry
        self.region = Region.of(geometry, self.inlines, self.crosslines, self.time_ms)
        self.horizon_maps = {} if self.horizons is None else self._read_horizons(self.horizons, self.survey)
        self.well_rows: list[WellRow] = []
        if self.wells is not None:
            self.well_rows = read_wells(self._wells_table(), self.region.crop(geometry), choices=self.columns)
        self.depths: Depths | None = None
        if self.velocity is not None:
            self.depths = read_velocity(self.velocity, geometry, self.velocity_kind, self.velocity_domain, self.columns)
        self.prediction: Any = None

    def predict_dataloader(self) -> DataLoader:
        assert self.trainer is not None
        return self.tiles_for(self.trainer)

    def tiles_for(self, trainer: Any) -> DataLoader:
        """Ask the Trainer's module what it makes of this survey, and give this process its share of the tiles."""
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
        is_cube = path.is_file() and not holds_table(path)
        for name, default in (("velocity_kind", "interval"), ("velocity_domain", None)):
            if getattr(self, name) != default and not is_cube:
                raise InputError(
                    f"data.{name} would have no effect: it describes a SEG-Y file of velocities. "
                    "Give one as data.velocity, or leave it out."
                )
