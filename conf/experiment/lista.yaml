# @package _global_
# Learn the steps and thresholds of basis pursuit on a survey's own traces.
defaults:
  - override /module: lista
  - override /datamodule: traces
  - override /optimizer: adamw
  - override /scheduler: one_cycle
  - override /transform: basis_pursuit

task: lista
batch_size: 8
learning_rate: 0.04
validation_share: 0.2  # the share of the traces that is kept blind, at one end of the survey

transform:
  iterations: 12

trainer:
  max_epochs: 8

synthetic:
  inlines: 8

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: cube.sgy
