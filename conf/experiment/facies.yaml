# @package _global_
# Map facies along a horizon from the seismic and a few wells.
defaults:
  - override /module: facies
  - override /datamodule: facies
  - override /optimizer: adam
  - override /scheduler: cosine
  - override /synthetic: facies
  - override /features: texture
  - override /model: ssabc_som

task: facies
facies: null  # the number of facies; by default the number that the wells name
shaped_by_wells: true  # project the features onto the directions that separate the wells' facies
validate: true  # leave out each well in turn
batch_size: 512  # batch_size and learning_rate apply to models that learn by gradient
learning_rate: null  # by default 0.2 for the map, and 0.01 for a network

data:
  window_ms: null  # [top, base] about the horizon; by default 1.2 dominant periods, or the zone between two horizons

trainer:
  max_epochs: 15

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: gathers.sgy
  horizons: horizon.csv
  wells: wells.csv
