defaults:
  - data: survey
  - trainer: default
  - logger: csv
  - callbacks: default
  - run: default
  - transform: s
  - _self_
  - attribute: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

task: predict
checkpoint: null  # a model.ckpt from training

data:
  inlines: null  # [first, last] restricts the run; so do the next two
  crosslines: null
  time_ms: null
  window_ms: null  # [top, base] about each horizon, for maps of the mean; by default maps are on the horizon

search_ms: null  # how far from the interpolated picks to look for a horizon; by default as in training
