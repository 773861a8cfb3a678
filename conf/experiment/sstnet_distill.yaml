# @package _global_
# Adapt a trained SSTNet to a survey's own traces, without labels.
defaults:
  - override /module: distillation
  - override /datamodule: traces
  - override /optimizer: adamw
  - override /scheduler: one_cycle
  - override /model: sstnet_student

task: sstnet_distill
batch_size: 4
learning_rate: null  # by default 0.02 for model.loss=solver, and otherwise 0.004
validation_share: 0.2  # the share of the traces that is kept blind, at one end of the survey

datamodule:
  window_periods: 32
  validation_batches: 2

trainer:
  max_epochs: 45
  gradient_clip_val: 0.3

synthetic:
  inlines: 8

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: cube.sgy
