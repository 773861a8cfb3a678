trained_on: seisdl.synthetic.faulted alone
preparation:
  samples_in_a_dominant_period: 7.0
  gain: unit RMS over 8 periods of each trace, applied twice
  views:
  - trace_step: 1
    sample_step: 1.0
    polarity: 1
    weight: 0.375
  - trace_step: 1
    sample_step: 1.4
    polarity: -1
    weight: 0.375
  - trace_step: 2
    sample_step: 1.4
    polarity: 1
    weight: 0.25
  holes_and_mutes: zero
  axes:
  - batch
  - channel
  - trace
  - time
scores:  # each F1 is that of the best threshold; docs/faults.md has the blind scores
  generated:
    blind_sections: 64
    fault_score:
      model:
        f1: 0.8027309842555125
        precision: 0.8972816399286988
        recall: 0.726207219878106
        threshold: 0.28611642122268677
      coherence:
        f1: 0.14427292588364465
        precision: 0.0790600476406202
        recall: 0.823722456633849
        threshold: 0.06349438428878784
    is_generated: true
  great_south_basin:
    all three sections:
      model: 0.698
      coherence: 0.586
    inline_1791:
      model: 0.386
      coherence: 0.31
    the other two:
      model: 0.849
      coherence: 0.719
config:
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
    faults: null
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
    batches_per_epoch: null
    validation_batches: 8
    patch: null
    kind: faults
    faults: ${data.faults}
    generated_share: 0.5
    generated_sections: 12000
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
    precision: bf16-mixed
    max_epochs: 10
    max_steps: -1
  logger:
    csv:
      _target_: lightning.pytorch.loggers.CSVLogger
      name: ''
      version: csv
  callbacks:
    progress:
      _target_: lightning.pytorch.callbacks.RichProgressBar
  overwrite: false
  seed: 0
  trusted: []
  task: faults
  init_from: null
  ranked_by: null
  batch_size: 8
  learning_rate: null
  validation_share: 0.3
