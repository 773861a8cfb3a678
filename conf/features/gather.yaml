# Amplitudes across the gather, in a window about each sample.
_target_: seisdl.transforms.GatherFeatures
window_ms: null  # by default two periods of the survey's dominant frequency
avo: 2  # reduce the gather to its stack and gradient; 0 keeps every member
extras: []  # any of seismic_print and dispersion
