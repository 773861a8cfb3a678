# @package _global_
# With -m, search the ranges given as overrides, such as 'learning_rate=interval(0.001,0.03)'. Needs the `sweep` extra.
defaults:
  - override /hydra/sweeper: optuna

hydra:
  sweeper:
    direction: maximize
    n_trials: 20
    n_jobs: 1
    sampler:
      seed: ${seed}
