data:
  seismic: cube.sgy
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
  faults: sticks.csv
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
model:
  _target_: seisdl.networks.SectionUNet
  widths:
  - 16
  - 32
  - 48
  - 64
  - 96
  lateral_halvings: 2
module:
  _recursive_: false
  _convert_: all
  optimizer: ${oc.select:optimizer,null}
  scheduler: ${oc.select:scheduler,null}
  learning_rate: ${learning_rate}
  _target_: seisdl.tasks.Segmenter
  model: ${model}
  weight_decay: 0.02
  pretrained: null
  loss:
    _target_: seisdl.losses.FaultLoss
    fault_weight: 2.0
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
  _target_: seisdl.datamodules.SegmentationData
  surveys: ${data.surveys}
  seed: ${seed}
  batch_size: ${batch_size}
  horizons: ${data.horizons}
  validation_share: ${validation_share}
  batches_per_epoch: 5
  validation_batches: 1
  patch:
  - 32
  - 32
  kind: faults
  faults: ${data.faults}
  generated_share: 0.5
  generated_sections: 8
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
output_dir: faults_tuned
overwrite: false
seed: 0
trusted: []
task: faults
init_from: null
ranked_by: null
batch_size: 2
learning_rate: null
validation_share: 0.3
