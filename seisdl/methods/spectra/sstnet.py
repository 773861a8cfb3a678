"""Teach a network the sparse S transform, from the solver's answers on synthetic traces."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from seisdl.datamodules.batches import Batch
from seisdl.methods.spectra.module import TransformTask
from seisdl.methods.spectra.report import spectra_section
from seisdl.methods.spectra.scores import SpectrumComparison, correlation, solver_warning
from seisdl.methods.spectra.synthetic_data import SyntheticTraceData
from seisdl.networks import SSTNet
from seisdl.reporting.page import Report, describe_surveys
from seisdl.specs import Spec
from seisdl.tasks.optimization import ADAMW, ONE_CYCLE
from seisdl.tasks.parts import Slot, builds
from seisdl.transforms import SparseS

SSTNET = {
    "_target_": "seisdl.networks.SSTNet",
    "_partial_": True,
    "sparse": {"_target_": "seisdl.transforms.SparseS", "_partial_": True},
}
RELATIVE_ERROR = {"_target_": "seisdl.losses.RelativeError"}
MODEL = Slot("model", "sstnet", "an SSTNet, or a class derived from it", "sstnet")
TRANSFORM = Slot("transform", "sstnet", "the sparse S transform to imitate", "sparse_s")


class SpectrumRegression(TransformTask):
    """Trains an SSTNet (Liu et al. 2024) on `SyntheticTraceData`, which its own solver labels.

    Args:
        model: the spec of `seisdl.networks.SSTNet`, with that of the `sparse` transform.
        loss: that of a function of the network's and the solver's (batch, frequency, time) magnitudes.
        optimizer, scheduler: specs of torch's. The scheduler may be None.
        learning_rate: at the schedule's peak. It suits `Trainer(gradient_clip_val=0.3)`.
        weight_decay: of convolution kernels.

    It logs `train_loss`, `val_loss` and `val_correlation`, which is with the solver.

    Example:
        >>> teacher = SpectrumRegression()
        >>> Trainer(max_steps=2).fit(teacher, SyntheticTraceData("cube.sgy", traces=5, cache_dir="cache"))
        >>> student = Distillation(teacher.as_transform())
    """

    task = "sstnet"
    data_class = SyntheticTraceData
    ranked_by = "correlation.sstnet"

    def __init__(
        self,
        model: Spec = SSTNET,
        *,
        loss: Spec = RELATIVE_ERROR,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float = 0.01,
        weight_decay: float = 0.0,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)

    def forward(self, traces: Tensor) -> Tensor:
        """The magnitudes at the solver's frequencies: (..., time) -> (..., frequency, time)."""
        return self.layer.magnitudes_at_centres(traces)

    def validation_step(self, batch: Batch) -> None:
        found = self(batch["traces"])
        self._log_mean("val_loss", self._loss(found, batch["labels"]))
        self._log_mean("val_correlation", correlation(found, batch["labels"]).mean())

    def blind_scores(self, data: SyntheticTraceData, outcomes: Sequence[object]) -> dict[str, Any]:
        self._comparison = SpectrumComparison({"sstnet": self.layer}, data.blind.to(self.device))
        self.metrics = self._comparison.metrics()
        self.facts["equal_time"] = self._comparison.equal_time
        return self.metrics

    def skill_warning(self) -> str:
        return solver_warning(self.facts.get("equal_time"))

    def training_report(self, data: SyntheticTraceData, outcomes: Sequence[object]) -> Report:
        text = "They are synthetic, and were used in neither training nor validation."
        if data.well_count:
            text += " Their reflectivity comes from the same wells as that of the training traces."
        return Report("SSTNet", describe_surveys(data.opened), [spectra_section(self._comparison, self.metrics, text)])

    def _build_layers(self) -> None:
        spec = self.hparams["model"]
        if not builds(spec, SSTNet):
            MODEL.refuse(spec, "it is a different class")
        if not builds(spec.get("sparse"), SparseS):
            TRANSFORM.refuse(spec.get("sparse"), "it is a different transform")
        self.layer = self._build_transform(spec)
        self._freeze(self.layer.sparse)

    def _connect(self, data: SyntheticTraceData, device: torch.device) -> None:
        super()._connect(data, device)
        data.label_with(self._solver_on(device), self._layer_spec["sparse"])

    def _training_loss(self, batch: Batch) -> Tensor:
        return self._loss(self(batch["traces"]), batch["labels"])
