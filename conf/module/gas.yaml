defaults:
  - optimized

_target_: seisdl.tasks.GasDetector
features: ${features}
model: ${model}
loss:
  _target_: torch.nn.BCEWithLogitsLoss
