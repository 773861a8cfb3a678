# @package _global_
# Learn the probability of gas from the gathers around wells.
defaults:
  - override /module: gas
  - override /datamodule: gas
  - override /optimizer: adamw
  - override /scheduler: one_cycle
  - override /synthetic: gas
  - override /features: gather
  - override /model: dnn

task: gas
radius: 1  # bins around a well that are taken to hold what it does
augment: true
batch_size: 256
learning_rate: 0.005

data:
  time_depth: null  # for wells given in depth that name no table of their own
  elevation_m: null  # of the rig above sea level, for a time-depth table in TVDSS; by default from the LAS file
  logged_ms: null  # [first, last]; outside it the wells say nothing
  curve: null  # take the labels from this curve of each well's LAS file...
  cutoff: null
  gas_is: below  # ...where it is below, or above, the cutoff
  sonic: null  # the mnemonics of these three curves, for the ties; by default the usual ones
  density: null
  shear: null
  angles: null  # in degrees, of the partial stacks or of a gather's traces; by default from the headers

trainer:
  max_epochs: 15

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: gathers.sgy
  wells: wells.csv
