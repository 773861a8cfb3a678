"""The compiled form of `seisdl.kernels.forward_backward.pass_messages`."""

import numpy as np

from seisdl.kernels.compiling import inlined, kernel


@kernel
def pass_along_lines(
    first_line: int,
    stop_line: int,
    negligible_share: np.float32,
    bounds: np.ndarray,
    evidence: np.ndarray,
    first_tap: np.ndarray,
    tap_weights: np.ndarray,
    jump: np.ndarray,
    landing: np.ndarray,
    forward: np.ndarray,
    backward: np.ndarray,
) -> None:
    """Fill `forward` and `backward` for a range of the lines. `pass_messages` describes the arrays."""
    width = evidence.shape[1]
    belief = np.empty(width, np.float32)
    jumping = np.empty(width, np.float32)
    for line in range(first_line, stop_line):
        for trace in range(bounds[line], bounds[line + 1] - 1):
            _normalised_product(forward[trace], evidence[trace], belief)
            for sample in range(width):
                jumping[sample] = belief[sample] * jump[trace, sample]
            _land(jumping, landing, negligible_share, forward[trace + 1])
            for tap in range(len(tap_weights)):
                for sample in range(width):
                    target = first_tap[trace, sample] + tap
                    if 0 <= target < width:
                        forward[trace + 1, target] += belief[sample] * tap_weights[tap, trace, sample]

        for trace in range(bounds[line + 1] - 2, bounds[line] - 1, -1):
            _normalised_product(backward[trace + 1], evidence[trace + 1], belief)
            _land(belief, landing, negligible_share, jumping)
            for sample in range(width):
                total = jumping[sample] * jump[trace, sample]
                for tap in range(len(tap_weights)):
                    target = first_tap[trace, sample] + tap
                    if 0 <= target < width:
                        total += belief[target] * tap_weights[tap, trace, sample]
                backward[trace, sample] = total


# As separate functions, these two would order their sums differently when freshly compiled than when cached.
@inlined
def _normalised_product(first: np.ndarray, second: np.ndarray, product: np.ndarray) -> None:
    total = np.float32(0)
    for sample in range(len(product)):
        product[sample] = first[sample] * second[sample]
        total += product[sample]
    for sample in range(len(product)):
        product[sample] /= total


@inlined
def _land(jumping: np.ndarray, landing: np.ndarray, negligible_share: np.float32, landed: np.ndarray) -> None:
    """Spread the jumps over their targets: a matrix product that skips negligible sources."""
    landed[:] = 0
    negligible = negligible_share * jumping.max()
    for source in range(len(jumping)):
        share = jumping[source]
        if share >= negligible:
            for target in range(len(landed)):
                landed[target] += share * landing[source, target]
