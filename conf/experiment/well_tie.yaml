# @package _global_
# Tie wells: one wavelet for the survey, and a shift and a stretch for each well.
defaults:
  - override /module: well_tie
  - override /datamodule: well_ties
  - override /optimizer: adam
  - override /scheduler: cosine
  - override /synthetic: logged

task: well_tie
learning_rate: 0.08

data:
  time_depth: null  # for wells that name no table of their own
  elevation_m: null  # of the rig above sea level, for a time-depth table in TVDSS; by default from the LAS file
  sonic: null  # the mnemonics of these three curves; by default the usual ones
  density: null
  shear: null
  angles: null  # in degrees, of the partial stacks or of a gather's traces; by default from the headers

trainer:
  max_epochs: 4

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: gathers.sgy
  wells: wells.csv
