progress:
  _target_: seisdl.callbacks.ProgressLines
