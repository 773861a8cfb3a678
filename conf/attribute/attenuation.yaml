_target_: seisdl.transforms.Attenuation
transform: ${transform}
narrow: false  # true compares half an octave about each of the next two, and so does giving either
low_frequency_hz: null  # by default 0.6 times the survey's dominant frequency
high_frequency_hz: null  # by default 1.4 times
window_ms: null  # by default four of its periods
