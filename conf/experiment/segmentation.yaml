# @package _global_
# Seismic in, classes out, with any 2D or 3D network.
defaults:
  - /loss: cross_entropy
  - override /module: patch_segmenter
  - override /datamodule: patches
  - override /optimizer: muon
  - override /scheduler: one_cycle
  - override /model: unet
  - override /synthetic: units

task: segmentation
batch_size: ${by_dims.chosen.batch_size}
learning_rate: 0.008
final_from_fold: true

by_dims:  # the defaults that depend on the model's spatial_dims
  dims_2: {patch: [64, null], batch_size: 4, batches_per_epoch: 40}
  dims_3: {patch: [32, 32, 32], batch_size: 2, batches_per_epoch: 60}
  chosen: ${oc.select:by_dims.dims_${oc.select:model.spatial_dims,2},${by_dims.dims_2}}

datamodule:
  patch: ${by_dims.chosen.patch}
  batch_size: ${batch_size}
  batches_per_epoch: ${by_dims.chosen.batches_per_epoch}
  validation_batches: 4
  augmentations: [flip, gain, stretch, shear]

trainer:
  max_epochs: 10

generated:  # the files of the synthetic survey that stands in for data.seismic
  seismic: cube.sgy
  labels: labels.sgy
