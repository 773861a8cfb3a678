_target_: seisdl.transforms.STransform
_partial_: true
width: 1.0  # the window's standard deviation is width / frequency^exponent seconds
exponent: 1.0
