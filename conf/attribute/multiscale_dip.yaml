# @package _global_
defaults:
  - override /transform: basis_pursuit

attribute:
  _target_: seisdl.transforms.Dip
  window_traces: 13
  window_ms: null  # by default four periods of the survey's dominant frequency
  refinements: 2
  multiscale:
    _target_: seisdl.transforms.Multiscale
    pursuit: ${transform}
    coarse_hz: null  # as for attribute=multiscale
    fine_hz: null
