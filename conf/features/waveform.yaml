# The post-stack waveform in the window.
_target_: seisdl.transforms.WindowFeatures
texture: false
avo: 1
