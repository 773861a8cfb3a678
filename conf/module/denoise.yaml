defaults:
  - optimized

_target_: seisdl.tasks.Denoiser
network: ${model}
direction: both  # the lines that a 2D network predicts on: inline, crossline or both
overlap: null  # of the windows of a network without a halo; by default 0.5 in 2D and 0.25 in 3D
