# Faults or units, whichever the data has. New experiments should choose `faults` or `units`.
defaults:
  - sections

_target_: seisdl.datamodules.SegmentationData
