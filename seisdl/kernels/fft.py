"""A pruned FFT of `LANES` complex signals at once, for kernels that need only some frequency bins.

The forward transform splits a signal by radix-4 passes (decimation in frequency) into short blocks. Each wanted bin is
then a direct sum over one block, so bins outside a band cost nothing. The inverse takes the same steps backward.
No step sorts the bins: the plan says which block holds each.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seisdl.kernels.compiling import helper, inlined
from seisdl.kernels.complex_vectors import Complex, add_product, load_row, store_row, times_i

Four = tuple[Complex, Complex, Complex, Complex]


class Plan(NamedTuple):
    """The tables for one length."""

    roots: np.ndarray  # (time,): the twiddle factors exp(-2 pi i t / length)
    block_starts: np.ndarray  # (bin,): the first row of the block that holds each bin
    block_roots: np.ndarray  # (bin, row of the block): the weights of the direct sum


@lru_cache(maxsize=16)
def make_plan(length: int, dtype: np.dtype, radix_two: bool = False) -> Plan:
    """Plan transforms of `length` samples.

    Args:
        length: the number of samples.
        dtype: complex64 or complex128.
        radix_two: whether a factor of two that radix 4 leaves over gets a pass of its own. That halves the direct sums,
            and pays for wide bands. Only `inverse` makes this pass.
    """
    has_spare_two = (length & -length).bit_length() % 2 == 0
    radix = 2 if radix_two and has_spare_two else 4
    block = length
    block_starts = np.zeros(length, np.int64)
    bins_in_block = np.arange(length)
    while block % radix == 0:
        block //= radix
        bins_in_block, part = np.divmod(bins_in_block, radix)
        block_starts += part * block
        radix = 4
    roots = np.exp(-2j * np.pi * np.arange(length) / length)
    block_roots = np.exp(-2j * np.pi * np.outer(bins_in_block, np.arange(block)) / block)
    return Plan(roots.astype(dtype), block_starts, block_roots.astype(dtype))


@helper
def forward_passes(signal: np.ndarray, plan: Plan, blocks: int) -> None:
    """Split a signal that already lies in so many `blocks` into the plan's shortest. `read_bin` then gives its bins."""
    roots = plan.roots
    block = len(signal) // blocks
    while block % 4 == 0:
        quarter = block // 4
        for number in range(blocks):
            for offset in range(quarter):
                row = number * block + offset
                store_four(signal, row, quarter, split(load_four(signal, row, quarter), roots, offset * blocks))
        blocks *= 4
        block = quarter


@inlined
def read_bin(blocks: np.ndarray, block_roots: np.ndarray, start: int, index: int) -> Complex:
    """The last step of the forward transform: bin `index`, from the block at row `start`."""
    total = load_row(blocks, start)
    for row in range(1, block_roots.shape[1]):
        total = add_product(total, load_row(blocks, start + row), block_roots[index, row])
    return total


@inlined
def add_bin(blocks: np.ndarray, block_roots: np.ndarray, start: int, index: int, value: Complex) -> None:
    """The first step of the inverse transform: add bin `index` to the block at row `start`. Clear `blocks` first."""
    for row in range(block_roots.shape[1]):
        store_row(blocks, start + row, load_row(blocks, start + row) + value * block_roots[index, row].conjugate())


@helper
def inverse_passes(signal: np.ndarray, plan: Plan, longest: int) -> int:
    """Merge the plan's shortest blocks four at a time, up to a length of `longest`. Return the length reached."""
    roots = plan.roots
    quarter = plan.block_roots.shape[1]
    while 4 * quarter <= longest:
        block = 4 * quarter
        blocks = len(signal) // block
        for number in range(blocks):
            for offset in range(quarter):
                row = number * block + offset
                store_four(signal, row, quarter, merge(load_four(signal, row, quarter), roots, offset * blocks))
        quarter = block
    return quarter


@helper
def inverse(signal: np.ndarray, plan: Plan) -> None:
    """Turn the blocks that `add_bin` has filled into samples. The result is not divided by the length."""
    roots = plan.roots
    block = inverse_passes(signal, plan, len(signal))
    if block < len(signal):  # two blocks are left
        for row in range(block):
            even = load_row(signal, row)
            odd = load_row(signal, row + block) * roots[row].conjugate()
            store_row(signal, row, even + odd)
            store_row(signal, row + block, even - odd)


@inlined
def split(samples: Four, roots: np.ndarray, turn: int) -> Four:
    """The forward radix-4 butterfly. A block's quarters come to hold its bins 4k, 4k + 1, 4k + 2 and 4k + 3."""
    a, b, c, d = samples
    return (
        (a + c) + (b + d),
        ((a - c) - times_i(b - d)) * roots[turn],
        ((a + c) - (b + d)) * roots[2 * turn],
        ((a - c) + times_i(b - d)) * roots[3 * turn],
    )


@inlined
def merge(samples: Four, roots: np.ndarray, turn: int) -> Four:
    """The inverse radix-4 butterfly, which is the adjoint of `split`."""
    a = samples[0]
    b = samples[1] * roots[turn].conjugate()
    c = samples[2] * roots[2 * turn].conjugate()
    d = samples[3] * roots[3 * turn].conjugate()
    return (a + c) + (b + d), (a - c) + times_i(b - d), (a + c) - (b + d), (a - c) - times_i(b - d)


@inlined
def load_four(signal: np.ndarray, row: int, gap: int) -> Four:
    return (
        load_row(signal, row),
        load_row(signal, row + gap),
        load_row(signal, row + 2 * gap),
        load_row(signal, row + 3 * gap),
    )


@inlined
def store_four(signal: np.ndarray, row: int, gap: int, samples: Four) -> None:
    store_row(signal, row, samples[0])
    store_row(signal, row + gap, samples[1])
    store_row(signal, row + 2 * gap, samples[2])
    store_row(signal, row + 3 * gap, samples[3])
