_target_: seisdl.transforms.Phase
