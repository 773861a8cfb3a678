_target_: seisdl.transforms.Envelope
