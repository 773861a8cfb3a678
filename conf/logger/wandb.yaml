wandb:
  _target_: lightning.pytorch.loggers.WandbLogger
  project: seisdl
  name: null
  offline: false  # it is offline anyway when there is no key or no network
