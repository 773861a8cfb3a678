defaults:
  - reading

_target_: seisdl.datamodules.TraceData
surveys: ${data.surveys}
seed: ${seed}
batch_size: ${batch_size}
validation_share: ${validation_share}
batches_per_epoch: 40
validation_batches: 4
window_periods: null  # whole traces
