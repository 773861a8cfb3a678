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
  _target_: seisdl.transforms.SparseS
  _partial_: true
  low_hz: null
  high_hz: null
  sparsity: 1.0
  smoothing: 0.4
  noise_rms: null
  noise_floor: 0.05
  iterations: 5
model:
  _target_: seisdl.networks.SSTNet
  _partial_: true
  sparse:
    _target_: seisdl.transforms.SparseS
    _partial_: true
    low_hz: null
    high_hz: null
    sparsity: 1.0
    smoothing: 0.4
    noise_rms: null
    noise_floor: 0.05
    iterations: 5
  front_end: unrolled
  steps: 2
  width: 8
  depth: 2
trainer:
  accelerator: cpu
  devices: 1
  num_nodes: 1
  precision: 32-true
  max_epochs: 20
  max_steps: 3
  gradient_clip_val: 0.3
logger:
  csv:
    _target_: lightning.pytorch.loggers.CSVLogger
    name: ''
    version: csv
callbacks: {}
output_dir: sstnet
overwrite: false
seed: 0
trusted: []
task: sstnet
traces: 10
batch_size: 4
learning_rate: 0.01
cache_dir: cache
