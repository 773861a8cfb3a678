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
validation_share: 0.3  # the share of the picked lines that is kept blind for scoring; 0 skips validation
search_ms: null  # how far from the interpolated picks to search; by default it follows from their relief

trainer:
  max_epochs: 8

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: cube.sgy
  horizons: picks
