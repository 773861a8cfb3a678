"""The SIMD vector type of the kernels: `LANES` floats that are loaded, combined and stored as one value.

Numba vectorises long, simple loops by itself. It does not keep sums in registers across an inner loop, nor vectorise
the butterflies of an FFT. Such loops are written with these vectors, which LLVM maps to the registers of any processor.

Vectors of one precision, float32 or float64, support `+`, `-`, `*` and `/`. The functions here work only inside
kernels. As with Numba's own indexing, `load` and `store` check their bounds only under `NUMBA_BOUNDSCHECK=1` or
`boundscheck=True`. A negative index does not count from the end: it is out of bounds.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
CACHE_LINE_BYTES = 64

Vector = Any  # a value of `VectorType`, which exists only in compiled code


class VectorType(types.Type):
    """Numba's type for `LANES` values of `dtype`."""

    def __init__(self, dtype: types.Float) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), LANES))


def aligned_zeros(*shape: int, dtype: type = np.float32) -> np.ndarray:
    """Zeros that start on a cache line; call it outside the kernel. A vector across two lines loads half as fast."""
    size = math.prod(shape)
    spare: np.ndarray = np.zeros(size + CACHE_LINE_BYTES, dtype)
    start = -spare.ctypes.data % CACHE_LINE_BYTES // spare.itemsize
    return spare[start : start + size].reshape(shape)


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's `intrinsic`. `definition` gets the types of the arguments, and returns a signature and a code generator.

    Kernels call the result without the first argument.
    """
    return intrinsic(definition)


@_instruction
def load(typing: Any, array: Any, index: Any) -> Any:
    """`load(array, (row, column))` is `array[row, column : column + LANES]`, for any number of axes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (VectorType(array.dtype)(array, index), generate) if _holds_vectors(array, index) else None


@_instruction
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """`store(array, (row, column), vector)` sets `array[row, column : column + LANES]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return (types.void(array, index, VectorType(array.dtype)), generate) if _holds_vectors(array, index) else None


@_instruction
def filled(typing: Any, number: Any) -> Any:
    """A vector with `number` in every lane. It has the precision of a float, and float32 for a whole number."""
    dtype = number if isinstance(number, types.Float) else types.float32

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = context.get_constant_null(signature.return_type)
        vector = builder.insert_element(empty, arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), LANES)(None))

    return VectorType(dtype)(dtype), generate


@_instruction
def sqrt(typing: Any, vector: Any) -> Any:
    """The square root of each lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function_type = ir.FunctionType(arguments[0].type, [arguments[0].type])
        name = f"llvm.sqrt.v{LANES}f{vector.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), arguments)

    return vector(vector), generate


@_instruction
def maximum(typing: Any, left: Any, right: Any) -> Any:
    """The larger value in each lane. A NaN in `left` is kept."""
    return left(left, left), _replace_if("<")


@_instruction
def minimum(typing: Any, left: Any, right: Any) -> Any:
    """The smaller value in each lane. A NaN in `left` is kept."""
    return left(left, left), _replace_if(">")


def _replace_if(comparison: str) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        return builder.select(builder.fcmp_ordered(comparison, left, right), right, left)

    return generate


def _holds_vectors(array: Any, index: Any) -> bool:
    return isinstance(array.dtype, types.Float) and array.layout == "C" and len(index) == array.ndim


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The pointer for a call that starts with an array and an index. Bounds checks cover the first and last lane."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    values = cgutils.unpack_tuple(builder, arguments[1])
    index = [context.cast(builder, value, kind, types.intp) for value, kind in zip(values, index_type, strict=True)]
    if context.enable_boundscheck:
        last_lane = builder.add(index[-1], index[-1].type(LANES - 1))
        cgutils.do_boundscheck(context, builder, last_lane, builder.extract_value(array.shape, array_type.ndim - 1))
    pointer = cgutils.get_item_pointer(
        context, builder, array_type, array, index, boundscheck=context.enable_boundscheck
    )
    return builder.bitcast(pointer, context.get_value_type(VectorType(array_type.dtype)).as_pointer())


def _define(operation: Callable[..., Any], instruction: str, operands: int = 2) -> None:
    def unary(vector: Any) -> Any:
        return vector if isinstance(vector, VectorType) else None

    def binary(left: Any, right: Any) -> Any:
        return unary(left) if left == right else None

    type_callable(operation)(lambda typing: unary if operands == 1 else binary)

    @lower_builtin(operation, *[VectorType] * operands)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])  # a product and a sum may be fused


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
_define(operator.iadd, "fadd")
_define(operator.isub, "fsub")
_define(operator.neg, "fneg", operands=1)
