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
synthetic:
  _target_: seisdl.synthetic.LayeredEarth
  inlines: 1
  crosslines: 40
  samples: 160
  dt_ms: 4.0
  max_dip_ms: 6.0
  snr_db: 6.0
  pick_every: 40
  seed: 0
transform:
  _target_: seisdl.transforms.BasisPursuit
  _partial_: true
  low_hz: null
  high_hz: null
  wavelets: 8
  any_phase: true
  sparsity: 0.8
  noise_rms: null
  noise_floor: 0.05
  iterations: 2
  accelerated: true
module:
  _recursive_: false
  _convert_: all
  optimizer: ${oc.select:optimizer,null}
  scheduler: ${oc.select:scheduler,null}
  learning_rate: ${learning_rate}
  _target_: seisdl.tasks.Lista
  transform: ${transform}
  loss:
    _target_: seisdl.losses.LogMean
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
  _target_: seisdl.datamodules.TraceData
  surveys: ${data.surveys}
  seed: ${seed}
  batch_size: ${batch_size}
  validation_share: ${validation_share}
  batches_per_epoch: 5
  validation_batches: 4
  window_periods: null
optimizer:
  _target_: torch.optim.AdamW
  _partial_: true
scheduler:
  _target_: torch.optim.lr_scheduler.OneCycleLR
  _partial_: true
  pct_start: 0.15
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
output_dir: lista
overwrite: false
seed: 0
trusted: []
task: lista
init_from: null
ranked_by: null
batch_size: 8
learning_rate: 0.04
validation_share: 0.2
generated:
  seismic: cube.sgy
