"""The public functions that draw a section and a map. They check a user's arrays, and draw with `figures.py`."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from seisdl.errors import InputError
from seisdl.io import Geometry, Survey
from seisdl.io.geometry import fit_to_grid, require_numbers
from seisdl.io.segy.reader import geometry_of
from seisdl.reporting.figures import (
    SPARSE_SHARE,
    Line,
    central_lines,
    map_height,
    mark_well,
    panels,
    plain,
    plot_map,
    plot_section,
    probability_style,
    value_range,
    widened,
)

log = logging.getLogger(__name__)

SECTION_INCHES = 4.5
MOST_CLASSES = 100
OVERLAY_OPACITY = 0.5
HORIZON_COLOURS = ("cyan", "lime", "magenta", "orange", "dodgerblue", "yellow", "red", "pink")  # visible on grey


class PlacedWell(Protocol):
    """A well with a name and the line numbers of its trace."""

    @property
    def name(self) -> str: ...

    @property
    def inline(self) -> int: ...

    @property
    def crossline(self) -> int: ...


def draw_section(
    survey: Survey | Geometry,
    values: ArrayLike | None = None,
    *,
    inline: int | None = None,
    crossline: int | None = None,
    time_ms: Sequence[float] | None = None,
    overlay: ArrayLike | None = None,
    horizons: Mapping[str, ArrayLike] | None = None,
    wells: Sequence[PlacedWell] = (),
    title: str | None = None,
    label: str = "",
    colormap: str | None = None,
    limits: Sequence[float] | None = None,
    axes: Axes | None = None,
) -> Figure:
    """Draw one inline or crossline of a cube, or a 2D line. NaN, holes and dead traces are left blank.

    `label`, `colormap` and `limits` apply to the `overlay` if there is one, and otherwise to the `values`.

    Args:
        survey: the survey, or its geometry.
        values: the samples to draw, as a whole (inline, crossline, time) volume or as the (trace, time) section of the
            chosen line. By default the survey's own traces are drawn, and only that line is read.
        inline: the number of the inline to draw. Without it or `crossline`, a full line near the middle is drawn.
        crossline: the number of the crossline to draw.
        time_ms: (first, last) time to draw, in ms. Arrays may hold whole traces or only this window.
        overlay: a volume or a section to draw in translucent colour over the grey `values`. If it lies between 0 and
            1, it is drawn as a probability, which is transparent where it is low.
        horizons: (inline, crossline) times in ms by name, as `read_horizons` returns them.
        wells: wells from `read_wells` or `wells_on_survey`. A well is marked and named if it is on this line.
        title: the title. By default it names the line.
        label: the quantity and its unit, for the colour bar.
        colormap: the name of a Matplotlib colour map. By default, values of both signs are drawn as seismic, in grey.
        limits: the values at the two ends of the colour bar. By default, outliers are clipped.
        axes: Matplotlib axes to draw on. By default a new figure has the width of a report.

    Returns:
        The figure, for a `Section` of a report or for `savefig`.

    Example:
        >>> survey = Survey("cube.sgy")
        >>> horizons = read_horizons("horizons", survey.geometry)
        >>> figure = draw_section(survey, inline=101, time_ms=(100, 500), horizons=horizons)
        >>> figure.savefig("inline_101.png")
    """
    if not isinstance(horizons, Mapping | None):
        raise InputError('draw_section: give the horizons by name, as in horizons={"Top": time_ms}.')
    whole = geometry_of(survey)
    geometry = whole.crop(time_ms=time_ms)
    line = _chosen_line(geometry, inline, crossline)
    is_chosen = inline is not None or crossline is not None or min(geometry.shape) == 1
    if values is None:
        if not isinstance(survey, Survey):
            raise InputError("draw_section: a Geometry has no samples. Give values, or a Survey.")
        traces = _on_line(survey.read(*line.index, time_ms=time_ms), "values", whole, geometry, line, True)
    else:
        traces = _on_line(values, "values", whole, geometry, line, is_chosen)
    colours = None if overlay is None else _on_line(overlay, "overlay", whole, geometry, line, is_chosen)
    curves = {name: _map(each, whole, f"the horizon {name!r}")[line.index] for name, each in (horizons or {}).items()}
    chosen_style = _chosen_style(colormap, limits)
    live = geometry.live[line.index]
    if live.mean() < SPARSE_SHARE:
        log.warning("%s has only %d live traces in %d bins.", line.title, live.sum(), len(live))
        traces = widened(traces, live)
        colours = None if colours is None else widened(colours, live)

    figure, axes = _figure_and_axes(axes, SECTION_INCHES)
    if colours is None:
        style = _default_style(traces, "gray", is_seismic=values is None) | chosen_style
        image = plot_section(axes, line, geometry, traces, **style)
    else:
        plot_section(axes, line, geometry, traces, **_default_style(traces, "gray", values is None) | {"cmap": "gray"})
        image = plot_section(axes, line, geometry, colours, **_overlay_style(colours) | chosen_style)
    axes.figure.colorbar(image, ax=axes, label=plain(label))
    axes.set_autoscale_on(False)
    for number, (name, times) in enumerate(curves.items()):
        if ((times >= geometry.start_ms) & (times <= geometry.end_ms)).any():
            colour = HORIZON_COLOURS[number % len(HORIZON_COLOURS)]
            axes.plot(line.numbers, times, ".-", color=colour, linewidth=1, markersize=2, label=plain(name))
    if curves and axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", fontsize=8)
    for well in wells:
        is_here = (geometry.inlines[line.index[0]] == well.inline) & (
            geometry.crosslines[line.index[1]] == well.crossline
        )
        if is_here.any():
            mark_well(axes, well.name, line.numbers[is_here][0])
    if title is not None:
        axes.set_title(plain(title))
    return figure


def draw_map(
    survey: Survey | Geometry,
    values: ArrayLike,
    *,
    wells: Sequence[PlacedWell] = (),
    title: str = "",
    label: str = "",
    colormap: str | None = None,
    limits: Sequence[float] | None = None,
    axes: Axes | None = None,
) -> Figure:
    """Draw one value for each trace, such as a horizon or a time slice. NaN, holes and dead traces are left blank.

    Values on a few single lines are drawn wider, so that they show. A 2D line gets a profile in place of a map.
    The layout of a map, and the coordinates on its axes, may change between releases.

    Args:
        survey: the survey, or its geometry.
        values: (inline, crossline) values, or a time slice from `Survey.read`. On a 2D line, one axis is enough.
        wells: wells from `read_wells` or `wells_on_survey`, to mark and name.
        title: the title.
        label: the quantity and its unit, for the colour bar or for the vertical axis of a profile.
        colormap: the name of a Matplotlib colour map. A profile has no colours.
        limits: the values at the two ends of the colour bar, or of a profile's axis. By default, a map clips outliers.
        axes: Matplotlib axes to draw on. By default a new figure has the width of a report.

    Returns:
        The figure, for a `Section` of a report or for `savefig`.

    Example:
        >>> geometry = Survey("cube.sgy").geometry
        >>> time_ms = read_horizons("horizons/H3.csv", geometry)["H3"]
        >>> draw_map(geometry, time_ms, title="H3", label="two-way time (ms)").savefig("H3.png")
    """
    geometry = geometry_of(survey)
    known = np.where(geometry.live, _map(values, geometry, "values"), np.nan)
    style = _default_style(known, "RdBu_r") | _chosen_style(colormap, limits)
    is_profile = min(geometry.shape) == 1

    figure, axes = _figure_and_axes(axes, 3.5 if is_profile else 1.6 * map_height(geometry))
    plot_map(axes, replace(geometry, live=_bins_to_widen(known)), known, title, bar=False, **style)
    if is_profile:
        axes.lines[-1].set(marker=".", markersize=3)  # a value between two NaNs has no line
        axes.set(ylabel=plain(label), ylim=limits)
    else:
        axes.figure.colorbar(axes.images[-1], ax=axes, label=plain(label))
    for well in wells:
        if well.inline in geometry.inlines and well.crossline in geometry.crosslines:
            place = (well.crossline, well.inline)
            mark_well(axes, well.name, *([place[geometry.shape[0] > 1]] if is_profile else place))
    return figure


def _figure_and_axes(axes: Axes | None, height_inches: float) -> tuple[Figure, Axes]:
    if axes is None:
        figure, (axes,) = panels(1, 1, height_inches)
        return figure, axes
    return axes.figure.figure, axes  # the axes may be in a subfigure


def _chosen_line(geometry: Geometry, inline: int | None, crossline: int | None) -> Line:
    if inline is not None and crossline is not None:
        raise InputError("draw_section: give inline or crossline, but not both.")
    if inline is None and crossline is None:
        central = central_lines(geometry)[0]
        axis = int(central.along == "inline")
        return Line.at(geometry, axis, central.index[axis][0], thinned=False)
    axis, name, number = (1, "crossline", crossline) if inline is None else (0, "inline", inline)
    numbers = (geometry.inlines, geometry.crosslines)[axis].tolist()
    if number not in numbers:
        raise InputError(f"draw_section: {name}={number!r} is not a line of the survey. Choose one from {geometry}.")
    return Line.at(geometry, axis, numbers.index(number), thinned=False)


def _on_line(
    values: ArrayLike, name: str, whole: Geometry, window: Geometry, line: Line, is_chosen: bool
) -> np.ndarray:
    """Cut the (trace, time) samples of a line and a time window from a volume or from a section."""
    array = np.asanyarray(values)
    shape = array.shape
    if shape[:-1] not in (whole.shape, line.numbers.shape) or shape[-1] not in (whole.samples, window.samples):
        raise InputError(
            f"draw_section: {name} has the shape {shape}. Give a volume of {(*whole.shape, window.samples)}, or "
            f"a section of {(len(line.numbers), window.samples)} for {line.title.lower()}."
        )
    if array.ndim == 2 and not is_chosen:
        raise InputError(f"draw_section: {name} is one section of a cube. Say which with inline= or crossline=.")
    traces = _floats(array[line.index] if array.ndim == 3 else array, f"draw_section: {name}")
    if shape[-1] != window.samples:
        first = round((window.start_ms - whole.start_ms) / whole.dt_ms)
        traces = traces[:, first : first + window.samples]
    return np.where(whole.live[line.index][:, None], traces, np.nan)


def _map(values: ArrayLike, geometry: Geometry, name: str) -> np.ndarray:
    array = _floats(np.asanyarray(values), name)
    is_time_slice = array.shape == (*geometry.shape, 1)
    return fit_to_grid(array[..., 0] if is_time_slice else array, geometry, name, samples=None)


def _floats(array: np.ndarray, name: str) -> np.ndarray:
    """Masked and infinite values become NaN."""
    return np.ma.masked_invalid(require_numbers(array, name).astype(float)).filled(np.nan)


def _bins_to_widen(values: np.ndarray) -> np.ndarray:
    """The `live` map for `plot_map`: the known bins if they form thin lines, and else all bins, so that none widens."""
    known = np.isfinite(values)
    has_neighbours = known[1:, 1:] & known[:-1, 1:] & known[1:, :-1]
    return known if 2 * has_neighbours.sum() < known.sum() else np.ones_like(known)


def _default_style(values: np.ndarray, signed_colormap: str, is_seismic: bool = False) -> dict[str, Any]:
    """Values of both signs get a scale that is centred on zero."""
    known = values[np.isfinite(values)]
    ends = value_range(known)
    are_classes = known.size and np.ptp(known) < MOST_CLASSES and (known == known.round()).all()
    if are_classes or (known.size and ends["vmin"] == ends["vmax"]):  # clipping would hide a rare value
        ends = {"vmin": known.min(), "vmax": known.max()}
    if is_seismic or min(-ends["vmin"], ends["vmax"]) > 0.2 * max(-ends["vmin"], ends["vmax"]):
        largest = value_range(known, signed=True)["vmax"] or np.abs(known).max() or 1
        return {"cmap": signed_colormap, "vmin": -largest, "vmax": largest}
    return {"cmap": "viridis", "interpolation": "nearest", **ends}


def _overlay_style(values: np.ndarray) -> dict[str, Any]:
    if ((values < 0) | (values > 1)).any():
        return _default_style(values, "RdBu_r") | {"alpha": OVERLAY_OPACITY}
    return probability_style(np.nan_to_num(values))


def _chosen_style(colormap: str | None, limits: Sequence[float] | None) -> dict[str, Any]:
    style: dict[str, Any] = {} if colormap is None else {"cmap": colormap}
    if limits is None:
        return style
    if np.shape(limits) != (2,) or not all(isinstance(end, Real) for end in limits) or not limits[0] < limits[1]:
        raise InputError(f"limits={limits}: give the lowest and the highest value to draw, such as (0, 1).")
    return style | {"vmin": limits[0], "vmax": limits[1]}
