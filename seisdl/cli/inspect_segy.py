"""What `seisdl-inspect` says and draws of a volume."""

from io import BytesIO
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.arrays.formats import NAMES
from seisdl.io.arrays.volume import ArrayVolume
from seisdl.io.outputs import write_whole
from seisdl.io.segy import layout
from seisdl.io.segy.text import coordinate_system

FORMATS = {"u": "unsigned integer", "i": "integer", "f": "IEEE float"}
ANGLES = {2: "seconds of arc", 3: "degrees", 4: "degrees, minutes and seconds"}
LENGTHS = {layout.METRES: "metres", layout.FEET: "feet"}


def describe(survey: Survey) -> dict[str, str]:
    facts = _describe_segy(survey) if survey._array is None else _describe_array(survey, survey._array)
    return facts | _describe_traces(survey)


def _describe_array(survey: Survey, array: ArrayVolume) -> dict[str, str]:
    geometry = survey.geometry
    stored = array.stored
    dtype = stored.values.dtype
    samples = dtype.name + (", big-endian" if dtype.byteorder == ">" else "")
    if array.unsigned:
        samples += f", with zero at {array.unsigned.zero}"
    return {
        "File": f"{survey.path}: {NAMES[survey._format]}, of the shape {tuple(stored.values.shape)}",
        "Axes": ", ".join(array.axes) + ("; from the file" if stored.axes else ", as stored; set by data.axes"),
        "Samples": samples,
        "Geometry": f"{geometry.shape[0]} x {geometry.shape[1]} bins: {geometry}",
        "Line numbers": "counted from 0" if stored.is_bare else "from the file",
        "Vertical axis": "from the file" if stored.step == geometry.dt_ms else "interval from data.dt_ms",
        "Coordinates": _extent(survey) if geometry.has_coordinates else "none",
        "Live traces": f"{geometry.live.sum()} bins; {(geometry.trace_index < 0).sum()} holes",
    }


def _describe_segy(survey: Survey) -> dict[str, str]:
    file = survey._file
    geometry = survey.geometry
    facts = {
        "File": f"{survey.path}: {file.count} traces of {file.samples} samples, revision {file.header.revision}",
        "Samples": _samples(survey),
        "Geometry": f"{geometry.shape[0]} x {geometry.shape[1]} bins: {geometry}",
        "Line numbers": survey._understood.line_numbers,
        "Vertical axis": survey._axis.source,
        "Coordinates": _coordinates(survey),
        "Live traces": f"{geometry.live.sum()} bins; {(geometry.trace_index < 0).sum()} holes",
    }
    if lines := coordinate_system(file.text) + coordinate_system(file.header.extended_text):
        facts["Coordinate system"] = "; ".join(lines[:3])
    if survey._understood.auxiliary_traces:
        facts["Auxiliary traces"] = f"{survey._understood.auxiliary_traces}, by byte {layout.TRACE_KIND}; left out"
    return facts


def _describe_traces(survey: Survey) -> dict[str, str]:
    from seisdl.datamodules.band import measure_band, sample_traces

    geometry = survey.geometry
    facts = {}
    if survey.gather is not None:
        facts["Gathers"] = f"{len(survey.gather)} members, from {survey.gather[0]:g} to {survey.gather[-1]:g}"
        if survey._gathers:
            facts["Gathers"] += f", by byte {survey._understood.gather_byte}"
    if geometry.live.any():
        traces = sample_traces(survey).astype(np.float64)
        band = measure_band(traces, geometry.dt_ms)
        unit = "Hz" if geometry.unit == "ms" else "cycles/km"
        rms = np.sqrt(np.mean(traces**2))
        facts["Amplitude"] = f"{traces.min():.4g} to {traces.max():.4g}, RMS {rms:.4g}, in {len(traces)} traces"
        facts["Dominant frequency"] = (
            f"{band.dominant_hz:.0f} {unit}, in a band of {band.low_hz:.0f} to {band.high_hz:.0f}"
        )
    return facts


def _samples(survey: Survey) -> str:
    file = survey._file
    kind = "IBM float" if file.format == layout.IBM else FORMATS[file.dtype.kind]
    text = f"{file.dtype.itemsize}-byte {kind}, {'big' if file.order == '>' else 'little'}-endian"
    stated = file.header.value(layout.FORMAT, "i2")
    if stated != file.format:
        text += f", though the format code at byte {layout.FORMAT} is {stated}"
    if file.unsigned:
        text += f", with zero at {file.unsigned.zero}"
    if survey._amplitudes.weights is not None:
        text += f", scaled by the weighting factor at byte {layout.WEIGHT}"
    if survey._amplitudes.wild_samples:
        text += f"; wild samples that read as zero: {survey._amplitudes.wild_samples}"
    return text


def _extent(survey: Survey) -> str:
    x, y = (f"{np.nanmin(values):.2f} to {np.nanmax(values):.2f}" for values in (survey.geometry.x, survey.geometry.y))
    return f"x {x}, y {y}"


def _coordinates(survey: Survey) -> str:
    geometry = survey.geometry
    file = survey._file
    if not geometry.has_coordinates:
        return "none"
    text = f"{_extent(survey)}, at {survey._understood.coordinates}"
    header = file.headers(np.array([geometry.trace_index.max()]))
    angle_code = int(layout.field(header, layout.COORDINATE_UNITS, "i2")[0])
    if angle_code in ANGLES:
        return f"{text}; in {ANGLES[angle_code]}, by byte {layout.COORDINATE_UNITS}"
    if file.header.units_code in LENGTHS:
        return f"{text}; byte {layout.UNITS} says {LENGTHS[file.header.units_code]}"
    return text


def draw(survey: Survey, path: Path) -> None:
    from seisdl.reporting.figures import central_lines, panels, plot_map, plot_section

    geometry = survey.geometry
    figure, (left, right) = panels(1, 2, 5)
    plot_map(left, geometry, np.ones(geometry.shape), "Live traces", bar=False, cmap="Blues", vmin=0, vmax=1.5)
    line = central_lines(geometry)[0]
    plot_section(right, line, geometry, survey.read(*line.index))
    picture = BytesIO()
    figure.savefig(picture, format="png")
    try:
        if path.exists() and not _is_png(path):
            raise InputError(f"{path} already exists, and is not a picture. Give another name with --figure.")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, picture.getvalue())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give a writable place with --figure.") from error


def _is_png(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x89PNG"
