defaults:
  - optimized

_target_: seisdl.tasks.Segmenter
model: ${model}
weight_decay: 0.02  # of convolution kernels
