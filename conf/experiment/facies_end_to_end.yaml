# @package _global_
# experiment=facies, with a front end and a projection that learn through the soft GLCM and the map.
defaults:
  - facies
  - override /module: facies_end_to_end
  - override /features: soft_texture

batch_size: 8  # patches of nine bins
learning_rate: 0.001
