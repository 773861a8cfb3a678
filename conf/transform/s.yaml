_target_: seisdl.transforms.STransform
_partial_: true
width: 1.0  # the window's standard deviation is width / frequency^exponent seconds
exponent: 1.0
periodic: false  # true lets the ends of a trace meet, as in Stockwell's own code
