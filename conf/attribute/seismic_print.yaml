_target_: seisdl.transforms.SeismicPrint
window_ms: null  # by default two periods of the survey's dominant frequency
kind: real  # or mel, or lpc
