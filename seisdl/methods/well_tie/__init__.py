"""Tie wells to the seismic: one wavelet, and a correction of the times of each well."""
