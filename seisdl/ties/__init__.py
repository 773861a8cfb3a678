"""Tying wells to the seismic: logs in time, the wavelet, and the correction of each time-depth table."""
