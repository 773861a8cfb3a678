_target_: seisdl.networks.GasDNN
layers: 3
width: 96
dropout: 0.1
activation: relu  # or sigmoid
