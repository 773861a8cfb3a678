"""What a set of trace positions looks like: a regular grid, a single path, or an area."""

import numpy as np

from seisdl.io.geometry import line_range
from seisdl.io.segy.layout import spread

FITTED_TRACES, PROBES = 2000, 25
LEAST_SINE = 0.7  # of the angle between inlines and crosslines
NEARBY_STEPS = 10
FEWEST_FITTED = 8  # fewer numbers may fit a plane by chance


def grid_agrees(inline: np.ndarray, crossline: np.ndarray, x: np.ndarray, y: np.ndarray) -> bool | None:
    """Whether the line numbers map onto x and y as a grid of about rectangular bins. None if they form no area."""
    chosen = spread(np.arange(len(x)), FITTED_TRACES)
    lines = np.stack([_in_steps(inline[chosen]), _in_steps(crossline[chosen])], 1)
    points = np.stack([x[chosen], y[chosen]], 1)
    for _ in range(2):  # the second fit is without the few traces whose coordinates are astray
        design = np.column_stack([lines - lines.mean(0), np.ones(len(lines))])
        fit, _, rank, _ = np.linalg.lstsq(design, points, rcond=None)
        if rank < 3:
            return None
        misses = np.hypot(*(points - design @ fit).T)
        usual_miss = np.quantile(misses, 0.9)
        sides = np.hypot(*fit[:2].T)
        bin_area = abs(np.linalg.det(fit[:2]))
        is_rectangular = sides.min() > 1e-3 * sides.max() and bin_area > LEAST_SINE * sides.prod()
        if is_rectangular and usual_miss < 0.6 * sides.max():
            return True
        if len(lines) < 30:
            break
        lines = lines[misses <= usual_miss]
        points = points[misses <= usual_miss]
    return False


def follows_map(numbers: np.ndarray, x: np.ndarray, y: np.ndarray, fewest: int = FEWEST_FITTED) -> bool:
    """Whether a header field grows evenly in one direction on the map, as a line number does."""
    if len(numbers) < fewest or not np.ptp(numbers):
        return False
    steps = _in_steps(numbers)
    design = np.column_stack([x - x.mean(), y - y.mean(), np.ones(len(x))])
    fit = np.linalg.lstsq(design, steps, rcond=None)[0]
    return bool(np.quantile(np.abs(steps - design @ fit), 0.9) < min(0.6, 0.2 * steps.max()))


def covers_area(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether the path through these points keeps coming back beside itself, as a cube's traces do."""
    steps = np.hypot(np.diff(x), np.diff(y))
    if np.count_nonzero(steps) < 5:
        return False
    usual_step = np.median(steps[steps > 0])
    along = np.concatenate([[0], np.cumsum(steps)])
    returns = []
    for probe in spread(np.arange(len(x)), PROBES):
        direct = np.hypot(x - x[probe], y - y[probe])
        nearby = (direct > 0.4 * usual_step) & (direct <= NEARBY_STEPS * usual_step)
        returns.append((np.abs(along[nearby] - along[probe]) > 4 * direct[nearby]).any())
    return bool(np.mean(returns) > 0.5)


def is_traverse(inline: np.ndarray, crossline: np.ndarray) -> bool:
    """Whether the line numbers, in file order, follow one unbroken path across both inlines and crosslines."""
    if not np.ptp(inline) or not np.ptp(crossline):
        return False
    rows, columns = _in_steps(inline), _in_steps(crossline)
    steps = np.hypot(np.diff(rows), np.diff(columns))
    steps = steps[steps > 0]
    bins = (rows.max() + 1) * (columns.max() + 1)
    if len(steps) < 3 or 2 * (len(steps) + 1) > bins:
        return False
    usual_step = np.median(steps)
    jumps = steps[steps > 3 * usual_step]
    is_even = len(steps) >= 10 and steps.max() < 2 * usual_step
    is_path = usual_step <= NEARBY_STEPS or is_even  # and not a few traces picked here and there
    return bool(is_path and jumps.sum() < 0.15 * steps.sum() and not covers_area(rows, columns))


def share_with_neighbours(filled: np.ndarray) -> float:
    """The share of a map's filled bins that have another on the next inline or crossline."""
    padded = np.pad(filled, 1)
    beside = padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
    return float(beside[filled].mean())


def _in_steps(numbers: np.ndarray) -> np.ndarray:
    axis = line_range(numbers)
    return (numbers.astype(np.float64) - axis.start) / axis.step
