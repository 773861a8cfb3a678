"""What each peer does with one part of the input. No torch here, so that worker processes start quickly."""

import numpy as np
from stockwell import st


def stockwell_magnitudes(traces: np.ndarray) -> np.ndarray:
    """Transform all traces, and return the first trace's magnitudes. Sending all back would slow the peer."""
    return [np.abs(st.st(trace, 1, 128)).astype(np.float32) for trace in traces][0]  # noqa: RUF015


def slopes(sections: np.ndarray) -> np.ndarray:
    """Slopes in samples per trace, for (section, trace, time) input."""
    from pylops.utils.signalprocessing import slope_estimate

    return np.stack([-slope_estimate(section.T)[0].T for section in sections])


def textures(elements: np.ndarray) -> np.ndarray:
    """GLCM properties, (element, direction, property), from (element, inline, crossline, gather, time) grey levels."""
    from skimage.feature import graycomatrix, graycoprops

    counts = np.empty((16, 16, len(elements), 6), np.uint32)
    for index, element in enumerate(elements):
        # Each direction's pairs go side by side in one image, so that one call counts them.
        pairs = [
            (element[:-1], element[1:]),
            (element[:, :-1], element[:, 1:]),
            (element[..., :-1], element[..., 1:]),
            (element[:-1, :-1], element[1:, 1:]),
            (element[1:, :-1], element[:-1, 1:]),
            (element[:, :, :-1], element[:, :, 1:]),
        ]
        for direction, (first, second) in enumerate(pairs):
            image = np.stack([first.ravel(), second.ravel()])
            counts[:, :, index, direction] = graycomatrix(image, [1], [np.pi / 2], levels=16)[:, :, 0, 0]
    return np.stack([graycoprops(counts, name) for name in ("ASM", "contrast", "homogeneity", "correlation")], -1)
