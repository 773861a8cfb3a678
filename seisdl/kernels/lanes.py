"""A number type for kernels: one complex value for each of several traces, held in the CPU's vector registers.

Numba vectorises long simple loops by itself, but not the butterflies of an FFT. With this type a kernel is written as
if for one trace, and solves `WIDTH` of them. In memory, lanes are the rows of a (row, real or imaginary, lane) array.
Kernels that use this file keep their cached code when it changes, so delete `__pycache__` after an edit.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from seisdl.kernels.vectors import aligned_zeros


def _has_wide_registers() -> bool:
    """Numba keeps separate code for each list of features, so cached kernels agree with `WIDTH`."""
    chosen = getattr(config, "CPU_FEATURES", None)
    features = codegen.get_host_cpu_features() if chosen is None else chosen
    return "+avx512f" in features.split(",")


WIDTH = 16 if _has_wide_registers() else 8
FUSED = ("contract", "reassoc", "nsz")  # a product and a sum may become one instruction

Lanes = Any  # a value of this type, which exists only in compiled code
Typed = tuple[Any, Callable[..., ir.Value]] | None  # a signature and what emits its code, or None for the wrong types


class LanesType(types.Type):
    """They can be added, subtracted, and multiplied by a real or a complex number on their right."""

    def __init__(self, dtype: types.Float) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(LanesType)
class _TwoVectors(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        vector = ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH)
        super().__init__(manager, lanes, ir.ArrayType(vector, 2))


def empty_rows(rows: int, dtype: np.dtype) -> np.ndarray:
    """Room for lanes, from the start of a cache line. Call this outside the kernel."""
    return aligned_zeros(rows, 2, WIDTH, dtype=dtype.type)


def _operation(function: Callable[..., Typed]) -> Callable[..., Any]:
    """Kernels call the result without the first argument. `function` is given the types of the others."""
    return intrinsic(function)


@_operation
def load(_: Any, array: Any, row: Any) -> Typed:
    """The lanes in one row of an array. As everywhere in a kernel, the bounds are not checked."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        addresses = _addresses(context, builder, signature, values)
        return _joined(builder, *(builder.load(address, align=1) for address in addresses))

    return (LanesType(array.dtype)(array, types.intp), emit) if _holds_lanes(array) else None


@_operation
def store(_: Any, array: Any, row: Any, lanes: Any) -> Typed:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        addresses = _addresses(context, builder, signature, values)
        for part, address in zip(_parts(builder, values[2]), addresses, strict=True):
            builder.store(part, address, align=1)
        return context.get_dummy_value()

    return (types.none(array, types.intp, LanesType(array.dtype)), emit) if _holds_lanes(array) else None


@_operation
def clear(_: Any, array: Any) -> Typed:
    """Set a whole array to zero. Numba's `fill` goes from one value to the next."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        fields = context.make_array(array)(context, builder, values[0])
        cgutils.memset(builder, fields.data, builder.mul(fields.nitems, fields.itemsize), 0)
        return context.get_dummy_value()

    return (types.none(array), emit) if _holds_lanes(array) else None


@_operation
def copy(_: Any, source: Any, target: Any) -> Typed:
    """Fill an array from another of the same size."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        read = context.make_array(source)(context, builder, values[0])
        written = context.make_array(target)(context, builder, values[1])
        cgutils.raw_memcpy(builder, written.data, read.data, written.nitems, written.itemsize)
        return context.get_dummy_value()

    suits = _holds_lanes(source) and _holds_lanes(target) and source.dtype == target.dtype
    return (types.none(source, target), emit) if suits else None


@_operation
def times_i(_: Any, lanes: Any) -> Typed:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        real, imaginary = _parts(builder, values[0])
        return _joined(builder, builder.fneg(imaginary), real)

    return lanes(lanes), emit


@_operation
def real_part(_: Any, lanes: Any) -> Typed:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        real = _parts(builder, values[0])[0]
        return _joined(builder, real, ir.Constant(real.type, None))

    return lanes(lanes), emit


