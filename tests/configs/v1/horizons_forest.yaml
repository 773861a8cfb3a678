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
  inlines: 3
  crosslines: 40
  samples: 200
  dt_ms: 4.0
  max_dip_ms: 6.0
  snr_db: 6.0
  pick_every: 8
  seed: 0
features:
  _target_: seisdl.transforms.HorizonFeatures
  lda: false
transform:
  _target_: seisdl.transforms.STFT
  _partial_: true
  window_ms: null
model:
  _target_: sklearn.ensemble.RandomForestClassifier
  n_estimators: 5
  min_samples_leaf: 3
  n_jobs: -1
  random_state: 0
trainer:
  accelerator: cpu
  devices: 1
  num_nodes: 1
  precision: 32-true
  max_epochs: 12
  max_steps: -1
logger:
  csv:
    _target_: lightning.pytorch.loggers.CSVLogger
    name: ''
    version: csv
callbacks: {}
output_dir: horizons_forest
overwrite: false
seed: 0
trusted: []
task: horizons
batch_size: 4
learning_rate: 0.01
validation_share: 0.3
search_ms: null
