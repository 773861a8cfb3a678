"""What `seisdl-inspect` says and draws of a SEG-Y file."""

from pathlib import Path

import numpy as np

from seisdl.io import Survey
from seisdl.io.outputs import OutputFolder

FORMATS = {"u": "unsigned integer", "i": "integer", "f": "IEEE float"}


def describe(survey: Survey) -> dict[str, str]:
    from seisdl.datamodules.band import measure_band, sample_traces

    file, geometry = survey._file, survey.geometry
    kind = "IBM float" if file.format == 1 else FORMATS[file.dtype.kind]
    x, y = (f"{np.nanmin(values):.2f} to {np.nanmax(values):.2f}" for values in (geometry.x, geometry.y))
    facts = {
        "File": f"{survey.path}: {file.count} traces of {file.samples} samples",
        "Samples": f"{file.dtype.itemsize}-byte {kind}, {'big' if file.order == '>' else 'little'}-endian",
        "Geometry": f"{geometry.shape[0]} x {geometry.shape[1]} bins: {geometry}",
        "Line numbers": survey._numbering,
        "Coordinates": f"x {x}, y {y}, at bytes {' and '.join(map(str, survey._xy_bytes))}"
        if geometry.has_coordinates
        else "none",
        "Live traces": f"{geometry.live.sum()} bins; {(geometry.trace_index < 0).sum()} holes",
    }
    if survey.gather is not None:
        facts["Gathers"] = f"{len(survey.gather)} members, from {survey.gather[0]:g} to {survey.gather[-1]:g}"
    if geometry.live.any():
        traces = sample_traces(survey).astype(np.float64)
        band, unit = measure_band(traces, geometry.dt_ms), "Hz" if geometry.unit == "ms" else "cycles/km"
        rms = np.sqrt(np.mean(traces**2))
        facts["Amplitude"] = f"{traces.min():.4g} to {traces.max():.4g}, RMS {rms:.4g}, in {len(traces)} traces"
        facts["Dominant frequency"] = (
            f"{band.dominant_hz:.0f} {unit}, in a band of {band.low_hz:.0f} to {band.high_hz:.0f}"
        )
    return facts


def draw(survey: Survey, path: Path) -> None:
    from seisdl.reporting.figures import central_lines, draw_map, draw_section, panels

    geometry, (figure, (left, right)) = survey.geometry, panels(1, 2, 5)
    draw_map(left, geometry, np.ones(geometry.shape), "Live traces", bar=False, cmap="Blues", vmin=0, vmax=1.5)
    line = central_lines(geometry)[0]
    draw_section(right, line, geometry, survey.read(*line.index))
    with OutputFolder(path.parent, overwrite=True, inputs=(survey.path,)).staged([path.name]) as stage:
        figure.savefig(stage / path.name, format="png")
