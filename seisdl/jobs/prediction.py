"""Send a prediction to the job for its attribute, or for its checkpoint's experiment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisdl.checkpoints import load_checkpoint, with_trained_layers
from seisdl.data.band import survey_context
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.region import Region
from seisdl.io.velocity import Depths
from seisdl.io.wells import WellRow
from seisdl.jobs.depth_plan import DepthPlan
from seisdl.jobs.run import Run
from seisdl.jobs.volumes import predict_volumes
from seisdl.reporting.page import GAS_CAUTION, Section
from seisdl.specs import Spec, build, locate
from seisdl.transforms import Attenuation, Attribute, Dispersion, SeismicPrint, WindowFeatures


@dataclass(frozen=True, eq=False)
class Prediction:
    """The opened inputs. Each job is imported when it is needed, since scikit-learn takes a second to load."""

    run: Run
    survey: Survey
    region: Region
    horizons: Mapping[str, np.ndarray]
    window_ms: Sequence[float] | None
    wells: Sequence[WellRow]
    depths: Depths | None

    def attribute(self, spec: Spec, dz_m: float | None) -> None:
        spec = with_trained_layers(spec, self.run.trusted)
        if locate(spec["_target_"]) is WindowFeatures:
            from seisdl.jobs.window_maps import predict_texture

            self._need_horizons("Texture is")
            predict_texture(self.run, spec, self.survey, self.region, self.horizons, self.window_ms, self.wells)
            return
        context = survey_context(self.survey)
        plan = DepthPlan.suited_to(self.survey.geometry, self.depths, dz_m) if self.depths else None
        layer = build(spec, plan.context(context) if plan else context)
        if not isinstance(layer, Attribute):
            raise InputError(
                f"{spec['_target_']} does not say what it writes. Derive it from seisdl.transforms.Attribute."
            )
        notes = [Section("How to read this", GAS_CAUTION)] * isinstance(layer, Attenuation | Dispersion | SeismicPrint)
        self._volumes(layer, plan, notes)

    def checkpoint(self, path: Path, search_ms: float | None, exports: Sequence[str]) -> None:
        contents = load_checkpoint(path, "horizons", "facies", "gas")
        if self.depths:
            raise InputError("data.velocity applies to attributes. Predict in time, then convert with attribute=depth.")
        if contents["task"] == "horizons":
            from seisdl.jobs.horizon_prediction import predict_horizons

            predict_horizons(self.run, path, contents, self.survey, self.region, self.horizons, search_ms, exports)
        elif contents["task"] == "facies":
            from seisdl.jobs.window_maps import predict_facies

            self._need_horizons("Facies are")
            predict_facies(
                self.run, path, contents, self.survey, self.region, self.horizons, self.window_ms, self.wells
            )
        else:
            from seisdl.jobs.gas import load_detector
            from seisdl.reporting.gas import scores_section

            detector = load_detector(path, contents, self.survey, self.run.trusted)
            self._volumes(
                detector, None, [scores_section(contents["metrics"]), Section("How to read this", GAS_CAUTION)]
            )

    def _volumes(self, layer: Attribute, plan: DepthPlan | None, notes: Sequence[Section]) -> None:
        predict_volumes(
            self.run, layer, self.survey, self.region, self.horizons, self.window_ms, self.wells, plan, notes
        )

    def _need_horizons(self, subject: str) -> None:
        if not self.horizons or self.depths:
            raise InputError(
                f"{subject} mapped along a horizon, in time. Give data.horizons=<file>, and no data.velocity."
            )
