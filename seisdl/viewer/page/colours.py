"""Which colours a volume or a map gets."""

from dataclasses import dataclass

import numpy as np
from bokeh.models import LinearColorMapper
from matplotlib import colormaps
from matplotlib.colors import to_hex

from seisdl.viewer.map_tables import Map
from seisdl.viewer.page import text

SEISMIC_COLOURS = {"Grey": "gray", "Grey, peaks black": "gray_r", "Red and blue": "RdBu", "Spectrum": "Spectral_r"}
LEVELS = 256
CLASS_COLOURS = [to_hex(colormaps["tab20"](number)) for number in (*range(0, 20, 2), *range(1, 20, 2))]
MOST_CLASSES_NAMED = 24
PICK, OTHER_PICK, WELL, PLACE = "#39ff14", "#ffffff", "#ff00ff", "#ff3b30"


@dataclass(frozen=True)
class Colouring:
    palette: list[str]
    low: float
    high: float
    classes: tuple[str, ...] = ()  # one for each colour

    def apply_to(self, mapper: LinearColorMapper) -> None:
        mapper.update(palette=self.palette, low=self.low, high=self.high)

    def legend(self, title: str = "") -> str:
        if 0 < len(self.classes) <= MOST_CLASSES_NAMED:
            return text.swatches(self.classes, self.palette)
        return text.colour_scale(self.palette, self.low, self.high, title)


def palette_of(name: str) -> list[str]:
    return [to_hex(colour) for colour in colormaps[name](np.linspace(0, 1, LEVELS))]


def new_mapper() -> LinearColorMapper:
    return LinearColorMapper(palette=["#000000"], low=0, high=1, nan_color="rgba(0, 0, 0, 0)")


CONFIDENCE = Colouring(palette_of("RdYlBu"), 0, 1)


def colouring_of(name: str, values: np.ndarray) -> Colouring:
    """Choose colours by a result's name, or from a sample of its `values` if seisdl does not know the name."""
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    if name.endswith("probability"):  # the seismic shows through where it is low
        opacities = np.linspace(0, 2, LEVELS).clip(max=1)
        colours = colormaps["YlOrRd"](np.linspace(0, 1, LEVELS), opacities)
        return Colouring([to_hex(colour, keep_alpha=True) for colour in colours], 0, 1)
    if name.endswith("confidence"):
        return CONFIDENCE
    if name.endswith(("units", "labels")) and (values == values.round()).all() and np.ptp(values) < LEVELS:
        numbers = range(int(values.min()), int(values.max()) + 1)
        return _by_class(tuple(map(str, numbers)), first=numbers.start)
    if name.endswith("azimuth"):
        return Colouring(palette_of("twilight"), 0, 360)

    low, high = np.percentile(values, [1, 99]).tolist()
    if name.endswith("phase") and low < -150 and 150 < high <= 180:
        return Colouring(palette_of("twilight"), -180, 180)
    if low < -high / 4 < 0:
        return Colouring(palette_of("RdBu_r"), -max(-low, high), max(-low, high))
    return Colouring(palette_of("viridis"), low, high if high > low else low + 1)


def colouring_of_map(name: str, found: Map) -> Colouring:
    return _by_class(found.classes) if found.classes else colouring_of(name, found.values)


def _by_class(classes: tuple[str, ...], first: int = 0) -> Colouring:
    palette = [CLASS_COLOURS[number % len(CLASS_COLOURS)] for number in range(len(classes))]
    return Colouring(palette, first - 0.5, first + len(classes) - 0.5, classes)