@_operation
def clipped(_: Any, lanes: Any, limit: Any) -> Typed:
    """The real and the imaginary part, each kept between -limit and limit."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        highest = _in_every_lane(builder, values[1])
        lowest = builder.fneg(highest)
        raised = (_bounded(builder, part, "<", lowest) for part in _parts(builder, values[0]))
        return _joined(builder, *(_bounded(builder, part, ">", highest) for part in raised))

    return lanes(lanes, lanes.dtype), emit


@_operation
def shrunk(_: Any, lanes: Any, threshold: Any) -> Typed:
    """The same phase, with `threshold` taken off the magnitude; zero where the magnitude is no more than that."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        real, imaginary = _parts(builder, values[0])
        squares = (builder.fmul(part, part, flags=FUSED) for part in (real, imaginary))
        power = builder.fadd(*squares, flags=FUSED)
        name = f"llvm.sqrt.v{WIDTH}f{lanes.dtype.bitwidth}"
        square_root = cgutils.get_or_insert_function(builder.module, ir.FunctionType(power.type, [power.type]), name)
        magnitude = builder.call(square_root, [power])
        cut = _in_every_lane(builder, values[1])
        kept = builder.fsub(ir.Constant(power.type, [1.0] * WIDTH), builder.fdiv(cut, magnitude))
        kept = builder.select(builder.fcmp_ordered(">", magnitude, cut), kept, ir.Constant(power.type, None))
        return _joined(builder, builder.fmul(real, kept), builder.fmul(imaginary, kept))

    return lanes(lanes, lanes.dtype), emit


@type_callable(operator.add)
@type_callable(operator.sub)
def _type_of_sum(_: Any) -> Callable[[Any, Any], LanesType | None]:
    return lambda left, right: left if isinstance(left, LanesType) and left == right else None


@type_callable(operator.mul)
def _type_of_product(_: Any) -> Callable[[Any, Any], LanesType | None]:
    def typer(left: Any, right: Any) -> LanesType | None:
        precision = right.underlying_float if isinstance(right, types.Complex) else right
        return left if isinstance(left, LanesType) and left.dtype == precision else None

    return typer


@lower_builtin(operator.add, LanesType, LanesType)
def _add(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    pairs = zip(_parts(builder, values[0]), _parts(builder, values[1]), strict=True)
    return _joined(builder, *(builder.fadd(*pair, flags=FUSED) for pair in pairs))


@lower_builtin(operator.sub, LanesType, LanesType)
def _subtract(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    pairs = zip(_parts(builder, values[0]), _parts(builder, values[1]), strict=True)
    return _joined(builder, *(builder.fsub(*pair, flags=FUSED) for pair in pairs))


@lower_builtin(operator.mul, LanesType, types.Float)
def _scale(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    factor = _in_every_lane(builder, values[1])
    return _joined(builder, *(builder.fmul(part, factor, flags=FUSED) for part in _parts(builder, values[0])))


@lower_builtin(operator.mul, LanesType, types.Complex)
def _multiply(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    """(a + ib) (c + id)."""
    a, b = _parts(builder, values[0])
    c, d = (_in_every_lane(builder, part) for part in _parts(builder, values[1]))
    real = builder.fsub(builder.fmul(a, c, flags=FUSED), builder.fmul(b, d, flags=FUSED), flags=FUSED)
    imaginary = builder.fadd(builder.fmul(a, d, flags=FUSED), builder.fmul(b, c, flags=FUSED), flags=FUSED)
    return _joined(builder, real, imaginary)


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and isinstance(array.dtype, types.Float)


def _addresses(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> list[ir.Value]:
    """Of the real and the imaginary vector, for a call whose first two arguments are an array and a row."""
    array_type = signature.args[0]
    data = context.make_array(array_type)(context, builder, values[0]).data
    rows = builder.bitcast(data, context.get_value_type(LanesType(array_type.dtype)).as_pointer())
    return [builder.gep(rows, [values[1], ir.IntType(32)(part)], inbounds=True) for part in range(2)]


def _parts(builder: ir.IRBuilder, value: ir.Value) -> list[ir.Value]:
    return [builder.extract_value(value, part) for part in range(2)]


def _joined(builder: ir.IRBuilder, *parts: ir.Value) -> ir.Value:
    return cgutils.pack_array(builder, parts)


def _in_every_lane(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    empty = ir.Constant(ir.VectorType(number.type, WIDTH), ir.Undefined)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _bounded(builder: ir.IRBuilder, vector: ir.Value, beyond: str, bound: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered(beyond, vector, bound), bound, vector)
