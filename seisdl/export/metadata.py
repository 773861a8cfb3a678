"""The metadata of an ONNX file: what another program must know to apply the model."""

import json
from collections.abc import Sequence
from typing import Any

from seisdl import __version__
from seisdl.errors import InputError
from seisdl.tasks.export_plan import ExportPlan, fixed_sizes
from seisdl.tasks.sampling import Sampling


def metadata_of(plan: ExportPlan, multiples: Sequence[int], trained_on: Sampling | None) -> dict[str, str]:
    """An entry that is unknown, or that does not apply, is left out."""
    interval, unit = plan.sample_interval, plan.sample_unit
    if interval is None and trained_on:
        interval, unit = trained_on["interval"], trained_on["unit"]
    fixed = {axis: size for axis, size in zip(plan.axes, fixed_sizes(plan), strict=True) if size}
    padded = {axis: multiple for axis, multiple in zip(plan.axes, multiples, strict=True) if multiple > 1}
    entries = {
        "data_format": "channels_first",
        "axes": ["batch", "channel", *plan.axes],
        "input_names": list(plan.inputs),
        "output_names": list(plan.outputs),
        "class_names": list(plan.outputs) if plan.are_classes else None,
        "sample_interval": interval,
        "sample_unit": None if interval is None else unit,
        "halo": plan.halo,
        "alignment": plan.alignment,
        "fixed_size": fixed or None,
        "padded_to_multiples_of": padded or None,
        "seisdl_version": __version__,
    }
    if taken := sorted(entries.keys() & plan.metadata.keys()):
        raise InputError(f"seisdl writes the metadata entry {taken[0]} itself. Remove it from the plan's metadata.")
    return {str(key): _as_text(key, value) for key, value in {**entries, **plan.metadata}.items() if value is not None}


def _as_text(key: str, value: Any) -> str:
    try:
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=_as_plain)
    except TypeError as error:
        raise InputError(f"its metadata entry {key} cannot be stored. Give text, numbers, lists or dicts.") from error


def _as_plain(value: Any) -> Any:
    """Turn the numbers and arrays of NumPy and torch into Python's."""
    if not hasattr(value, "tolist"):
        raise TypeError(type(value).__name__)
    return value.tolist()
