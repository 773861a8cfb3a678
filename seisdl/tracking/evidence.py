"""The channels that the tiled pass stores for each horizon, as (trace, channel, search window)."""

LOG_ODDS = 0  # from the classifier
MATCH = 1  # correlation with the waveform at the nearest picks
SHIFT = (2, 4)  # samples by which the waveform moves on the next inline, and on the next crossline
LIKENESS = (3, 5)  # correlation with those neighbours
CHANNELS = 6
