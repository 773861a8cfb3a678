_target_: seisdl.transforms.STFT
_partial_: true
window_ms: null  # by default three periods of the survey's dominant frequency
