# @package _global_
# 2D or 3D patches of any volumes, with or without labels. It is for your own module: see docs/patches.md.
defaults:
  - reading@datamodule

data:
  labels: null  # a volume of classes as whole numbers, where negative is unknown; or a folder of such volumes
  targets: null  # a volume of continuous values, where NaN is unknown; or a folder of such volumes
  validation: null  # your own split: {seismic: a.sgy, labels: b.sgy}, or a list of such entries
  test: null  # in the same form

datamodule:
  _target_: seisdl.datamodules.PatchData
  _recursive_: false  # the datamodule builds its augmentations, with the interval and the band of its training data
  surveys: ${data.surveys}
  labels: ${data.labels}
  targets: ${data.targets}
  validation: ${data.validation}
  test: ${data.test}
  patch: [64, 64]  # [traces, samples] or [inlines, crosslines, samples]; null takes a whole axis
  line_patch: null  # a 2D patch that replaces a 3D one if the surveys are lines
  direction: both  # the lines that 2D patches lie on: inline, crossline or both
  sampling: random  # or grid, or balanced by class
  stride: null  # the step of sampling=grid; by default the patch
  augmentations: []  # of flip, polarity, gain, stretch, shear, noise and dead_traces, or configs with a _target_
  validation_share: null  # of the lines or the surveys; by default 0.2, and 0 trains on everything
  gap: null  # unused lines between training and validation; by default a twentieth of the lines, from 1 to 10
  folds: 1  # each leaves out another block
  validation_batches: 16  # at most; null takes the whole grid
  batch_size: 16
  batches_per_epoch: 40
  seed: ${seed}
