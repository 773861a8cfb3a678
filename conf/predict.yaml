defaults:
  - data: survey
  - trainer: default
  - logger: csv
  - callbacks: default
  - run: default
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

task: predict
checkpoint: null  # a model.ckpt from training
search_ms: null  # how far from the interpolated picks to look for a horizon; by default as in training
