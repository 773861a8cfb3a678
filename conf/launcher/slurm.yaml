# @package _global_
# With -m, submit each job to SLURM. Needs the `sweep` extra.
defaults:
  - override /hydra/launcher: submitit_slurm

gpus_by_accelerator:  # any other asks for none
  gpu: ${trainer.devices}
  cuda: ${trainer.devices}

hydra:
  launcher:
    timeout_min: 240
    nodes: ${trainer.num_nodes}
    tasks_per_node: ${trainer.devices}  # give a number, not -1
    cpus_per_task: 4
    gpus_per_node: ${oc.select:gpus_by_accelerator.${trainer.accelerator},null}
    partition: null
