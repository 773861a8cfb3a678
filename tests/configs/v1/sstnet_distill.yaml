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
model:
  teacher: sstnet/model.ckpt
  loss: consistency
  steps: 2
trainer:
  accelerator: cpu
  devices: 1
  num_nodes: 1
  precision: 32-true
  max_epochs: 6
  max_steps: 3
  gradient_clip_val: 0.3
logger:
  csv:
    _target_: lightning.pytorch.loggers.CSVLogger
    name: ''
    version: csv
callbacks: {}
output_dir: sstnet_distill
overwrite: false
seed: 0
trusted: []
task: sstnet_distill
batch_size: 4
learning_rate: 0.004
validation_share: 0.2
