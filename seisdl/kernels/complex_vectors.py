"""Complex numbers as pairs of vectors. With them a kernel is written as if for one trace, and works on `LANES` traces.

In memory, a complex signal is a (row, 2 * LANES) array. A row is one sample or one Fourier bin: the real part of each
trace, and then the imaginary part of each.
"""

import operator
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from seisdl.kernels.compiling import helper, inlined
from seisdl.kernels.vectors import LANES, Vector, aligned_zeros, filled, load, store

REAL, IMAGINARY = 0, LANES  # where each part starts in a row


class Pair(NamedTuple):
    """One complex number for each lane."""

    real: Vector
    imag: Vector


Complex = Any  # a `Pair` in compiled code, where it supports `+`, `-`, and `*` by a real or complex number on its right


def zero_signal(rows: int, dtype: type) -> np.ndarray:
    """A complex signal of zeros, whose parts have this `dtype`. Call it outside the kernel."""
    return aligned_zeros(rows, 2 * LANES, dtype=dtype)


@inlined
def load_row(signal: np.ndarray, row: int) -> Complex:
    return Pair(load(signal, (row, REAL)), load(signal, (row, IMAGINARY)))


@inlined
def store_row(signal: np.ndarray, row: int, value: Complex) -> None:
    store(signal, (row, REAL), value.real)
    store(signal, (row, IMAGINARY), value.imag)


@helper
def clear(signal: np.ndarray) -> None:
    """Set a signal to zero. Numba's `fill` would write one value at a time."""
    zero = filled(signal.dtype.type(0))
    for row in range(len(signal)):
        store_row(signal, row, Pair(zero, zero))


@helper
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(target)):
        store_row(target, row, load_row(source, row))


@inlined
def times_i(value: Complex) -> Complex:
    return Pair(-value.imag, value.real)


@inlined
def add_product(total: Complex, value: Complex, factor: complex) -> Complex:
    """`total + value * factor`, in the order that takes only four fused multiply-adds."""
    return total + value * factor.real + times_i(value) * factor.imag


def _is_pair(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is Pair


@overload(operator.add, jit_options={"forceinline": True}, strict=False)
def _add(left: Any, right: Any) -> Any:
    if _is_pair(left) and _is_pair(right):
        return lambda left, right: Pair(left.real + right.real, left.imag + right.imag)
    return None


@overload(operator.sub, jit_options={"forceinline": True}, strict=False)
def _subtract(left: Any, right: Any) -> Any:
    if _is_pair(left) and _is_pair(right):
        return lambda left, right: Pair(left.real - right.real, left.imag - right.imag)
    return None


@overload(operator.mul, jit_options={"forceinline": True}, strict=False)
def _multiply(left: Any, right: Any) -> Any:
    def by_real(left: Any, right: Any) -> Complex:
        return Pair(left.real * filled(right), left.imag * filled(right))

    def by_complex(left: Any, right: Any) -> Complex:
        real = filled(right.real)
        imag = filled(right.imag)
        return Pair(left.real * real - left.imag * imag, left.real * imag + left.imag * real)

    if not _is_pair(left):
        return None
    return by_complex if isinstance(right, types.Complex) else by_real
