_target_: seisdl.networks.DRSN
width: 32
blocks: 4
