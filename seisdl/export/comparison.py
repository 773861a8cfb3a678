"""Run an ONNX model in ONNX Runtime, and compare it with torch. This needs the `export` extra."""

import os
from typing import Any

import numpy as np

from seisdl.export.refusal import ConversionError
from seisdl.export.sizes import (
    COMPARED_SIZES,
    SIZE_ERRORS,
    SMALL_SIZES,
    Padded,
    Shape,
    first_line,
    noise,
    results_of,
    shape_for,
    size_refusal,
)
from seisdl.tasks.export_plan import ExportPlan

AMPLITUDES = (1.0, 1000.0)  # surveys differ in scale, and a model may hardly respond to the wrong one
TOLERANCE = 1e-3  # as a share of the range of a channel's results
ROUNDING = 1e-5  # as a share of its largest result
OUTLIER_SHARE = 1e-3  # of the samples, since rounding can tip a threshold or a choice of class


def runtime_session(model: bytes) -> Any:
    """Open a model in ONNX Runtime on the CPU, with its telemetry switched off."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # ONNX Runtime reads this as it starts, so the import comes after it
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # for Windows, and for a process that has imported it before
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4  # errors are raised, and need not be printed too
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def compare(model: bytes, layer: Padded, plan: ExportPlan) -> list[Shape]:
    """Refuse a model whose results are not the layer's. Returns the shapes of the inputs that were tried."""
    try:
        session = runtime_session(model)
    except ImportError:
        raise
    except Exception as error:  # ONNX Runtime's errors have no common base
        raise ConversionError(f"ONNX Runtime cannot load it: {first_line(error)}. Replace that operation.") from error
    required = [shape_for(plan, batch, sizes) for batch, sizes in COMPARED_SIZES]
    compared = []
    for shape in dict.fromkeys([*required, *(shape_for(plan, 1, sizes) for sizes in SMALL_SIZES)]):
        inputs = [amplitude * noise(shape) for amplitude in AMPLITUDES]
        try:
            expected = [results_of(layer, values, plan).float().numpy() for values in inputs]
        except SIZE_ERRORS as error:
            if shape in required:
                raise size_refusal(shape, error) from error
            continue  # a layer may have a least size
        for values, results in zip(inputs, expected, strict=True):
            _compare_at(session, values.numpy(), results)
        compared.append(shape)
    return compared


def _compare_at(session: Any, values: np.ndarray, expected: np.ndarray) -> None:
    remedy = "Look for Python code that depends on a size, and for random numbers."
    try:
        (results,) = session.run(None, {session.get_inputs()[0].name: values})
    except Exception as error:
        raise ConversionError(
            f"ONNX Runtime fails on an input of the shape {values.shape}: {first_line(error)}. {remedy}"
        ) from error
    if results.shape != expected.shape or not all(map(_agree, results.swapaxes(0, 1), expected.swapaxes(0, 1))):
        raise ConversionError(
            f"ONNX Runtime and torch give different results on an input of the shape {values.shape}. {remedy}"
        )


def _agree(results: np.ndarray, expected: np.ndarray) -> bool:
    finite = np.nan_to_num(expected.astype(np.float64), posinf=0, neginf=0)
    tolerance = TOLERANCE * np.ptp(finite) + ROUNDING * np.abs(finite).max()
    return np.isclose(results, expected, rtol=0, atol=tolerance, equal_nan=True).mean() >= 1 - OUTLIER_SHARE
