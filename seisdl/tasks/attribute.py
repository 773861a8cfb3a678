"""Run a layer that needs no training over a survey."""

import torch
from lightning import LightningModule
from torch import Tensor, nn

from seisdl.datamodules.band import survey_context
from seisdl.datamodules.depth_plan import DepthPlan
from seisdl.datamodules.survey import SurveyData
from seisdl.datamodules.tiles import Tile
from seisdl.errors import InputError
from seisdl.hooks import WarnsOfSkill
from seisdl.specs import Spec, build, locate
from seisdl.tasks.prediction import Prediction, refuse_reference
from seisdl.tasks.volume_prediction import VolumePrediction, notes_of, volumes_of
from seisdl.tasks.window_prediction import TexturePrediction, maps_of
from seisdl.transforms import WindowFeatures


class AttributeModule(LightningModule):
    """Computes an attribute as `seisdl-predict attribute=...` does. The results are volumes, or maps of texture.

    Args:
        attribute: a layer with the interface of `seisdl.transforms.Attribute`, or the config of one. With a config, the
            layer's arguments `dt_ms`, `low_hz`, `dominant_hz`, `high_hz` and `is_line` are taken from the survey.

    Example:
        >>> dip = AttributeModule({"_target_": "seisdl.transforms.Dip", "window_traces": 5})
        >>> tiles = Trainer().predict(dip, SurveyData("cube.sgy"))
        >>> assert "coherence" in tiles[0]
    """

    def __init__(self, attribute: Spec | nn.Module) -> None:
        super().__init__()
        self._spec = None if isinstance(attribute, nn.Module) else attribute
        self.layer = attribute if isinstance(attribute, nn.Module) else nn.Identity()

    def plan_prediction(self, data: SurveyData, device: torch.device) -> Prediction:
        if self._spec and locate(self._spec["_target_"]) is WindowFeatures:
            refuse_reference(data)
            texture = TexturePrediction(self._spec, data, device)
            self.layer = nn.ModuleList(texture.layers).to(self.device)
            return texture

        plan = depth_plan_of(data)
        if self._spec:
            context = survey_context(data.survey)
            self.layer = build(self._spec, plan.context(context) if plan else context)
        if not isinstance(self.layer, nn.Module) or not hasattr(self.layer, "volumes"):
            name = self._spec["_target_"] if self._spec else type(self.layer).__name__
            raise InputError(f"{name} does not say what it writes. Derive it from seisdl.transforms.Attribute.")
        self.layer.to(self.device).eval()
        if data.reference is not None and (plan_scoring := getattr(self.layer, "plan_scoring", None)):
            return plan_scoring(data, device)
        refuse_reference(data)
        return VolumePrediction(self.layer, data, device, plan, notes_of(self.layer))  # type: ignore[arg-type]

    def skill_warning(self) -> str:
        """The layer's own warning, if the layer is a trained module that has one."""
        if isinstance(self.layer, WarnsOfSkill):
            return self.layer.skill_warning()
        return ""

    def predict_step(self, tile: Tile) -> dict[str, Tensor]:
        if isinstance(self.layer, nn.ModuleList):  # the texture of each window
            layer = self.layer[tile.extras["number"]]
            textures = layer(tile.traces)[*tile.core, : len(layer.texture_names)]
            return maps_of(textures, tile)
        return volumes_of(self.layer, tile)  # type: ignore[arg-type]


def depth_plan_of(data: SurveyData) -> DepthPlan | None:
    """How to convert the survey to depth, if it was given a velocity."""
    return DepthPlan.suited_to(data.survey.geometry, data.depths, data.dz_m) if data.depths else None
