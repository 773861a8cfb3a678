data:
  seismic: null
  horizons: null
  wells: null
  inline_byte: null
  crossline_byte: null
  dt_ms: null
  domain: null
  gather_byte: null
  gather_bins: null
  tile: null
  time_depth: null
  logged_ms: null
  curve: null
  cutoff: null
  gas_is: below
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
trainer:
  accelerator: cpu
  devices: 1
  num_nodes: 1
  precision: 32-true
  max_epochs: 15
  max_steps: 20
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
radius: 1
augment: true
batch_size: 256
learning_rate: 0.005
