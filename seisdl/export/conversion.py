"""Trace a torch layer, and convert it to an ONNX graph with free sizes. This needs the `export` extra."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any

import onnx
import torch
from onnx import helper
from torch.export import Dim, ExportedProgram

from seisdl.export.planning import EachTile
from seisdl.export.refusal import ConversionError
from seisdl.export.sizes import TRACED_SIZES, Padded, first_line, noise, shape_for
from seisdl.tasks.export_plan import ExportPlan, fixed_sizes

INPUT, OUTPUT = "input", "output"
OPSET = 18
IR_VERSION = 10  # of the file format. ONNX Runtime reads it from release 1.18 on.
LARGEST_SIZE = 1 << 20  # no axis of a survey is longer, so a limit beyond this one does no harm
SIZE_REMEDY = (
    "Remove what turns that size into a Python number or branches on it, such as int(), len(), a loop or an if. "
    "Or state a fixed size in the ExportPlan of its method plan_export()."
)


def to_onnx(layer: Padded, plan: ExportPlan) -> onnx.ModelProto:
    """Convert the layer. A module that takes one tile at a time is traced for one, and ONNX repeats it."""
    is_looped = isinstance(plan.layer, EachTile)
    example = noise(shape_for(plan, 1 if is_looped else 2, TRACED_SIZES))
    free = {axis: name for axis, name in enumerate(plan.axes, start=2) if not fixed_sizes(plan)[axis - 2]}
    if not is_looped:
        free[0] = "batch"
    with _quietly():
        try:
            dynamic_shapes = (dict.fromkeys(free, Dim.AUTO),)
            program = torch.export.export(layer, (example,), dynamic_shapes=dynamic_shapes, strict=False)
        except Exception as error:  # the layer has run in torch, so the tracing is at fault
            raise ConversionError(_why_not_traced(error)) from error
        _check_free(program, free)
        try:
            converted: Any = torch.onnx.export(program, dynamo=True, opset_version=OPSET, verbose=False)
            model = converted.model_proto
        except Exception as error:
            raise ConversionError(_why_not_converted(error)) from error
    _remove_notes(model)
    _name_ends(model.graph, plan, is_looped)
    model.ir_version = min(model.ir_version, IR_VERSION)
    return model


def _check_free(program: ExportedProgram, free: dict[int, str]) -> None:
    """Torch fixes or limits a size without a word, if the layer's Python code depends on it."""
    (name,) = program.graph_signature.user_inputs
    shape = next(node for node in program.graph.nodes if node.name == name).meta["val"].shape
    for axis, axis_name in free.items():
        size = shape[axis]
        if isinstance(size, int) or size.node.expr.is_number:
            raise ConversionError(f"its ONNX form would be right at only one size along {axis_name}. {SIZE_REMEDY}")
        limits = program.range_constraints.get(size.node.expr)
        if limits is not None and limits.upper < LARGEST_SIZE:
            raise ConversionError(
                f"its ONNX form would be right only up to a size of {limits.upper} along {axis_name}. {SIZE_REMEDY}"
            )


def _why_not_traced(error: Exception) -> str:
    reason = first_line(error)
    if "data-dependent" in reason:
        reason = "its Python code depends on the values in a tensor"
    return (
        f"torch cannot trace it: {reason}. Compute with torch's operations alone: without NumPy, without .item(), and "
        "with torch.where in the place of an if."
    )


def _why_not_converted(error: BaseException) -> str:
    while error.__cause__ is not None:
        error = error.__cause__
    if lacking := re.search(r"No ONNX function found for .*?op='(?:aten|prims)?\.?([\w.]+)'", str(error)):
        return f"ONNX lacks its operation {lacking[1]}. Replace that operation, or leave it out in plan_export()."
    return f"torch cannot convert it to ONNX: {first_line(error)}. Replace that step, or leave it out in plan_export()."


def _remove_notes(message: Any) -> None:
    """Remove the stack trace, with its local paths, that torch notes in each node of a graph, subgraph or function."""
    for field, value in message.ListFields():
        if field.name in ("doc_string", "metadata_props"):
            message.ClearField(field.name)
        elif field.message_type is not None:
            for part in [value] if hasattr(value, "ListFields") else value:
                _remove_notes(part)


def _name_ends(graph: onnx.GraphProto, plan: ExportPlan, is_looped: bool) -> None:
    """Give the graph an input and an output of our names, whose free axes are named as in the plan."""
    inner = onnx.compose.add_prefix_graph(graph, "layer/")  # a copy, so that no name in it is one of ours
    graph.Clear()
    graph.name = "seisdl"
    if is_looped:
        graph.initializer.append(helper.make_tensor("second_axis", onnx.TensorProto.INT64, [1], [1]))
        nodes = [
            helper.make_node("Unsqueeze", [INPUT, "second_axis"], ["tiles"]),
            helper.make_node("Scan", ["tiles"], ["tile_results"], body=inner, num_scan_inputs=1),
            helper.make_node("Squeeze", ["tile_results", "second_axis"], ["results"]),
        ]
    else:
        graph.initializer.extend(inner.initializer)
        nodes = [
            helper.make_node("Identity", [INPUT], [inner.input[0].name]),
            *inner.node,
            helper.make_node("Identity", [inner.output[0].name], ["results"]),
        ]
    graph.node.extend([*nodes, helper.make_node("Cast", ["results"], [OUTPUT], to=onnx.TensorProto.FLOAT)])
    sizes = [fixed or name for fixed, name in zip(fixed_sizes(plan), plan.axes, strict=True)]
    for ends, name, channels in ((graph.input, INPUT, plan.inputs), (graph.output, OUTPUT, plan.outputs)):
        ends.append(helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, ["batch", len(channels), *sizes]))


@contextmanager
def _quietly() -> Iterator[None]:
    """Hide the exporter's warnings, logs and partial graphs. The comparison with torch judges its result."""
    disabled = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            yield
    finally:
        logging.disable(disabled)
