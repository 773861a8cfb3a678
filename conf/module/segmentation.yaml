# Faults or units, whichever the data has. New experiments should choose `faults` or `units`.
defaults:
  - optimized

_target_: seisdl.tasks.Segmenter
model: ${model}
weight_decay: 0.02  # the decay of the convolution kernels
