defaults:
  - optimized

_target_: seisdl.tasks.GasDetector
features: ${features}
model: ${model}
encoder:  # between the two, if there are pseudo-wells and the model is a network; or null
  _target_: seisdl.networks.TraceEncoder
  width: 48
  layers: 4
loss:
  _target_: torch.nn.BCEWithLogitsLoss
