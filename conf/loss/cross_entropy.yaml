# @package module.loss
_target_: torch.nn.CrossEntropyLoss
