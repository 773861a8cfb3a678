"""The compiled form of `seisdl.transforms.similarity.neighbour_links`. A vector holds neighbouring lags."""

import numpy as np

from seisdl.kernels.compiling import kernel
from seisdl.kernels.vectors import LANES, filled, load, store


@kernel
def correlate(
    first: int,
    stop: int,
    padded: np.ndarray,
    scale: np.ndarray,
    following: np.ndarray,
    beside: np.ndarray,
    half_width: int,
    reach: int,
    correlation: np.ndarray,
) -> None:
    """Correlate each trace with the next, in a window about each sample, into (trace, time, lag) `correlation`.

    The lags start at -`reach` and fill whole vectors. `padded` and `scale` have `reach` samples before a trace's own,
    and enough after them for every lag.
    """
    samples, lags = correlation.shape[1:]
    width = 2 * half_width + 1
    zero = filled(np.float32(0))
    products = np.zeros((samples + width, LANES), np.float32)
    block_ends = np.empty((width, LANES), np.float32)
    for trace in range(first, stop):
        if following[trace] < 0:
            correlation[trace] = 0
            continue
        for lag in range(0, lags, LANES):
            for time in range(samples):
                store(products, (half_width + time, 0), zero)
            for member in (beside[0, trace], trace, beside[1, trace]):
                if member < 0 or following[member] < 0:
                    continue
                own = padded[member, reach:]
                other = following[member]
                for time in range(samples):
                    product = filled(own[time]) * load(padded, (other, time + lag))
                    store(products, (half_width + time, 0), load(products, (half_width + time, 0)) + product)

            # A window is the end of one block and the start of the next. A cumulative sum loses weak amplitudes.
            own_scale = scale[trace, reach:]
            other = following[trace]
            for block in range(0, samples, width):
                total = zero
                for step in range(width - 1, -1, -1):
                    total += load(products, (block + step, 0))
                    store(block_ends, (step, 0), total)
                total = zero
                for time in range(block, min(samples, block + width)):
                    scales = filled(own_scale[time]) * load(scale, (other, time + lag))
                    store(correlation, (trace, time, lag), (load(block_ends, (time - block, 0)) + total) * scales)
                    total += load(products, (time + width, 0))


@kernel
def best_lags(
    first: int,
    stop: int,
    correlation: np.ndarray,
    members: np.ndarray,
    penalty: np.ndarray,
    shift: np.ndarray,
    likeness: np.ndarray,
) -> None:
    """Fill (wanted, time) `shift` and `likeness` from the best lag. `members` is (member, wanted), own trace first."""
    samples, lags = correlation.shape[1:]
    reach = len(penalty) // 2 + 1
    summed = np.empty((samples, lags), np.float32)
    for place in range(first, stop):
        for rank, member in enumerate(members[:, place]):
            if member < 0:
                continue
            for lag in range(0, lags, LANES):
                for time in range(samples):
                    total = load(correlation, (member, time, lag))
                    if rank > 0:
                        total += load(summed, (time, lag))
                    store(summed, (time, lag), total)

        own = correlation[members[0, place]]
        for time in range(samples):
            best = 1
            highest = np.float32(-np.inf)
            for index in range(len(penalty)):
                score = summed[time, index + 1] - penalty[index]
                best = index + 1 if score > highest else best
                highest = max(score, highest)
            before = summed[time, best - 1]
            after = summed[time, best + 1]
            bend = max(2 * summed[time, best] - before - after, 1e-6)
            shift[place, time] = best - reach + min(max((after - before) / (2 * bend), -0.5), 0.5)
            likeness[place, time] = own[time, best]
