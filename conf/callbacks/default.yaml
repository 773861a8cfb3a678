progress:
  _target_: lightning.pytorch.callbacks.RichProgressBar
