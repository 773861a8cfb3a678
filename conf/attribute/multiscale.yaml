# @package _global_
defaults:
  - override /transform: basis_pursuit

attribute:
  _target_: seisdl.transforms.Multiscale
  pursuit: ${transform}
  coarse_hz: null  # by default the survey's dominant frequency
  fine_hz: null  # by default a little above the survey's band
