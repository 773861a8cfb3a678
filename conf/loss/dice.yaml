# @package module.loss
_target_: seisdl.losses.DiceLoss
cross_entropy: 0.0  # the weight of a cross-entropy that is added
