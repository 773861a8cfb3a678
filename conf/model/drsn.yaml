_target_: seisdl.networks.DRSN
width: 16
blocks: 4
