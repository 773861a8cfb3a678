"""Plot sections, maps and curves for reports. The axes show line numbers and ms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from seisdl.io.geometry import Geometry
from seisdl.io.wells import WellRow

WIDTH_INCHES = 11
MAX_PIXELS = 1500  # along one side of a picture; larger data is thinned before it is drawn
SPARSE_SHARE = 0.25  # on a grid with fewer live bins, lines of traces are drawn wider
WIDENED_SHARE = 0.012  # their width, as a share of the grid


@dataclass(frozen=True)
class Line:
    """One inline or crossline of a survey. `values[line.index]` takes its bins from an (inline, crossline) map."""

    title: str
    along: str
    numbers: np.ndarray
    index: tuple[np.ndarray, np.ndarray]

    @classmethod
    def at(cls, geometry: Geometry, axis: int, position: int, thinned: bool = True) -> "Line":
        names = ("inline", "crossline")
        numbers = (geometry.inlines, geometry.crosslines)
        across = np.arange(0, geometry.shape[1 - axis], thinned * geometry.shape[1 - axis] // MAX_PIXELS + 1)
        fixed = np.full_like(across, position)
        title = f"{names[axis].capitalize()} {numbers[axis][position]}"
        return cls(title, names[1 - axis], numbers[1 - axis][across], (across, fixed) if axis else (fixed, across))

    def through(self, rows: np.ndarray, columns: np.ndarray, geometry: Geometry) -> "Line":
        """Return the part of this line that consists of the given bins."""
        numbers = geometry.inlines[rows] if self.along == "inline" else geometry.crosslines[columns]
        return Line(self.title, self.along, numbers, (rows, columns))


def central_lines(geometry: Geometry, prefer: np.ndarray | None = None) -> list[Line]:
    """Choose an inline and a crossline to draw, the longer one first.

    Each is the line with the most live bins, or with the most bins marked in `prefer`. Among equals, the line nearest
    to the middle is chosen.
    """
    lines: list[Line] = []
    for axis in sorted((0, 1), key=lambda axis: geometry.shape[axis]):
        if geometry.shape[1 - axis] > 3 or not lines:
            counts = (geometry.live if prefer is None else prefer).sum(axis=1 - axis)
            off_centre = np.abs(np.linspace(-0.5, 0.5, len(counts)))
            traces = geometry.live.sum(axis=1 - axis)
            is_section = traces >= SPARSE_SHARE * traces.max()  # on a sparse grid, other lines have few traces
            lines.append(Line.at(geometry, axis, int(np.argmax(np.where(is_section, counts - off_centre, -1)))))
    return lines


def panels(rows: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """A figure of the report's width, with `height` inches for each row."""
    figure = Figure(figsize=(WIDTH_INCHES, rows * height), dpi=100, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def plain(text: str) -> str:
    """Escape a user's text, so that Matplotlib parses no `$` as a formula and hides no label that starts with `_`."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def value_range(values: np.ndarray, *, signed: bool = False) -> dict[str, float]:
    """Return colour limits at the 1st and 99th percentiles. With `signed`, they are symmetric about zero."""
    finite = values[np.isfinite(values)]
    low, high = np.percentile(np.abs(finite) if signed else finite, [1, 99]) if finite.size else (0, 1)
    return {"vmin": -high if signed else low, "vmax": high}


def plot_section(axes: Axes, line: Line, geometry: Geometry, traces: np.ndarray, **style: Any) -> AxesImage:
    """Draw (trace, time) values; without a `style`, as seismic in grey."""
    style = style or {"cmap": "gray", **value_range(traces, signed=True)}
    extent = (*_edges(line.numbers), *_edges(geometry.times_ms)[::-1])
    axes.set(title=line.title, xlabel=line.along, ylabel="time (ms)" if geometry.unit == "ms" else "depth (m)")
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return axes.imshow(traces.swapaxes(0, 1), aspect="auto", extent=extent, interpolation_stage="data", **style)


def plot_overlay(axes: Axes, line: Line, geometry: Geometry, probability: np.ndarray) -> None:
    """Draw (trace, time) probabilities over a section, transparent where they are low."""
    image = plot_section(axes, line, geometry, probability, **probability_style(probability))
    axes.figure.colorbar(image, ax=axes, label="probability")


def probability_style(probability: np.ndarray) -> dict[str, Any]:
    """The style in which `plot_section` draws (trace, time) probabilities as an overlay."""
    return {"cmap": "YlOrRd", "vmin": 0, "vmax": 1, "alpha": (1.5 * probability.T).clip(0, 0.9)}


def plot_map(axes: Axes, geometry: Geometry, values: np.ndarray, title: str, bar: bool = True, **style: Any) -> None:
    """Draw an (inline, crossline) map with its colour bar or, for a 2D line, a profile."""
    values = np.where(geometry.live, values, np.nan) if values.ndim == 2 else values
    axes.set_title(plain(title))
    if min(geometry.shape) == 1:
        line = central_lines(geometry)[0]
        axes.plot(line.numbers, values[line.index])
        axes.set_xlabel(line.along)
        return
    if values.ndim == 2 and geometry.live.mean() < SPARSE_SHARE:
        values = widened(values, geometry.live)
    thinned = values[:: values.shape[0] // MAX_PIXELS + 1, :: values.shape[1] // MAX_PIXELS + 1]
    extent = (*_edges(geometry.crosslines), *_edges(geometry.inlines))
    style["interpolation"] = "nearest"
    image = axes.imshow(thinned, origin="lower", aspect="auto", extent=extent, **style)
    axes.set(xlabel="crossline", ylabel="inline")
    axes.locator_params(integer=True)
    if bar and values.ndim == 2:
        axes.figure.colorbar(image, ax=axes)


def mark_wells(axes: Axes, geometry: Geometry, wells: Sequence[WellRow]) -> None:
    """Mark and name each well once, on a map from `plot_map` or on the section of a 2D line."""
    for well in {row.well: row for row in wells}.values():
        place = geometry.crosslines[well.column], geometry.inlines[well.row]
        mark_well(axes, well.well, *([place[geometry.shape[0] > 1]] if min(geometry.shape) == 1 else place))


def mark_well(axes: Axes, name: str, x: float, y: float | None = None) -> None:
    """Draw and name a well: as a point on a map or, without `y`, as a vertical line."""
    if y is None:
        axes.axvline(x, color="tab:orange", linewidth=1)
        place, units = (x, 0.92), ("data", "axes fraction")
    else:
        axes.plot(x, y, "o", color="white", markeredgecolor="black", markersize=6)
        place, units = (x, y), ("data", "data")
    label = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    axes.annotate(plain(name), place, (5, 5), units, "offset points", fontsize=8, bbox=label)


def map_height(geometry: Geometry) -> float:
    """Return the height in inches of a map that takes half of the report's width."""
    return float(np.clip(4.5 * geometry.shape[0] / geometry.shape[1], 2.2, 4.5))


def convergence_figure(objectives: Mapping[str, np.ndarray]) -> Figure:
    figure, (axes,) = panels(1, 1, 3.5)
    for name, values in objectives.items():
        axes.loglog(np.arange(1, len(values) + 1), values, label=name)
    axes.set(xlabel="iteration", ylabel="objective")
    axes.legend()
    return figure


def reliability_figure(groups: Sequence[Mapping[str, float]], error: float, right: str) -> Figure:
    """Draw a reliability diagram: each group's accuracy against its confidence. `right` says what counts as correct."""
    figure, (axes,) = panels(1, 1, 4)
    confidence = [group["confidence"] for group in groups]
    accuracy = [group["accuracy"] for group in groups]
    lowest = min(*confidence, *accuracy, 0.9)
    axes.plot([lowest, 1], [lowest, 1], "--", color="grey", label="perfectly calibrated")
    axes.plot(confidence, accuracy, "o-", label=f"{len(groups)} equal groups")
    axes.set(title=f"Reliability: calibration error {error:.3f}", xlabel="mean confidence", ylabel=f"share {right}")
    axes.legend(loc="lower right")
    return figure


def widened(values: np.ndarray, live: np.ndarray) -> np.ndarray:
    """Copy each live bin's values into the holes beside it, so that lines that are one trace wide are visible.

    `live` covers the first axes of `values`: those of a map, or the traces of a section.
    """
    from scipy.ndimage import distance_transform_edt  # slow to import

    distance, nearest = distance_transform_edt(~live, sampling=1 / np.array(live.shape), return_indices=True)
    spread = values[tuple(nearest)].astype(float)
    spread[(distance > WIDENED_SHARE / 2) | ~live.any()] = np.nan
    return spread


def _edges(centres: np.ndarray) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2 if len(centres) > 1 else 0.5
    return centres[0] - half, centres[-1] + half
