defaults:
  - logged_wells

_target_: seisdl.datamodules.WellTieData
batches_per_epoch: 20
