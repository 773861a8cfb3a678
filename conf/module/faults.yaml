defaults:
  - optimized

_target_: seisdl.tasks.FaultFinder
model: ${model}
weight_decay: 0.02  # the decay of the convolution kernels
