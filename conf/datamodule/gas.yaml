defaults:
  - logged_wells

_target_: seisdl.datamodules.GasData
seed: ${seed}
batch_size: ${batch_size}
logged_ms: ${data.logged_ms}
curve: ${data.curve}
cutoff: ${data.cutoff}
gas_is: ${data.gas_is}
radius: ${radius}
augment: ${augment}
tie: true  # the wells that have logs and a time-depth table
pseudo_wells: 2000  # made of the tied ones
batches_per_epoch: 40
stretch: 0.4  # the largest change in the thickness of beds...
gain: 0.25  # ...and in amplitude
blend: 1.0  # the largest share of a quiet window that is added
