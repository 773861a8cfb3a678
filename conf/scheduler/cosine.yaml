# From learning_rate down to zero at the last step.
_target_: torch.optim.lr_scheduler.CosineAnnealingLR
_partial_: true
