defaults:
  - optimized

_target_: seisdl.tasks.FaciesMapper
features: ${features}
model: ${model}
shaped_by_wells: ${shaped_by_wells}
final_radius: 0.5  # the last radius of the self-organising map's neighbourhood, in neurons
loss:  # a loss of (logits, labels) at the wells, for a model that learns from them by gradient
  _target_: torch.nn.CrossEntropyLoss
seed: ${seed}
