defaults:
  - sections

_target_: seisdl.datamodules.FaultData
