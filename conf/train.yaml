defaults:
  - data: survey
  - synthetic: layered
  - features: null
  - transform: null
  - model: null
  - trainer: default
  - logger: csv
  - callbacks: default
  - run: default
  - _self_
  - experiment: horizons
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

task: ???  # the job that the experiment runs
