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
  window_ms: 8
  avo: 0
  extras: []
model:
  _target_: seisdl.networks.GasDNN
  layers: 5
  width: 8
  dropout: 0.6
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
output_dir: gas_paper
overwrite: false
seed: 0
trusted: []
task: gas
radius: 1
augment: false
batch_size: 45
learning_rate: 0.002
