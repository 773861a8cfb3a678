# The traces themselves, which data.velocity converts.
_target_: seisdl.transforms.Amplitude
name: depth
