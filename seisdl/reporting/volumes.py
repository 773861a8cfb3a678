"""The parts of a report on attribute volumes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seisdl.io.geometry import Geometry
from seisdl.io.volume_files import VolumeWriter
from seisdl.io.wells import WellRow
from seisdl.reporting.classes import plot_classes
from seisdl.reporting.figures import (
    Line,
    central_lines,
    map_height,
    mark_wells,
    panels,
    plain,
    plot_map,
    plot_overlay,
    plot_section,
    value_range,
)
from seisdl.reporting.page import Section, Table
from seisdl.transforms import Volume

MOST_WELLS = 8
Arrays = Mapping[str, np.ndarray]


def files_section(file_names: Mapping[str, str], volumes: Mapping[str, Volume]) -> Section:
    """List the file of each volume, with what it holds."""
    rows = [[file_names[name], volume.description] for name, volume in volumes.items()]
    return Section("Volumes", tables=[Table(["File", "Contents"], rows, words=True)])


def volume_sections(
    geometry: Geometry,
    seismic: Callable[[np.ndarray, np.ndarray], np.ndarray],
    files: Mapping[str, VolumeWriter],
    volumes: Mapping[str, Volume],
    horizons: Arrays,
    wells: Sequence[WellRow],
) -> list[Section]:
    """Draw the central lines, and lines through the first few wells. `seismic(rows, columns)` reads the input."""
    sections = []
    axis = int(geometry.shape[0] > geometry.shape[1])
    lines = {line.title: line for line in central_lines(geometry)}
    for well in list({well.well: well for well in wells}.values())[:MOST_WELLS] if min(geometry.shape) > 1 else ():
        line = Line.at(geometry, axis, (well.row, well.column)[axis])
        place = (geometry.crosslines[well.column], geometry.inlines[well.row])[axis]
        lines[f"{line.title}, through {well.well} at {line.along} {place}"] = line
    for title, line in lines.items():
        values = {name: file.read(*line.index) for name, file in files.items()}
        figure = line_figure(geometry, line, seismic(*line.index), values, volumes, horizons)
        if min(geometry.shape) == 1:
            mark_wells(figure.axes[0], geometry, wells)
        sections.append(Section(title, figures=[figure]))
    return sections


def line_figure(
    geometry: Geometry, line: Line, seismic: np.ndarray, values: Arrays, volumes: Mapping[str, Volume], horizons: Arrays
) -> Figure:
    """Draw the seismic beside each (trace, time) attribute, and an RGB blend if there are three frequencies."""
    blended = _blend(values)
    count = 1 + len(values) + (blended is not None)
    figure, all_axes = panels((count + 1) // 2, 2, 3.8)
    shared = {"cmap": "gray", **value_range(seismic, signed=True)}  # waveforms share one scale, to compare them
    styles = {
        name: shared if volumes[name].kind == "waveform" else _style(volumes[name], values[name]) for name in values
    }
    pictures = [("seismic", seismic, shared), *((name, values[name], styles[name]) for name in values)]
    for axes, (title, traces, style) in zip(all_axes, pictures, strict=False):
        if title in volumes and volumes[title].kind == "probability":
            plot_section(axes, line, geometry, seismic, **shared)
            plot_overlay(axes, line, geometry, traces)
        elif title in volumes and volumes[title].kind == "classes":
            plot_section(axes, line, geometry, seismic, **shared)
            known = np.where(geometry.live[line.index][:, None], traces, -1)
            plot_classes(axes, line, geometry, known, volumes[title].classes)
        else:
            figure.colorbar(plot_section(axes, line, geometry, traces, **style), ax=axes)
        axes.set_title(volume_quantity(title, volumes[title]) if title in volumes else title)
    if blended is not None:
        plot_section(all_axes[count - 1], line, geometry, blended[1], interpolation="auto")
        all_axes[count - 1].set_title(blended[0])
    for time_ms in horizons.values():
        all_axes[0].plot(line.numbers, time_ms[line.index], ".", markersize=1.5, scaley=False)
    for unused in all_axes[count:]:
        unused.remove()
    return figure


def maps_figure(
    geometry: Geometry, horizon: str, maps: Arrays, volumes: Mapping[str, Volume], wells: Sequence[WellRow]
) -> Figure:
    blended = _blend(maps) if min(geometry.shape) > 1 else None
    pictures = [
        (volume_quantity(name, volumes[name]), values, _style(volumes[name], values)) for name, values in maps.items()
    ]
    if blended is not None:
        pictures.append((*blended, {}))
    columns = 4 if len(pictures) > 12 else min(2, len(pictures))
    figure, all_axes = panels(-(-len(pictures) // columns), columns, map_height(geometry) * (2 / columns) ** 0.7)
    for axes, (title, values, style) in zip(all_axes, pictures, strict=False):
        plot_map(axes, geometry, values, title, **style)
        mark_wells(axes, geometry, wells)
    figure.suptitle(plain(horizon))
    for unused in all_axes[len(pictures) :]:
        unused.remove()
    return figure


def volume_quantity(name: str, volume: Volume) -> str:
    """Name the quantity in a volume. That is the volume's name, except for `depth`, which holds amplitudes."""
    return "amplitude" if name == "depth" and volume.kind == "waveform" else name


def _blend(values: Arrays) -> tuple[str, np.ndarray] | None:
    """Blend the lowest, middle and highest frequency as red, green and blue. Each is scaled to its own range."""
    names = [name for name in values if name.startswith("spectrum_")]
    if len(names) < 3:
        return None
    names = [names[0], names[len(names) // 2], names[-1]]
    colours = [values[name] / (value_range(values[name])["vmax"] or 1) for name in names]
    title = "red, green, blue: " + ", ".join(name.removeprefix("spectrum_").removesuffix("hz") for name in names)
    return f"{title} Hz", np.nan_to_num(np.stack(colours, -1)).clip(0, 1)


def _style(volume: Volume, values: np.ndarray) -> dict[str, Any]:
    if volume.kind == "angle":
        low = -180 if (values < 0).any() else 0
        return {"cmap": "twilight", "vmin": low, "vmax": low + 360, "interpolation": "nearest"}
    if volume.kind == "classes":
        return {"cmap": "turbo", "interpolation": "nearest"}
    if volume.kind == "positive":
        return {"cmap": "inferno", **value_range(values)}
    if volume.kind in ("fraction", "probability"):
        return {"cmap": "gray" if volume.kind == "fraction" else "YlOrRd", "vmin": 0, "vmax": 1}
    return {"cmap": "RdBu_r", **value_range(values, signed=True)}
