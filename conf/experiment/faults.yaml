# @package _global_
# Learn faults from generated sections alone, or tune the shipped weights on data.faults.
defaults:
  - override /module: faults
  - override /datamodule: faults
  - override /optimizer: adamw
  - override /scheduler: one_cycle
  - override /model: unet

task: faults
batch_size: 8
learning_rate: null  # by default 0.006 without sticks, and 0.0005 with them
validation_share: 0.3  # the share of the lines with sticks that is kept blind for the scores; 0 skips validation

data:
  faults: null  # fault sticks: a file, a folder of them, or a list

datamodule:
  kind: faults
  faults: ${data.faults}
  generated_share: 0.5  # the share of the patches that is generated, when there are sticks
  generated_sections: 12000  # the number of different generated sections, which are kept in memory

module:
  pretrained: null  # start from the shipped weights; by default if there are sticks
  loss:
    _target_: seisdl.losses.FaultLoss
    fault_weight: 2.0  # the weight of a sample on a fault; any other sample has 1

trainer:
  max_epochs: 10
