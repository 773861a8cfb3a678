defaults:
  - optimized

_target_: seisdl.tasks.HorizonPicker
features: ${features}
model: ${model}
loss:
  _target_: seisdl.losses.PickLoss
target_width: 0.8  # of the bell about a pick, in samples
weight_decay: 0.05  # of convolution kernels
tracker:
  classifier_weight: 0.5  # of the classifier's log-probability
  match_weight: 1.0  # of the correlation with the waveform at the nearest picks
  guide_weight: 0.1  # of the distance from the interpolated picks
  message_weight: 0.25  # of what the pass along the other axis found
  stiffness: 0.5  # of the final surface, against leaving the local dip
  throw_samples: 8.0  # the usual throw of a fault
  passes: 3  # along inlines and crosslines in turn
