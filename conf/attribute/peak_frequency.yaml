_target_: seisdl.transforms.PeakFrequency
transform: ${transform}
low_hz: null  # by default the survey's band
high_hz: null
frequencies: 32
