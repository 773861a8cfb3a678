_target_: seisdl.networks.SSTNet
_partial_: true
sparse: ${oc.select:transform,null}
front_end: unrolled  # or convolution, as in the paper
steps: 16
width: 8
depth: 2
