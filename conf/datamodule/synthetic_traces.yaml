defaults:
  - reading

_target_: seisdl.datamodules.SyntheticTraceData
surveys: ${data.surveys}
seed: ${seed}
batch_size: ${batch_size}
wells: ${data.wells}
time_depth: ${data.time_depth}
sonic: ${data.sonic}
density: ${data.density}
elevation_m: ${data.elevation_m}
horizons: ${data.horizons}
traces: ${traces}
cache_dir: ${cache_dir}
batches_per_epoch: 40
validation_batches: 4
window_periods: 32  # the length of a trace, in dominant periods
