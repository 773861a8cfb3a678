"""Predict maps, such as texture maps, from windows along horizons."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import ConcatDataset

from seisdl.datamodules.band import survey_context
from seisdl.datamodules.horizon_windows import Window, WindowTiles, default_window
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile, TileSize
from seisdl.errors import InputError
from seisdl.io.disk_array import DiskMap
from seisdl.io.horizons import file_stem, write_horizon
from seisdl.reporting.page import Report, Section
from seisdl.reporting.volumes import maps_figure
from seisdl.specs import Spec, build
from seisdl.tasks.prediction import Findings, Prediction
from seisdl.transforms import Volume, WindowFeatures


def maps_of(values: Tensor, tile: Tile) -> dict[str, Tensor]:
    """(inline, crossline, value) results for the core of one of the `WindowTiles`, as `predict_step` returns them."""
    return {f"maps_{tile.extras['number']}": values.where(tile.live[tile.core][..., None], torch.nan)}


def require_horizons(data: SurveyData, subject: str) -> None:
    if not data.horizon_maps or data.depths:
        raise InputError(f"{subject} mapped along a horizon, in time. Give data.horizons=<file>, and no data.velocity.")


class WindowPrediction(Prediction):
    """Stores `width` values for each bin of each window."""

    used_settings = ("horizons", "wells", "window_ms")

    def __init__(
        self, data: SurveyData, windows: Sequence[Window], halo: int, width: int, device: torch.device
    ) -> None:
        self.data = data
        self.windows = windows
        self.width = width
        self.geometry = data.region.crop(data.survey.geometry)
        size = TileSize(data.tile, device)
        self.tiles = ConcatDataset(
            [WindowTiles(data.survey, window, halo, size, data.region, number) for number, window in enumerate(windows)]
        )

    def open(self, folder: Path, scratch: Path) -> Mapping[str, DiskMap]:
        names = [f"maps_{number}" for number in range(len(self.windows))]
        self.stores = {name: DiskMap(scratch / name, self.geometry.live, self.width) for name in names}
        return self.stores

    def maps(self, number: int) -> np.ndarray:
        """(inline, crossline, value), NaN where there is no window."""
        return self.stores[f"maps_{number}"].read()


class TexturePrediction(WindowPrediction):
    """Writes `maps/<horizon>.csv` and `.png`. Two horizons without a window give one map, of the zone between them."""

    def __init__(self, spec: Spec, data: SurveyData, device: torch.device) -> None:
        require_horizons(data, "Texture is")
        survey = data.survey
        horizons = data.horizon_maps
        is_zone = len(horizons) == 2 and data.window_ms is None
        if is_zone:
            groups = {"-".join(horizons): horizons}
        else:
            groups = {name: {name: time_ms} for name, time_ms in horizons.items()}
        dominant_hz = survey_context(survey)["dominant_hz"]
        self.window_ms = data.window_ms or default_window(2 if is_zone else 1, dominant_hz, survey.geometry.dt_ms)
        windows = [Window.along(survey.geometry, group, self.window_ms) for group in groups.values()]

        members = 1 if survey.gather is None else len(survey.gather)
        self.layers: list[WindowFeatures] = [
            build(spec, {"rms": window.rms(survey), "members": members}) for window in windows
        ]
        self.names = list(groups)
        self.files = [f"maps/{file_stem(name)}{ending}" for name in groups for ending in (".csv", ".png")]
        super().__init__(data, windows, self.layers[0].halo, len(self.layers[0].texture_names), device)

    def finish(self, folder: Path) -> Findings:
        region = self.data.region
        sections = []
        for number, (name, window) in enumerate(zip(self.names, self.windows, strict=True)):
            values = self.maps(number)
            maps = dict(zip(self.layers[number].texture_names, np.moveaxis(values, -1, 0), strict=True))
            middle_ms = (window.top_ms + window.base_ms - sum(self.window_ms))[region.rows, region.columns] / 2
            stem = folder / "maps" / file_stem(name)
            write_horizon(
                Path(f"{stem}.csv"),
                self.geometry,
                np.where(np.isfinite(values[..., 0]), middle_ms, np.nan),
                maps=maps,
                overwrite=True,
            )
            styles = dict.fromkeys(maps, Volume("", "positive"))
            figure = maps_figure(self.geometry, name, maps, styles, self.data.well_rows)
            figure.savefig(f"{stem}.png")
            sections.append(Section(f"Along {name}", figures=[figure]))
        return Findings(Report("Texture", f"{self.data.survey.path.name}: {self.geometry}.", sections))
