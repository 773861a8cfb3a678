# @package _global_
# Map facies along a horizon from the seismic and a few wells.
defaults:
  - override /synthetic: facies
  - override /features: texture
  - override /model: ssabc_som

task: facies
facies: null  # how many there are; by default those that the wells name
shaped_by_wells: true  # let the wells and the noise decide which features matter
validate: true  # leave out each well in turn

data:
  window_ms: null  # [top, base] about the horizon; by default 1.2 dominant periods, or the zone between two horizons

trainer:
  max_epochs: 15
