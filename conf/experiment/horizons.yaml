# @package _global_
# Pick horizons from a few interpreted lines.
defaults:
  - override /module: horizons
  - override /datamodule: horizons
  - override /optimizer: adamw
  - override /scheduler: one_cycle
  - override /features: light
  - override /transform: stft
  - override /model: drsn

task: horizons
batch_size: 32
learning_rate: 0.01
validation_share: 0.3  # of the picked lines, kept blind for the scores; 0 skips validation
search_ms: null  # how far from the interpolated picks to look; by default from the relief that they show

trainer:
  max_epochs: 8

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: cube.sgy
  horizons: picks
