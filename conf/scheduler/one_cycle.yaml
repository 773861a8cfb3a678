# Up to learning_rate, then down to almost nothing at the last step.
_target_: torch.optim.lr_scheduler.OneCycleLR
_partial_: true
pct_start: 0.15
