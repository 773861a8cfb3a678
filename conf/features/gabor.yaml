# The waveform, its spectrum and the spectrum's Gabor magnitudes.
defaults:
  - spectrum

gabor:
  _target_: seisdl.transforms.GaborBank
  _partial_: true
  scales: 4
  directions: 6
  template: 16
  stride: 4
