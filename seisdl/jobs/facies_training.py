"""Learn facies from the seismic along a horizon and a few wells."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import torch

from seisdl.baselines import SklearnClassifier
from seisdl.checkpoints import save_checkpoint
from seisdl.data.band import survey_context
from seisdl.data.horizon_windows import Window
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.wells import WellRow
from seisdl.jobs.facies_fitting import FaciesFitting
from seisdl.jobs.window_maps import default_window, predict_maps
from seisdl.jobs.workspace import Workspace
from seisdl.networks import SomClassifier
from seisdl.reporting.facies import facies_sections, som_section, wells_section
from seisdl.specs import Spec, build, filled
from seisdl.tasks.facies import WindowMaps
from seisdl.tasks.facies_scores import mean_measures

log = logging.getLogger(__name__)

MOST_FOLDS = 12


@dataclass(frozen=True, kw_only=True)
class FaciesTraining:
    """The settings of `experiment=facies`."""

    features: Spec
    model: Spec
    facies: int | None
    shaped_by_wells: bool
    validate: bool

    def __call__(
        self,
        work: Workspace,
        survey: Survey,
        horizons: Mapping[str, np.ndarray],
        wells: Sequence[WellRow],
        window_ms: Sequence[float] | None,
    ) -> dict[str, Any]:
        geometry, gather = survey.geometry, None if survey.gather is None else survey.gather.tolist()
        window_ms = window_ms or default_window(len(horizons), survey_context(survey)["dominant_hz"], geometry.dt_ms)
        window = Window.along(geometry, horizons, window_ms)
        spec = filled(self.features, {"rms": window.rms(survey), "members": len(gather or [1])})
        layer = build(spec, {})
        features = predict_maps(work, WindowMaps(layer), survey, window)
        valid = np.isfinite(features[..., 0])
        wells = _usable(wells, valid)
        names = self._names(wells)
        if valid.sum() < 4 * len(names):
            raise InputError(
                f"Only {valid.sum()} traces have a window: too few for {len(names)} facies. Extend the horizon."
            )

        fitting = FaciesFitting(
            features, self.model, len(names), self.shaped_by_wells, work.run.seed, len(layer.texture_names)
        )
        bins = np.array([(well.row, well.column) for well in wells], int).reshape(-1, 2)
        labels = np.array(
            [[name.casefold() for name in names].index(well.cells["facies"].casefold()) for well in wells], int
        )
        metrics = self._leave_out(work, fitting, wells, bins, labels, names)
        model = fitting.fit(bins, labels, work.fit_on).eval()
        probabilities = np.full((*geometry.shape, len(names)), np.nan, np.float32)
        with torch.no_grad():
            probabilities[valid] = model(torch.from_numpy(features[valid])).numpy()
        metrics |= mean_measures(probabilities[valid], names)
        sections = [wells_section(metrics), *facies_sections(geometry, probabilities, names, wells)]
        if isinstance(model.classifier, SomClassifier):
            som, samples = model.classifier.som, model.project(torch.from_numpy(fitting.samples))
            metrics |= {
                "quantisation_error": som.quantisation_error(samples),
                "topographic_error": som.topographic_error(samples),
            }
            neurons = model.order.argsort()[model.classifier.labels].view(som.shape).numpy()
            sections.append(som_section(metrics, som.u_matrix().numpy(), neurons, names))

        is_baseline = isinstance(model.classifier, SklearnClassifier)
        contents = {
            "features": spec,
            "model": {"_target_": "seisdl.baselines.SklearnClassifier"} if is_baseline else self.model,
            "names": names,
            "samples": len(fitting.samples),
            "gather": gather,
            "dt_ms": geometry.dt_ms,
            "window": {"horizons": len(horizons), "window_ms": list(window_ms), "samples": window.samples},
            "state_dict": model.state_dict(),
            "metrics": metrics,
        }
        save_checkpoint(work.folder / "model.ckpt", "facies", contents)
        work.record(metrics)
        work.report("Facies training", f"{len(names)} facies on {survey.path.name}: {geometry}.", sections)
        return metrics

    def _names(self, wells: Sequence[WellRow]) -> list[str]:
        """The wells' facies as first spelled, then names for those that no well found."""
        spelled: dict[str, str] = {}
        for well in wells:
            spelled.setdefault(well.cells["facies"].casefold(), well.cells["facies"])
        count = self.facies or len(spelled)
        if type(count) is not int or not max(2, len(spelled)) <= count <= 64:
            raise InputError(
                f"The wells name {len(spelled)} facies. Give facies=<number>, no fewer than that or than two."
            )
        spare = (
            name for number in range(len(spelled) + 1, 2 * count + 2) if (name := f"facies_{number}") not in spelled
        )
        return [*spelled.values(), *(next(spare) for _ in range(count - len(spelled)))]

    def _leave_out(
        self,
        work: Workspace,
        fitting: FaciesFitting,
        wells: Sequence[WellRow],
        bins: np.ndarray,
        labels: np.ndarray,
        names: list[str],
    ) -> dict[str, Any]:
        """Fit everything again without each well, or each of twelve groups of them, and classify its traces."""
        folds = np.unique([well.well for well in wells], return_inverse=True)[1] % MOST_FOLDS
        rows = []
        for fold in np.unique(folds) if self.validate else ():
            blind = folds == fold
            if len(set(labels[~blind])) < 2:
                continue
            model = fitting.fit(bins[~blind], labels[~blind], partial(work.fit_on, quiet=True)).eval()
            found = model(torch.from_numpy(fitting.features[*bins[blind].T])).argmax(-1).tolist()
            majority = names[np.bincount(labels[~blind]).argmax()]
            for index, label in zip(np.flatnonzero(blind).tolist(), found, strict=True):
                nearest = names[labels[~blind][np.linalg.norm(bins[~blind] - bins[index], axis=1).argmin()]]
                guesses = {"model": names[label], "majority": majority, "nearest_well": nearest}
                rows.append({"well": wells[index].well, "facies": names[labels[index]], **guesses})
        methods = ("model", "majority", "nearest_well") if rows else ()
        accuracy = {key: float(np.mean([row[key] == row["facies"] for row in rows])) for key in methods}
        if rows:
            log.info(
                "Wells right when left out: %.0f %% (majority facies: %.0f %%)",
                100 * accuracy["model"],
                100 * accuracy["majority"],
            )
        return {"leave_one_well_out_accuracy": accuracy, "wells": rows}


def _usable(wells: Sequence[WellRow], valid: np.ndarray) -> list[WellRow]:
    usable = [well for well in wells if valid[well.row, well.column] and well.cells["facies"]]
    for well in wells:
        if well not in usable:
            log.warning(
                "%s is left out: it has no %s.", well.source, "window there" if well.cells["facies"] else "facies"
            )
    if wells and not usable:
        raise InputError(f"{wells[0].source}, like all the others, has no facies or is off the horizon. Check both.")
    return usable
