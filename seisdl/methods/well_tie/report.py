"""The parts of a report on well ties."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from seisdl.reporting.figures import panels, plain
from seisdl.reporting.page import Section, Table, fixed
from seisdl.synthetic.training_traces import statistical_spectrum
from seisdl.ties.tied import TiedWell
from seisdl.ties.trials import TRIAL_MEANINGS

CORRELATIONS = {
    "correlation": "tied",
    "blind_correlation": "blind",
    "alone_correlation": "alone",
    "untied_correlation": "untied",
    "wrong_trace_correlation": "at a wrong trace",
}
COLUMNS = {**CORRELATIONS, "samples": "samples", "shift_ms": "shift (ms)", "stretch_ms": "stretch (ms)"}
DECIMALS = {**dict.fromkeys(CORRELATIONS, 3), "samples": 0, "shift_ms": 1, "stretch_ms": 1}
MEANINGS = (
    "Correlations of the synthetic with the stack. Tied is the final fit, which is optimistic. Blind takes its wavelet "
    "from the other wells, and fits only the shift and the stretch. A well that was not left out is tried alone. "
    f"{TRIAL_MEANINGS} A tie counts only if blind, or else alone, is above that level."
)
FEWEST_PERIODS_TO_JUDGE = 10
SPECTRUM_POINTS = 1024


def describe_scores(name: str, scores: Mapping[str, Any]) -> str:
    """One well's correlations as a line for the terminal, with the same names and digits as the report's table."""
    listed = ", ".join(f"{label} {scores[key]:.3f}" for key, label in CORRELATIONS.items() if scores[key] is not None)
    return f"{name}, over {scores['samples']} samples: {listed}.{_too_short(name, scores)}"


def scores_section(metrics: Mapping[str, Any]) -> Section:
    wells = metrics["wells"]
    keys = [key for key in COLUMNS if any(scores[key] is not None for scores in wells.values())]
    rows = [
        [name, *(None if scores[key] is None else fixed(scores[key], DECIMALS[key]) for key in keys)]
        for name, scores in wells.items()
    ]
    text = MEANINGS + "".join(_too_short(name, scores) for name, scores in wells.items())
    return Section("Scores", text, [Table(["Well", *(COLUMNS[key] for key in keys)], rows)])


def _too_short(name: str, scores: Mapping[str, Any]) -> str:
    if scores["periods"] >= FEWEST_PERIODS_TO_JUDGE:
        return ""
    return f" {name} has too few samples to judge by: a tie needs {FEWEST_PERIODS_TO_JUDGE} dominant periods."


def wavelet_section(
    times_ms: np.ndarray, amplitudes: np.ndarray, measures: Mapping[str, float], wells: Sequence[TiedWell]
) -> Section:
    dt_ms = float(times_ms[1] - times_ms[0])
    hz = np.fft.rfftfreq(max(SPECTRUM_POINTS, len(amplitudes)), dt_ms / 1000)
    stacks = [well.seismic.mean(axis=0, keepdims=True)[:, well.tied_samples] for well in wells]
    spectra = {
        "wavelet": np.abs(np.fft.rfft(amplitudes, max(SPECTRUM_POINTS, len(amplitudes)))),
        "seismic at the wells": np.mean([statistical_spectrum(stack, dt_ms, hz) for stack in stacks], axis=0),
    }
    figure, (left, right) = panels(1, 2, 3)
    left.plot(times_ms, amplitudes, ".-")
    left.axvline(0, color="grey", linewidth=0.8)
    left.set(title="Wavelet", xlabel="time (ms)", ylabel="amplitude")
    for label, spectrum in spectra.items():
        right.plot(hz, spectrum / spectrum.max(), label=label)
    right.set(title="Amplitude spectrum", xlabel="Hz", xlim=(0, min(hz[-1], 4 * measures["mean_hz"])))
    right.legend()
    text = (
        f"Its phase is {measures['phase_deg']:.0f} degrees, and its mean frequency {measures['mean_hz']:.0f} Hz. "
        "At zero phase an increase in impedance is a peak."
    )
    return Section("Wavelet", text, figures=[figure])


def well_section(tied: TiedWell) -> Section:
    well = tied.well
    figure, (velocity, density, synthetic, seismic, both, drift) = panels(1, 6, 8)
    rock = well.tensors.rock[1:].numpy()
    velocity.plot(rock[:, 0], tied.times_ms, linewidth=0.7, label="P")
    if well.logged.logs.has_shear:
        velocity.plot(rock[:, 1], tied.times_ms, linewidth=0.7, label="S")
    velocity.set(title="Velocity", xlabel="m/s", ylabel="tied time (ms)")
    velocity.legend(loc="upper right")
    density.plot(rock[:, 2], tied.times_ms, "C2", linewidth=0.7)
    density.set(title="Density", xlabel="g/cc")

    as_strong = tied.synthetic * tied.seismic.std() / max(tied.synthetic.std(), 1e-30)
    for axes, title, gather in ((synthetic, "Synthetic", as_strong), (seismic, "Seismic", tied.seismic)):
        _draw_gather(axes, tied, gather)
        axes.set_title(title)
    both.plot(tied.seismic.mean(axis=0), tied.axis_ms, "k", linewidth=0.9, label="seismic")
    both.plot(as_strong.mean(axis=0), tied.axis_ms, "C3", linewidth=0.9, label="synthetic")
    both.set(title=f"Tied: {tied.correlation:.3f}", xticks=[])
    _draw_drift(drift, tied)
    for axes in (both, drift):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.06), frameon=False)

    first_ms, last_ms = tied.axis_ms[tied.tied_samples][[0, -1]]
    for axes in figure.axes:
        axes.set_ylim(last_ms, first_ms)
        axes.tick_params(labelleft=axes is velocity)
    figure.suptitle(plain(well.name))
    return Section(well.name, figures=[figure])


def _draw_gather(axes: Axes, tied: TiedWell, gather: np.ndarray) -> None:
    angles_deg = tied.well.tensors.angles_deg.numpy()
    limit = np.percentile(np.abs(tied.seismic), 99.5)
    half_ms = tied.well.survey.geometry.dt_ms / 2
    extent = (-0.5, len(gather) - 0.5, tied.axis_ms[-1] + half_ms, tied.axis_ms[0] - half_ms)
    axes.imshow(gather.T, cmap="RdBu", vmin=-limit, vmax=limit, aspect="auto", extent=extent, interpolation="nearest")
    shown = np.unique([0, len(gather) // 2, len(gather) - 1])
    axes.set_xticks(shown, [f"{angle:g}" for angle in angles_deg[shown]])
    axes.set_xlabel("angle (degrees)")


def _draw_drift(axes: Axes, tied: TiedWell) -> None:
    """Draw the table's and the tie's times minus the integrated sonic, which starts at the table's time."""
    well = tied.well
    drift_ms = (well.tensors.basis @ well.tensors.drift_ms).numpy()
    sonic_ms = well.tensors.calibrated_ms.numpy() - drift_ms + drift_ms[0]
    table = well.logged.table
    depth_m = well.logged.table_depth_m(well.md_m)
    stations_ms = np.interp(table.log_depth_m, depth_m, sonic_ms, np.nan, np.nan)
    axes.plot(table.times_ms - stations_ms, np.interp(table.log_depth_m, depth_m, tied.times_ms), "k.", label="table")
    axes.plot(drift_ms - drift_ms[0], tied.times_ms, "k", linewidth=0.7)
    axes.plot(tied.times_ms - sonic_ms, tied.times_ms, "C3", label="tied")
    axes.set(title="Drift", xlabel="ms after the sonic")
