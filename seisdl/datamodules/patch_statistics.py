"""Statistics of the areas that patches are trained on."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from seisdl.datamodules.band import SAMPLED_TRACES, measure_band
from seisdl.datamodules.patch_areas import Area
from seisdl.datamodules.patch_batches import read_patches
from seisdl.datamodules.patch_samplers import RandomSampler
from seisdl.datamodules.patch_volumes import PatchVolume
from seisdl.errors import InputError
from seisdl.io.segy.layout import spread

log = logging.getLogger(__name__)

FEWEST_TRACES = 16  # that are sampled from an area
PROBE, PROBES = (16, 32), 256  # the size and the number of the patches that measure the width of the classes
LARGEST_RMS_RATIO = 10  # between surveys, without a warning


def amplitude_facts(areas: Sequence[Area]) -> dict[str, Any]:
    """The sample interval, the RMS amplitude and the band. Samples that are exactly zero count as muted."""
    surveys = [area.volume.survey for area in areas]
    sampled = [survey.read(*bins) for survey, bins in zip(surveys, _sampled_bins(areas), strict=True)]
    energies = np.array([np.square(traces, dtype=np.float64).sum() for traces in sampled])
    counts = np.array([np.count_nonzero(traces) for traces in sampled])
    if not counts.any():
        raise InputError(f"{surveys[0].path}: the training traces are all zero. Check the file, and data.labels.")
    levels = np.sqrt(energies / counts.clip(min=1))
    strongest, weakest = surveys[levels.argmax()], surveys[levels.argmin()]
    if strongest is not weakest and levels.max() > LARGEST_RMS_RATIO * levels.min():
        log.warning(
            "%s has an RMS amplitude of %.3g, and %s of %.3g. One scale serves all surveys, so balance them first.",
            *(strongest.path, levels.max(), weakest.path, levels.min()),
        )
    dt_ms = float(surveys[0].geometry.dt_ms)
    shortest = min(traces.shape[1] for traces in sampled)
    band = measure_band(np.concatenate([traces[:, :shortest] for traces in sampled]), dt_ms)
    return {"dt_ms": dt_ms, "rms": float(np.sqrt(energies.sum() / counts.sum())), **asdict(band)}


def label_facts(areas: Sequence[Area], volumes: Sequence[PatchVolume]) -> dict[str, Any]:
    """The counts of the classes, and the mean and spread of the targets. All `volumes` give the number of classes."""
    facts: dict[str, Any] = {}
    if volumes[0].labels:
        counts = np.zeros(1 + max(max(volume.examples) for volume in volumes))
        for area in areas:
            for label, examples in area.volume.examples.items():
                counts[label] += examples.weight * len(area.inside(examples.positions))
        facts |= {"classes": len(counts), "class_counts": counts.round().astype(int).tolist()}
        facts["narrowest_class"] = _narrowest_class(areas)
        facts["class_numbers"] = sorted({label for volume in volumes for label in volume.examples})
    if volumes[0].targets:
        sums = [area.volume.target_sums[:, area.rows, area.columns].sum((1, 2)) for area in areas]
        count, total, squares = np.sum(sums, axis=0)
        mean = float(total / count)
        deviation = float(np.sqrt(max(0, squares / count - mean**2)))
        facts |= {"target_mean": mean, "target_std": deviation or 1.0}
    return facts


def _narrowest_class(areas: Sequence[Area]) -> float:
    """The least mean width of a class across traces, in traces. It is 1 if no adjacent traces are labelled."""
    labels = read_patches(RandomSampler(areas, PROBE, "both").places(0, 0, PROBES), PROBE)["labels"].numpy()
    is_known = (labels[:, 1:] >= 0) & (labels[:, :-1] >= 0)
    pairs = np.stack([labels[:, 1:][is_known], labels[:, :-1][is_known]])
    counts = np.bincount(pairs.ravel())
    edges = np.bincount(pairs[:, pairs[0] != pairs[1]].ravel(), minlength=len(counts))
    widths = counts / edges.clip(min=1)
    return float(widths[counts > 0].min()) if is_known.any() else 1.0


def _sampled_bins(areas: Sequence[Area]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the rows and columns of some usable traces of each area. A larger area gives more."""
    total = sum(int(np.count_nonzero(area.usable)) for area in areas)
    for area in areas:
        bins = np.flatnonzero(area.usable)
        chosen = spread(bins, max(FEWEST_TRACES, SAMPLED_TRACES * len(bins) // total))
        rows, columns = np.unravel_index(chosen, area.usable.shape)
        yield rows + area.rows.start, columns + area.columns.start
