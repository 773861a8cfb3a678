"""What the ONNX file of a fault network computes."""

from torch import nn

from seisdl.export import ExportPlan
from seisdl.transforms.faults import SectionFaults


def fault_export(network: nn.Module, period_samples: float) -> ExportPlan:
    """The network has no sample interval of its own: it needs a fixed number of samples in a dominant period."""
    layer = SectionFaults(network, period_samples)
    resampling = (
        f"Resample the traces to {period_samples:g} samples in a dominant period. "
        f"In ms, that interval is 1000 / ({period_samples:g} * the dominant frequency in Hz)."
    )
    return ExportPlan(
        layer,
        axes=("trace", "time"),
        outputs=("fault_probability",),
        halo=layer.halo,
        alignment=layer.alignment,
        sample_interval=1 / period_samples,
        sample_unit="dominant period",
        metadata={"samples_per_period": period_samples, "resampling": resampling},
    )
