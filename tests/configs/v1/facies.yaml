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
  cycles: 3
  limit: 20
trainer:
  accelerator: cpu
  devices: 1
  num_nodes: 1
  precision: 32-true
  max_epochs: 3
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
facies: null
shaped_by_wells: true
validate: true
