"""Teach a network the sparse S transform, from the solver's answers on synthetic traces."""

import hashlib
from collections.abc import Callable, Sequence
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
from seisdl.specs import Spec, build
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

    It logs `train_loss`, `val_loss` and `val_correlation`, the correlation with the solver's spectra. `network` is the
    SSTNet.

    A checkpoint stores the weights of a built part, but cannot rebuild the part. Pass it again, as in
    `seisdl.load(path, model=network)`. `seisdl-predict` needs a module that was made from configs.

    Args:
        model: a `seisdl.networks.SSTNet`, or its config, which holds the config of its `sparse` transform. A built one
            needs the survey's `dt_ms`, and predicts at its own `frequencies_hz`.
        loss: a loss of the network's and the solver's (batch, frequency, time) magnitudes, such as `torch.nn.MSELoss`,
            or its config.
        optimizer: config of a torch optimizer.
        scheduler: config of a torch learning-rate scheduler, or None.
        learning_rate: the learning rate at the peak of the schedule. The default suits
            `Trainer(gradient_clip_val=0.3)`.
        weight_decay: the weight decay of convolution kernels.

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
        model: Spec | SSTNet = SSTNET,
        *,
        loss: Spec | Callable[..., Tensor] = RELATIVE_ERROR,
        optimizer: Spec = ADAMW,
        scheduler: Spec | None = ONE_CYCLE,
        learning_rate: float = 0.01,
        weight_decay: float = 0.0,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)

    def forward(self, traces: Tensor) -> Tensor:
        """Estimate the sparse S transform.

        Args:
            traces: (..., time) amplitudes.

        Returns:
            Magnitudes at the solver's frequencies, with shape (..., frequency, time).
        """
        return self.layer.magnitudes_at_centres(traces)

    def validation_step(self, batch: Batch) -> None:
        found = self(batch["traces"])
        self._log_mean("val_loss", self._loss(found, batch["labels"]))
        self._log_mean("val_correlation", correlation(found, batch["labels"]).mean())

    def blind_scores(self, data: SyntheticTraceData, outcomes: Sequence[object]) -> dict[str, Any]:
        """The contents of `metrics.json`: correlation with the solver, and entropy, on the blind traces.

        Args:
            data: the datamodule of the fit.
            outcomes: unused, because this method has no folds.
        """
        self._comparison = SpectrumComparison({"sstnet": self.layer}, data.blind.to(self.device))
        self.metrics = self._comparison.metrics()
        self.facts["equal_time"] = self._comparison.equal_time
        return self.metrics

    def skill_warning(self) -> str:
        return solver_warning(self.facts.get("equal_time"))

    def training_report(self, data: SyntheticTraceData, outcomes: Sequence[object]) -> Report:
        """The report of the scores, with the spectra of one blind trace. Call `blind_scores` first.

        Args:
            data: the datamodule of the fit.
            outcomes: unused, because this method has no folds.
        """
        text = "They are synthetic, and were used in neither training nor validation."
        if data.well_count:
            text += " Their reflectivity comes from the same wells as that of the training traces."
        return Report("SSTNet", describe_surveys(data.opened), [spectra_section(self._comparison, self.metrics, text)])

    def _build_layers(self) -> None:
        spec = self.hparams["model"]
        is_built = "_built_" in (spec or {})
        if not (isinstance(build(spec, {}), SSTNet) if is_built else builds(spec, SSTNet)):
            MODEL.refuse(spec, "it is a different class")
        if not is_built and not builds(spec.get("sparse"), SparseS):
            TRANSFORM.refuse(spec.get("sparse"), "it is a different transform")
        self.layer = self._build_transform(spec)
        self._freeze(self.layer.sparse)

    def _connect(self, data: SyntheticTraceData, device: torch.device) -> None:
        super()._connect(data, device)
        solve = self._solver_on(device)
        if self._layer_spec is None:  # a built solver has no config, so its answer for one trace identifies it
            data.label_with(solve, hashlib.sha256(solve(data.labelled[:1]).numpy().tobytes()).hexdigest())
        else:
            data.label_with(solve, self._layer_spec["sparse"])

    def _training_loss(self, batch: Batch) -> Tensor:
        return self._loss(self(batch["traces"]), batch["labels"])
