defaults:
  - reading

_target_: seisdl.datamodules.FaciesData
surveys: ${data.surveys}
seed: ${seed}
batch_size: ${batch_size}
horizons: ${data.horizons}
wells: ${data.wells}
window_ms: ${data.window_ms}
facies: ${facies}
validate: ${validate}
batches_per_epoch: 10  # Kohonen's batch rule takes all bins at once instead
