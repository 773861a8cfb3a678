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
synthetic:
  _target_: seisdl.synthetic.LayeredEarth
  inlines: 1
  crosslines: 40
  samples: 200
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
trainer:
  accelerator: cpu
  devices: 1
  num_nodes: 1
  precision: 32-true
  max_epochs: 8
  max_steps: 5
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
batch_size: 8
learning_rate: 0.04
validation_share: 0.2
