defaults:
  - reading

_target_: seisdl.datamodules.GasData
surveys: ${data.surveys}
seed: ${seed}
batch_size: ${batch_size}
wells: ${data.wells}
time_depth: ${data.time_depth}
logged_ms: ${data.logged_ms}
curve: ${data.curve}
cutoff: ${data.cutoff}
gas_is: ${data.gas_is}
elevation_m: ${data.elevation_m}
radius: ${radius}
augment: ${augment}
validate: true  # leave out each well in turn
batches_per_epoch: 40
stretch: 0.4  # the largest change in the thickness of beds...
gain: 0.25  # ...and in amplitude
blend: 1.0  # the largest share of a quiet window that is added
