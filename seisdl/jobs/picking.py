"""Build a horizon model, and pick a whole survey with it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from rich.progress import track
from torch import nn

from seisdl.baselines import SklearnClassifier
from seisdl.data.guided_tiles import GuidedTiles, WorkingAxis
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.geometry import Geometry
from seisdl.jobs.workspace import Workspace
from seisdl.specs import Spec, build
from seisdl.tasks.horizons import HorizonPicker
from seisdl.tracking.evidence import CHANNELS
from seisdl.tracking.guide import Guide
from seisdl.tracking.propagation import best_per_trace, propagate
from seisdl.tracking.surfaces import smooth_surface, stacking_order, uncross
from seisdl.tracking.weights import TrackerWeights
from seisdl.transforms.windows import resampled_length

Maps = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Picked:
    """(inline, crossline) maps by horizon name."""

    time_ms: Maps
    confidence: Maps
    classifier_ms: Maps  # trace by trace, before the lateral step


def build_picker(
    features: Spec, model: Spec, names: Sequence[str], axis: WorkingAxis, trusted: Collection[str] = ()
) -> HorizonPicker:
    context = {"dt_ms": axis.dt_ms, "dominant_hz": axis.dominant_hz, "horizons": len(names)}
    extractor = build(features, context)
    sizes = {"in_channels": extractor.projection.outputs, "out_channels": len(names), "classes": len(names) + 1}
    classifier = build(model, sizes | {"trusted": trusted})
    if not isinstance(classifier, nn.Module):
        classifier = SklearnClassifier(classifier, classes=len(names) + 1)
    return HorizonPicker(extractor, classifier, names, axis)


def make_guides(
    geometry: Geometry, axis: WorkingAxis, names: Sequence[str], picks: Maps, search_ms: float | None
) -> list[Guide]:
    if search_ms is not None and not (isinstance(search_ms, int | float) and search_ms > 0):
        raise InputError(f"search_ms={search_ms}: give a positive time, or null to choose it from the picks.")
    samples, unpicked = resampled_length(geometry.samples, geometry.dt_ms, axis.dt_ms), np.full(geometry.shape, np.nan)
    reach = search_ms / axis.dt_ms if search_ms else None
    positions = ((picks.get(name, unpicked) - geometry.start_ms) / axis.dt_ms for name in names)
    return [Guide.from_picks(position, samples, axis.period, reach) for position in positions]


def pick_survey(work: Workspace, task: HorizonPicker, survey: Survey, guides: list[Guide]) -> Picked:
    """Classify tile by tile into scratch files, then track each horizon through its evidence."""
    geometry = survey.geometry
    task.search_widths = [guide.width for guide in guides]
    evidence = [work.scratch((*geometry.shape, CHANNELS, guide.width)) for guide in guides]
    tiles = GuidedTiles(survey, task.axis, guides, work.run.tile)
    work.predict(task, tiles, dict(zip(task.names, evidence, strict=True)))

    surfaces, alone = [], []
    for stored, guide in track(
        list(zip(evidence, guides, strict=True)),
        "Tracking",
        transient=True,
        disable=not (work.run.callbacks and work.is_first),
    ):
        surfaces.append(
            smooth_surface(
                propagate(stored, guide, work.folder / "messages", TrackerWeights()), guide, geometry.live, 0.5
            )
        )
        alone.append(best_per_trace(stored, guide))
    # A model's horizons are stored shallowest first. Picks of them all may say otherwise, and then they decide.
    guided = all(np.isfinite(guide.picks).any() for guide in guides)
    surfaces = uncross(surfaces, stacking_order(guides) if guided else list(range(len(guides))))

    def in_ms(positions: Sequence[np.ndarray]) -> Maps:
        times = ((geometry.start_ms + task.axis.dt_ms * p).clip(geometry.start_ms, geometry.end_ms) for p in positions)
        return dict(zip(task.names, times, strict=True))

    confidence = {name: surface.confidence for name, surface in zip(task.names, surfaces, strict=True)}
    return Picked(in_ms([surface.position for surface in surfaces]), confidence, in_ms(alone))
