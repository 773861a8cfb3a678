defaults:
  - optimized

_target_: seisdl.tasks.PatchSegmenter
network: ${model}
class_weights: auto  # or balanced, or null, or a list with a weight for each class that occurs
class_names: null  # a list with a name for each class that occurs
metrics: null  # further torchmetrics by name, such as {f1: {_target_: torchmetrics.F1Score, average: macro}}
direction: both  # the lines that a 2D network predicts on: inline, crossline or both
overlap: null  # of the windows of a network without a halo; by default 0.5 in 2D and 0.25 in 3D
