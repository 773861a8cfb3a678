defaults:
  - optimized

_target_: seisdl.tasks.SpectrumRegression
model: ${model}
loss:
  _target_: seisdl.losses.RelativeError
weight_decay: 0.0  # applies to convolution kernels only
