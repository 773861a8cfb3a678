data:
  seismic: cube.sgy
  horizons: view/round_1/picks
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
  inlines: 48
  crosslines: 240
  samples: 400
  dt_ms: 4.0
  max_dip_ms: 6.0
  snr_db: 6.0
  pick_every: 40
  seed: 0
features:
  _target_: seisdl.transforms.HorizonFeatures
  lda: false
  waveform: true
  transform:
    _target_: seisdl.transforms.STFT
    _partial_: true
    window_ms: null
  frequencies_hz: null
  learnable: false
  gabor:
    _target_: seisdl.transforms.GaborBank
    _partial_: true
    scales: 1
    directions: 2
    template: 16
    stride: 16
transform:
  _target_: seisdl.transforms.STFT
  _partial_: true
  window_ms: null
model:
  _target_: seisdl.networks.DRSN
  width: 8
  blocks: 1
module:
  _recursive_: false
  _convert_: all
  optimizer: ${oc.select:optimizer,null}
  scheduler: ${oc.select:scheduler,null}
  learning_rate: ${learning_rate}
  _target_: seisdl.tasks.HorizonPicker
  features: ${features}
  model: ${model}
  loss:
    _target_: seisdl.losses.PickLoss
  target_width: 0.8
  weight_decay: 0.05
  evidence_scales:
  - 1.0
  - 2.0
  - 4.0
  tracker:
    classifier_weight: 0.17
    probability_floor: 0.03
    match_weight: 0.7
    template_periods: 6.0
    template_cell: 16
    template_cells: 24
    guide_weight: 0.15
    spike_neighbours: 10
    message_weight: 0.25
    line_message_weight: 1.0
    spread_if_unlike: 0.7
    spread_if_alike: 0.35
    jump_if_unlike: 0.1
    jump_if_alike: 1.0e-08
    throw_samples: 8.0
    passes: 3
    averaging_samples: 4.0
    stiffness: 1.0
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
  _target_: seisdl.datamodules.HorizonData
  surveys: ${data.surveys}
  seed: ${seed}
  batch_size: ${batch_size}
  horizons: ${data.horizons}
  validation_share: ${validation_share}
  blind_traces: view/round_1/blind.csv
  search_ms: ${search_ms}
  batches_per_epoch: 3
  validation_batches: 1
  window_samples: 160
  augment: true
  stretch: 0.1
  wobble: 0.1
  blend: 0.5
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
callbacks:
  progress:
    _target_: seisdl.callbacks.ProgressLines
  weights:
    _target_: lightning.pytorch.callbacks.ModelCheckpoint
    filename: last
    save_weights_only: true
    save_on_train_epoch_end: true
output_dir: view/round_1/train
overwrite: true
seed: 0
trusted: []
task: horizons
init_from: null
ranked_by: null
batch_size: 2
learning_rate: 0.01
validation_share: 0.3
search_ms: null
generated:
  seismic: cube.sgy
  horizons: picks
