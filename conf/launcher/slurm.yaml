# @package _global_
# With -m, submit each job to SLURM. Needs the `sweep` extra.
defaults:
  - override /hydra/launcher: submitit_slurm

hydra:
  launcher:
    timeout_min: 240
    nodes: ${trainer.num_nodes}
    tasks_per_node: ${trainer.devices}  # give a number, not -1
    cpus_per_task: 4
    gpus_per_node: null
    partition: null
