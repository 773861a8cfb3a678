_target_: seisdl.transforms.Spectrum
transform: ${transform}
frequencies_hz: null  # by default 0.5, 1 and 1.5 times the survey's dominant frequency
