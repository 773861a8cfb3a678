"""The channels of the evidence that is stored for each horizon, with shape (trace, channel, search window)."""

LOG_ODDS = 0  # from the classifier
MATCH = 1  # correlation with the waveform at the nearest picks
SHIFT = (2, 4)  # the waveform's shift to the next inline and to the next crossline, in samples
SIMILARITY = (3, 5)  # the correlation with the trace on the next inline and on the next crossline
CHANNELS = 6
