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
  logged_ms: null
  curve: null
  cutoff: null
  gas_is: below
  sonic: null
  density: null
  shear: null
  angles: null
synthetic:
  _target_: seisdl.synthetic.GasEarth
  inlines: 2
  crosslines: 60
  angles: 4
  snr_db: 10.0
  seed: 0
features:
  _target_: seisdl.transforms.GatherFeatures
  window_ms: null
  avo: 2
  extras: []
model:
  _target_: seisdl.networks.GasDNN
  layers: 3
  width: 8
  dropout: 0.1
  activation: relu
module:
  _recursive_: false
  _convert_: all
  optimizer: ${oc.select:optimizer,null}
  scheduler: ${oc.select:scheduler,null}
  learning_rate: ${learning_rate}
  _target_: seisdl.tasks.GasDetector
  features: ${features}
  model: ${model}
  encoder:
    _target_: seisdl.networks.TraceEncoder
    width: 48
    layers: 4
  loss:
    _target_: torch.nn.BCEWithLogitsLoss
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
  _target_: seisdl.datamodules.GasData
  seed: ${seed}
  batch_size: ${batch_size}
  logged_ms: ${data.logged_ms}
  curve: ${data.curve}
  cutoff: ${data.cutoff}
  gas_is: ${data.gas_is}
  radius: ${radius}
  augment: ${augment}
  tie: true
  pseudo_wells: 2000
  batches_per_epoch: 5
  stretch: 0.4
  gain: 0.25
  blend: 1.0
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
output_dir: gas
overwrite: false
seed: 0
trusted: []
task: gas
init_from: null
ranked_by: null
radius: 1
augment: true
batch_size: 256
learning_rate: 0.005
generated:
  seismic: gathers.sgy
  wells: wells.csv
