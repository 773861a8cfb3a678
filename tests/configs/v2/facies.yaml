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
  window_ms: null
synthetic:
  _target_: seisdl.synthetic.FaciesEarth
  inlines: 16
  crosslines: 30
  angles: 4
  snr_db: 8.0
  wells_per_facies: 1
  seed: 0
features:
  _target_: seisdl.transforms.WindowFeatures
  levels: 16
  element:
  - 3
  - 3
  scale: element
  softness: 0.0
  avo: 2
model:
  _target_: seisdl.networks.SomClassifier
  neurons: null
  grid: hexagonal
  rule: batch
  colony: true
  bees: 20
  cycles: 60
  limit: 20
module:
  _recursive_: false
  _convert_: all
  optimizer: ${oc.select:optimizer,null}
  scheduler: ${oc.select:scheduler,null}
  learning_rate: ${learning_rate}
  _target_: seisdl.tasks.FaciesMapper
  features: ${features}
  model: ${model}
  shaped_by_wells: ${shaped_by_wells}
  final_radius: 0.5
  loss:
    _target_: torch.nn.CrossEntropyLoss
  seed: ${seed}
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
  _target_: seisdl.datamodules.FaciesData
  surveys: ${data.surveys}
  seed: ${seed}
  batch_size: ${batch_size}
  horizons: ${data.horizons}
  wells: ${data.wells}
  window_ms: ${data.window_ms}
  facies: ${facies}
  validate: ${validate}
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
output_dir: facies
overwrite: false
seed: 0
trusted: []
task: facies
init_from: null
ranked_by: null
facies: null
shaped_by_wells: true
validate: true
batch_size: 512
learning_rate: null
generated:
  seismic: gathers.sgy
  horizons: horizon.csv
  wells: wells.csv
