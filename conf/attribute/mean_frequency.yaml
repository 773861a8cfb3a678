_target_: seisdl.transforms.MeanFrequency
transform: ${transform}
low_hz: null  # by default the survey's band
high_hz: null
frequencies: 32
