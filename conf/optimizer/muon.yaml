_target_: seisdl.optimizers.Muon
_partial_: true
