_target_: seisdl.networks.SSTNet
_partial_: true
sparse: ${transform}
front_end: unrolled  # or convolution, as in the paper
steps: 16
width: 8
depth: 2
