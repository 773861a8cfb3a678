# @package _global_
# experiment=gas with the settings of Cao et al. (2022).
defaults:
  - gas

augment: false
batch_size: 45
learning_rate: 0.002

datamodule:
  tie: false

features:
  window_ms: 8
  avo: 0

model:
  layers: 5
  width: 200
  dropout: 0.6
