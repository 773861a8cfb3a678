# @package _global_
# Map stratigraphic units from a few labelled lines.
defaults:
  - override /module: units
  - override /datamodule: units
  - override /optimizer: adamw
  - override /scheduler: one_cycle
  - override /model: unet
  - override /synthetic: units

task: units
batch_size: 8
learning_rate: 0.008
validation_share: 0.3  # the share of the labelled lines that is kept blind for the scores; 0 skips validation

data:
  labels: null  # a volume of whole numbers on some of the survey's lines; negative is unknown

datamodule:
  kind: units
  labels: ${data.labels}
  unguided_share: null  # the share of patches with no labels nearby; by default 0.1, or 0.7 if all traces are labelled

module:
  loss:
    _target_: seisdl.losses.UnitLoss

trainer:
  max_epochs: 10

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: cube.sgy
  labels: labels.sgy
