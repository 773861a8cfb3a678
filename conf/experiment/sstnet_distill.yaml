# @package _global_
# Adapt a trained SSTNet to a survey's own traces, without labels.
defaults:
  - override /model: sstnet_student

task: sstnet_distill
batch_size: 4
learning_rate: 0.004
validation_share: 0.2  # of the traces, at one end of the survey

trainer:
  max_epochs: 6
  gradient_clip_val: 0.3

synthetic:
  inlines: 8
