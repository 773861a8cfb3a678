data:
  seismic: null
  horizons: null
  wells: null
  inline_byte: null
  crossline_byte: null
  dt_ms: null
  domain: null
  sample_format: null
  gather_byte: null
  gather_bins: null
  columns: null
  line: null
  tile: null
  surveys: null
  time_depth: null
  elevation_m: null
  sonic: null
  density: null
  shear: null
  angles: null
synthetic:
  _target_: seisdl.synthetic.LoggedEarth
  crosslines: 24
  wells: 2
  phase_deg: 40.0
  snr_db: 10.0
  seed: 0
  angles: 3
  thickness_m: 600
module:
  _recursive_: false
  _convert_: all
  optimizer: ${oc.select:optimizer,null}
  scheduler: ${oc.select:scheduler,null}
  learning_rate: ${learning_rate}
  _target_: seisdl.tasks.WellTie
  wavelet_ms: null
datamodule:
  seismic: ${data.seismic}
  inline_byte: ${data.inline_byte}
  crossline_byte: ${data.crossline_byte}
  dt_ms: ${data.dt_ms}
  domain: ${data.domain}
  sample_format: ${data.sample_format}
  gather_byte: ${data.gather_byte}
  gather_bins: ${data.gather_bins}
  columns: ${data.columns}
  line: ${data.line}
  tile: ${data.tile}
  num_workers: 0
  surveys: ${data.surveys}
  wells: ${data.wells}
  time_depth: ${data.time_depth}
  elevation_m: ${data.elevation_m}
  sonic: ${data.sonic}
  density: ${data.density}
  shear: ${data.shear}
  angles: ${data.angles}
  max_shift_ms: null
  max_stretch: 0.1
  validate: true
  _target_: seisdl.datamodules.WellTieData
  batches_per_epoch: 5
optimizer:
  _target_: torch.optim.Adam
  _partial_: true
scheduler:
  _target_: torch.optim.lr_scheduler.CosineAnnealingLR
  _partial_: true
trainer:
  accelerator: cpu
  devices: 1
  num_nodes: 1
  precision: 32-true
  max_epochs: 1
  max_steps: -1
logger:
  csv:
    _target_: lightning.pytorch.loggers.CSVLogger
    name: ''
    version: csv
callbacks: {}
output_dir: well_tie
overwrite: false
seed: 0
trusted: []
task: well_tie
init_from: null
ranked_by: null
learning_rate: 0.08
generated:
  seismic: gathers.sgy
  wells: wells.csv
