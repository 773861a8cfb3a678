# @package _global_
# Teach a network the sparse S transform, on synthetic traces made to suit the survey.
defaults:
  - override /module: sstnet
  - override /datamodule: synthetic_traces
  - override /optimizer: adamw
  - override /scheduler: one_cycle
  - override /transform: sparse_s
  - override /model: sstnet

task: sstnet
traces: 3000  # split 8:2 for training and validation
batch_size: 4
learning_rate: 0.01
cache_dir: null  # where the labels are cached; by default seisdl in the user's cache folder

data:
  time_depth: null  # a table for each LAS file in data.wells; by default the sonic log is integrated
  sonic: null  # the mnemonics of the sonic and density curves; by default the common ones are tried
  density: null
  elevation_m: null  # the rig's height above sea level, for a time-depth table in TVDSS; by default from the LAS file

trainer:
  max_epochs: 20
  gradient_clip_val: 0.3

synthetic:
  inlines: 8

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: cube.sgy
