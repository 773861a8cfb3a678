defaults:
  - optimized

_target_: seisdl.tasks.WellTie
wavelet_ms: null  # by default six periods of the dominant frequency at the wells
