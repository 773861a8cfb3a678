defaults:
  - optimized

_target_: seisdl.tasks.Lista
transform: ${transform}
loss:
  _target_: seisdl.losses.LogMean
