"""Sixteen float32 values that a kernel loads, combines and stores as one.

Numba vectorises long, simple loops by itself. It does not keep sums in registers across an inner loop, and before a
short loop over several rows it spends longer on checking that they do not overlap than on the loop. Such loops are
written with these vectors. LLVM maps them to the registers of any processor.

They add, subtract and multiply with each other. Nothing checks an index.
Numba's cache does not notice a change to this file: delete `__pycache__` after one.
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
LLVM_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


@register_model(VectorType)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: VectorType) -> None:
        super().__init__(manager, numba_type, LLVM_VECTOR)


VECTOR = VectorType()


def aligned_zeros(*shape: int, dtype: type = np.float32) -> np.ndarray:
    """Zeros that start on a cache line. A vector that straddles two lines takes twice as long to load."""
    size = math.prod(shape)
    spare: np.ndarray = np.zeros(size + CACHE_LINE_BYTES, dtype)
    start = -spare.ctypes.data % CACHE_LINE_BYTES // spare.itemsize
    return spare[start : start + size].reshape(shape)


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels. `definition` gets its arguments' types, and returns a signature and a code generator."""
    return intrinsic(definition)


@_instruction
def load(typing: Any, array: Any, index: Any) -> Any:
    """`load(array, (row, column))` is `array[row, column : column + LANES]`, for any number of axes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (VECTOR(array, index), generate) if _holds_vectors(array) else None


@_instruction
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """`store(array, (row, column), vector)` sets `array[row, column : column + LANES]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return (types.void(array, index, VECTOR), generate) if _holds_vectors(array) else None


@_instruction
def filled(typing: Any, number: Any) -> Any:
    """The number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = builder.insert_element(LLVM_VECTOR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), LANES)(None))

    return VECTOR(types.float32), generate


@_instruction
def sqrt(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function_type = ir.FunctionType(LLVM_VECTOR, [LLVM_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.sqrt.v{LANES}f32")
        return builder.call(function, arguments)

    return VECTOR(VECTOR), generate


@_instruction
def maximum(typing: Any, left: Any, right: Any) -> Any:
    """The larger in each lane. A NaN in the first is kept."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second = arguments
        return builder.select(builder.fcmp_ordered("<", first, second), second, first)

    return VECTOR(VECTOR, VECTOR), generate


def _holds_vectors(array: Any) -> bool:
    return array.dtype == types.float32 and array.layout == "C"


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    values = cgutils.unpack_tuple(builder, arguments[1])
    index = [context.cast(builder, value, kind, types.intp) for value, kind in zip(values, index_type, strict=True)]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, LLVM_VECTOR.as_pointer())


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @type_callable(operation)
    def result_type(typing: Any) -> Any:
        return lambda left, right: VECTOR if left == right == VECTOR else None

    @lower_builtin(operation, VectorType, VectorType)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])  # a product and a sum may be fused


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.iadd, "fadd")
_define(operator.isub, "fsub")
