_target_: seisdl.transforms.Amplitude
