"""Check seismic amplitudes: the zero of unsigned samples, wild samples (extreme spikes), and a constant offset.

The checks run once, when the file is opened, and they use the largest value of every trace. So a sample reads the same
in every tile.
"""

import logging
from collections.abc import Callable, Iterator

import numpy as np

from seisdl.io.segy import layout
from seisdl.io.segy.headers import TraceHeaders
from seisdl.io.segy.unsigned import Unsigned, oscillates, seem_unsigned, trace_statistics

log = logging.getLogger(__name__)

PROBED_TRACES, SAMPLES_AT_ONCE, NAMED_TRACES = 64, 1 << 18, 5
NULL = 1e29  # no amplitude is this large, and some programs store 1e30 for a missing one
LEVEL_RANK = 5  # a trace's level is its fifth largest magnitude, which a wavelet reaches and a few spikes do not
WILD_SAMPLE = 50  # times the highest level of an ordinary trace
WILD_TRACE = 300  # times the level of the next weaker trace
FEW_TRACES, FEW_SHARE = 10, 0.05  # more strong traces than both of these are a part of the survey
LARGE_OFFSET, FEWEST_FOR_OFFSET = 0.5, 16  # in standard deviations, and in samples


class Amplitudes:
    """Reads a file's traces by their positions, with their weighting factors.

    If the file `is_seismic`, unsigned samples are centred and wild samples read as zero. A trace that then holds no
    signal is marked dead in `headers`.
    """

    def __init__(self, headers: TraceHeaders, is_seismic: bool) -> None:
        self._file = headers.file
        self.weights = headers.weights()
        self.wild_samples = 0
        self._limit = NULL
        self._wild = np.zeros(0, int)  # the positions of the traces with wild samples
        self._is_lost = np.zeros(0, bool)  # which of those are wild as a whole
        if is_seismic and headers.live.any():
            if self._file.dtype.kind == "u" and not self._file.holds_floats:
                self._centre(headers)
            elif self._file.dtype.kind == "i" and seem_unsigned(self._file.words(_probes(headers.live))):
                log.warning(
                    "%s: its samples are read as signed integers, but look unsigned. If so, add "
                    "data.sample_format=uint%d.",
                    *(self._file.path, 8 * self._file.dtype.itemsize),
                )
            if headers.live.any():
                self._find_wild(headers)
            self._warn_of_offset(self.read(_probes(headers.live)))

    def read(self, index: np.ndarray) -> np.ndarray:
        """Float32 (trace, time) samples."""
        traces = self._weighted(self._file.read(index), index)
        if len(self._wild):
            rows = np.flatnonzero(np.isin(index, self._wild))
            is_lost = self._is_lost[np.searchsorted(self._wild, index[rows]), None]
            traces[rows] = np.where(is_lost | (np.abs(traces[rows]) >= self._limit), 0, traces[rows])
        return traces

    def warn_of_wild(self, place_of: Callable[[int, int], str]) -> None:
        """Warn of wild samples. `place_of(trace, sample)` describes where one is."""
        if not len(self._wild):
            return
        named = []
        for position, is_lost in zip(self._wild[:NAMED_TRACES], self._is_lost, strict=False):
            ((_, (trace,)),) = self._stored(np.array([position]))
            sample = int(np.abs(trace).argmax())
            whole = ", with its whole trace" if is_lost else ""
            named.append(f"{trace[sample]:.3g} at {place_of(position, sample)}{whole}")
        if len(self._wild) > NAMED_TRACES:
            named.append(f"and others in {len(self._wild) - NAMED_TRACES} more of its traces")
        count = "1 wild sample" if self.wild_samples == 1 else f"{self.wild_samples} wild samples"
        log.warning(
            "%s: reading %s as zero, far beyond the survey's other amplitudes: %s. The file may be damaged.",
            *(self._file.path, count, "; ".join(named)),
        )

    def _centre(self, headers: TraceHeaders) -> None:
        file = self._file
        varies = headers.live & (headers.extremes[:, 0] < headers.extremes[:, 1])
        if not varies.any():
            return
        file.unsigned = Unsigned.of(file.words(_probes(varies)))
        if file.unsigned:
            log.warning("%s: its samples are unsigned. Reading %d as zero amplitude.", file.path, file.unsigned.zero)
            headers.mark_dead((headers.extremes == file.unsigned.zero).all(axis=1))

    def _find_wild(self, headers: TraceHeaders) -> None:
        live = headers.live
        peaks = self._file.peaks(headers.extremes)
        self._file.is_finite = bool(peaks.max() < NULL)
        peaks[~live] = 0
        if self.weights is not None:
            peaks *= self.weights
        probed = np.concatenate([_peaks_and_levels(traces)[1] for _, traces in self._stored(_probes(live))])
        usual = np.quantile(probed[probed > 0], 0.5, method="lower") if probed.any() else 0.0
        if peaks.max() < min(NULL, WILD_SAMPLE * usual):  # as in nearly every file
            return

        levels = peaks.copy()
        has_null = np.zeros(len(peaks), bool)
        for index, traces in self._stored(np.flatnonzero(~(peaks < min(NULL, 5 * usual)) & live)):
            peaks[index], levels[index] = _peaks_and_levels(traces)
            has_null[index] = (np.abs(traces) >= NULL).any(axis=1)
        # Probabilities are near 0 everywhere but in a few places.
        is_probability = peaks.max() <= 1 and self._file.read(_probes(live)).min() >= 0
        if levels.any() and not is_probability:
            self._limit = self._wild_limit(peaks[levels > 0], levels[levels > 0])

        self._wild = np.flatnonzero(has_null | (peaks >= self._limit))
        is_lost = np.zeros(len(peaks), bool)
        for index, traces in self._stored(self._wild):
            sizes = np.abs(traces)
            filled, wild, nulls = (beyond.sum(axis=1) for beyond in (sizes > 0, sizes >= self._limit, sizes >= NULL))
            is_lost[index] = (wild == filled) | (wild - nulls > np.maximum(filled / 4, LEVEL_RANK))
            self.wild_samples += int(np.where(is_lost[index], filled, wild).sum())
        self._is_lost = is_lost[self._wild]
        headers.mark_dead(is_lost)

    def _wild_limit(self, peaks: np.ndarray, levels: np.ndarray) -> float:
        """Return the magnitude from which a sample is wild.

        Bright spots rise gradually above the other amplitudes, but a large gap separates wild values from them.
        """
        stronger_half = np.sort(levels)[::-1][: len(levels) // 2 + 1]
        above_gaps = np.flatnonzero(stronger_half[:-1] > WILD_TRACE * stronger_half[1:]) + 1
        are_few = above_gaps <= max(FEW_TRACES, FEW_SHARE * len(levels))
        limit = WILD_SAMPLE * stronger_half[above_gaps[are_few].max(initial=0)]
        strong = np.count_nonzero(peaks >= limit)
        if strong > max(LEVEL_RANK, len(peaks) / 2):
            limit = NULL
        elif are_few.all():
            return min(limit, NULL)
        else:
            strong = above_gaps.max()
        log.warning(
            "%s: %d of its traces have amplitudes far beyond the rest, up to %.3g. They are too many to be left out, "
            "and may spoil the results. Check the file, or balance its amplitudes.",
            *(self._file.path, strong, peaks[peaks < limit].max()),
        )
        return min(limit, NULL)

    def _warn_of_offset(self, traces: np.ndarray) -> None:
        unmuted = (trace[trace != 0] for trace in traces)
        means, deviations, trends = trace_statistics(trace for trace in unmuted if len(trace) >= FEWEST_FOR_OFFSET)
        if oscillates(trends) and np.median(np.abs(means) / deviations) > LARGE_OFFSET:
            log.warning(
                "%s: its amplitudes have a constant offset of about %.4g, and a standard deviation of %.3g. If it is "
                "seismic, remove the offset first: it spoils phase, frequency, dip and coherence.",
                *(self._file.path, np.quantile(means, 0.5, method="lower"), np.median(deviations)),
            )

    def _stored(self, positions: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield these traces in parts, with their wild samples left in. NaN is a missing sample, and reads as zero."""
        step = max(1, SAMPLES_AT_ONCE // self._file.samples)
        for first in range(0, len(positions), step):
            index = positions[first : first + step]
            traces = self._file.decoded(self._file.words(index))
            traces[np.isnan(traces)] = 0
            yield index, self._weighted(traces, index)

    def _weighted(self, traces: np.ndarray, index: np.ndarray) -> np.ndarray:
        if self.weights is not None:
            traces *= self.weights[index, None]
        return traces


def _probes(is_eligible: np.ndarray) -> np.ndarray:
    return layout.spread(np.flatnonzero(is_eligible), PROBED_TRACES)


def _peaks_and_levels(traces: np.ndarray) -> np.ndarray:
    """Return each trace's largest magnitude and its level, without nulls.

    If it has only a few spikes, the two are equal.
    """
    sizes = np.abs(traces)
    sizes[sizes >= NULL] = 0
    peaks = sizes.max(axis=1)
    rank = max(0, sizes.shape[1] - LEVEL_RANK)
    levels = np.partition(sizes, rank, axis=1)[:, rank]
    return np.array([peaks, np.where(levels > 0, levels, peaks)], np.float64)
