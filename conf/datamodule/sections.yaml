# What the datamodules of faults and of units both take.
defaults:
  - reading

surveys: ${data.surveys}
seed: ${seed}
batch_size: ${batch_size}
horizons: ${data.horizons}
validation_share: ${validation_share}
batches_per_epoch: null  # by default 60 for units, 20 with sticks, and 900 from generated sections alone
validation_batches: 8
patch: null  # [traces, samples]; by default [80, 96] for faults and [64, 96] for units
