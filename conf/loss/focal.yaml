# @package module.loss
_target_: seisdl.losses.FocalLoss
gamma: 2.0  # larger values give less weight to samples that are already right
