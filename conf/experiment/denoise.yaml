# @package _global_
# Remove random noise from a line or a cube, without a clean example.
defaults:
  - override /module: denoise
  - override /datamodule: patches
  - override /optimizer: adamw
  - override /scheduler: one_cycle
  - override /model: fk

task: denoise
batch_size: 1
learning_rate: 0.005
final_from_fold: true

patches:  # the default patch, by the model's spatial_dims. If that is null, a cube gets 3D patches.
  dims_2: [192, 256]
  dims_3: [48, 48, 48]

datamodule:
  patch: ${oc.select:patches.dims_${oc.select:model.spatial_dims,2},${patches.dims_3}}
  line_patch: ${patches.dims_2}
  batch_size: ${batch_size}
  batches_per_epoch: 30
  validation_batches: 8
  augmentations: [flip, polarity]

trainer:
  max_epochs: 5

generated:  # the file of the synthetic survey that stands in for data.seismic
  seismic: cube.sgy
