defaults:
  - reading

_target_: seisdl.datamodules.HorizonData
surveys: ${data.surveys}
seed: ${seed}
batch_size: ${batch_size}
horizons: ${data.horizons}
validation_share: ${validation_share}
blind_traces: null  # a table of inline,crossline to keep blind, in place of validation_share
search_ms: ${search_ms}
batches_per_epoch: 40
validation_batches: 4
window_samples: 160  # on the working time axis, where a period has 7 to 14 samples
augment: true
stretch: 0.1  # the largest uniform stretch or squeeze of a window, as a share
wobble: 0.1  # the largest local stretch or squeeze within a window, as a share
blend: 0.5  # the largest share of another window that is added as noise
