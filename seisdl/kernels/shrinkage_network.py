"""The compiled form of `seisdl.networks.DRSN` in evaluation mode, which keeps each trace in the cache throughout.

A signal is (time, channel), so that a vector holds neighbouring channels. Both are padded with zeros to whole blocks.
"""

from typing import NamedTuple

import numpy as np

from seisdl.kernels.compiling import helper, kernel
from seisdl.kernels.vectors import LANES, filled, load, maximum, store

BLOCK = 8  # samples that share each load of the weights


class Layer(NamedTuple):
    """A convolution, or a stack of them by (block, layer) in leading axes."""

    weights: np.ndarray  # (tap, in, out)
    biases: np.ndarray  # (1, out)


@kernel
def classify(
    first: int,
    stop: int,
    features: np.ndarray,
    stem: Layer,
    convolutions: Layer,
    dilations: np.ndarray,
    shares: Layer,
    head: Layer,
    pool: int,
    pooled_cells: int,
    scores: np.ndarray,
) -> None:
    """Fill (trace, out, time) `scores` from (trace, channel, time) `features`, for a range of the traces."""
    samples = features.shape[2]
    cells = -(-samples // pool)
    width = stem.biases.shape[1]
    margin = dilations.max()
    padded_samples = samples + 2 * margin + pool + BLOCK
    inputs = np.zeros((features.shape[1], padded_samples), np.float32)
    signal = np.zeros((padded_samples, width), np.float32)
    hidden = np.zeros((padded_samples, width), np.float32)
    residual = np.zeros((padded_samples, width), np.float32)
    means = np.zeros((cells + BLOCK, width), np.float32)
    levels = np.zeros((cells + BLOCK, width), np.float32)
    hidden_levels = np.zeros((cells + BLOCK, width), np.float32)
    log_odds = np.zeros((cells + BLOCK, width), np.float32)
    outputs = np.zeros((padded_samples, head.biases.shape[1]), np.float32)
    end = margin + samples
    for trace in range(first, stop):
        for channel in range(len(inputs)):
            for time in range(samples):
                inputs[channel, margin + time] = features[trace, channel, time]
        _convolve(inputs.T, stem.weights, stem.biases, 0, margin, end, 0.0, signal)
        for block, dilation in enumerate(dilations):
            weights = convolutions.weights[block]
            biases = convolutions.biases[block]
            _convolve(signal, weights[0], biases[0], dilation, margin, end, 0.0, hidden)
            _convolve(hidden, weights[1], biases[1], dilation, margin, end, -np.inf, residual)
            _find_levels(residual[margin:end], pool, pooled_cells, means, levels)
            weights = shares.weights[block]
            biases = shares.biases[block]
            _convolve(levels, weights[0], biases[0], 0, 0, cells, 0.0, hidden_levels)
            _convolve(hidden_levels, weights[1], biases[1], 0, 0, cells, -np.inf, log_odds)
            _add_shrunk(residual[margin:end], levels, log_odds, pool, signal[margin:end])
        _convolve(signal, head.weights, head.biases, 0, margin, end, -np.inf, outputs)
        for channel in range(scores.shape[1]):
            for time in range(samples):
                scores[trace, channel, time] = outputs[margin + time, channel]


@helper
def _convolve(
    signal: np.ndarray,
    weights: np.ndarray,
    biases: np.ndarray,
    dilation: int,
    start: int,
    end: int,
    least: float,
    result: np.ndarray,
) -> None:
    """Fill `result[start:end]` with values no lower than `least`, and leave zeros after that."""
    floor = filled(np.float32(least))
    for out in range(0, biases.shape[1], LANES):
        for time in range(start, end, BLOCK):
            sum_0 = sum_1 = sum_2 = sum_3 = sum_4 = sum_5 = sum_6 = sum_7 = load(biases, (0, out))
            for tap in range(len(weights)):
                source = signal[time + (tap - len(weights) // 2) * dilation :]
                for channel in range(weights.shape[1]):
                    weight = load(weights, (tap, channel, out))
                    sum_0 += filled(source[0, channel]) * weight
                    sum_1 += filled(source[1, channel]) * weight
                    sum_2 += filled(source[2, channel]) * weight
                    sum_3 += filled(source[3, channel]) * weight
                    sum_4 += filled(source[4, channel]) * weight
                    sum_5 += filled(source[5, channel]) * weight
                    sum_6 += filled(source[6, channel]) * weight
                    sum_7 += filled(source[7, channel]) * weight
            for step, total in enumerate((sum_0, sum_1, sum_2, sum_3, sum_4, sum_5, sum_6, sum_7)):
                store(result, (time + step, out), maximum(total, floor))
        for time in range(end, end + BLOCK):
            store(result, (time, out), filled(np.float32(0)))


@helper
def _find_levels(signal: np.ndarray, pool: int, pooled_cells: int, means: np.ndarray, levels: np.ndarray) -> None:
    """Fill `means` with the mean magnitude in each cell of `pool` samples, and `levels` with their moving mean."""
    samples, width = signal.shape
    cells = -(-samples // pool)
    zero = filled(np.float32(0))
    for channel in range(0, width, LANES):
        for cell in range(cells):
            times = range(cell * pool, min(samples, (cell + 1) * pool))
            total = zero
            for time in times:
                values = load(signal, (time, channel))
                total += maximum(values, zero - values)
            store(means, (cell, channel), total * filled(np.float32(1 / len(times))))
        for cell in range(cells):
            total = zero
            for other in range(cell - pooled_cells // 2, cell + pooled_cells // 2 + 1):
                total += load(means, (min(max(other, 0), cells - 1), channel))
            store(levels, (cell, channel), total * filled(np.float32(1 / pooled_cells)))


@helper
def _add_shrunk(residual: np.ndarray, levels: np.ndarray, log_odds: np.ndarray, pool: int, signal: np.ndarray) -> None:
    """Soft-threshold `residual` and add it to `signal`. `levels` is overwritten with the thresholds."""
    samples, width = signal.shape
    zero = filled(np.float32(0))
    for cell in range(-(-samples // pool)):
        for channel in range(width):
            levels[cell, channel] /= np.float32(1) + np.exp(-log_odds[cell, channel])
    for cell in range(-(-samples // pool)):
        for channel in range(0, width, LANES):
            threshold = load(levels, (cell, channel))
            for time in range(cell * pool, min(samples, (cell + 1) * pool)):
                values = load(residual, (time, channel))
                shrunk = maximum(values - threshold, zero) - maximum(zero - values - threshold, zero)
                store(signal, (time, channel), load(signal, (time, channel)) + shrunk)
